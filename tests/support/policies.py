"""A policy worked by hand, for tests that need one without training.

Two units meet DEMAND: CHEAP at `price` up to CAPACITY, and DEAR at 3 up to 10. The recourse is 4 or 6
whatever they do, so 5. Only the cell in which CHEAP suffices is stored, so

    DEMAND ≤ CAPACITY                  is answered by φ,
    CAPACITY < DEMAND ≤ CAPACITY + 10  needs the master,
    anything above                     is infeasible.
"""

import numpy as np
from scipy.sparse import csr_array

from pldc.model.distribution import Discrete, Distribution, Entry, Kind
from pldc.model.first_stage import FirstStage
from pldc.model.instance import Instance
from pldc.model.parameters import Moves, ParameterMap
from pldc.model.problem import Core, Problem
from pldc.policy.data.policy_data import Evidence, Guard, Pldc, PolicyData
from pldc.policy.data.record import Evaluation, Parameter, Record, Scores
from pldc.policy.policy import Policy
from pldc.policy.storage.formats import to_bundle
from pldc.solve.master.cuts import Cuts


def two_units(name="units", *, price=1.0, reserve=10.0, served=(1.0, 1.0), **record):
    """`reserve` is the most that DEAR gives.

    `served` is the share feasible and the share optimal that the record claims, of proven and unproven
    answers alike. `record` overrides its fields.
    """
    scores = Scores(*served, max_violation=0.0, max_gap=0.0)
    sources = {"pldc": 2 / 3, "piece": 0.0, "master": 1 / 3}
    fields = {
        "name": name,
        "model_id": "0123456789ab",
        "model_name": "units",
        "parameters": (Parameter("DEMAND", 0.0, 20.0), Parameter("CAPACITY", 5.0, 15.0)),
        "outputs": ("CHEAP", "DEAR"),
        "has_recourse": True,
        "feasibility_tolerance": 1e-6,
        "optimality_tolerance": 5e-4,
        "cells": 1,
        "cuts": 1,
        "study": {"hard": ["CAPACITY"]},
        "validation": Evaluation(3, scores, scores, scores, sources, proven=scores),
        **record,
    }
    cost = np.array([price, 3.0])
    first = FirstStage(
        columns=fields["outputs"],
        rows=("DEMAND", "CAPACITY"),
        cost=cost,
        constant=0.0,
        sense=1.0,
        matrix=csr_array([[1.0, 1.0, -1.0, 0.0], [1.0, 0.0, 0.0, -1.0]]),
        row_lower=np.array([0.0, -np.inf]),
        row_upper=np.zeros(2),
        lower=np.zeros(2),
        upper=np.array([np.inf, reserve]),
        firmness=np.array([0, 1]),
    )
    slopes = np.array([[[1.0, 0.0], [0.0, 0.0], [0.0, 0.0]]])
    anchor = np.array([[4.0, 10.0]])
    pldc = Pldc(slopes, 0 * slopes, np.zeros((1, 3)), anchor, np.array([[4.0, 0.0, 5.0]]))
    guard = Guard(first, Cuts.one(np.zeros(4), 5.0), cost, slopes, np.array([[price, 0.0]]))
    validation = np.array([[2.0, 6.0], [9.0, 12.0], [14.0, 8.0]])
    model = np.frombuffer(_model(fields["outputs"], price, reserve).to_bytes(), np.uint8)
    evidence = Evidence(anchor, np.array([0]), validation, np.array([0.0, 0.0, np.nan]), np.zeros(3), model)
    return Policy(PolicyData(Record(**fields), pldc, guard, evidence))


def with_less_reserve(name="units", **record):
    """Another model, in which DEAR gives up to 2 and not 10."""
    return two_units(name, reserve=2.0, model_id="ba9876543210", **record)


def _model(outputs, price, reserve):
    core = Core(
        name="units",
        columns=(*outputs, "FEE"),
        rows=("DEMAND", "CAPACITY", "DUE"),
        cost=np.array([price, 3.0, 1.0]),
        matrix=csr_array([[1.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]),
        rhs=np.zeros(3),
        row_lower=np.array([0.0, -np.inf, 0.0]),
        row_upper=np.array([0.0, 0.0, np.inf]),
        column_lower=np.zeros(3),
        column_upper=np.array([np.inf, reserve, np.inf]),
        constant=0.0,
        maximize=False,
    )
    due = Distribution((Discrete((Entry(Kind.RHS, 2),), np.array([[4.0], [6.0]]), np.array([0.5, 0.5])),))
    is_first = np.array([True, True, False])
    problem = Problem(core, is_first, is_first, due)
    parameters = ParameterMap.for_problem(problem, {"DEMAND": Moves(), "CAPACITY": Moves()})
    return Instance(problem, parameters, due.listed())


def bundle_of(policy):
    return to_bundle(policy.data)
