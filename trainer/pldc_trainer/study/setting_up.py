"""From a study, or from a stored version, to the model that the solvers work on."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from pldc.errors import StudyError
from pldc.model.distribution import Distribution, Scenarios
from pldc.model.extensive import extensive_form
from pldc.model.first_stage import Firmness, FirstStage
from pldc.model.instance import Instance
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Problem
from pldc.model.stages import split
from pldc.policy.policy import Policy
from pldc.solve.recourse.recourse import Recourse
from pldc_trainer.formats.reading import read_model
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.progress import Progress
from pldc_trainer.sd.decomposition import check_suitable
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.study import Study

SD_COMMON_SAMPLE = 2000
PLAIN_METHODS = ("extensive", "mean-value")


def instance_of(study: Study, problem: Problem | None = None) -> Instance:
    if problem is None:
        if study.model is None:
            raise StudyError("the study names no `model`. Give the path of its files.")
        problem = read_model(
            study._path(study.model),
            first_stage=study.first_stage,
            scenarios=study._path(study.scenario_file) if study.scenario_file else None,
            decimal=study.sampling.decimal,
        )
    parameters = ParameterMap.of(
        problem.core, {name: given.moves for name, given in study.parameters.items()}
    )
    count = study.solver.scenarios or (SD_COMMON_SAMPLE if study.solver.method == "sd" else None)
    scenarios = scenarios_for(problem.distribution, study.solver.method, count, study.sampling.seed)
    return Instance(problem, parameters, scenarios)


def scenarios_for(distribution: Distribution, method: str, count: int | None, seed: int) -> Scenarios:
    if method == "mean-value":
        return distribution.mean()
    return (
        distribution.listed()
        if count is None
        else distribution.sampled(count, generator(seed, Stream.SCENARIOS))
    )


def stored_with(policy: Policy) -> tuple[Study, Instance]:
    return Study.from_dict(policy.record.study), Instance.from_bytes(policy._evidence.model.tobytes())


def solver_for(study: Study, instance: Instance, executor: Executor, progress: Progress) -> Solver:
    stages, scenarios = split(instance.problem, instance.parameters, study.hard), instance.scenarios
    if study.solver.method == "sd":
        check_suitable(stages, instance.problem.distribution)
    if study.solver.method in PLAIN_METHODS:
        stages, scenarios = extensive_form(stages, scenarios), Distribution().listed()
    else:
        stages = replace(stages, first=_watching_bounds(stages.first, instance))
    return Solver(
        stages, Recourse(stages.second, scenarios, study.training.feasibility_tolerance), executor, progress
    )


def _watching_bounds(first: FirstStage, instance: Instance) -> FirstStage:
    """Outside the ranges, b can make a second-stage column's bounds cross. A row in b alone shows that."""
    columns, slopes, offsets = instance.bound_widths()
    later = ~instance.problem.first_columns[columns]
    rows = csr_array(np.hstack([np.zeros((later.sum(), first.size)), slopes[later]]))
    return replace(
        first,
        rows=(*first.rows, *(f"{instance.problem.core.columns[j]} (bounds cross)" for j in columns[later])),
        matrix=csr_array(vstack([first.matrix, rows])),
        row_lower=np.concatenate([first.row_lower, -offsets[later]]),
        row_upper=np.concatenate([first.row_upper, np.full(later.sum(), np.inf)]),
        firmness=np.concatenate([first.firmness, np.full(later.sum(), Firmness.BOUND)]),
    )
