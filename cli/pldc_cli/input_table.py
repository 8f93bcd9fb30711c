"""The tables that a request is read from: `--input` and `--scenario-file`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pldc_cli.output import warn

if TYPE_CHECKING:
    from pldc.arrays import Matrix, Vector
    from pldc.policy.data.record import Record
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


def read_scenarios(path: Path, record: "Record", decimal: "DecimalMark | None") -> "dict[str, Vector]":
    """A request's scenarios for this version, once the table's warnings are printed."""
    from pldc.policy.data.own_scenarios import require_headings
    from pldc_trainer.tracing.scenario_rows import request_scenarios

    columns, warnings = request_scenarios(path, require_headings(record), decimal)
    for warning in warnings:
        warn(warning)
    return columns
