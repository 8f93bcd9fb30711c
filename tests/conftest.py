import gc
import os
from pathlib import Path

import pytest

pytest_plugins = ["tests.support.postgres"]

# The tests' processes fill the cores already, and OpenBLAS's idle threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# This process imports every library, and Python's collector would walk them all again and again.
gc.set_threshold(100_000)
_STARTUP = str(Path(__file__).parent / "support" / "startup")
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), _STARTUP]))


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    """No test sees the user's database, state or checkpoints."""
    for name in ("PLDC_AUTH", "PLDC_API_KEY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PLDC_DATABASE_URL", f"sqlite:///{tmp_path / 'default.db'}")
    monkeypatch.setenv("PLDC_STATE_DIR", str(tmp_path / "state"))
    monkeypatch.setenv("PLDC_CHECKPOINT_DIR", str(tmp_path / "checkpoints"))


@pytest.fixture(scope="session", autouse=True)
def _own_checkpoints(tmp_path_factory):
    """For the fixtures that train once for a whole module."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PLDC_CHECKPOINT_DIR", str(tmp_path_factory.mktemp("checkpoints")))
        yield
