"""For the benchmarks' own tests, which `make test-benchmarks` runs."""

from tests.conftest import _own_checkpoints, _own_folders  # noqa: F401
