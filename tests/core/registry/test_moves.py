import getpass
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta, timezone
from functools import partial

import pytest

from pldc import ConflictError, CorruptPolicyError, GateError, InputError, Registry
from pldc.policy.data.record import Parameter
from pldc.registry import Thresholds
from tests.support.policies import two_units

DEMAND, CAPACITY = two_units().record.parameters


def promoted(registry, count, **record):
    for _ in range(count):
        registry.promote("units", registry.store(two_units(**record)))


def step_back(registry):
    return registry.rollback("units", expect_live=registry.live().get("units", 0)).version


def at_once(database_url, *moves):
    """Each on a connection of its own. Returns the entries of the moves that were not refused."""
    barrier = threading.Barrier(len(moves))

    def operator(move):
        with Registry(database_url) as own:
            own.live()
            barrier.wait()
            try:
                return move(own)
            except ConflictError:
                return None

    with ThreadPoolExecutor(len(moves)) as pool:
        return [entry for entry in pool.map(operator, moves) if entry]


def test_the_history_holds_who_when_and_why(registry):
    before = datetime.now(UTC)
    promoted(registry, 1)
    reason = "ligne coupée \\n\n\0 ✓"
    second = registry.promote("units", registry.store(two_units()), actor="night shift", reason=reason)

    first, stored = registry.history("units")
    assert stored == second
    assert (second.actor, second.reason, second.previous, second.version) == ("night shift", reason, 1, 2)
    assert (first.actor, first.previous, first.forced) == (getpass.getuser(), None, False)
    assert before <= first.time <= second.time <= datetime.now(UTC)
    assert registry.load("units").version == 2


def test_the_gate_refuses_and_force_is_recorded(registry):
    promoted(registry, 1)
    for record, objection in [
        ({"served": (0.999, 1.0)}, "99.9% of its proven answers were feasible"),
        ({"served": (1.0, 0.9875)}, "98.75% of its proven answers were optimal"),
        ({"validation": None}, "not validated"),
        ({"optimality_tolerance": 1e-3}, "optimality tolerance, 0.001, is looser"),
        ({"feasibility_tolerance": 1e-5}, "feasibility tolerance, 0.00001, is looser"),
        ({"parameters": (CAPACITY, DEMAND)}, "parameters differ .* order"),
        ({"parameters": (DEMAND, Parameter("LIMIT", 5, 15))}, "adds LIMIT and it lacks CAPACITY"),
        ({"outputs": ("DEAR", "CHEAP")}, "outputs differ .* order"),
    ]:
        version = registry.store(two_units(**record))
        with pytest.raises(GateError, match=objection):
            registry.promote("units", version)
        assert registry.live() == {"units": 1}

        (sentence,) = registry.objections("units", version)
        registry.promote("units", version, force=True, reason="it will do")
        entry = registry.history("units")[-1]
        assert (entry.version, entry.forced, entry.gate) == (version, True, f"Overridden: {sentence}")
        registry.rollback("units", reason="it did not")


def test_an_override_needs_a_reason_and_no_other_move_does(registry, flip):
    registry.store(two_units(served=(1.0, 0.5)))
    registry.store(two_units())
    registry.store(two_units(model_id="line-is-out"))

    def needs_a_reason(move, *version, **options):
        before = registry.history("units")
        for blank in ("", " \n\N{ZERO WIDTH SPACE}"):
            with pytest.raises(InputError, match="needs a --reason"):
                move("units", *version, **options, reason=blank)
        assert registry.history("units") == before
        move("units", *version, **options, reason="why not")

    needs_a_reason(registry.promote, 1, force=True)
    registry.promote("units", 2, force=True, model_change=True)
    needs_a_reason(registry.promote, 3, model_change=True)
    needs_a_reason(registry.rollback, model_change=True)
    needs_a_reason(registry.rollback, to=1)
    registry.promote("units", 2)
    flip(2, "v")
    assert registry.rollback("units", to=1).gate.startswith("Overridden")


def test_the_thresholds_themselves_and_a_tighter_tolerance_pass(registry):
    promoted(registry, 1)
    promoted(registry, 1, served=(1.0, 198 / 200), optimality_tolerance=1e-4)
    assert registry.live() == {"units": 2}


def test_a_policy_has_thresholds_of_its_own(registry):
    for name in ("units", "other"):
        registry.store(two_units(name, served=(1.0, 0.95)))
    registry.set_thresholds("units", Thresholds(optimal=0.9))
    assert registry.promote("units", 1).gate == "Passed at 100% feasible and 90% optimal."
    with pytest.raises(GateError, match="threshold is 99%"):
        registry.promote("other", 1)


def test_a_damaged_version_never_goes_live(registry, flip):
    promoted(registry, 3)
    flip(2, "v")
    with pytest.raises(CorruptPolicyError):
        registry.promote("units", 2, force=True, model_change=True)
    with pytest.raises(CorruptPolicyError, match="units@2"):
        registry.rollback("units")
    assert registry.live() == {"units": 3}
    assert registry.rollback("units", to=1).version == 1


def test_one_can_get_away_from_a_live_version_that_is_unreadable(registry, flip):
    promoted(registry, 2)
    flip(2)
    with pytest.raises(GateError, match="cannot be compared"):
        registry.promote("units", registry.store(two_units()))
    assert registry.rollback("units").version == 1


def test_another_model_needs_its_own_flag_in_both_directions(registry):
    promoted(registry, 1)
    outage = registry.store(two_units(model_id="line-is-out"))
    with pytest.raises(GateError, match="--model-change"):
        registry.promote("units", outage, force=True)
    assert registry.promote("units", outage, model_change=True, reason="it is out").model_change
    for to in (None, 1):
        with pytest.raises(GateError, match="--model-change"):
            registry.rollback("units", to=to)

    registry.retire("units")
    with pytest.raises(GateError, match="--model-change"):
        registry.promote("units", 1)
    assert registry.rollback("units", to=1, model_change=True, reason="it is back").model_change


def test_rollback_steps_back_and_passes_over_what_was_rolled_back(registry):
    promoted(registry, 3)
    assert step_back(registry) == 2
    promoted(registry, 1)
    assert [step_back(registry), step_back(registry)] == [2, 1]
    with pytest.raises(GateError, match="no earlier live version"):
        step_back(registry)
    assert registry.rollback("units", to=3).version == 3


def test_rollback_does_not_step_forward_after_a_jump(registry):
    promoted(registry, 4)
    registry.rollback("units", to=2)
    assert step_back(registry) == 1


def test_rollback_is_no_way_round_the_gate(registry):
    promoted(registry, 1)
    with pytest.raises(GateError, match="never been live"):
        registry.rollback("units", to=registry.store(two_units(served=(0.5, 0.5))))


def test_whatever_came_before_a_plain_rollback_ends_and_avoids_rolled_back_versions():
    generator = random.Random(1)
    with Registry() as registry:
        promoted(registry, 5)
        rolled_back = set()
        for _ in range(150):
            live, chosen = registry.live()["units"], generator.randint(1, 5)
            move = generator.choice(["promote", "to", "step", "step"])
            if move == "promote":
                registry.promote("units", chosen)
            elif move == "to":
                registry.rollback("units", to=chosen)
            else:
                try:
                    chosen = step_back(registry)
                except GateError:
                    continue
                assert chosen not in {live, *rolled_back}
            if move != "promote":
                rolled_back.add(live)
            rolled_back.discard(chosen)


def test_a_retry_moves_nothing(registry):
    promoted(registry, 3)
    assert registry.promote("units", 3).repeated
    assert registry.rollback("units", actor="day shift").version == 2
    with pytest.raises(ConflictError, match=r"a rollback by day shift .* --expect-live 2"):
        registry.rollback("units")
    with pytest.raises(ConflictError, match=r"expected version 3 .* version 2 is live"):
        registry.rollback("units", expect_live=3)
    assert registry.rollback("units", to=2).repeated
    assert [registry.retire("units").repeated for _ in range(2)] == [False, True]
    assert [entry.version for entry in registry.history("units")] == [1, 2, 3, 2, None]


def test_of_operators_who_act_at_once_one_moves_the_policy(registry, database_url):
    promoted(registry, 4)
    assert len(at_once(database_url, *[lambda own: own.rollback("units")] * 4)) == 1
    assert registry.live() == {"units": 3}

    moves = [
        lambda own, version=version: own.promote("units", version, expect_live=3) for version in (1, 2, 4)
    ]
    (winner,) = at_once(database_url, *moves)
    assert registry.history("units")[5:] == [winner]


def test_a_move_is_refused_if_others_have_led_back_to_the_same_version(registry, database_url):
    promoted(registry, 2)
    registry.rollback("units")
    for move in (partial(registry.promote, version=2), partial(registry.rollback, to=2), registry.retire):
        with pytest.raises(ConflictError, match="it has 3: version 1 is live, after a rollback"):
            move("units", expect_live=1, expect_moves=1)
    moves = [
        lambda own: own.promote("units", 2, expect_moves=3),
        lambda own: own.retire("units", expect_moves=3),
    ]
    assert at_once(database_url, *moves) == registry.history("units")[3:4]


def test_a_retired_policy_is_kept_and_can_come_back(registry):
    registry.store(two_units("other"))
    with pytest.raises(GateError, match="never been live"):
        registry.retire("other")
    promoted(registry, 2)
    with pytest.raises(ConflictError):
        registry.retire("units", expect_live=0)
    registry.retire("units", expect_live=2)
    assert registry.live() == {}
    with pytest.raises(ConflictError, match="--expect-live 0"):
        registry.rollback("units")
    assert [step_back(registry), step_back(registry)] == [2, 1]


def test_what_was_live_at_a_time(registry):
    promoted(registry, 2)
    registry.retire("units")
    first, second, retired = (entry.time for entry in registry.history("units"))
    instant, elsewhere = timedelta(microseconds=1), timezone(timedelta(hours=-7))
    moments = (first - instant, first, second - instant, second.astimezone(elsewhere), retired)
    assert [registry.live(at).get("units") for at in moments] == [None, 1, 1, 2, None]
    with pytest.raises(InputError, match="no zone"):
        registry.live(datetime(2026, 1, 1))
