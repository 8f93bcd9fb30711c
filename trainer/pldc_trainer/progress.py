"""How a long step tells its caller where it is."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with the step's name, the amount done, and the total. A total of 0 means that it is not known."""


def silent(step: str, done: int, total: int) -> None:
    """A `Progress` that shows nothing."""
