"""The HTTP service. `pldc serve` runs it; nothing here is a public Python API."""
