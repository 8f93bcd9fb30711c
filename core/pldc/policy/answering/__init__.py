"""From a request to its answer: the ladder, and its steps beyond the kernel."""
