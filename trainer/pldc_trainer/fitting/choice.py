"""Chooses the fit that a version gets, and says why."""

from dataclasses import replace

import msgspec
import numpy as np

from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.policy_data import ClosedForm, Pldc, PolicyData
from pldc.policy.data.slopes import Slopes
from pldc_trainer.fitting import width
from pldc_trainer.fitting.fitter import Fitter
from pldc_trainer.fitting.guarding import where_pldc_passes
from pldc_trainer.fitting.outer_points import points_a_cell

# The work that "best" may spend on the training LP. This is about twenty seconds of one core.
_AFFORDABLE, _SECONDS_A_UNIT = 2e9, 1e-8
# Where φ may be left out, it is kept if it passes at this share of the trial inputs.
_OFTEN = 0.5
_ASKED = "the study asks for it"


def chosen_fit(fitter: Fitter, draft: Ladder) -> Ladder:
    """The policy to keep for a draft's points. Its record says why, and counts φ's nonzero parameters."""
    policy, reason = _choice(fitter, draft)
    data = policy.data
    record = msgspec.structs.replace(data.record, fit_reason=reason, nonzeros=_nonzeros(data))
    return Ladder(replace(data, record=record))


def _choice(fitter: Fitter, draft: Ladder) -> tuple[Ladder, str]:
    settings, data = fitter.settings, draft.data
    if data.has_prices:
        return draft, "costs vary"
    if settings.fit == "none":
        return fitter.without_pldc(draft), _ASKED
    if not settings.follows_bases:
        return draft, "the study's slopes or cells have no closed form"
    if settings.fit == "dual":
        return draft, _ASKED
    if settings.fit == "best":
        if settings.procedure == "sequential":
            return draft, "each round would have to solve the training LP"
        if isinstance(data.guard.slopes, Slopes):
            return _wide_choice(fitter, draft)
        if (excess := _work_of_lp(data) / _AFFORDABLE) > 1:
            return draft, f'the training LP is {excess:,.1f} times the work that fit = "best" allows'
    if not fitter.solver.budget.allows("the training LP", _SECONDS_A_UNIT * _work_of_lp(data)):
        return draft, "the budget left no time for the training LP"
    by_lp = fitter.by_lp(draft)
    if settings.fit != "best" and not by_lp.is_cut_short:
        return by_lp.policy, _ASKED
    return _better(fitter, draft, by_lp.policy, by_lp.is_cut_short)


def _better(fitter: Fitter, closed_form: Ladder, by_lp: Ladder, is_cut_short: bool) -> tuple[Ladder, str]:
    """The one that passes the guard more often.

    The LP's φ has smaller numbers, so it wins a tie, unless it comes with more caveats.
    """
    inputs = np.vstack([closed_form.data.evidence.training_inputs, fitter.trial_inputs])
    closed, lp = (int(where_pldc_passes(policy, inputs).sum()) for policy in (closed_form, by_lp))
    reason = (
        f"the closed form passes the guard at {closed:,} of {len(inputs):,} inputs, and the training LP's φ"
        f"{', which ran out of its budget,' * is_cut_short} at {lp:,}"
    )
    wins = lp > closed or (lp == closed and len(by_lp.record.notes) <= len(closed_form.record.notes))
    return (by_lp if wins else closed_form), reason


def _wide_choice(fitter: Fitter, draft: Ladder) -> tuple[Ladder, str]:
    if width.may_drop_pldc(fitter.solver.stages.first):
        passed, tried = int(where_pldc_passes(draft, fitter.trial_inputs).sum()), len(fitter.trial_inputs)
        if passed < _OFTEN * tried:
            reason = f"the closed form passes the guard at only {passed:,} of {tried:,} inputs"
            return fitter.without_pldc(draft), reason
    return draft, "the policy is too wide for the training LP"


def _work_of_lp(data: PolicyData) -> float:
    """An estimate from the sizes alone, so that the choice repeats.

    An iteration has a fixed cost, searches all rows, sums the outer products of some, and factorises.
    """
    assert isinstance(data.guard.slopes, np.ndarray)
    cells, _, parameters = data.guard.slopes.shape
    points = len(data.evidence.training_cells) + cells * points_a_cell(int(np.less(*data.ranges).sum()))
    unknowns = cells * (parameters + 1)
    iteration = 2e5 + points * (cells + 100 + (parameters + 1) ** 2) + unknowns**3 / 1000
    return float(100 * iteration * np.count_nonzero(np.ptp(data.guard.slopes, axis=0).any(axis=1)))


def _nonzeros(data: PolicyData) -> int | None:
    """Of u, v and z, or of the slopes and multiples that a wide policy has in their place."""
    match data.pldc:
        case Pldc(u, v, z):
            return sum(int(np.count_nonzero(part)) for part in (u, v, z))
        case ClosedForm(multiples, slopes=slopes):
            return int(slopes.matrix.nnz) + len(multiples)
    return None
