"""A trained policy: its arrays, the compiled kernels, the guard and the file format."""
