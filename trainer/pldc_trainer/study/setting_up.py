"""From a study, or from a stored version, to the model that the solvers work on."""

from pldc.errors import StudyError
from pldc.model.distribution import Distribution, Scenarios
from pldc.model.formulation import formulate
from pldc.model.instance import Instance
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Problem
from pldc.policy.policy import Policy, data_of
from pldc.policy.stored_model import instance_in
from pldc.solve.recourse.recourse import Recourse
from pldc_trainer.formats.reading import read_model
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.progress import Progress
from pldc_trainer.sd.decomposition import check_suitable
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.study import Study

SD_COMMON_SAMPLE = 2000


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
    return Study.from_dict(policy.record.study), instance_in(data_of(policy))


def solver_for(study: Study, instance: Instance, executor: Executor, progress: Progress) -> Solver:
    stages, scenarios = formulate(instance, study.solver.method, study.hard)
    if study.solver.method == "sd":
        check_suitable(stages, instance.problem.distribution)
    return Solver(
        stages, Recourse(stages.second, scenarios, study.training.feasibility_tolerance), executor, progress
    )
