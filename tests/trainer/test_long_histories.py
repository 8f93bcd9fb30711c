"""A long history costs solves in step with the model, and every row is still checked."""

import numpy as np
import pytest

import pldc
from pldc.model.parameters import Moves, ParameterMap
from pldc.model.stages import split
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc_trainer import Study, build_problem, train
from pldc_trainer.fitting.feasibility import have_a_decision
from pldc_trainer.parallel.tour import tour
from pldc_trainer.study.sampling import sample_inputs

# FLOOR ≤ x ≤ CAP
BETWEEN = build_problem(
    **{"c": [1], "A": [[1], [1]], "b": [10, 0], "b_senses": ["<=", ">="], "b_names": ["CAP", "FLOOR"]},
    **{"q": [3], "T": [[1]], "W": [[1]], "h": [0], "h_senses": ">=", "scenarios": {"h1": [2, 4, 6, 8]}},
)


def history_study(folder, rows, sampling=None, **tables):
    np.savetxt(folder / "past.csv", rows, "%.6f", ",", header="CAP,FLOOR", comments="")
    sampling = {"method": "history", "file": "past.csv", **(sampling or {})}
    parameters = {"CAP": {}, "FLOOR": {}}
    return Study.from_dict({"name": "s", "parameters": parameters, "sampling": sampling, **tables}, folder)


def feasible_rows(count):
    return np.random.default_rng(0).uniform([5, 0], [12, 5], (count, 2)).round(6)


@pytest.mark.parametrize("training", [{}, {"refine": 0}, {"procedure": "sequential"}])
def test_the_default_sets_stop_growing_with_the_file(tmp_path, training):
    rows = feasible_rows(24_000)
    shorter, longer = (
        sample_inputs(history_study(tmp_path, rows[:n], training=training)) for n in (12_000, None)
    )
    assert (len(shorter.training), len(shorter.validation)) == (len(longer.training), len(longer.validation))
    last_fifth = set(map(tuple, rows[-4800:]))
    assert last_fifth >= set(map(tuple, longer.validation))
    assert not last_fifth & set(map(tuple, np.vstack([longer.training, longer.fresh.take(24_000)])))


def test_sizes_that_the_study_gives_are_kept(tmp_path):
    inputs = sample_inputs(history_study(tmp_path, feasible_rows(12_000), {"size": 9000, "validation": 2500}))
    assert (len(inputs.training), len(inputs.validation)) == (9000, 2500)


def test_an_easy_model_takes_one_batch_of_held_back_rows(tmp_path):
    study = history_study(
        tmp_path, feasible_rows(10_000), {"size": 50, "validation": 20}, training={"refine": 1}
    )
    totals = []
    policy = train(study, BETWEEN, workers=1, progress=lambda step, done, total: totals.append((step, total)))
    # Bases are stored at the rows that were taken for trials, which solves nothing.
    assert max(total for step, total in totals if step != "Storing bases") < 1500
    assert max(total for _, total in totals) < 2500
    assert policy.record.validation.served.optimal == 1


def test_one_bad_row_of_many_is_named(tmp_path):
    rows = feasible_rows(10_000)
    rows[7776] = 3, 3.001
    with pytest.raises(pldc.InputError, match="row 7,777 of the data"):
        train(history_study(tmp_path, rows), BETWEEN, workers=1)


def test_feasibility_is_told_with_few_solves_and_honours_feasibility_cuts(monkeypatch):
    first = split(BETWEEN, ParameterMap.of(BETWEEN.core, {"CAP": Moves(), "FLOOR": Moves()})).first
    points = np.random.default_rng(0).uniform([2, 0], [12, 3], (3000, 2))
    solves, solve = [], Master.solve
    monkeypatch.setattr(Master, "solve", lambda self, b: solves.append(b) or solve(self, b))
    at_least_2_1 = Cuts.one(np.array([-1.0, 0, 0]), 2.1, feasibility=True)
    expected = points[:, 0] >= np.maximum(points[:, 1], 2.1)
    assert have_a_decision(first, at_least_2_1, points).tolist() == expected.tolist()
    assert len(solves) < (~expected).sum() + 100 < 300


def test_a_tour_of_many_points_visits_each_once_by_short_steps():
    points = np.random.default_rng(0).random((9000, 2))
    order = tour(points)
    assert sorted(order) == list(range(9000))
    # The shortest tour of n points in the unit square is about 0.71 √n long, and a random one 0.52 n.
    assert np.linalg.norm(np.diff(points[order], axis=0), axis=1).sum() < 1.1 * np.sqrt(9000)
