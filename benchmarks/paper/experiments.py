"""The paper's experiments: each one's protocol, and the figures that the paper reports for it."""

from dataclasses import dataclass, field

Overrides = dict[str, object]
Shares = tuple[float, float]

PROCEDURES: dict[str, Overrides] = {
    "paper": {"training.slopes": "fitted", "training.close": False, "training.refine": 0},
    "spanned": {"training.fit": "l1", "training.close": False, "training.refine": 0},
    "l1": {"training.fit": "l1"},
    "defaults": {},
}
QUICK: Overrides = {
    "sampling.size": 8,
    "sampling.validation": 4,
    "solver.sd_min_iterations": 20,
    "solver.sd_max_iterations": 20,
    "sequential.pool": 20,
    "sequential.min_rounds": 3,
    "sequential.max_rounds": 3,
}
QUICK_SCENARIOS = 4
_WITH_L1 = ("paper", "l1", "defaults")


@dataclass(frozen=True)
class Experiment:
    """One row of one of the paper's tables."""

    table: str
    label: str
    study: str
    training: Shares
    """The paper's % feasible, and % of those optimal or accepted."""
    validation: Shares
    overrides: Overrides = field(default_factory=dict)
    relaxed: bool = False
    """Whether the paper solves the relaxed training LP here."""
    procedures: tuple[str, ...] = _WITH_L1

    def settings(self, procedure: str, quick: bool) -> Overrides:
        # The tables are about φ, which a version with cuts from bases does not have.
        settings = self.overrides | PROCEDURES[procedure] | {"training.cuts": "pool"}
        if procedure == "paper" and self.relaxed:
            settings["training.fit"] = "relaxed"
        if quick:
            settings = {"training.refine": 1} | settings | QUICK
            if settings.get("solver.method") != "mean-value":
                settings["solver.scenarios"] = QUICK_SCENARIOS
        return settings


_SD: Overrides = {"solver.method": "sd", "solver.scenarios": 2000}
_SD_STATIC = _SD | {"sampling.size": 400, "sampling.validation": 100}
_SEQUENTIAL: Overrides = {
    "training.procedure": "sequential",
    "training.optimality_tolerance": 0.001,
    "sampling.validation": 1000,
    "sequential.pool": 5000,
    "sequential.initial": 2,
    "sequential.growth": 1.1,
    "sequential.min_rounds": 20,
    "sequential.max_rounds": 80,
    "sequential.interval": "paper",
    "sequential.infeasible_limit": 1e-4,
    "sequential.suboptimal_limit": 1e-4,
}
_ALL = (100, 100)
# `l1` has the defaults' pool and cells, and differs only in its fit. So it is left out of the long runs,
# but for those that the paper's headline figures come from.
_LONG = ("paper", "defaults")
_WITH_SPANNED = ("paper", "spanned", "defaults")


def _baseline(size: int, validation: Shares) -> list[Experiment]:
    settings: Overrides = {
        "solver.method": "mean-value",
        "sampling.method": "uniform",
        "sampling.size": size,
        "sampling.validation": size // 4,
        "training.optimality_tolerance": 0.001,
    }
    by_point = settings | {"training.cells": "point"}
    return [
        Experiment("baseline", f"{size}, a piece a cell", "pgp2-lhs", _ALL, validation, settings),
        Experiment(
            "baseline", f"{size}, a piece a point", "pgp2-lhs", _ALL, (0, 0), by_point, False, ("paper",)
        ),
    ]


def _large_sd(model: str, training: Shares, validation: Shares) -> Experiment:
    return Experiment("sd", model, f"{model.lower()}-series", training, validation, _SD_STATIC, True, _LONG)


EXPERIMENTS = [
    Experiment("series", "PGP2", "pgp2-series", _ALL, (99.3, 100)),
    Experiment("series", "CEP", "cep-series", _ALL, _ALL),
    Experiment("lhs", "PGP2", "pgp2-lhs", (99.5, 100), (93.1, 98.6)),
    Experiment("lhs", "CEP", "cep-lhs", _ALL, (95, 98.6)),
    *(
        Experiment("4node", f"replication {seed}", "4node-series", _ALL, shares, {"sampling.seed": seed})
        for seed, shares in enumerate([(90.7, 99.6), (91.5, 100), (88.3, 100), (98.9, 100)], 1)
    ),
    *(
        Experiment(
            "large",
            f"{model}, {size}",
            f"{model.lower()}-series",
            training,
            validation,
            {"sampling.size": size, "sampling.steps": 300},
            relaxed=True,
            procedures=_WITH_L1 if size == 240 else _LONG,
        )
        for model, size, training, validation in [
            ("20TERM", 80, (96.3, 100), (43.3, 61.5)),
            ("20TERM", 160, (88.1, 99.3), (63.3, 94.7)),
            ("20TERM", 240, (99.2, 100), (75, 88.9)),
            ("STORM", 80, _ALL, (25, 100)),
            ("STORM", 160, (99.4, 100), (60, 100)),
            ("STORM", 240, _ALL, (63.3, 100)),
        ]
    ),
    Experiment("sequential", "PGP2", "pgp2-lhs", _ALL, (99, 99.6), _SEQUENTIAL, procedures=_WITH_SPANNED),
    Experiment("sequential", "CEP", "cep-lhs", _ALL, (99.3, 99.8), _SEQUENTIAL, procedures=_WITH_SPANNED),
    Experiment("sd", "PGP2", "pgp2-lhs", _ALL, (94, 93.6), _SD_STATIC),
    Experiment("sd", "CEP", "cep-lhs", _ALL, (93, 83.9), _SD_STATIC),
    _large_sd("20TERM", (97, 97.7), (97, 96.9)),
    _large_sd("STORM", (95, 99.7), (77, 98.7)),
    Experiment("sd-sequential", "PGP2", "pgp2-lhs", _ALL, (98.2, 98.3), _SD | _SEQUENTIAL, procedures=_LONG),
    Experiment("sd-sequential", "CEP", "cep-lhs", _ALL, (99.4, 99.5), _SD | _SEQUENTIAL, procedures=_LONG),
    *_baseline(160, (100, 97.5)),
    *_baseline(320, (98.75, 100)),
    *_baseline(480, (99.17, 100)),
]
TABLES = {
    "series": "L-Shaped, time series",
    "lhs": "L-Shaped, Latin hypercube",
    "4node": "4NODE",
    "large": "20TERM and STORM, by training size",
    "sequential": "L-Shaped, sequential",
    "sd": "SD, static",
    "sd-sequential": "SD, sequential",
    "baseline": "PGP2's mean-value problem, by training size",
}
