"""A seed's model: capacities x are bought within budgets, and then demands are met.

    minimise  c·x + E[q·y + penalty·short]
    budgets   A x ≤ b
    demands   T x + W y + short ≥ h
    limits    yⱼ ≤ its share of one x                   for a few y, and the others have bounds

The parameters move a budget, groups of demands and perhaps groups of costs. Every input in the ranges has a
solution. A plain LP has the same rows, with one scenario and every column an output.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pldc_trainer import Problem, Study, build_problem

_STRUCTURES = ("separable", "coupled", "blocks", "coupled", "separable", "chain", "plain")
_FEATURES = ("", "incomplete", "random W", "", "random q", "prices", "random T", "later prices")
_CAPACITY, _DEMAND_MOVE, _NOISE = 10.0, 0.35, 0.3


@dataclass(frozen=True)
class Shape:
    """`rows` counts the demands. The extensive form has some hundreds of them, or up to 1,500."""

    seed: int
    structure: str
    feature: str
    outputs: int
    rows: int
    scenarios: int
    parameters: int

    @classmethod
    def of(cls, seed: int) -> "Shape":
        """Structures and features take turns, so that 56 seeds have every pair. The sizes are drawn."""
        rng = np.random.default_rng([seed, 0])
        structure, feature = _STRUCTURES[seed % len(_STRUCTURES)], _FEATURES[seed % len(_FEATURES)]
        outputs, parameters = int(rng.choice([3, 8, 25, 80])), int(rng.choice([2, 4, 10, 30]))
        scenarios = int(rng.choice([8, 25, 80, 300]))
        rows = int(np.clip(rng.integers(600, 1500) // scenarios, 4, 60))
        if structure == "plain":
            feature, scenarios, rows = "prices" * ("prices" in feature), 1, int(rng.integers(200, 300))
        return cls(seed, structure, feature, outputs, rows, scenarios, min(parameters, rows))

    @property
    def name(self) -> str:
        return f"random-{self.seed}"


def build(shape: Shape, settings: dict[str, object]) -> tuple[Study, Problem]:
    """The arguments of `pldc_trainer.train`. `settings` are further tables of the study."""
    rng, n, m = np.random.default_rng([shape.seed, 1]), shape.outputs, shape.rows
    links = _scattered(rng, rng.integers(n, size=(m, 1 if shape.structure == "separable" else 2)), n)
    recourse = sparse.csr_array(_scattered(rng, _rows_of_columns(rng, shape), m).T)
    width, ample = recourse.shape[1], np.full(n, 0.7 * _CAPACITY)
    demand = links @ ample * rng.uniform(0.6, 1.2, m)
    c = links.sum(axis=0) * rng.uniform(1, 3, n) + 1
    q, most_y = recourse.sum(axis=0) * rng.uniform(2, 8, width), rng.uniform(0.5, 2.5, width)
    penalty, most_short = rng.uniform(15, 40, m), np.full(m, np.inf)
    if shape.feature == "incomplete":
        # A shortfall is cheap but limited, so the optimum leans on the limit.
        penalty = rng.uniform(1, 4, m)
        most_short = np.maximum(demand * (1 + _DEMAND_MOVE + _NOISE) - links @ ample, 0)
    budgets = rng.uniform(0.5, 1.5, (1 + n // 10, n))
    limited = rng.choice(width, 1 + m // 5, replace=False)
    owners = _scattered(rng, rng.integers(n, size=(len(limited), 1)), n)
    technology = sparse.vstack([links, -0.2 * owners])
    later = sparse.block_array(
        [[recourse, sparse.eye_array(m)], [sparse.eye_array(width, format="csr")[limited], None]]
    )
    h, senses = np.append(demand, np.zeros(len(limited))), [">="] * m + ["<="] * len(limited)
    x_names, y_names = _names("x", n), _names("y", width) + _names("short", m)
    b_names, h_names = _names("budget", len(budgets)), _names("demand", m) + _names("limit", len(limited))
    b, q, most_y = 1.15 * budgets @ ample, np.append(q, penalty), np.append(most_y, most_short)

    parameters: dict[str, object] = {"budget0": [b[0] / 1.15, b[0] * 1.1]}
    parameters |= _factors("level", "rows", h_names[:m], demand, shape.parameters - 1)
    if shape.feature == "prices":
        parameters |= _factors("price", "costs", x_names, c, min(n, shape.parameters))
    if shape.feature == "later prices":
        parameters |= _factors("price", "costs", y_names[:width], q[:width], 2)
    study = Study.from_dict({"name": shape.name, "parameters": parameters, **settings})

    if shape.structure == "plain":
        return study, build_problem(
            c=np.append(c, q),
            x_bounds=(0, np.append(np.full(n, _CAPACITY), most_y)),
            x_names=x_names + y_names,
            A=sparse.block_array([[sparse.csr_array(budgets), None], [technology, later]]),
            b=np.append(b, h),
            b_senses=["<="] * len(b) + senses,
            b_names=b_names + h_names,
        )
    random = dict(zip(h_names, demand, strict=False))
    if shape.feature == "random q":
        random |= {f"cost:{y_names[j]}": q[j] for j in range(0, width, 3)}
    if shape.feature in ("random W", "random T"):
        matrix, names = (recourse, y_names) if shape.feature == "random W" else (links, x_names)
        entries = list(zip(*sparse.find(matrix), strict=True))[::3]
        random |= {f"matrix:{h_names[i]}:{names[j]}": value for i, j, value in entries}
    noise = rng.uniform(1 - _NOISE, 1 + _NOISE, (len(random), shape.scenarios))
    return study, build_problem(
        c=c,
        x_bounds=(0, _CAPACITY),
        x_names=x_names,
        A=budgets,
        b=b,
        b_senses="<=",
        b_names=b_names,
        q=q,
        y_bounds=(0, most_y),
        y_names=y_names,
        T=technology,
        W=later,
        h=h,
        h_senses=senses,
        h_names=h_names,
        scenarios={name: value * own for (name, value), own in zip(random.items(), noise, strict=True)},
    )


def _rows_of_columns(rng: np.random.Generator, shape: Shape) -> np.ndarray:
    """For each y, the demands that it serves. There are two y for each demand."""
    own = np.arange(shape.rows).repeat(2)[:, None]
    match shape.structure:
        case "separable":
            return own
        case "blocks":
            others = own // 4 * 4 + rng.integers(4, size=own.shape)
        case "chain":
            others = own + 1
        case _:
            others = rng.integers(shape.rows, size=(len(own), 2))
    return np.hstack([own, np.minimum(others, shape.rows - 1)])


def _scattered(rng: np.random.Generator, columns: np.ndarray, width: int) -> sparse.csr_array:
    """A row of positive entries for each row of `columns`, which says where they are."""
    places = np.indices(columns.shape)[0].ravel(), columns.ravel()
    return sparse.csr_array((rng.uniform(0.5, 1.5, columns.size), places), shape=(len(columns), width))


def _factors(stem: str, kind: str, targets: list[str], values: np.ndarray, count: int) -> dict[str, object]:
    """Parameters that each multiply every `count`-th target."""
    weights = list(zip(targets, values.tolist(), strict=True))
    ends = [1 - _DEMAND_MOVE, 1 + _DEMAND_MOVE]
    return {f"{stem}{k}": {"range": ends, "base": 1, kind: dict(weights[k::count])} for k in range(count)}


def _names(stem: str, count: int) -> list[str]:
    return [f"{stem}{number}" for number in range(count)]
