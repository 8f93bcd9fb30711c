"""Seeded random functions: a kink in one scenario is refused or fenced off, and a linear one is exact."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

from pldc import ModelError, ParameterError
from pldc_trainer import from_function, solve
from tests.support.own_solves import by_pyomo

# Each takes a number, and the value at which it is to bend or jump.
KINKS = {
    "min": min,
    "max": max,
    "abs": lambda value, at: abs(value - at),
    "jump": lambda value, at: value + (3 if value > at else 0),
    "numpy": lambda value, at: np.minimum(np.float64(2) * value, 2 * at),
    "clip": lambda value, at: np.clip(value, at, None),
    "array": lambda value, at: np.array([value, at]).min(),
}
NARROW = {
    "one value": lambda value, at: 0 if value == at else value,
    "window": lambda value, at: value + (at < value < at + 0.01),
    "cents": lambda value, _: round(value, 2),
    "floor": lambda value, _: math.floor(value),
}


class Plant:
    """Random ranges, listed values and scenarios. Ends and weights are often zero."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        ends = [(0, 80), (-40, 0), (-15, 25), (300, 400), (0, 1), (50, 200)]
        self.ranges = {f"p{i}": ends[rng.integers(len(ends))] for i in range(rng.integers(2, 6))}
        lists = [[-50, 0], [0, 1], [0, 2, 7], [-3, 0, 4]]
        self.listed = {f"v{i}": lists[rng.integers(len(lists))] for i in range(rng.integers(3))}
        self.parameters = self.ranges | {name: {"values": values} for name, values in self.listed.items()}
        self.days = [{"day": day} for day in range(rng.integers(2, 6))]
        shape = len(self.days), 3, len(self.parameters)
        own = rng.normal(size=shape) * (rng.random(shape) < 0.6)
        self.weights = np.where(rng.random(shape[1:]) < 0.4, own, own[0])
        self.weights[rng.integers(len(self.days)), 0] += 1
        self.day = rng.integers(len(self.days))

    def traced(self, on_its_day=lambda b: 0):
        def build(b, scenario):
            day, m = int(scenario["day"]), pyo.ConcreteModel()
            needs = [
                sum(w * value for w, value in zip(row, b.values(), strict=True)) for row in self.weights[day]
            ]
            m.buy, m.rush = pyo.Var(bounds=(0, None)), pyo.Var(range(3), bounds=(0, None))
            m.need = pyo.Constraint(range(3), rule=lambda m, i: m.buy + m.rush[i] >= needs[i])
            m.line = pyo.Constraint(expr=m.buy <= 2000 + (on_its_day(b) if day == self.day else 0))
            m.cost = pyo.Objective(expr=2 * m.buy + sum((1 + i) * m.rush[i] for i in range(3)))
            return m

        self.build = build
        return from_function(build, self.parameters, self.days, ["buy"])


@pytest.mark.parametrize("kind", KINKS)
@pytest.mark.parametrize("seed", range(6))
def test_a_kink_in_one_scenario_is_refused(kind, seed):
    plant = Plant([seed, list(KINKS).index(kind)])
    name = plant.rng.choice(list(plant.ranges))
    at = float(np.interp([0.01, 0.99, plant.rng.uniform(0.01, 0.99)][seed % 3], [0, 1], plant.ranges[name]))
    with pytest.raises(ModelError, match=f'"{name}" does not enter .*"line" .* scenario {plant.day + 1}'):
        plant.traced(lambda b: KINKS[kind](b[name], at))


@pytest.mark.parametrize("kind", [kind for kind in KINKS if kind != "array"])
@pytest.mark.parametrize("seed", range(2))
def test_so_is_one_that_only_a_mixed_corner_reaches(kind, seed):
    plant = Plant([seed, list(KINKS).index(kind), 1])
    (low, high), (least, most) = plant.ranges["p0"], plant.ranges["p1"]
    at = high - least - 0.01 * (high - low + most - least)
    with pytest.raises(ModelError, match=r'not enter .*"line" linearly'):
        plant.traced(lambda b: KINKS[kind](b["p0"] - b["p1"], at))


@pytest.mark.parametrize("kind", NARROW)
@pytest.mark.parametrize("seed", range(2))
def test_so_is_a_special_case_or_a_rounding_between_the_ends(kind, seed):
    plant = Plant([seed, list(NARROW).index(kind), 2])
    with pytest.raises(ModelError, match='"p0" does not enter'):
        plant.traced(lambda b: NARROW[kind](b["p0"], plant.ranges["p0"][0] + 0.3))


@pytest.mark.parametrize(
    "term",
    [
        lambda b: {0: 0, 2: 3, 7: 7}[b["step"]],
        lambda b: b["on"] * (7 - b["step"]) * b["step"],
        lambda b: 5 if b["on"] and not b["step"] else 0,
    ],
)
def test_so_is_one_at_a_listed_value(term):
    plant = Plant(1)
    plant.parameters = {"on": {"values": [0, 1]}, "step": {"values": [0, 2, 7]}}
    plant.weights, plant.day = np.ones((len(plant.days), 3, 2)), len(plant.days) - 1
    with pytest.raises(ModelError, match="not enter"):
        plant.traced(term)


@pytest.mark.parametrize("kind", ["min", "max", "jump", "numpy", "clip"])
@pytest.mark.parametrize("distance", [-30, 30, 1e8])
def test_an_input_past_a_kink_beyond_the_ranges_is_refused(kind, distance):
    plant = Plant([list(KINKS).index(kind), 3])
    at = plant.ranges["p0"][distance > 0] + distance
    problem = plant.traced(lambda b: KINKS[kind](b["p0"], at))
    assert solve(problem, {"p0": plant.ranges["p0"][distance > 0]}, workers=1).status == "optimal"
    with pytest.raises(ParameterError, match=r'"p0" is .* linear only'):
        solve(problem, {"p0": at + np.sign(distance)}, workers=1)


def test_a_function_that_takes_no_negative_number_is_still_solved_above_its_ranges():
    problem = Plant(0).traced(lambda b: max(b["p0"], -100))
    assert solve(problem, {"p0": 1000}, workers=1).status == "optimal"


@pytest.mark.parametrize("seed", range(12))
def test_a_linear_function_has_the_optimum_of_the_tools_own_extensive_form(seed):
    plant = Plant([seed, 4])
    problem, rng = plant.traced(lambda b: b["p0"] if b["p0"] > 0.5 else 2 * b["p0"] / 2), plant.rng
    assert not problem.weights.limits
    for _ in range(2):
        b = {name: float(rng.choice([*ends, rng.uniform(*ends)])) for name, ends in plant.ranges.items()}
        b |= {name: float(rng.choice(values)) for name, values in plant.listed.items()}
        own = by_pyomo(plant.build, b, [(1 / len(plant.days), day) for day in plant.days], "buy")
        assert solve(problem, b, workers=1).objective == pytest.approx(own, rel=1e-7, abs=1e-7)
