import re
from pathlib import Path

from tests.support.commands import run_pldc


def test_the_release_is_the_changelogs_newest():
    """pip leaves an installation as it is unless the number has changed."""
    newest = re.search(r"^## (.+)", (Path(__file__).parents[2] / "CHANGELOG.md").read_text(), re.MULTILINE)
    assert run_pldc("--version").stdout == f"pldc {newest[1]}\n"
