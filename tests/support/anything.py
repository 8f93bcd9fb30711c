"""A small random function in which a request can move anything, and its optimum by enumeration and SciPy.

`Anything.numbers` is the model. Pyomo gets it as a user's function, and the reference reads it directly.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.environ as pyo
from scipy.linalg import block_diag
from scipy.optimize import linprog

from pldc_trainer import Study, from_function, train

KINDS = ("offer", "prices", "weighted prices", "A", "T", "W", "risk", "whole", "incomplete", "maximise")
HEADINGS = ("demand", "supply", "harvest")
X, Y, ROWS, MOST, PENALTY, LEVEL, WEIGHT = 4, 4, 3, 2, 25.0, 0.7, 0.5


@dataclass(frozen=True)
class Anything:
    """With "whole", all but the last x are. `level` then leaves no solution between 2 and 3."""

    seed: int
    kinds: frozenset

    @cached_property
    def ranges(self):
        ranges = {"load": (1, 3), "level": (1, 2)}
        if "offer" in self.kinds:
            ranges["offer"] = (-2, 2)
        if self.kinds & {"prices", "weighted prices"}:
            ranges |= {f"price{j}": (-4, 2) for j in range(Y)}
        return ranges | ({"share": (0.5, 1.5)} if self.kinds & {"A", "T", "W"} else {})

    @property
    def sense(self):
        return -1 if "maximise" in self.kinds else 1

    def numbers(self, b, scenario):
        """Lists for: minimise c·x + q·y, subject to A x ≤ a and T x + W y ≤ h."""
        rng = np.random.default_rng(self.seed)
        c, q = rng.uniform(-5, 2, X).tolist(), rng.uniform(-4, 1, Y).tolist()
        A = [[0.0, *rng.uniform(0.5, 2, X - 1).tolist()], [2.0, 0, 0, 0], [-2.0, 0, 0, 0]]
        T, W = rng.uniform(-1, 2, (ROWS, X)).tolist(), rng.uniform(-0.5, 2, (ROWS, Y)).tolist()
        a = [2 + b["load"], b["level"] + 1, -b["level"]]
        h = [2.5 + b["load"] * scenario["demand"], 2.5 + scenario["supply"], 2.5 + b["load"]]
        T[2][1] *= scenario["harvest"]
        c[1] += b.get("offer", 0)
        for j in range(Y):
            by_scenario = scenario["supply"] if "weighted prices" in self.kinds and j == 0 else 1
            q[j] += b.get(f"price{j}", 0) * by_scenario
        for kind, matrix, column in (("A", A, 1), ("T", T, 2), ("W", W, 0)):
            matrix[0][column] *= b["share"] if kind in self.kinds else 1
        if "incomplete" not in self.kinds:
            q, W = (
                q + [PENALTY] * ROWS,
                [row + slack for row, slack in zip(W, (-np.eye(ROWS)).tolist(), strict=True)],
            )
        return c, A, a, q, T, W, h

    def build(self, b, scenario):
        c, A, a, q, T, W, h = self.numbers(b, scenario)
        m = pyo.ConcreteModel()
        m.x = pyo.Var(
            range(X), bounds=(0, MOST), within=lambda _, j: pyo.Integers if j < self.wholes else pyo.Reals
        )
        m.y = pyo.Var(range(len(q)), bounds=lambda _, j: (0, 3 if j < Y else None))
        x, y = list(m.x.values()), list(m.y.values())
        m.first = pyo.Constraint(range(len(a)), rule=lambda _, i: _dot(A[i], x) <= a[i])
        m.second = pyo.Constraint(range(ROWS), rule=lambda _, i: _dot(T[i], x) + _dot(W[i], y) <= h[i])
        m.cost = pyo.Objective(expr=self.sense * (7 + _dot(c, x) + _dot(q, y)), sense=self.sense)
        return m

    @property
    def wholes(self):
        return (X - 1) * ("whole" in self.kinds)

    @cached_property
    def scenarios(self):
        return self.fresh(np.random.default_rng(self.seed), 4)

    def fresh(self, rng, count):
        return {name: rng.uniform(0.2, 2, count) for name in HEADINGS} | {
            "probability": rng.dirichlet([2] * count)
        }

    def trained(self):
        tables = {"name": "anything", "parameters": self.ranges, "training": {"refine": 0}}
        tables |= {"sampling": {"size": 4, "validation": 2}}
        tables |= {"risk": {"level": LEVEL, "weight": WEIGHT}} if "risk" in self.kinds else {}
        problem = from_function(self.build, self.ranges, self.scenarios, ["x*"])
        return train(Study.from_dict(tables), problem, workers=1)

    def request(self, rng, reach):
        """Up to `reach` widths outside the ranges."""
        return {
            name: rng.uniform(low - reach * (high - low), high + reach * (high - low))
            for name, (low, high) in self.ranges.items()
        }

    def optimum(self, b, scenarios=None):
        """In the minimising sense, and infinite if there is no solution."""
        solve = self._extensive_form(b, scenarios or self.scenarios)
        wholes = itertools.product(range(MOST + 1), repeat=self.wholes)
        return (
            min(solve(x) for x in wholes if not x or b["level"] <= 2 * x[0] <= b["level"] + 1)
            if self._has_room(b)
            else np.inf
        )

    def cost_of(self, x, b, scenarios=None):
        return self._extensive_form(b, scenarios or self.scenarios)(x, slack=1e-6)

    def _has_room(self, b):
        return not self.wholes or any(b["level"] <= 2 * x <= b["level"] + 1 for x in range(MOST + 1))

    def _extensive_form(self, b, scenarios):
        """Its columns are x, each y, and CVaR's threshold and excesses. The result holds x's first values."""
        p, count = scenarios["probability"], len(scenarios["probability"])
        copies = [self.numbers(b, {name: scenarios[name][s] for name in HEADINGS}) for s in range(count)]
        (c, A, a, *_), (q, T, W, h) = copies[0], map(np.array, list(zip(*copies, strict=True))[3:])
        weight = WEIGHT * ("risk" in self.kinds)
        cost = np.concatenate(
            [c, (1 - weight) * (p[:, None] * q).ravel(), [weight], weight * p / (1 - LEVEL)]
        )
        rows = np.block(
            [
                [np.array(A), np.zeros((len(a), q.size + 1 + count))],
                [np.vstack(T), block_diag(*W), np.zeros((h.size, 1 + count))],
                [np.zeros((count, X)), block_diag(*q), -np.ones((count, 1)), -np.eye(count)],
            ]
        )
        later = (
            [(0, 3 if j < Y else None) for j in range(q.shape[1])] * count
            + [(None, None)]
            + [(0, None)] * count
        )

        def solve(x, slack=0):
            bounds = [(each, each) for each in x] + [(0, MOST)] * (X - len(x)) + later
            found = linprog(
                cost,
                rows,
                np.concatenate([np.add(a, slack), h.ravel() + slack / 10, np.zeros(count)]),
                bounds=bounds,
            )
            assert found.status in (0, 2), found.message
            return 7 + found.fun if found.status == 0 else np.inf

        return solve

    def assert_truthful(self, answer, b, scenarios=None, gap=5e-4):
        """Whatever the status, all that the answer claims is so."""
        optimum, proof, x = self.optimum(b, scenarios), answer.proof, answer.values
        noise = 1e-5 * max(1, abs(optimum))
        if answer.status != "deadline":
            assert answer.status == ("ok" if optimum < np.inf else "infeasible"), b
        if proof.bound is not None:
            assert self.sense * proof.bound <= optimum + noise, b
        if proof.objective is not None:
            assert not (x[: self.wholes] % 1).any()
            assert ((x >= 0) & (x <= MOST)).all()
            cost = self.cost_of(x, b, scenarios)
            assert cost <= self.sense * proof.objective + noise, b
            assert answer.proven_ahead or cost >= self.sense * proof.objective - noise, b
        if answer.status == "ok":
            assert self.sense * proof.objective <= optimum + gap * max(1, abs(optimum)) + noise, b


def _dot(weights, columns):
    return sum(weight * column for weight, column in zip(weights, columns, strict=True))


def mixed(seed, always=(), never=()):
    """Each kind that is not settled comes with a chance of two in five."""
    drawn = np.array(KINDS)[np.random.default_rng([seed, 1]).random(len(KINDS)) < 0.4]
    return Anything(seed, frozenset({*drawn.tolist(), *always} - {*never}))
