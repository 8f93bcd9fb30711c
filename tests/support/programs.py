"""The other programs that tests run. Without one a test is skipped, or in CI fails."""

import os
import shutil
import socket

import pytest


def program(name):
    if (found := shutil.which(name)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not on the PATH")
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        return reserved.getsockname()[1]
