"""Runs the installed `pldc` command as a user would."""

import os
import subprocess
import sys
from pathlib import Path

PLDC = str(Path(sys.executable).with_name("pldc"))


def run_pldc(*arguments, env=None, cwd=None, expect=0, timeout=600):
    done = subprocess.run(
        [PLDC, *map(str, arguments)],
        env={**os.environ, **(env or {})},
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stderr
    return done
