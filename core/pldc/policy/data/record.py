"""What a version says about itself: names, tolerances, and the figures of its training."""

from typing import Any, Literal

from msgspec import Struct


class Parameter(Struct, frozen=True, omit_defaults=True):
    """An input, and the range that it was trained on."""

    name: str
    low: float
    high: float
    values: tuple[float, ...] | None = None
    """If it takes only some values, those. Any other is refused."""
    follows: str | None = None
    """If it is state, the output whose last value it is."""
    limits: tuple[float, float] | None = None
    """If the model's function is linear only between two values, those. Any beyond them is refused."""


class Scores(Struct, frozen=True):
    """How one way of answering did. All shares but `feasible` are of the feasible answers."""

    feasible: float
    optimal: float
    """By true cost: a pass over the scenarios."""
    max_violation: float
    max_gap: float
    optimal_by_cuts: float = 0.0
    """By the cuts' value in place of the true cost, which is the paper's measure and flatters."""
    max_gap_by_cuts: float = 0.0
    accepted: float | None = None
    """SD only: the paired t-test does not tell the answer from the master's solution."""
    not_worse: float | None = None
    """SD only: the answer is not significantly worse than SD's incumbent."""
    max_mean_difference: float | None = None


class Evaluation(Struct, frozen=True):
    """Scores on one set of inputs."""

    count: int
    pldc: Scores | None
    """φ alone. None for a version that has no φ."""
    served: Scores
    """The unproven answers: what the guard returns."""
    lookup: Scores | None
    """The stored basis with the highest dual bound: the paper's basis-lookup policy. None if costs vary."""
    sources: dict[str, float] = {}
    """The share of unproven answers from `pldc`, `piece` and `master`."""
    proven: Scores | None = None
    """The default answers. None for the training set, and for a version from before they were proven."""
    proven_ahead: float | None = None
    """The share of the default answers that a stored proof gave."""


class Speed(Struct, frozen=True):
    """Median times at the same validation inputs, on the machine that trained the version."""

    answer_seconds: float
    """Of a default answer."""
    highs_seconds: float | None
    """Of HiGHS on the extensive form, from its last basis. None if that was too large or too slow to time."""
    stored_proofs: float
    """The share of those answers that a stored proof gave."""


class Round(Struct, frozen=True):
    """One round of the sequential procedure: how the policy did on the batch, and its size afterwards."""

    number: int
    batch: int
    feasible: float
    optimal: float
    infeasible_bound: float
    """The upper confidence limit on the share of infeasible answers."""
    suboptimal_bound: float
    appended: int
    points: int
    cells: int
    cuts: int


class Record(Struct, frozen=True, kw_only=True):
    """What a version says of itself: its names, ranges and tolerances, its study, and its scores."""

    name: str
    model_id: str
    model_name: str
    parameters: tuple[Parameter, ...]
    outputs: tuple[str, ...]
    has_recourse: bool
    """False for a plain LP, whose answers have no η."""
    feasibility_tolerance: float
    optimality_tolerance: float
    cells: int
    cuts: int
    feasibility_cuts: int = 0
    fit: str = "l1"
    """How φ was made: "l1", "relaxed" or "dual"; or "none" for a version that has no φ."""
    study: dict[str, Any] = {}
    seconds: dict[str, float] = {}
    training: Evaluation | None = None
    validation: Evaluation | None = None
    across_ranges: Evaluation | None = None
    """As `validation`, on inputs from all over the ranges. None for a version that was not scored so."""
    rounds: tuple[Round, ...] = ()
    stop_reason: str | None = None
    notes: tuple[str, ...] = ()
    """Caveats that an operator should read, such as a recourse that is not always feasible."""
    guard_tolerance: float | None = None
    """The gap on the cuts that the guard allows. None is a tenth of `optimality_tolerance`."""
    fit_reason: str | None = None
    """Why `fit` is what it is."""
    nonzeros: int | None = None
    """How many of φ's parameters are not zero."""
    cuts_from: Literal["pool", "bases", "none"] = "pool"
    """Whether the master has a stored pool of cuts, makes them from the stored bases, or is not used."""
    starts_at: Literal["passes", "extensive"] = "passes"
    """Where a proof starts that is not stored."""
    speed: Speed | None = None
    integers: tuple[str, ...] = ()
    """The outputs that are whole numbers."""
    headings: tuple[str, ...] = ()
    """Those of the scenarios that a request may bring."""
    heading_limits: tuple[tuple[float, float], ...] = ()
    """If the model's function is linear in them only between two values each, those."""
    scenarios_refusal: str | None = None
    """Why it may bring none, though the model has scenarios."""


_FITS = {"l1": "the training LP's", "relaxed": "the relaxed training LP's", "dual": "the closed form"}


def fit_in_words(record: Record) -> str | None:
    """A sentence on which fit a version has, and why. None if it has no pool, or did not record that."""
    if record.cuts_from != "pool":
        return None
    if record.nonzeros is not None:
        return f"φ is {_FITS[record.fit]}, with {record.nonzeros:,} nonzero parameters: {record.fit_reason}."
    return record.fit_reason and f"There is no φ: {record.fit_reason}."
