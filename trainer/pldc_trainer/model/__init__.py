"""The two-stage problem, its scenarios and its parameters, and the readers that build them."""
