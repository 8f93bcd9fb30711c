"""From the body of a request to the body of its reply, whatever the transport."""
