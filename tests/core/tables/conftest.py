import pytest

from pldc.tables import read_observations


@pytest.fixture
def observe(tmp_path):
    """Reads a text as a history, and gives its rows and its warnings, joined."""

    def observe(text, names=("a", "b"), encoding="utf-8", **options):
        (tmp_path / "history.csv").write_bytes(text.encode(encoding))
        observations = read_observations(tmp_path / "history.csv", names, **options)
        return observations.values.tolist(), "\n".join(observations.warnings)

    return observe


@pytest.fixture
def read(observe):
    """Reads a text that must give no warning."""

    def read(*arguments, **options):
        values, warnings = observe(*arguments, **options)
        assert warnings == ""
        return values

    return read
