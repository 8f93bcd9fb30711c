"""Random studies whose passes can go from stored bases, and the judge of a version's every claim.

A case is trained in units of its own. Its answers are taken back to plain ones, and held to the extensive
form there.
"""

from dataclasses import dataclass, replace

import msgspec
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from pldc import Policy
from pldc.model.distribution import Discrete, Distribution, Entry, Kind
from pldc.model.problem import Core, Problem
from pldc_trainer import Study, train
from tests.support.extensive_form import differences, true_optimum
from tests.support.proofs import corners, meets_its_bounds
from tests.support.rescaling import Factors, random_factors, rescaled

TRAITS = ("blocks", "incomplete", "cvar", "max", "random T", "random q", "free", "units", "offer", "gas")
"""`free` leaves first-stage columns without bounds. `offer` is a first-stage price, and `gas` one in both."""
_PENALTY = 12.0


def separable_problem(rng, traits, blocks, scenarios):
    """Rows a0... and columns x0... are the first stage. Rows r0... and columns y0... fall into blocks."""
    n, rows, shapes = rng.integers(2, 6), 2, rng.integers([1, 2], [4, 5], (blocks, 2))

    def part(shape):
        return rng.integers(-3, 4, shape) * (rng.random(shape) < 0.7) * 1.0

    recourse = sparse.block_diag([part(shape) for shape in shapes]).toarray()
    height, k = recourse.shape
    matrix = np.block([[part((rows, n)), np.zeros((rows, k))], [part((height, n)), recourse]])
    rhs = matrix @ rng.uniform(1, 4, n + k)
    kinds = np.append(rng.choice(list("LGR"), rows), rng.choice(list("LGRE"), height, p=[0.3, 0.3, 0.3, 0.1]))
    rhs += np.select([kinds == "L", kinds == "E"], [2.0, 0.0], -2.0)
    row_lower = np.where(kinds == "L", -np.inf, rhs)
    row_upper = np.select([kinds == "G", kinds == "R"], [np.inf, rhs + 4], rhs)
    cost, lower, upper = rng.integers(-5, 6, n + k) * 1.0, np.zeros(n + k), np.full(n + k, 8.0)
    if "free" in traits:
        lower[1], upper[1:n] = -np.inf, np.inf
    is_soft = rng.random(height) < (0.3 if "incomplete" in traits else 1)
    slack, extra = np.eye(rows + height)[:, rows:][:, is_soft], np.zeros(2 * is_soft.sum())
    matrix, cost = np.hstack([matrix, slack, -slack]), np.append(cost, extra + _PENALTY)
    lower, upper = np.append(lower, extra), np.append(upper, extra + np.inf)

    entries = [Entry(Kind.RHS, i) for i in range(rows, rows + height) if i == rows or rng.random() < 0.7]
    entries += [Entry(Kind.UPPER, column=n + 1)]
    if "random T" in traits:
        entries += [Entry(Kind.MATRIX, rows, 0), Entry(Kind.MATRIX, rows + height - 1, 1)]
    if "random q" in traits:
        entries += [Entry(Kind.COST, column=n)]
    around = {Kind.RHS: lambda e: rhs[e.row], Kind.UPPER: lambda _: 7, Kind.MATRIX: lambda e: matrix[e[1:3]]}
    around[Kind.COST] = lambda e: -cost[e.column] if "max" in traits else cost[e.column]
    spreads = [0.4 if e.kind is Kind.MATRIX else 1 if "incomplete" in traits else 2.5 for e in entries]
    values = [around[e.kind](e) for e in entries] + rng.uniform(-1, 1, (scenarios, len(entries))) * spreads
    outcomes = Discrete(tuple(entries), values, rng.dirichlet(np.full(scenarios, 3)))

    columns = (*(f"x{j}" for j in range(n)), *(f"y{j}" for j in range(len(cost) - n)))
    names = (*(f"a{i}" for i in range(rows)), *(f"r{i}" for i in range(height)))
    sign, ends = -1 if "max" in traits else 1, (rhs, row_lower, row_upper, lower, upper)
    core = Core("case", columns, names, sign * cost, sparse.csr_array(matrix), *ends, 3.0, sign < 0)
    return Problem(core, np.arange(len(cost)) < n, np.arange(len(names)) < rows, Distribution((outcomes,)))


@dataclass
class Case:
    """A problem and its study's tables, in plain units, and what takes them to the version's."""

    problem: Problem
    tables: dict
    factors: Factors
    input_units: np.ndarray

    @classmethod
    def draw(cls, seed, *traits, blocks=5, scenarios=9):
        """The first with these traits that has an optimum all over its ranges."""
        assert set(traits) <= set(TRAITS)
        rng = np.random.default_rng(seed)
        parameters = {
            "limit": {"range": [-1, 1.5], "base": 0, "rows": {"a0": 1, "a1": -0.5}},
            "load": {"range": [1, 3], "base": 2, "rows": {"r0": 2}, "upper": {"x0": 1, "y0": 0.5}},
        }
        if "offer" in traits:
            parameters["offer"] = {"range": [-2, 6], "base": 1, "costs": {"x0": 1.5}}
        if "gas" in traits:
            parameters["gas"] = {"range": [1, 3], "base": 2, "costs": {"x0": 1, "y0": 2}}
        tables = {"name": "case", "parameters": parameters, "sampling": {"size": 8, "validation": 2}}
        if "cvar" in traits:
            tables["risk"] = {"level": float(rng.choice([0.5, 0.9])), "weight": float(rng.choice([0.4, 1]))}
        study = Study.from_dict(tables)
        while True:
            problem = separable_problem(rng, traits, blocks if "blocks" in traits else 1, scenarios)
            if not any(isinstance(true_optimum(problem, study, b), str) for b in corners(study)):
                break
        if "units" in traits:
            return cls(
                problem, tables, random_factors(problem, rng), 10 ** rng.uniform(-4, 6, len(parameters))
            )
        return cls(
            problem, tables, Factors(*map(np.ones, problem.core.matrix.shape), 1.0), np.ones(len(parameters))
        )

    def __post_init__(self):
        self.study = Study.from_dict(self.tables)
        self.sign = -1 if self.problem.core.maximize else 1
        self.low, self.high = corners(self.study)[[0, -1]] * self.input_units
        self._optima, self._costs = {}, {}

    def train(self, start=None, **training):
        (rows, columns, objective), core = self.factors, self.problem.core
        row, column = dict(zip(core.rows, rows, strict=True)), dict(zip(core.columns, columns, strict=True))
        by_key = {
            "rows": row,
            "upper": column,
            "costs": {name: objective / each for name, each in column.items()},
        }
        parameters = {
            name: {"range": [unit * end for end in given["range"]], "base": unit * given["base"]}
            | {
                key: {target: float(weight * of[target] / unit) for target, weight in given[key].items()}
                for key, of in by_key.items()
                if key in given
            }
            for (name, given), unit in zip(
                self.tables["parameters"].items(), self.input_units.tolist(), strict=True
            )
        }
        # The default tolerance is refused on rows past 2e9.
        training = {"refine": 0, "feasibility_tolerance": 1e-6 if rows.max() < 1e7 else 1e-5} | training
        study = Study.from_dict(self.tables | {"parameters": parameters, "training": training})
        return train(study, rescaled(self.problem, self.factors), start=start, workers=1)

    def inputs(self, rng, count, widths=0):
        """In the version's units, as are all inputs here, and up to `widths` outside the ranges."""
        reach = widths * (self.high - self.low)
        return rng.uniform(self.low - reach, self.high + reach, (count, len(reach)))

    def optimum(self, b):
        """In plain units; or "infeasible" or "unbounded"."""
        if b.tobytes() not in self._optima:
            self._optima[b.tobytes()] = true_optimum(self.problem, self.study, b / self.input_units)
        return self._optima[b.tobytes()]

    def cost(self, answer):
        """The true cost of the answer's decision, in plain units; or "infeasible"."""
        b, x = (
            answer.inputs / self.input_units,
            answer.values / self.factors.columns[self.problem.first_columns],
        )
        if (key := np.append(b, x).round(11).tobytes()) not in self._costs:
            is_inside = meets_its_bounds(self.problem, self.study, b, x)
            self._costs[key] = true_optimum(self.problem, self.study, b, x) if is_inside else "infeasible"
        return self._costs[key]

    def assert_true(self, policy, answer, gap=None):
        """Whatever the status, all that the answer claims is so."""
        proof, optimum, unit, sign = (
            answer.proof,
            self.optimum(answer.inputs),
            self.factors.objective,
            self.sign,
        )
        where = f"at {answer.inputs.tolist()}: {answer.status}, {proof}, and the optimum is {optimum}"
        if "infeasible" in (answer.status, optimum):
            assert optimum == "infeasible", where
            assert answer.status in ("infeasible", "deadline"), where
            assert proof.objective is None, where
            return
        rounding = 1e-7 * max(1, abs(optimum))
        if proof.bound is not None:
            assert sign * (proof.bound / unit - optimum) <= rounding, where
        if proof.objective is not None:
            cost = self.cost(answer)
            assert answer.feasible, where
            assert cost != "infeasible", where
            assert sign * (cost - proof.objective / unit) <= rounding, where
            assert answer.estimated_objective == pytest.approx(proof.objective, abs=rounding * unit), where
            own = sign * policy.data.guard.first.cost_of(answer.values, answer.inputs)
            assert own + answer.eta == pytest.approx(proof.objective, abs=rounding * unit), where
            # A stored proof's objective is only an upper bound.
            assert proof.passes == 0 or abs(cost - proof.objective / unit) <= rounding, where
        if answer.status == "ok":
            gap = gap or policy.record.optimality_tolerance
            size = max(policy.data.gap_floor, min(abs(proof.objective), abs(proof.bound)))
            assert 0 <= proof.gap <= gap, where
            assert sign * (proof.objective - proof.bound) / size == pytest.approx(proof.gap, abs=1e-12), where

    def assert_proven(self, policy, answers, gap=None):
        for answer in answers:
            assert answer.status in ("ok", "infeasible"), (
                answer.inputs.tolist(),
                answer.status,
                answer.cause,
            )
            self.assert_true(policy, answer, gap)

    def assert_marginal_costs(self, answer):
        """Each lies between the optimum's differences to the left and right, as nearly as the gap allows."""
        step, proof, unit = 0.05, answer.proof, self.factors.objective
        sides = differences(self.problem, self.study, answer.inputs / self.input_units, step)
        found = np.array(list(answer.prices.values())) * self.input_units / unit
        slack = 1e-3 + abs(proof.objective - proof.bound) / unit / step
        is_off = (found < sides.min(axis=1) - slack) | (found > sides.max(axis=1) + slack)
        assert not is_off.any(), (found, sides, proof)

    def assert_recourse(self, answer):
        """The mean of every second-stage column is reported, and they cost what the decision leaves."""
        core, first, b = self.problem.core, self.problem.first_columns, answer.inputs / self.input_units
        assert list(answer.recourse) == list(np.array(core.columns)[~first])
        means = (
            np.append(answer.values, [each.mean for each in answer.recourse.values()]) / self.factors.columns
        )
        cost = core.cost.copy()
        for given, value in zip(self.study.parameters.values(), b, strict=True):
            for name, weight in (given.costs or {}).items():
                cost[core.columns.index(name)] += weight * (value - given.base)
        neutral = replace(self, tables={key: table for key, table in self.tables.items() if key != "risk"})
        assert cost @ means + core.constant == pytest.approx(neutral.cost(answer), rel=1e-7, abs=1e-6)


def starting_at(policy, step):
    """The version with its proofs starting at this step, whatever training measured."""
    return Policy(replace(policy.data, record=msgspec.structs.replace(policy.record, starts_at=step)))


def near_the_regions(proofs, low, high, rng, count):
    """Inputs at vertices of some stored regions, on their facets, and just to either side of those."""
    found = []
    for region in rng.permutation(len(proofs.maps))[:count]:
        facets = proofs.facets[proofs.facet_starts[region] : proofs.facet_starts[region + 1]]
        widths, normals = high - low, facets[:, :-1] * (high - low)
        ends = [
            linprog(rng.normal(size=len(low)), normals, -facets[:, -1], bounds=(-1, 1)).x for _ in range(6)
        ]
        inner, vertex = np.mean(ends, axis=0), ends[0]
        rates = normals @ (heading := rng.normal(size=len(low)))
        room = -(normals @ inner + facets[:, -1])
        on_facet = inner + heading * (room[rates > 0] / rates[rates > 0]).min()
        steps = [vertex, vertex + 1e-9 * (inner - vertex), on_facet]
        steps += [on_facet + side * heading for side in (-1e-9, 1e-9, 1e-3)]
        found += [proofs.centre + widths * step for step in steps]
    return np.array(found)
