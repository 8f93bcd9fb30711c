"""Keeps a tool from giving the same warning at each of a hundred builds."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def hushed() -> Iterator[None]:
    """Drop warnings, and whatever the tools log."""
    loggers = {logger: logger.level for logger in map(logging.getLogger, ("pyomo", "linopy", "pypsa"))}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)
