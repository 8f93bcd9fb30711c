"""A version worked by hand that holds its model, for tests of proofs.

Demand is `level` + 0 or + 30, with odds of 3 to 1. An order costs 1 a unit, up to 300. At most 40 more can be
rushed, at 3. So the best order is `level`, at a true cost of `level` + 22.5, and above 310 there is none.
"""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

import pldc
from pldc.solve.master.cuts import Cuts
from pldc_trainer import Study, read_model, train

SHOP = """
Minimize
 cost: order + 3 rush + 0 spare
Subject To
 demand: order + rush - spare = 100
Bounds
 order <= 300
 rush <= 40
End
"""


@cache
def _trained(busy=130, most_rushed=40, cuts="pool"):
    with tempfile.TemporaryDirectory() as folder:
        model, days = Path(folder, "shop.lp"), Path(folder, "days.csv")
        model.write_text(SHOP.replace("rush <= 40", f"rush <= {most_rushed}"))
        days.write_text(f"probability,demand\n0.75,100\n0.25,{busy}\n")
        problem = read_model(model, first_stage=["order"], scenarios=days)
    level = {"range": [90, 110.2], "base": 100, "rows": {"demand": 1}}
    settings = {"sampling": {"size": 8, "validation": 2}, "training": {"refine": 0, "cuts": cuts}}
    study = Study.from_dict({"name": "shop", "parameters": {"level": level}, **settings})
    return train(study, problem, workers=1).data


def shop_of(name, **changes):
    """The shop with another demand on a `busy` day, another `most_rushed`, or its `cuts` from "bases"."""
    data = _trained(**changes)
    return pldc.Policy(replace(data, record=msgspec.structs.replace(data.record, name=name)))


def sound_shop(name="shop"):
    """As trained: its unproven answers are right."""
    return shop_of(name)


def careless_shop(name="shop"):
    """Its only cut says that the recourse is free, so its unproven answer orders nothing."""
    return with_cuts(sound_shop(name), Cuts.one(np.zeros(2), 0.0))


def with_cuts(policy, cuts):
    """A version whose master has these cuts alone, whose φ never passes, and that stores no proof."""
    data = policy.data
    pldc_ = replace(data.pldc, anchor_y=data.pldc.anchor_y - np.array([1e4, 0]))
    return pldc.Policy(replace(data, pldc=pldc_, guard=replace(data.guard, cuts=cuts), proofs=None))
