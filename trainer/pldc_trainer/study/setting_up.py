"""From a study, or from a stored version, to the model that the solvers work on."""

from dataclasses import replace

from pldc.arrays import Matrix
from pldc.errors import ParameterError, StudyError
from pldc.model.distribution import Distribution, Scenarios
from pldc.model.instance import Instance
from pldc.model.parameters import ParameterMap, coefficients_of
from pldc.model.problem import Problem
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.stored_model import instance_in
from pldc_trainer.formats.reading import read_model
from pldc_trainer.formats.scenario_table import spelt_as
from pldc_trainer.progress import Progress, silent
from pldc_trainer.study.functions import traced
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.settings import RiskSettings
from pldc_trainer.study.study import Study, path_of
from pldc_trainer.tracing.calling import file_and_function

# SD draws its own observations, but the pool and the true costs need one common sample.
_DEFAULT_SAMPLES = {"sd": 2000}


def instance_of(study: Study, problem: Problem | None = None, progress: Progress = silent) -> Instance:
    """The study's model, or `problem` in its place, with the study's parameters and scenarios."""
    problem = problem_of(study, progress) if problem is None else _as_studied(problem, study)
    parameters = parameters_of(study, problem)
    scenarios = scenarios_for(
        problem.distribution, study.solver.method, sample_size(study), study.sampling.seed
    )
    return Instance(problem, parameters, scenarios)


def problem_of(study: Study, progress: Progress = silent) -> Problem:
    """Read or trace the model that the study names, and give it the study's risk. Raises InputError."""
    if study.model is None:
        raise StudyError("the study names no `model`. Give the path of its files.")
    if reference := file_and_function(study.model):
        return _as_studied(traced(study, *reference, progress), study)
    problem = read_model(
        path_of(study, study.model),
        first_stage=study.first_stage,
        scenarios=path_of(study, study.scenario_file) if study.scenario_file else None,
        decimal=study.sampling.decimal,
    )
    return _as_studied(problem, study)


def with_risk(problem: Problem, settings: RiskSettings | None) -> Problem:
    """The problem with this risk, if one is given. Raises StudyError for a plain LP."""
    if settings is None:
        return problem
    if settings.risk and not problem.has_recourse:
        raise StudyError("a risk is that of the second stage's cost, but this model is a plain LP.")
    return replace(problem, risk=settings.risk)


def parameters_of(study: Study, problem: Problem) -> ParameterMap:
    """What the study's parameters move in the problem. Raises StudyError if it has no such row or bound."""
    return ParameterMap.for_problem(problem, {name: given.moves for name, given in study.parameters.items()})


def limits_of(study: Study, problem: Problem) -> dict[str, tuple[float, float]]:
    """Those beyond which a version refuses an input. State is an output, and may pass them as that may."""
    limits = dict(problem.weights.limits) if problem.weights else {}
    room = study.training.feasibility_tolerance
    for name, parameter in study.parameters.items():
        if parameter.follows and name in limits:
            limits[name] = limits[name][0] - room, limits[name][1] + room
    return limits


def check_limits(study: Study, problem: Problem, inputs: Matrix) -> None:
    """Raise StudyError if a version would refuse one of the inputs that it is to be trained on."""
    allowed = AllowedValues(((name, None) for name in study.parameters), limits_of(study, problem))
    try:
        allowed.check(inputs.min(axis=0))
        allowed.check(inputs.max(axis=0))
    except ParameterError as error:
        raise StudyError(f"in an input to train on, {error}") from None


def sample_size(study: Study) -> int | None:
    """How many scenarios the study draws, or None if it takes them all."""
    return study.solver.scenarios or _DEFAULT_SAMPLES.get(study.solver.method)


def scenarios_for(distribution: Distribution, method: str, count: int | None, seed: int) -> Scenarios:
    """What the method solves on: the mean scenario, a sample of `count`, or all of them."""
    if method == "mean-value":
        return distribution.mean()
    return (
        distribution.listed()
        if count is None
        else distribution.sampled(count, generator(seed, Stream.SCENARIOS))
    )


def stored_with(data: PolicyData) -> tuple[Study, Instance]:
    """The study and the instance that a version was trained on."""
    return Study.from_dict(data.record.study), instance_in(data)


def _as_studied(problem: Problem, study: Study) -> Problem:
    moving = coefficients_of(problem.core, {name: given.moves for name, given in study.parameters.items()})
    return with_risk(spelt_as(problem.staged_for(moving), list(study.parameters)), study.risk)
