"""The compiled simplex method for the master. `dual_simplex` is its Python side, and `kernel` its loop."""
