import multiprocessing
from contextlib import closing

import pytest

from pldc_trainer import Study
from pldc_trainer.watching import retrainer
from pldc_trainer.watching.candidate import Recipe
from pldc_trainer.watching.watch import Watch
from tests.support.service import eventually
from tests.support.watching import ALSO_BAD, BAD, GOOD, NAME, STUDY, logged, true_gap


@pytest.fixture
def candidate_after(registry, policy):
    def run(*decisions):
        registry.decisions.write(decisions)
        return Watch(registry, [], 60, Recipe(Study.load(STUDY), 60, workers=1)).run_once().candidate

    return run


def test_candidates_build_on_each_other_and_no_input_is_trained_on_twice(registry, policy, candidate_after):
    unrepaired = {"x": dict.fromkeys(policy.outputs, 0.0)}
    assert (
        candidate_after(logged(policy, GOOD), logged(policy, GOOD, unrepaired, status="unrepaired")) is None
    )

    first = candidate_after(logged(policy, BAD), logged(policy, BAD))
    assert (first.version, first.inputs, first.still_bad) == (2, 1, 0)
    assert candidate_after() is None
    assert candidate_after(logged(policy, BAD), logged(policy, [420, 599.9, 60])) is None

    second = registry.load(NAME, candidate_after(logged(policy, ALSO_BAD)).version)
    for b in (BAD, ALSO_BAD):
        assert (
            true_gap(b, second.prescribe(b, timeout=60, prove=False).values)
            <= second.record.optimality_tolerance
        )
    assert (second.version, registry.live(), len(registry.history(NAME))) == (3, {NAME: 1}, 1)


def test_a_training_that_fails_shows_as_a_fault_and_keeps_its_inputs(registry, policy, monkeypatch):
    monkeypatch.setattr(retrainer, "_LOOK_SECONDS", 0.0)
    registry.decisions.write([logged(policy, BAD)])
    Watch(registry, [], 60).run_once()
    moved = Recipe(Study.load(STUDY, {"model": "moved.lp"}), 60, workers=1)
    with closing(retrainer.Retrainer(registry, "a-watch", moved)) as failing:
        eventually(lambda: failing.poll() or failing.faults, 180)
    assert "moved.lp" in failing.faults[NAME]
    assert (len(registry.versions(NAME)), len(registry.watch.results.to_learn(NAME, 9))) == (1, 1)


def test_a_training_that_is_killed_shows_as_a_fault(registry, policy, monkeypatch):
    monkeypatch.setattr(retrainer, "_LOOK_SECONDS", 0.0)
    registry.decisions.write([logged(policy, BAD)])
    Watch(registry, [], 60).run_once()
    with closing(
        retrainer.Retrainer(registry, "a-watch", Recipe(Study.load(STUDY), 60, workers=1))
    ) as killed:
        (process,) = eventually(lambda: killed.poll() or multiprocessing.active_children())
        process.terminate()
        eventually(lambda: killed.poll() or killed.faults)
    assert "was killed" in killed.faults[NAME]
