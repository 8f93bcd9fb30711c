"""From a user's files to a problem."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pldc.errors import ModelError
from pldc_trainer.model.distribution import Distribution
from pldc_trainer.model.formats.draft import Draft
from pldc_trainer.model.formats.files import locate, stem_of
from pldc_trainer.model.formats.lp import read_lp
from pldc_trainer.model.formats.lp_tokens import is_lp
from pldc_trainer.model.formats.mps import read_mps
from pldc_trainer.model.formats.periods import read_periods
from pldc_trainer.model.formats.source import Source
from pldc_trainer.model.formats.stoch import read_stoch
from pldc_trainer.model.problem import Problem


def read_model(
    path: str | Path, *, first_stage: Sequence[str] = (), scenarios: str | Path | None = None
) -> Problem:
    if first_stage or scenarios:
        raise ModelError("scenario tables cannot be read yet.")
    files = locate(Path(path))
    draft, warnings = _read_core(files.core)
    if files.time is None or files.stoch is None:
        core = draft.core()
        masks = np.ones(len(core.columns), bool), np.ones(len(core.rows), bool)
        return Problem(core, *masks, Distribution(), (*files.warnings, *warnings))
    time, stoch = Source.open(files.time), Source.open(files.stoch)
    periods = read_periods(time, draft)
    distribution = read_stoch(stoch, draft, periods)
    warnings = [*files.warnings, *warnings, *time.warnings, *stoch.warnings]
    return Problem(draft.core(), periods.first_columns, periods.first_rows, distribution, tuple(warnings))


def _read_core(path: Path) -> tuple[Draft, list[str]]:
    source = Source.open(path)
    draft = read_lp(source) if is_lp(source) else read_mps(source)
    draft.name = draft.name or stem_of(path)
    return draft, source.warnings
