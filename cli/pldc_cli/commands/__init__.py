"""One module for each command or group: parse, call, print."""
