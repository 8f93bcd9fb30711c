"""A small stochastic dispatch, for `pldc demo` and `pldc train example`."""

from pathlib import Path

STUDY = Path(__file__).with_name("study.toml")
