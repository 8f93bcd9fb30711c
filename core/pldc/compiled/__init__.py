"""What the compiled kernels are built with: numba, its cache, and vector instructions."""
