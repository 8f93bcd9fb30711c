"""Small models whose policies are held as wide ones are."""

from unittest.mock import patch

import numpy as np

from benchmarks.grids.matpower import Network
from benchmarks.grids.one_stage_model import OneStage
from pldc_trainer import Study, build_problem, train, with_parameters


def trained_as_wide(study, problem=None):
    """A policy that is held by its structure, however small it is."""
    with patch.multiple("pldc_trainer.fitting.width", _MOST_DENSE=0, _MOST_DENSE_IF_WIDE=0):
        return train(study, problem, workers=1)


def pooled_demand(name="pool", **training):
    """A study and its problem: 12 units of 10 MW, at costs 1 to 12, meet the sum of 24 loads."""
    names = [f"load{i}" for i in range(24)]
    problem = build_problem(c=np.arange(1, 13), x_bounds=(0, 10), A=np.ones((1, 12)), b=[0])
    study = {
        "name": name,
        "parameters": {load: [0, 4.5] for load in names},
        "sampling": {"method": "time-series", "size": 30, "validation": 5},
        "training": {"refine": 0, **training},
    }
    return Study.from_dict(study), with_parameters(problem, names, np.zeros(24), rows=np.ones((1, 24)))


def meshed_grid():
    """The proxies' task on a ring of 110 buses with 40 chords, five of whose lines are tight."""
    rng, buses = np.random.default_rng(0), np.arange(110)
    chords = rng.choice(buses, 40)
    starts, ends = np.append(buses, chords), np.append(buses + 1, chords + rng.integers(2, 50, 40)) % 110
    network = Network(
        numbers=buses + 1,
        reference=0,
        demand=rng.uniform(5, 15, 110),
        starts=starts,
        ends=ends,
        reactances=rng.uniform(0.05, 0.2, 150),
        ratings=np.where(np.arange(150) % 30 == 0, 12.0, 250.0),
        unit_buses=rng.choice(buses, 24),
        capacities=rng.uniform(40, 100, 24),
        costs=rng.uniform(10, 50, 24),
    )
    return OneStage(network)
