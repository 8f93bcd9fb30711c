"""The examples as benchmarks, and a longer commitment."""
