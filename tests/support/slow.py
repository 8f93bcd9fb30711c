"""A version whose proof to the least gap takes minutes, and whose unproven answers take no time."""

from dataclasses import replace

import msgspec
import numpy as np

import pldc
from pldc.solve.master.cuts import Cuts
from pldc_trainer import Study, build_problem, train
from pldc_trainer.study.setting_up import instance_of

SIZE, SCENARIOS = 60, 1000


def slow_to_prove(name="slow"):
    """Its scenarios have their own costs, and share no basis. Its one cut says that the recourse is free."""
    rng = np.random.default_rng(0)
    supplies, makes_up = (np.eye(SIZE) + rng.uniform(0, 0.1, (SIZE, SIZE)) for _ in range(2))
    numbers = {f"h{i + 1}": rng.uniform(2, 9, SCENARIOS) for i in range(SIZE)}
    numbers |= {f"cost:y{i + 1}": rng.uniform(1, 4, SCENARIOS) for i in range(SIZE)}

    def problem(count):
        ones = np.ones(SIZE)
        first = {"c": ones, "x_bounds": (0, 10), "A": [ones], "b": [100], "b_senses": "<="}
        second = {"q": ones, "T": supplies, "W": makes_up, "h": ones, "h_senses": ">="}
        return build_problem(**first, **second, scenarios={key: row[:count] for key, row in numbers.items()})

    # Training on all the scenarios would be as slow, so it sees one, and the version then gets the rest.
    tables = {"name": name, "parameters": {"b1": [0, 0.01]}, "sampling": {"size": 2, "validation": 1}}
    study = Study.from_dict(tables | {"training": {"refine": 0, "fit": "dual"}})
    data = train(study, problem(1), workers=1).data
    model = np.frombuffer(instance_of(study, problem(SCENARIOS)).to_bytes(), np.uint8)
    guard = replace(data.guard, cuts=Cuts.one(np.zeros(SIZE + 1), 0.0))
    # What training proved, stored and timed was of that one scenario.
    record = msgspec.structs.replace(data.record, speed=None, starts_at="passes")
    data = replace(data, record=record, proofs=None, bases=None)
    return pldc.Policy(replace(data, guard=guard, evidence=replace(data.evidence, model=model)))
