"""Small linear programs with what trips a reader up: awkward names, empty parts and every kind of bound."""

from dataclasses import dataclass, replace
from math import inf


@dataclass(frozen=True)
class Column:
    name: str
    cost: float = 0.0
    lower: float = 0.0
    upper: float = inf
    kind: str = "continuous"
    """Or integer, binary or semi-continuous."""


@dataclass(frozen=True)
class Row:
    name: str
    terms: dict[str, float]
    lower: float = -inf
    upper: float = inf


@dataclass(frozen=True)
class Model:
    columns: list[Column]
    rows: list[Row]
    constant: float = 0.0
    maximize: bool = False


def with_names(names):
    """A model whose rows and columns take these names, with bounds of each kind."""
    bounds = [(0, inf), (-inf, inf), (2, inf), (0, 1), (-inf, 30), (-3, 0.5)]
    columns = [Column(name, at + 1, *bounds[at % len(bounds)]) for at, name in enumerate(names)]
    rows = [Row(name, {name: 1, "spare": 1}, lower=at + 2) for at, name in enumerate(names)]
    return Model([*columns, Column("spare", 12.5, 0, 20)], rows)


def with_discrete(name, kind):
    """A model whose optimum changes if its one discrete column is relaxed."""
    lower, upper = {"integer": (0, inf), "binary": (0, 1), "semi-continuous": (2, 9)}[kind]
    columns = [Column(name, 1, lower, upper, kind), Column("spare", 10)]
    return Model(columns, [Row("need", {name: 2, "spare": 1}, lower=1)])


BOUNDS = Model(
    [
        Column("loose", 1, -inf, inf),
        Column("capped", -2, 0, 4),
        Column("below", 3, -inf, 5),
        Column("minus", -4, -inf, -2),
        Column("negative", 5, -7, -3),
        Column("above", 6, -1.5, inf),
        Column("fixed", 7, 2.5, 2.5),
        Column("nonpos", -8, -inf, 0),
    ],
    [Row("floor", {"loose": 1, "capped": 1}, lower=-6), Row("cellar", {"below": -1, "minus": 1}, upper=9)],
)
RANGES = Model(
    [Column("up", -1), Column("down", 2, -inf, inf), Column("level", 3)],
    [
        Row("top", {"up": 1, "level": 1}, 2, 9),
        Row("bottom", {"down": 1, "level": -1}, -8, -1),
        Row("exact", {"level": 2}, 3, 3),
    ],
)
EMPTY = Model(
    [Column("make", 3, 0, 50), Column("idle", 0, 0, 50), Column("unused"), Column("costly", -1, 0, 4)],
    [Row("nothing", {}, upper=5), Row("cap", {"make": 1}, lower=10), Row("void", {}, lower=-2)],
)
CONSTANT = Model([Column("make", 3, 0, 50)], [Row("cap", {"make": 1}, lower=10)], constant=100)

MODELS = {
    "bounds": BOUNDS,
    "ranges": RANGES,
    "empty": EMPTY,
    "constant": CONSTANT,
    "maximize": replace(CONSTANT, constant=-7.5, maximize=True),
    "no-costs": replace(CONSTANT, columns=[Column("make")], constant=0),
    "keywords": with_names(["gen", "bin", "free", "st", "end", "e1", "max", "bounds", "int", "RHS"]),
    "infinity": with_names(["inf", "nan", "infinity"]),
    "hyphens": with_names(["flow_FR-DE", "flow_FR-BE", "on-shore", "t-1"]),
    "brackets": with_names(["x[1,2]", "y(a,b)", "z.low", "w{3}", "cost$", "x[a-b]", "p(12:00)"]),
    "spaces": with_names(["new york", "x[a b]"]),
    "digits": with_names(["2nd", "1e3x", "2030_cap"]),
    "numbers": with_names(["12", "7"]),
    "unicode": with_names(["Zürich", "Δp", "東京"]),
    "integer": with_discrete("gen", "integer"),
    "binary": with_discrete("bin", "binary"),
    "semi-continuous": with_discrete("semi", "semi-continuous"),
}
