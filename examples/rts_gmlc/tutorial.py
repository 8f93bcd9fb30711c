"""Runs the commands of docs/tutorial.md as they are written there."""

import re
import shlex
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TUTORIAL = ROOT / "docs" / "tutorial.md"

# A command that fails ends the run, and must not leave the service behind.
_OPENING = """\
set -eu
trap 'for job in $(jobs -pr); do kill "$job"; done; wait' EXIT
"""


def script() -> str:
    """The page's `sh` blocks in order. Each is printed first, with the seconds that have passed."""
    blocks = re.findall(r"^```sh\n(.*?)^```$", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return _OPENING + "".join(
        f"""printf '\\n=== %s s\\n%s---\\n' "$SECONDS" {shlex.quote(block)}\n{block}""" for block in blocks
    )


def follow() -> int:
    return subprocess.run(["bash", "-c", script()], cwd=ROOT, check=False).returncode
