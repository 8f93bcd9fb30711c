import io
import json
import pickle
import zipfile
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import pldc
from tests.support.policies import bundle_of, two_units


@pytest.fixture(scope="module")
def policy():
    return two_units()


proven_or_not = pytest.mark.parametrize("prove", [True, False])


@proven_or_not
def test_inside_the_stored_cell_phi_answers(policy, prove):
    answer = policy.prescribe({"CAPACITY": 10, "DEMAND": 4.5}, prices=True, prove=prove)
    assert (answer.status, answer.source, answer.feasible) == ("ok", "pldc", True)
    assert (answer.x, answer.eta, answer.estimated_objective) == ({"CHEAP": 4.5, "DEAR": 0}, 5, 9.5)
    assert answer.prices == {"DEMAND": 1, "CAPACITY": 0}
    assert (answer.out_of_range, answer.violations) == ([], {})


@proven_or_not
def test_outside_it_the_master_answers(policy, prove):
    answer = policy.prescribe([14, 8], prices=True, prove=prove)
    assert (answer.status, answer.source, answer.x) == ("ok", "master", {"CHEAP": 8, "DEAR": 6})
    assert answer.prices == {"DEMAND": 3, "CAPACITY": -2}


@proven_or_not
def test_without_a_solution_the_hard_row_is_kept_and_the_rest_violated_least(policy, prove):
    answer = policy.prescribe([30, 8], prices=True, prove=prove)
    assert (answer.status, answer.feasible, answer.prices) == ("infeasible", False, None)
    assert answer.x == pytest.approx({"CHEAP": 8, "DEAR": 10})
    assert answer.to_dict()["violations"] == pytest.approx({"DEMAND": 12})
    assert answer.out_of_range == ["DEMAND"]


@proven_or_not
def test_bounds_are_kept_even_where_a_hard_row_cannot_be(policy, prove):
    answer = policy.prescribe([3, -1], prove=prove)
    assert (answer.status, answer.x) == ("infeasible", {"CHEAP": 0, "DEAR": 3})
    assert answer.violations == pytest.approx({"CAPACITY": 1})


def test_without_repair_phi_is_returned_as_it_is(policy):
    answer = policy.prescribe([14, 8], repair=False)
    assert (answer.status, answer.feasible, answer.max_violation) == ("unrepaired", False, 6)
    assert answer.x == {"CHEAP": 14, "DEAR": 0}


@proven_or_not
def test_without_time_for_the_master_the_status_says_so(policy, prove):
    answer = policy.prescribe([14, 8], timeout=0, prove=prove)
    assert (answer.status, answer.cause, answer.feasible) == ("deadline", "timeout", False)


@pytest.mark.parametrize(
    "b", [(4, 10), np.array([4, 10]), np.float32([4, 10]), np.array([4.0, 0, 10])[::2], [np.int8(4), 10.0]]
)
def test_any_sequence_of_numbers_will_do(policy, b):
    assert policy.prescribe(b).x == {"CHEAP": 4, "DEAR": 0}


@pytest.mark.parametrize(
    ("b", "message", "field"),
    [
        ({"DEMAND": 1}, 'no value was given for "CAPACITY"', "b.CAPACITY"),
        ({"DEMAND": 1, "CAPACTY": 2}, 'Did you mean "CAPACITY"', "b.CAPACTY"),
        ({"DEMAND": 1, "CAPACITY": 2, "MORE": 3}, "not a parameter", "b.MORE"),
        ([1], "has 1 values, but needs 2", "b"),
        ([True, 2], "must be a number", "b.DEMAND"),
        (["1", 2], "must be a number", "b.DEMAND"),
        ([1, None], "must be a number", "b.CAPACITY"),
        (np.array([1, np.nan]), "must be finite", "b.CAPACITY"),
        ([float("inf"), 2], "must be finite", "b.DEMAND"),
        ([10**400, 2], "must be finite", "b.DEMAND"),
        ([1e16, 2], "within", "b.DEMAND"),
        ("12", "by name or as a list", "b"),
    ],
)
def test_a_bad_input_is_refused_by_name(policy, b, message, field):
    with pytest.raises(pldc.ParameterError, match=message) as refusal:
        policy.prescribe(b)
    assert refusal.value.field == field


@proven_or_not
def test_a_batch_answers_as_single_calls_do(policy, prove):
    rows = np.random.default_rng(0).uniform(0, 25, (60, 2))
    answers = policy.prescribe_batch(rows, prices=True, prove=prove)
    for row, answer in zip(rows, answers, strict=True):
        single = policy.prescribe(row, prices=True, prove=prove)
        assert (answer.status, answer.source, answer.prices) == (single.status, single.source, single.prices)
        assert answer.x == pytest.approx(single.x)
    assert answers.ok.tolist() == (rows[:, 0] <= rows[:, 1] + 10).tolist()


def test_a_batch_large_enough_for_threads_keeps_its_order(policy):
    demands = np.linspace(0, 5, 100_001)
    answers = policy.prescribe_batch(np.column_stack([demands, demands + 1]), prove=False)
    assert answers.values[:, 0] == pytest.approx(demands)


def test_one_bad_row_refuses_the_batch(policy):
    with pytest.raises(pldc.ParameterError, match=r'row 1: "CAPACITY" must be finite'):
        policy.prescribe_batch(np.array([[1, 2], [3, np.nan]]))


def test_a_masked_value_refuses_the_batch(policy):
    with pytest.raises(pldc.ParameterError, match=r'row 1: "DEMAND" must be a number, but is masked'):
        policy.prescribe_batch(np.ma.masked_equal([[4.0, 10], [-999, 10]], -999))


def test_a_policy_survives_a_file_and_a_pickle(policy, tmp_path):
    policy.save(tmp_path / "units.pldc")
    for copy in (pldc.Policy.load(tmp_path / "units.pldc"), pickle.loads(pickle.dumps(policy))):
        assert copy.record == policy.record
        assert copy.prescribe([14, 8]).x == {"CHEAP": 8, "DEAR": 6}


def test_a_damaged_file_is_refused_or_else_unchanged(policy, tmp_path):
    path = tmp_path / "units.pldc"
    policy.save(path)
    sound, refused = path.read_bytes(), 0
    for place in range(0, len(sound), 11):
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 0x41]) + sound[place + 1 :])
        try:
            assert bundle_of(pldc.Policy.load(path)).checksum == bundle_of(policy).checksum
        except pldc.CorruptPolicyError:
            refused += 1
    assert refused > 100


def test_a_newer_format_is_refused_by_name(tmp_path):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("manifest.json", json.dumps({"format": 99}))
    (tmp_path / "new.pldc").write_bytes(buffer.getvalue())
    with pytest.raises(pldc.CorruptPolicyError, match="newer format 99"):
        pldc.Policy.load(tmp_path / "new.pldc")


def test_highs_answers_in_a_program_that_has_already_used_it_with_more_threads():
    def in_a_new_thread():
        theirs = highspy.Highs()
        theirs.setOptionValue("output_flag", False)
        theirs.setOptionValue("threads", 2)
        theirs.minimize(theirs.addVariable(0, 1))
        return two_units().prescribe([30, 8]).status

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(in_a_new_thread).result() == "infeasible"
