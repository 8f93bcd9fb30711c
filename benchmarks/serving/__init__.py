"""Measures the service over HTTP beside its peers: `python -m benchmarks.serving POLICY.pldc`."""
