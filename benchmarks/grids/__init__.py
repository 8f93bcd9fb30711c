"""Dispatch on the grids of the IEEE PES Power Grid Library, read from the user's own copy."""
