"""Trains a candidate from the inputs that were served badly, unless a stored version has learned them."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import msgspec
import numpy as np

from pldc.errors import CorruptPolicyError, ParameterError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import Request
from pldc.policy.data.record import Record
from pldc.policy.data.stored_model import instance_in
from pldc.policy.policy import Policy
from pldc.registry.bundles import BundleRegistry
from pldc_trainer.evaluation.judging import decode_inputs, judge, outcome_of
from pldc_trainer.study.study import Study
from pldc_trainer.training import train
from pldc_trainer.watching.verdicts import accuracy_for, is_to_learn

MOST_DECISIONS = 10_000
_MOST_INPUTS = 1000

_Input = tuple[float, ...]


@dataclass(frozen=True)
class Recipe:
    """How a watch retrains. `workers` and `cluster` are as for `train`, and `timeout` is a judgement's."""

    study: Study
    timeout: float
    workers: int | None = None
    cluster: str | None = None


@dataclass(frozen=True)
class Candidate:
    """A version that a watch has stored."""

    policy: str
    version: int
    inputs: int
    """How many badly served inputs it was trained on."""
    still_bad: int
    """How many of them it serves badly too."""

    def __str__(self) -> str:
        still = f" It still serves {self.still_bad:,} of them badly." if self.still_bad else ""
        return (
            f"{self.policy}@{self.version} is a candidate. Badly served inputs that it was trained on: "
            f"{self.inputs:,}.{still} To serve it: pldc promote {self.policy} {self.version}"
        )


def train_candidate(registry: BundleRegistry, recipe: Recipe) -> Candidate | None:
    """Take up the worst inputs that wait, and return the candidate, or None if none was needed.

    A run that is killed after it has stored its candidate finds, when repeated, that none is needed.
    """
    study, results = recipe.study, registry.watch.results
    by_input: defaultdict[_Input, list[str]] = defaultdict(list)
    taken_up = []
    for decision_id, text in results.to_learn(study.name, MOST_DECISIONS).items():
        b = decode_inputs(text)
        if b.keys() == study.parameters.keys() and _has_allowed_values(study, b):
            by_input[tuple(b[name] for name in study.parameters)].append(decision_id)
        else:  # A version with other parameters or values has nothing to teach this study.
            taken_up.append(decision_id)
    inputs = list(islice(by_input, _MOST_INPUTS))
    taken_up += [decision_id for b in inputs for decision_id in by_input[b]]

    max_gap, candidate = registry.thresholds(study.name).max_gap, None
    start = _starting_point(registry, study) if inputs else None
    if start is not None:
        inputs = _served_badly(start, _unseen(start, study, inputs), recipe, max_gap)
    if inputs:
        policy = _trained(recipe, start, inputs)
        still_bad = len(_served_badly(policy, inputs, recipe, max_gap))
        candidate = Candidate(study.name, registry.store(policy), len(inputs), still_bad)
        results.announce(study.name, candidate.version)
    results.take_up(taken_up)
    return candidate


def _starting_point(registry: BundleRegistry, study: Study) -> Policy | None:
    """The live version, or a newer one of this very study, so that candidates build on each other."""
    live = registry.live().get(study.name, 0)
    for info in reversed(registry.versions(study.name)):
        if info.record is None or {p.name for p in info.record.parameters} != study.parameters.keys():
            continue
        if info.version == live or (info.version > live and _is_of(info.record, study)):
            with suppress(CorruptPolicyError):
                policy = registry.load(study.name, info.version)
                instance_in(policy.data)
                return policy
    return None


def _has_allowed_values(study: Study, b: dict[str, float]) -> bool:
    return all(b[name] in each.values for name, each in study.parameters.items() if each.values)


def _is_of(record: Record, study: Study) -> bool:
    """The stored study is read anew, since it lacks the keys that were added after it was trained."""
    return Study.from_dict(record.study).model_dump() == study.model_dump()


def _unseen(start: Policy, study: Study, inputs: Sequence[_Input]) -> list[_Input]:
    """The same study would make no more of an input that it has already trained or validated on."""
    if not _is_of(start.record, study):
        return list(inputs)
    evidence, order = start.data.evidence, [start.parameters.index(name) for name in study.parameters]
    rows = np.vstack([evidence.training_inputs, evidence.validation_inputs])[:, order]
    seen = set(map(tuple, rows.tolist()))
    return [b for b in inputs if b not in seen]


def _served_badly(
    policy: Policy, inputs: Sequence[_Input], recipe: Recipe, max_gap: float | None
) -> list[_Input]:
    """The inputs at which the unproven answer is bad, which is what more training can mend."""
    bad, ladder = [], Ladder(policy.data)
    for values in inputs:
        b = dict(zip(recipe.study.parameters, values, strict=True))
        try:
            answer = ladder.answer(b, Request(timeout=recipe.timeout))
        except ParameterError:  # The study takes a value that this version does not.
            bad.append(values)
            continue
        found = judge(ladder, answer.x, b, accuracy_for(ladder, max_gap), seconds=recipe.timeout)
        outcome = outcome_of(found, answer.status, policy.record.optimality_tolerance)
        if outcome == "undecided" or is_to_learn(found, outcome, max_gap):
            bad.append(values)
    return bad


def _trained(recipe: Recipe, start: Policy | None, inputs: Sequence[_Input]) -> Policy:
    policy = train(recipe.study, start=start, inputs=inputs, workers=recipe.workers, cluster=recipe.cluster)
    note = f"A watch trained it. Badly served inputs that were added: {len(inputs):,}."
    record = msgspec.structs.replace(policy.record, notes=(*policy.record.notes, note))
    return Policy(replace(policy.data, record=record))
