"""Traces a function that builds a model."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pldc.errors import ModelError
from pldc.model.problem import Problem
from pldc.policy.allowed_values import AllowedValues
from pldc_trainer.progress import Progress
from pldc_trainer.tracing.assembly import assemble
from pldc_trainer.tracing.builds import Builder
from pldc_trainer.tracing.calling import Caller, Function
from pldc_trainer.tracing.differences import expected_builds, trace
from pldc_trainer.tracing.probes import Domain
from pldc_trainer.tracing.scenario_rows import ScenarioRows


class Span(NamedTuple):
    """Where a parameter varies."""

    low: float
    high: float
    values: Sequence[float] | None = None
    """If it takes only some."""
    usual: float | None = None
    """Its value where none is given. By default, the middle."""


def traced_problem(
    function: Function,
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
    expected, builds = expected_builds(len(spans), len(scenarios)), itertools.count(1)

    def on_build() -> None:
        done = next(builds)
        progress("Tracing the model", done, max(expected, done + 1))

    low, high = np.array([span[:2] for span in spans.values()], float).T
    allowed = AllowedValues((name, span.values) for name, span in spans.items())
    domain = Domain(
        low, high, allowed, {at: span.values for at, span in enumerate(spans.values()) if span.values}
    )
    usual = [
        mid if span.usual is None else span.usual
        for span, mid in zip(spans.values(), domain.middle, strict=True)
    ]
    builder = Builder(Caller(function, bool(scenarios.headings)), list(spans), scenarios, on_build)
    name = getattr(function, "__name__", "model")
    problem = assemble(builder, trace(builder, domain), name, first_stage, np.array(usual))
    progress("Tracing the model", expected, expected)
    return problem
