"""The static and the sequential procedure."""
