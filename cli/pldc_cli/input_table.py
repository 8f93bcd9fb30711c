"""The table that `--input` names."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pldc_cli.output import warn

if TYPE_CHECKING:
    from pldc.arrays import Matrix
    from pldc.tables.numbers import DecimalMark


def read_inputs(
    path: Path, names: Sequence[str], decimal: "DecimalMark | None" = None, *, skip_blank_rows: bool = True
) -> "Matrix":
    """The values of `pldc.tables.read_observations`, once its warnings are printed."""
    from pldc.tables import read_observations

    observations = read_observations(path, names, decimal=decimal, skip_blank_rows=skip_blank_rows)
    for warning in observations.warnings:
        warn(warning)
    return observations.values
