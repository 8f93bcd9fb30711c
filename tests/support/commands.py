"""Runs the `pldc` command as a user would, in a process of its own.

Importing the libraries takes longer than most commands do, so the process is a fork of one that has them
already. The tests of installing, of the tutorial and of the service start theirs from nothing.
"""

import contextlib
import multiprocessing
import os
import subprocess
import sys
import tempfile
from multiprocessing import forkserver
from pathlib import Path

PLDC = str(Path(sys.executable).with_name("pldc"))
_STREAMS = {1: "stdout", 2: "stderr"}


def run_pldc(*arguments, env=None, cwd=None, expect=0, timeout=600):
    command, environment = [PLDC, *map(str, arguments)], {**os.environ, **(env or {})}
    with tempfile.TemporaryDirectory() as output:
        process = _forks().Process(target=_run, args=(command, environment, cwd or Path.cwd(), Path(output)))
        process.start()
        process.join(timeout)
        process.kill()
        process.join()
        printed = (Path(output, name).read_text() for name in _STREAMS.values())
        done = subprocess.CompletedProcess(command, process.exitcode, *printed)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stderr
    return done


def _forks():
    forkserver.set_forkserver_preload(["tests.support.preloaded"])
    # The server finds that module in the folder where it starts.
    with contextlib.chdir(Path(__file__).parents[2]):
        forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


def _run(command, environment, cwd, output):
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(cwd)
    for descriptor, name in _STREAMS.items():
        os.dup2(os.open(output / name, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = command
    from pldc_cli.main import main

    main()
