from dataclasses import replace

import numpy as np
import pytest

import pldc
from pldc_trainer import Study, build_problem, evaluate, read_model, train, write_smps
from pldc_trainer.study.setting_up import stored_with
from tests.support.extensive_form import true_optimum
from tests.support.problems import example_problem, example_study
from tests.support.shared import SMPS, STUDIES, as_benchmark, needs_shared


@pytest.fixture(scope="module")
def example():
    return train(example_study(), workers=1)


def newsvendor(**changes):
    """Order x ≤ CAP at 1 each; each unit short of the demand costs 3."""
    arrays = {"c": [1], "A": [[1]], "b": [10], "q": [3], "T": [[1]], "W": [[1]], "h": [0]}
    names = {"b_senses": "<=", "h_senses": ">=", "b_names": ["CAP"], "scenarios": {"h1": [2, 4, 6, 8]}}
    return build_problem(**(arrays | names | changes))


def small_study(parameters, **tables):
    return Study.from_dict(
        {"name": "s", "parameters": parameters, "sampling": {"size": 20, "validation": 10}} | tables
    )


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "pgp2-lhs",
        as_benchmark("pgp2-series"),
        "cep-lhs",
        as_benchmark("cep-series"),
        as_benchmark("ieee30-lhs"),
    ],
)
def test_the_small_studies_serve_optimal_answers(name):
    study = Study.load(STUDIES / f"{name}.toml")
    policy = train(study, workers=1)
    validation, problem = policy.record.validation, stored_with(policy.data)[1].problem
    assert (validation.count, validation.served.feasible) == (160, 1)
    assert validation.served.optimal >= 0.99
    assert validation.pldc.feasible >= 0.95
    # The worst gap that it reports, and one more, are those of the extensive form.
    for row in (0, policy.data.evidence.served_gaps.argmax()):
        b = policy.data.evidence.validation_inputs[row]
        optimum, cost = (
            true_optimum(problem, study, b),
            true_optimum(problem, study, b, policy.prescribe(b, prove=False).values),
        )
        assert policy.data.evidence.served_gaps[row] == pytest.approx(abs(cost - optimum) / optimum, abs=1e-6)


@needs_shared
@pytest.mark.parametrize("name", ["4node-series", as_benchmark("20term-series"), "storm-series"])
def test_the_large_studies_train_when_scaled_down(name):
    smaller = {"solver.scenarios": 10, "sampling.size": 60, "sampling.validation": 10, "training.fit": "dual"}
    served = train(Study.load(STUDIES / f"{name}.toml", smaller), workers=1).record.validation.served
    assert (served.feasible, served.optimal) == (1, 1)


def test_validation_reports_true_gaps_where_the_cuts_flatter():
    study = example_study(sampling__size=1, training__refine=0, training__close=False)
    policy = train(study, workers=1)
    served, evidence = policy.record.validation.served, policy.data.evidence
    assert served.optimal < 0.9
    for b, gap in zip(evidence.validation_inputs[:8], evidence.served_gaps, strict=False):
        optimum = true_optimum(example_problem(), study, b)
        cost = true_optimum(example_problem(), study, b, policy.prescribe(b, prove=False).values)
        assert gap == pytest.approx(cost / optimum - 1, abs=1e-6)


def test_training_never_sees_a_validation_input(example):
    evidence = example.data.evidence
    assert not {b.tobytes() for b in evidence.training_inputs} & {
        b.tobytes() for b in evidence.validation_inputs
    }


def test_a_problem_from_arrays_trains_and_is_the_same_model_as_its_smps_files(tmp_path):
    policy = train(small_study({"CAP": [1, 12]}), newsvendor(), workers=1)
    assert [policy.prescribe([cap], prove=False).x["x1"] for cap in (3, 5, 11)] == pytest.approx([3, 5, 6])
    assert policy.prescribe([3], prices=True, prove=False).prices == pytest.approx(
        {"CAP": 1 - 3 * 0.75}, abs=1e-4
    )
    written = read_model(write_smps(newsvendor(), tmp_path))
    assert train(small_study({"CAP": [2, 9]}), written, workers=1).model_id == policy.model_id
    assert train(small_study({"CAP": [1, 12]}), newsvendor(q=[4]), workers=1).model_id != policy.model_id


@needs_shared
def test_feasibility_cuts_are_stored_and_honoured():
    problem = read_model(SMPS / "bl42")
    study = small_study({"R1": [-5, 5], "R2": [-5, 5]})
    policy = train(study, problem, workers=1)
    assert policy.record.feasibility_cuts > 0
    assert "no promise" in " ".join(policy.record.notes)
    answer = policy.prescribe([-9, 8], prove=False)
    assert true_optimum(problem, study, [-9, 8], answer.values) == pytest.approx(
        true_optimum(problem, study, [-9, 8])
    )


@pytest.mark.parametrize(
    ("problem", "parameters", "message"),
    [
        (newsvendor(), {"CAP": [-5, 5]}, "infeasible at CAP = -"),
        (newsvendor(c=[-1], b_senses=">="), {"CAP": [1, 5]}, "unbounded at CAP = "),
        (newsvendor(), {"CAPP": [1, 5]}, 'Did you mean "CAP"'),
        (newsvendor(), {"p": {"range": [1, 5], "base": 1, "upper": {"y1": 1}}}, "no finite upper bound"),
        (newsvendor(y_bounds=(0, 9)), {"p": {"range": [-9, 5], "base": 1, "upper": {"y1": 1}}}, "cross by 1"),
    ],
)
def test_a_study_that_cannot_work_says_why_and_leaves_nothing(problem, parameters, message, tmp_path):
    with pytest.raises(pldc.InputError, match=message):
        train(small_study(parameters), problem, workers=1)
    assert not list(tmp_path.glob("checkpoints/*"))


def test_a_range_that_crosses_a_bound_in_one_scenario_is_refused():
    with pytest.raises(
        pldc.StudyError, match=r'wind = 50, the bounds of "wind_used" cross by 5 in a scenario'
    ):
        train(example_study(parameters__wind__range=[50, 300]))


@pytest.mark.parametrize(("method", "outputs"), [("mean-value", 2), ("extensive", 5)])
def test_a_plain_lp_has_every_column_as_an_output_and_no_eta(method, outputs):
    policy = train(small_study({"CAP": [1, 12]}, solver={"method": method}), newsvendor(), workers=1)
    answer = policy.prescribe([3], prove=False)
    assert (len(answer.x), answer.eta, policy.record.cuts) == (outputs, None, 0)
    assert answer.estimated_objective == pytest.approx(3 + 3 * (2 if method == "mean-value" else 9 / 4))
    assert policy.record.validation.lookup.optimal == 1


def test_a_lone_lp_file_trains(tmp_path):
    (tmp_path / "m.lp").write_text("max\n obj: 3 a + 2 b\nst\n room: a + b <= 4\nbounds\n a <= 3\nend\n")
    policy = train(small_study({"room": [1, 6]}, model=str(tmp_path / "m.lp")), workers=1)
    answer = policy.prescribe({"room": 5}, prices=True, prove=False)
    assert (answer.x, answer.estimated_objective) == (pytest.approx({"a": 3, "b": 2}), pytest.approx(13))
    assert answer.prices == pytest.approx({"room": 2}, abs=1e-3)


def test_one_piece_per_point_fits_its_data_and_generalises_worse():
    paper = {
        "training__slopes": "fitted",
        "training__close": False,
        "training__refine": 0,
        "sampling__size": 40,
    }
    by_cell = train(example_study(solver__method="mean-value", **paper), workers=1).record
    by_point = train(
        example_study(solver__method="mean-value", training__cells="point", **paper), workers=1
    ).record
    assert (by_point.cells, by_point.training.pldc.feasible) == (40, 1)
    assert by_point.validation.pldc.feasible < by_cell.validation.pldc.feasible
    assert by_point.validation.served.feasible == 1


def test_a_fit_past_its_budget_with_no_closed_form_says_so_and_the_guard_covers_for_it():
    record = train(
        example_study(training__slopes="fitted", training__fit_iterations=5, training__refine=0), workers=1
    ).record
    assert "ran out of its budget" in " ".join(record.notes)
    assert record.validation.pldc.feasible < record.validation.served.feasible == 1


@pytest.mark.parametrize("pool", [300, 0])
def test_the_sequential_procedure_appends_only_failures_and_stops_on_its_limits(pool):
    plan = {"pool": pool, "growth": 1.6, "min_rounds": 3, "infeasible_limit": 0.05, "suboptimal_limit": 0.05}
    record = train(example_study(training__procedure="sequential", sequential=plan), workers=1).record
    rounds, last = record.rounds, record.rounds[-1]
    assert [r.batch for r in rounds[:4]] == [4, 7, 12, 20]
    assert all(r.appended <= r.batch * (1 - r.feasible * r.optimal) + 1e-9 for r in rounds)
    assert last.points == 2 + sum(r.appended for r in rounds) < sum(r.batch for r in rounds) / 2
    assert max(last.infeasible_bound, last.suboptimal_bound) <= 0.05
    assert record.stop_reason.startswith("both confidence limits were met")


@pytest.mark.parametrize("method", ["l-shaped", "sd"])
@pytest.mark.parametrize("close", [True, False])
def test_sequential_rounds_judge_eta_only_with_closing(method, close):
    """x is at its cap, which is below every demand. Only the cost bends, with a second-stage parameter."""
    problem = newsvendor(b=[1], q=[3, 5], T=[[1], [0]], W=[[1, 0], [0, 1]], h=[0, 0], h_senses=[">=", ">="])
    plan = {"initial": 1, "growth": 2, "pool": 30, "min_rounds": 6, "max_rounds": 6}
    training = {"procedure": "sequential", "close": close}
    study = small_study({"h2": [-5, 5]}, training=training, sequential=plan, solver={"method": method})
    policy = train(study, problem, workers=1)
    if close:
        assert policy.prescribe([4], prove=False).eta - policy.prescribe(
            [-4], prove=False
        ).eta == pytest.approx(5 * 4)
    else:
        assert policy.record.training.count == plan["initial"]


def test_the_training_lp_is_solved_once_however_many_rounds_refine_the_pool():
    starts = []

    def progress(step, done, total):
        starts.extend([step] * (step == "Solving the training LP" and done == 0))

    record = train(example_study(training__fit="l1"), workers=1, progress=progress).record
    assert (record.fit, len(starts)) == ("l1", 1)
    assert record.validation.pldc.feasible >= 0.9


def test_the_papers_interval_leaves_it_to_the_round_limit():
    plan = {"interval": "paper", "max_rounds": 4, "infeasible_limit": 1e-4}
    record = train(example_study(training__procedure="sequential", sequential=plan), workers=1).record
    assert len(record.rounds) == 4
    assert record.stop_reason.startswith("the limit on rounds was reached")


def test_the_last_round_judges_the_policy_that_is_returned_and_all_its_points_are_scored():
    plan = {"growth": 3, "max_rounds": 2}
    study = example_study(training__procedure="sequential", sampling__size=2, sequential=plan)
    record = train(study, workers=1).record
    first, last = record.rounds
    assert last.feasible * last.optimal < 1
    assert (last.appended, last.cells) == (0, first.cells)
    assert record.training.count == last.points > 2


def test_a_history_validates_on_its_last_rows_and_supplies_missing_ranges(tmp_path):
    caps = np.random.default_rng(0).uniform(1, 12, 50).round(2)
    (tmp_path / "past.csv").write_text(
        "time;cap\n" + "".join(f"t{i};{cap}\n".replace(".", ",") for i, cap in enumerate(caps))
    )
    sampling = {"method": "history", "file": str(tmp_path / "past.csv"), "validation": 10}
    policy = train(small_study({"CAP": {}}, sampling=sampling), newsvendor(), workers=1)
    assert policy.data.evidence.validation_inputs.ravel().tolist() == caps[-10:].tolist()
    assert (policy.record.parameters[0].low, policy.record.parameters[0].high) == (
        caps[:40].min(),
        caps[:40].max(),
    )


def test_a_later_version_takes_over_points_and_takes_cuts_only_where_they_hold(example):
    far = [[450, 620, 70], [5000, 5000, 100], example.data.evidence.validation_inputs[0]]
    later = train(
        example_study(training__refine=0, training__fit="dual"), start=example, inputs=far, workers=1
    )
    points = {b.tobytes() for b in later.data.evidence.training_inputs}
    assert points >= {b.tobytes() for b in example.data.evidence.training_inputs}
    assert example.data.evidence.validation_inputs[0].tobytes() not in points
    assert later.prescribe(far[0], prove=False).out_of_range == []
    assert "points and cuts" in later.record.notes[0]
    assert "1 added inputs were left out" in later.record.notes[1]
    sampled = train(
        example_study(solver__scenarios=5, training__refine=0, training__fit="dual"), start=example, workers=1
    )
    assert "points alone" in " ".join(sampled.record.notes)


def test_evaluate_repeats_the_validation_from_a_saved_file(example, tmp_path):
    example.save(tmp_path / "p.pldc")
    inputs = np.vstack([example.data.evidence.validation_inputs, [5000, 5000, 100]])
    [found] = evaluate([pldc.Policy.load(tmp_path / "p.pldc")], inputs, workers=1)
    expected = example.record.validation
    assert (found.count, found.sources, found.pldc.optimal) == (30, expected.sources, expected.pldc.optimal)
    assert found.served.max_gap == pytest.approx(expected.served.max_gap, abs=1e-7)


@pytest.mark.parametrize("rows", [5, 6, 9])
def test_a_parameter_that_never_varies_does_not_confuse_the_scoring(example, rows):
    inputs = example.data.evidence.training_inputs[:rows].copy()
    inputs[:, 2] = 150.3
    [found] = evaluate([example], inputs, workers=1)
    optima = [true_optimum(example_problem(), example_study(), b) for b in inputs]
    costs = [
        true_optimum(example_problem(), example_study(), b, example.prescribe(b, prove=False).values)
        for b in inputs
    ]
    assert found.served.max_gap == pytest.approx(max(np.divide(costs, optima)) - 1, abs=1e-6)


def test_a_range_of_one_value_trains():
    policy = train(example_study(parameters__wind__range=[150.3, 150.3]), workers=1)
    assert policy.record.validation.served.feasible == 1


def test_an_input_that_crosses_second_stage_bounds_is_answered_as_infeasible(example):
    assert true_optimum(example_problem(), example_study(), [300, 400, 30]) == "infeasible"
    answer = example.prescribe([300, 400, 30], prove=False)
    assert (answer.status, answer.violations) == (
        "infeasible",
        {"wind_used (bounds cross)": pytest.approx(25)},
    )


def test_an_ok_answer_where_no_solution_exists_counts_as_infeasible():
    # The shortfall is capped at 6, so CAP below 2 leaves a demand of 8 unmet. Training never gets there.
    policy = train(small_study({"CAP": [7, 12]}), newsvendor(y_bounds=(0, 6)), workers=1)
    policy = pldc.Policy(
        replace(
            policy.data,
            guard=replace(
                policy.data.guard,
                cuts=policy.data.guard.cuts[~policy.data.guard.cuts.is_feasibility],
            ),
        )
    )
    assert policy.prescribe([1], prove=False).status == "ok"
    [found] = evaluate([policy], [[1], [9]], workers=1)
    assert (found.count, found.served.feasible) == (2, 0.5)


@pytest.mark.parametrize(
    ("caps", "message"),
    [([1, 2] * 10, "none is left to train on"), ([*range(1, 20), -1], "row 20 of the data")],
)
def test_a_history_that_cannot_work_is_refused_before_training(tmp_path, caps, message):
    (tmp_path / "past.csv").write_text("CAP\n" + "\n".join(map(str, caps)))
    sampling = {"method": "history", "file": str(tmp_path / "past.csv")}
    with pytest.raises(pldc.InputError, match=message):
        train(small_study({"CAP": {}}, sampling=sampling), newsvendor(), workers=1)


def test_tiny_costs_keep_their_order():
    policy = train(small_study({"CAP": [1, 12]}), newsvendor(c=[1e-6], q=[3e-6]), workers=1)
    assert policy.prescribe([11], prove=False).x == {"x1": pytest.approx(6)}
