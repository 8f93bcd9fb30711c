"""Parameters that take only some values, and those that follow an output, on a plant worked by hand."""

from datetime import UTC, datetime

import msgspec
import numpy as np
import pytest

from pldc import InputError, ParameterError, Policy
from pldc.dry_run import replay
from pldc.plots.section import cut_section
from pldc.policy.answering.ladder import Ladder
from pldc.registry.decisions import Decision
from pldc.solve.recourse.recourse import Recourse
from pldc_cli.load_test.plan import _allowed_rows
from pldc_trainer import Study, build_problem, evaluate, train
from pldc_trainer.study.setting_up import instance_of
from pldc_trainer.study.study import check_values
from pldc_trainer.study.summary import summarise_parameters
from tests.support.extensive_form import true_optimum

LOAD = {"range": [40, 160], "base": 100, "rows": {"demand": 1}}
PREVIOUS = {"base": 100, "rows": {"up": 1, "down": 1}, "follows": "unit"}
PEAKERS = {"values": [0, 1, 4], "base": 1, "upper": {"peaker": 5}}
SMALL = {"size": 12, "validation": 9}


def plant(most_short=np.inf, capacity=150):
    """A cheap unit that ramps by 10, and peakers. What they leave of the load ± 5 is short, or spilt."""
    return build_problem(
        c=[1, 3],
        x_names=["unit", "peaker"],
        x_bounds=(0, [capacity, 5]),
        A=[[1, 0], [1, 0]],
        b=[110, 90],
        b_senses=["<=", ">="],
        b_names=["up", "down"],
        q=[10, 0.5],
        y_names=["short", "spilt"],
        y_bounds=(0, [most_short, np.inf]),
        T=[[1, 1]],
        W=[[1, -1]],
        h=[100],
        h_names=["demand"],
        scenarios={"demand": [95, 105]},
    )


def study_of(sampling=SMALL, folder=".", training=None, **parameters):
    tables = {"parameters": parameters, "sampling": sampling, "training": training or {"refine": 1}}
    return Study.from_dict({"name": "plant", **tables}, folder)


def with_history(folder, columns, training=None, **parameters):
    table = np.column_stack(list(columns.values()))
    np.savetxt(folder / "past.csv", table, "%.10g", ",", header=",".join(columns), comments="")
    return study_of({"method": "history", "file": "past.csv"}, folder, training, **parameters)


def loads(count):
    return (100 + 45 * np.sin(np.arange(count) / 3.3)).round(3)


def unit_by_hand(load, capacity=150):
    """The state before each row. The unit makes for the higher outcome, as fast as it can."""
    states = [100.0]
    for each in load[:-1]:
        states.append(min(np.clip(each + 5, states[-1] - 10, states[-1] + 10), capacity))
    return np.array(states)


@pytest.fixture(scope="module")
def switched():
    return train(study_of(load=LOAD, peakers=PEAKERS), plant(), workers=1)


@pytest.mark.parametrize("method", ["lhs", "uniform", "time-series"])
def test_no_pass_of_training_or_evaluation_is_at_another_value(method, monkeypatch):
    """But for those that prove a region, whose vertices are no inputs and may lie anywhere."""
    monkeypatch.setattr("pldc_trainer.ahead.proving._stored_proofs", lambda *_: None)
    seen, evaluated = set(), Recourse.evaluate
    monkeypatch.setattr(
        Recourse, "evaluate", lambda own, at, *more: seen.add(at[-1]) or evaluated(own, at, *more)
    )
    policy = train(study_of(SMALL | {"method": method}, load=LOAD, peakers=PEAKERS), plant(), workers=1)
    scores = [evaluate([policy], count=9, across_ranges=across, workers=1)[0] for across in (False, True)]
    assert seen == {0, 1, 4}
    assert [each.served.optimal for each in (*scores, policy.record.across_ranges)] == [1, 1, 1]
    if method == "lhs":
        assert sorted(policy.data.evidence.validation_inputs[:, 1]) == [0, 0, 0, 1, 1, 1, 4, 4, 4]


def test_a_study_of_values_alone_trains():
    policy = train(study_of(peakers=PEAKERS), plant(), workers=1)
    assert policy.prescribe([4], prove=False).x == pytest.approx({"unit": 105, "peaker": 0})


def test_any_other_value_is_refused_wherever_it_is_given(switched, tmp_path):
    switched.save(tmp_path / "plant.pldc")
    policy, message = Policy.load(tmp_path / "plant.pldc"), '"peakers" is 2.0, but must be one of 0, 1, 4'
    assert policy.prescribe({"load": 140, "peakers": 4}, prove=False).x == pytest.approx(
        {"unit": 110, "peaker": 20}
    )
    assert policy.prescribe([140, -0.0], prove=False).status == "ok"
    for call, field in (
        (lambda: policy.prescribe({"load": 140, "peakers": 2}, prove=False), "b.peakers"),
        (lambda: policy.prescribe(np.array([140.0, 2]), prove=True), "b.peakers"),
        (lambda: policy.prescribe([140, np.int8(2)], repair=False), "b.peakers"),
        (lambda: policy.prescribe_batch([[140, 1], [140, 2]], prove=False), "b[1].peakers"),
        (lambda: evaluate([policy], [[140, 2]], workers=1), "b[0].peakers"),
        (
            lambda: check_values(study_of(load=LOAD, peakers=PEAKERS), {"load": 3, "peakers": 2.0}),
            "b.peakers",
        ),
    ):
        with pytest.raises(ParameterError, match=message) as refusal:
            call()
        assert refusal.value.field == field
    study = with_history(
        tmp_path, {"load": loads(6), "peakers": [0, 1, 2, 4, 1, 1]}, load=LOAD, peakers=PEAKERS
    )
    with pytest.raises(InputError, match=f"past.csv, data row 3: {message}"):
        train(study, plant(), workers=1)
    with pytest.raises(InputError, match=f"past.csv, data row 3: {message}"):
        _allowed_rows(tmp_path / "past.csv", msgspec.to_builtins(policy.record.parameters))


def test_inputs_from_before_there_were_values_are_left_out(switched):
    retrained = train(study_of(load=LOAD, peakers=PEAKERS), plant(), inputs=[[70, 0.5], [71, 1]], workers=1)
    assert "1 added inputs were left out, for a value that is not allowed." in retrained.record.notes
    now = datetime.now(UTC).timestamp()
    logged = [
        Decision(
            "1", now, "plant", 1, None, None, "ok", "pldc", 1.0, b'{"load": 70, "peakers": %r}' % value, b""
        )
        for value in (0.5, 1)
    ]
    tried = replay(logged, None, Ladder(switched.data), rows=2)
    assert (tried.replayed, tried.notes[-1]) == (
        1,
        "Left out, for a value or scenarios that a version refuses: 1 of the inputs.",
    )


def test_a_map_is_held_at_an_allowed_value(switched):
    assert cut_section(Ladder(switched.data), ["load"]).held[1] in (0, 1, 4)
    assert len(np.unique(cut_section(Ladder(switched.data), ["load", "peakers"]).cells, axis=0)) <= 3


def test_neither_is_part_of_the_model():
    plain = {
        "peakers": PEAKERS | {"values": None, "range": [0, 4]},
        "previous": PREVIOUS | {"follows": None, "range": [0, 9]},
    }
    ids = {
        instance_of(study_of(**given), plant()).model_id
        for given in (plain, {"peakers": PEAKERS, "previous": PREVIOUS})
    }
    assert len(ids) == 1


@pytest.mark.parametrize("training", [{"refine": 2}, {"refine": 0}, {"procedure": "sequential"}])
def test_training_and_validation_are_at_the_states_of_the_closed_loop(training, tmp_path):
    load = loads(150)
    study = with_history(tmp_path, {"load": load}, training, previous=PREVIOUS, load=LOAD)
    policy = train(study, plant(), workers=1)
    evidence, expected = policy.data.evidence, np.column_stack([unit_by_hand(load), load])
    assert evidence.validation_inputs == pytest.approx(expected[-30:])
    assert (policy.record.validation.count, policy.record.validation.served.optimal) == (30, 1)
    distances = np.abs(evidence.training_inputs[:, None] - expected[:-30]).sum(axis=2).min(axis=1)
    assert np.median(distances) < 1e-6
    assert policy.record.parameters[0] == type(policy.record.parameters[0])("previous", 0, 150, None, "unit")
    b = evidence.validation_inputs[-1]
    assert policy.prescribe(b, prove=False).estimated_objective == pytest.approx(
        true_optimum(plant(), study, b)
    )


def test_the_policy_itself_gives_the_states_that_refine_and_validate_it(tmp_path, monkeypatch):
    """The first run is made to stay at the base, and the file's own state is wrong too."""
    monkeypatch.setattr(
        "pldc_trainer.procedures.closed_loop._LearningMaster.__call__", lambda *_: (np.full(2, 100.0), True)
    )
    load = loads(150)
    study = with_history(tmp_path, {"load": load, "previous": 0 * load}, previous=PREVIOUS, load=LOAD)
    evidence = train(study, plant(), workers=1).data.evidence
    expected = np.column_stack([unit_by_hand(load), load])
    refined = evidence.training_inputs[evidence.training_inputs[:, 0] != 100]
    assert len(refined) > 30
    assert np.abs(refined[:, None] - expected).sum(axis=2).min(axis=1).max() < 1e-6
    assert evidence.validation_inputs == pytest.approx(expected[-30:])


def test_state_without_bounds_has_the_range_that_the_loop_reaches(tmp_path):
    load = loads(50)
    study = with_history(tmp_path, {"load": load}, previous=PREVIOUS, load=LOAD)
    for capacity in (np.inf, 1e9):
        previous = train(study, plant(capacity=capacity), workers=1).record.parameters[0]
        reached = unit_by_hand(load, capacity)[:40]
        assert (previous.low, previous.high) == pytest.approx((reached.min(), reached.max()))


def test_the_loop_goes_on_through_states_that_leave_no_solution(tmp_path):
    load = 100 + np.arange(40) / 100
    load[[5, 6, 7, 8, 35]] = 200
    load[[5, 6, 7, 8]] += [1, 2, 3, 4]
    study = with_history(tmp_path, {"load": load}, {"refine": 0}, previous=PREVIOUS, load=LOAD)
    policy = train(study, plant(most_short=20), workers=1)
    assert (policy.record.validation.count, policy.record.validation.served.feasible) == (7, 1)
    notes = " ".join(policy.record.notes)
    assert "4 of the 32 training rows met a state that leaves no solution" in notes
    assert "1 of the 8 validation rows" in notes
    study = with_history(tmp_path, {"load": load + 500}, previous=PREVIOUS, load=LOAD)
    with pytest.raises(InputError, match=r"none of the history's training rows has a solution.*demand"):
        train(study, plant(most_short=20), workers=1)


def test_without_a_history_state_is_drawn_from_its_outputs_bounds_as_the_ranges_move_them():
    study = study_of(previous=PREVIOUS | {"follows": "peaker"}, peakers=PEAKERS)
    assert summarise_parameters(study, plant())[0].range == [0, 20]
    policy = train(study, plant(), workers=1)
    assert any("state was drawn from its ranges" in note for note in policy.record.notes)
    assert evaluate([policy], count=5, workers=1)[0].served.optimal == 1


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (
            {"a": PREVIOUS | {"follows": "unti"}},
            'follows "unti", which is not an output. Did you mean "unit"',
        ),
        ({"a": PREVIOUS | {"follows": "short"}}, "It is of the second stage"),
        ({"a": PREVIOUS}, '"a" needs a range: "unit", which it follows, has no two bounds'),
        ({"a": PREVIOUS | {"values": [0, 1]}}, "can take more than its `values`"),
        ({"a": PEAKERS | {"range": [0, 4]}}, "`values` takes the place of `range`"),
        ({"a": PEAKERS | {"values": []}}, "`parameters.a.values`"),
        ({"a": PEAKERS | {"values": [False, True]}}, "`parameters.a.values` is False"),
        (
            {"a": PREVIOUS, "sampling": {"method": "history", "file": "a.csv"}},
            "a history has nothing to give",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(parameters, message):
    with pytest.raises(InputError, match=message):
        train(study_of(**parameters), plant(capacity=np.inf), workers=1)
