"""From a user's files to a problem."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pldc.errors import ModelError
from pldc.model.distribution import Distribution
from pldc.model.headings import Headings
from pldc.model.problem import Core, Problem
from pldc.tables.numbers import DecimalMark
from pldc_trainer.formats.draft import Draft
from pldc_trainer.formats.files import locate, stem_of
from pldc_trainer.formats.first_stage_patterns import check_random_bounds, first_stage_rows, match_columns
from pldc_trainer.formats.lp import read_lp
from pldc_trainer.formats.lp_sections import is_lp
from pldc_trainer.formats.mps import read_mps
from pldc_trainer.formats.notation import Notation
from pldc_trainer.formats.periods import read_periods
from pldc_trainer.formats.scenario_table import read_scenario_table
from pldc_trainer.formats.source import Source
from pldc_trainer.formats.stoch import read_stoch


def read_model(
    path: str | Path,
    *,
    first_stage: Sequence[str] = (),
    scenarios: str | Path | None = None,
    decimal: DecimalMark | None = None,
) -> Problem:
    """Read a folder, a stem or any one file of an SMPS triple, or a lone MPS or LP file.

    A lone file is a plain LP, unless `first_stage` gives patterns (with * and ?) for the names of its
    first-stage columns. `scenarios` is then a table with a row for each scenario, and `decimal` that
    table's decimal mark, should it be ambiguous. Raises `ModelError` for whatever cannot be read or solved.
    """
    patterns = [first_stage] if isinstance(first_stage, str) else first_stage
    files = locate(Path(path))
    if files.time and (patterns or scenarios is not None):
        raise ModelError(
            f"{files.core.name} has time and stoch files, which give its stages and scenarios. Leave out the "
            "first-stage patterns and the scenario file, or move the core to a folder of its own."
        )
    if scenarios is not None and not patterns:
        raise ModelError(
            "a scenario file needs the first-stage columns too: pass --first-stage PATTERN, or set "
            '`first_stage = ["PATTERN"]` in the study.'
        )
    source = Source.open(files.core)
    draft = read_lp(source) if is_lp(source) else read_mps(source)
    draft.name = draft.name or stem_of(files.core)
    if files.time and files.stoch:
        problem = _with_smps(draft, Source.open(files.time), Source.open(files.stoch))
    elif patterns:
        problem = _with_patterns(draft.core(), patterns, scenarios, decimal)
    else:
        core = draft.core()
        problem = Problem(
            core, np.ones(len(core.columns), bool), np.ones(len(core.rows), bool), Distribution()
        )
    about_files = () if patterns else files.warnings
    return replace(problem, warnings=(*about_files, *source.warnings, *problem.warnings))


def _with_smps(draft: Draft, time: Source, stoch: Source) -> Problem:
    periods = read_periods(time, draft)
    distribution = read_stoch(stoch, draft, periods)
    core, warnings = draft.core(), (*time.warnings, *stoch.warnings)
    names = dict(zip(distribution.entries, map(Notation(core).heading, distribution.entries), strict=True))
    headings = Headings.naming(distribution, names) if names else None
    return Problem(core, periods.first_columns, periods.first_rows, distribution, warnings, headings=headings)


def _with_patterns(
    core: Core, patterns: Sequence[str], scenarios: str | Path | None, decimal: DecimalMark | None
) -> Problem:
    first_columns, headings = match_columns(core, patterns), None
    if scenarios is None:
        distribution, warnings = Distribution(), ["there is no scenario file, so the model has one scenario."]
    else:
        distribution, headings, warnings = read_scenario_table(Path(scenarios), core, decimal)
        if first_columns.all():
            warnings.append(
                "the first-stage patterns match every column, so nothing can respond to a scenario."
            )
    check_random_bounds(core, first_columns, distribution.entries)
    first_rows = first_stage_rows(core, first_columns, distribution.entries)
    return Problem(core, first_columns, first_rows, distribution, tuple(warnings), headings=headings)
