"""Traces a function that builds a model."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pldc.arrays import Vector
from pldc.errors import ModelError
from pldc.model.problem import Problem
from pldc.policy.data.allowed_values import AllowedValues
from pldc_trainer.progress import Progress
from pldc_trainer.tracing.assembly import assemble
from pldc_trainer.tracing.builds import Builder
from pldc_trainer.tracing.calling import Caller
from pldc_trainer.tracing.differences import trace
from pldc_trainer.tracing.hushing import hushed
from pldc_trainer.tracing.integrality import Integrality, NotIdleError
from pldc_trainer.tracing.probes import Domain
from pldc_trainer.tracing.scenario_rows import ScenarioRows
from pldc_trainer.tracing.tool_check import check_against_tool
from pldc_trainer.tracing.unread_weights import refuse_unread_weights


class Span(NamedTuple):
    """Where a parameter varies."""

    low: float
    high: float
    values: Sequence[float] | None = None
    """If it takes only some."""
    usual: float | None = None
    """Its value where none is given. By default, the middle."""


def traced_problem(
    caller: Caller,
    spans: Mapping[str, Span],
    scenarios: ScenarioRows,
    first_stage: Sequence[str],
    progress: Progress,
) -> Problem:
    """The problem, with what each parameter and each scenario moves. Raises ModelError."""
    if scenarios.headings and not first_stage:
        raise ModelError(
            'scenarios need the first-stage variables too, as in `first_stage = ["PATTERN"]`. A plain LP has '
            "no scenarios."
        )
    if not spans:
        raise ModelError("the function needs at least one parameter.")
    builds = itertools.count(1)

    def on_build() -> None:
        # How many builds it takes depends on what they show.
        progress("Tracing the model", next(builds), 0)

    low, high = np.array([span[:2] for span in spans.values()], float).T
    allowed = AllowedValues((name, span.values) for name, span in spans.items())
    domain = Domain(
        low, high, allowed, {at: span.values for at, span in enumerate(spans.values()) if span.values}
    )
    usual = [
        mid if span.usual is None else span.usual
        for span, mid in zip(spans.values(), domain.middle, strict=True)
    ]
    needed: frozenset[str] = frozenset()
    while True:
        builder = Builder(caller, list(spans), scenarios, on_build, Integrality(needed))
        try:
            return _problem(builder, domain, caller.name, first_stage, np.array(usual))
        except NotIdleError as error:
            needed |= error.names


def _problem(
    builder: Builder, domain: Domain, name: str, first_stage: Sequence[str], usual: Vector
) -> Problem:
    refuse_unread_weights(builder, domain.middle)
    first, last = builder(domain.middle, 0), len(builder.scenarios) - 1
    with hushed():
        traced = trace(builder, domain, first)
        trials = [(0.45, 0), (0.9, last), (0.1, last // 2), (0.7, last // 3)]
        check_against_tool(
            builder, traced, ((domain.at(np.full(len(usual), share)), s) for share, s in trials)
        )
        return assemble(builder, traced, name, first_stage, usual)
