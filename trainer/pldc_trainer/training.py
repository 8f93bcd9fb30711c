"""From a study to a validated policy."""

import time
from dataclasses import replace

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from pldc.errors import ModelError
from pldc.model.distribution import Distribution
from pldc.model.first_stage import FirstStage
from pldc.model.formulation import PLAIN_METHODS
from pldc.model.instance import Instance
from pldc.model.problem import Problem
from pldc.model.stages import Stages
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.inputs import MAX_MAGNITUDE
from pldc.policy.data.record import Parameter, Record
from pldc.policy.policy import Policy
from pldc.solve.explaining import require_optimal, why_infeasible
from pldc.solve.lp import Status
from pldc.solve.recourse.recourse import Recourse
from pldc_trainer.ahead.proving import proven_ahead
from pldc_trainer.budget import Budget
from pldc_trainer.cut_sources.choice import cut_source_for, within_ranges
from pldc_trainer.cut_sources.contract import CutSource
from pldc_trainer.evaluation.speed import with_speed
from pldc_trainer.fitting.feasibility import have_a_decision
from pldc_trainer.fitting.fitter import Fitter
from pldc_trainer.fitting.width import check_width
from pldc_trainer.parallel.checkpoint import Checkpoint
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.proving_solver import ProvingSolver
from pldc_trainer.parallel.solver import Solver, solver_for
from pldc_trainer.procedures.caveats import caveats
from pldc_trainer.procedures.closed_loop import ClosedLoop
from pldc_trainer.procedures.from_bases import first_version, train_from_bases
from pldc_trainer.procedures.scoring import scored, scored_across_ranges, validated_in_closed_loop
from pldc_trainer.procedures.sequential import Batches, train_sequential
from pldc_trainer.procedures.static import train_static
from pldc_trainer.procedures.training_run import Trained, TrainingRun
from pldc_trainer.procedures.warm_start import WarmStart, warm_start
from pldc_trainer.progress import Progress, silent
from pldc_trainer.study.prices import check_prices, check_settings
from pldc_trainer.study.ranges import Ranges
from pldc_trainer.study.sampling import Inputs, Stream, generator, sample_inputs
from pldc_trainer.study.setting_up import check_limits, instance_of, limits_of
from pldc_trainer.study.settings import SolverSettings
from pldc_trainer.study.state import state_of, with_state_ranges
from pldc_trainer.study.study import Study
from pldc_trainer.study.tolerance import check_rows

_TRIAL_INPUTS = 2000
_MOST_SCORED = 1000
# Stored proofs and bases do most for an answer's speed, and come last. So the pool leaves them this share.
_KEPT_FOR_PROOFS = 0.25


def train(
    study: Study,
    problem: Problem | None = None,
    *,
    start: Policy | None = None,
    inputs: ArrayLike | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress = silent,
) -> Policy:
    """Train and validate a policy. A run that was stopped resumes from its checkpoint.

    Args:
        study: The model, its parameters, and how to train.
        problem: A model to use in place of the one that the study names.
        start: An earlier version. Its points are trained on too, and its cuts are used if they still hold.
        inputs: Further points, one a row, in the order of the study's parameters.
        workers: Local worker processes; by default one a core.
        cluster: The address of a Dask scheduler, to use in their place.
        progress: Called with a step's name, the amount done and the total, which is 0 if it is not known.

    Returns:
        The policy, with its scores and caveats in `record`. It is not stored anywhere.

    Raises:
        InputError: A file, the study or `inputs` is bad, or the model is infeasible or unbounded at an input
            that the study draws. The message names the cause.
        SolverError: A solve did not converge.
        PldcError: A worker or the cluster was lost. The same call resumes the run.
    """
    began = time.perf_counter()
    instance = instance_of(study, problem, progress)
    ranged, sampled = _checked_inputs(study, instance)
    stored_model = instance.to_bytes()
    checkpoint = Checkpoint(stored_model + study.model_dump_json().encode(), _what_can_vary)
    if checkpoint.resumed:
        progress("Resuming from a checkpoint", 1, 1)
    with checkpoint, Executor(workers, cluster, checkpoint) as executor:
        solver, source = _checked_solver(study, instance, sampled, executor, progress)
        found = solver.no_cuts
        if bare := first_version(study, solver, _record(study, instance, sampled, solver), sampled.training):
            solver = ProvingSolver.of(solver, bare)
        if loop := ClosedLoop.of(solver, state_of(study, instance.problem, instance.parameters), sampled):
            sampled, found = loop.start(ranged, sampled)
        warm = warm_start(solver, study, instance, sampled, start, inputs)
        warm = replace(warm, cuts=warm.cuts.joined(found))
        check_limits(study, instance.problem, np.vstack([warm.low, warm.high]))
        sampled = replace(sampled, low=warm.low, high=warm.high)
        source = within_ranges(source, solver, warm.low, warm.high, study.training.optimality_tolerance)
        run = _training_run(study, instance, sampled, solver, source)
        with solver.budget.keeping(0 if bare else _KEPT_FOR_PROOFS):
            trained = _run_procedure(study, run, sampled, warm)
        evidence = replace(trained.policy.data.evidence, model=np.frombuffer(stored_model, np.uint8))
        pool, policy = trained.pool, Ladder(replace(trained.policy.data, evidence=evidence))
        with run.timing("prove"):
            likely, rng = np.vstack([run.fitter.trial_inputs, pool.points]), generator(run.seed, Stream.AHEAD)
            policy = Ladder(proven_ahead(policy, solver, likely, len(sampled.training), rng))
        with run.timing("validate"):
            # A static pool also holds the points of its refinement, after the training set.
            size = len(sampled.training if study.training.procedure == "static" else pool.points)
            points = pool.points[: min(size, _MOST_SCORED)]
            training = scored(run, policy, points, "Scoring the training set", roughly=True)
            if loop:
                sampled, validation = validated_in_closed_loop(run, policy, loop, sampled)
            else:
                validation = scored(run, policy, sampled.validation, "Validating")
            across_ranges, unscored = scored_across_ranges(run, policy, len(sampled.validation))
        data = with_speed(policy.data, solver, sampled.validation)
    record = msgspec.structs.replace(
        data.record,
        seconds={"total": time.perf_counter() - began, **run.seconds},
        training=training.evaluation,
        validation=validation.evaluation,
        across_ranges=across_ranges,
        rounds=trained.rounds,
        stop_reason=trained.stop_reason,
        notes=(
            *solver.budget.notes(),
            *caveats(study, instance, pool, validation),
            *unscored,
            *source.notes(),
            *sampled.notes,
            *warm.notes,
            *data.record.notes,
            *trained.notes,
        ),
    )
    evidence = replace(
        data.evidence,
        validation_inputs=sampled.validation,
        raw_gaps=validation.raw_gaps,
        served_gaps=validation.served_gaps,
    )
    return Policy(replace(data, record=record, evidence=evidence))


def check_trainable(study: Study, problem: Problem) -> None:
    """Raise the InputError, if any, that `train` would raise before its first solve."""
    instance = instance_of(study, problem)
    with Executor(1, None) as executor:
        _checked_solver(study, instance, _checked_inputs(study, instance)[1], executor, silent)


def _checked_inputs(study: Study, instance: Instance) -> tuple[Study, Inputs]:
    """The study with ranges for its state, and its inputs."""
    ranged = with_state_ranges(study, instance.problem, instance.parameters)
    sampled = sample_inputs(ranged)
    instance.check_bounds(sampled.low, sampled.high)
    check_limits(study, instance.problem, sampled.validation if sampled.history is None else sampled.history)
    return ranged, sampled


def _checked_solver(
    study: Study, instance: Instance, sampled: Inputs, executor: Executor, progress: Progress
) -> tuple[Solver, CutSource]:
    solver = solver_for(study, instance, executor, progress, (sampled.low, sampled.high))
    solver = replace(solver, budget=Budget(study.budget))
    check_width(solver.stages.first, len(sampled.training) + len(sampled.validation))
    check_settings(study, solver.stages)
    check_prices(solver.stages, solver.recourse.scenarios, sampled.low, sampled.high)
    source = cut_source_for(study, instance, solver, study.sampling.seed)
    sizing = np.vstack([sampled.low, sampled.high, sampled.validation[:1]])
    check_rows(solver.stages, solver.recourse.scenarios, sizing, study.training.feasibility_tolerance)
    if not ClosedLoop.of(solver, state_of(study, instance.problem, instance.parameters), sampled):
        _check_first_stage(solver, study, sampled)
    return solver, source


def _check_first_stage(solver: Solver, study: Study, sampled: Inputs) -> None:
    """Find an input with no feasible decision now, not after an hour of training."""
    stages, points = solver.stages, sampled.validation if sampled.history is None else sampled.history
    feasible = have_a_decision(stages.first, solver.no_cuts, points)
    if feasible.all():
        return
    row = int(feasible.argmin())
    if sampled.history is None:
        require_optimal(Status.INFEASIBLE, stages, points[row])
    raise ModelError(
        f"{study.sampling.file}, row {row + 1:,} of the data: "
        f"{why_infeasible(stages, None, points[row])}. Correct the row, or remove it."
    )


def _what_can_vary(argument: object) -> bytes | None:
    """The study fixes a task's large arguments, all but their costs, which differ at each anchor price."""
    match argument:
        case FirstStage():
            return argument.cost.tobytes()
        case Stages():
            second = argument.second
            return argument.first.cost.tobytes() + (second.program.cost.tobytes() if second else b"")
        case Recourse():
            return argument.second.program.cost.tobytes() if argument.second else b""
        case Distribution() | SolverSettings():
            return b""
    return None


def _record(study: Study, instance: Instance, sampled: Inputs, solver: Solver) -> Record:
    """The names, ranges and tolerances, with no figures yet."""
    settings = study.training
    ranges = zip(study.parameters.items(), sampled.low.tolist(), sampled.high.tolist(), strict=True)
    limits, first, headings = (
        limits_of(study, instance.problem),
        solver.stages.first,
        instance.problem.headings,
    )
    refusal = headings.refusal if headings else None
    if instance.problem.has_recourse and study.solver.method in PLAIN_METHODS:
        refusal = f'the method "{study.solver.method}" makes them a part of the first stage'
    ends = np.empty((2, 0)) if headings is None or headings.limits is None else headings.limits
    return Record(
        name=study.name,
        model_id=instance.model_id,
        model_name=instance.problem.core.name,
        parameters=tuple(
            Parameter(
                name,
                low,
                high,
                tuple(sorted(set(given.values))) if given.values else None,
                given.follows,
                limits.get(name),
            )
            for (name, given), low, high in ranges
        ),
        outputs=solver.stages.first.columns,
        has_recourse=solver.stages.second is not None,
        feasibility_tolerance=settings.feasibility_tolerance,
        optimality_tolerance=settings.optimality_tolerance,
        cells=0,
        cuts=0,
        study=study.model_dump(exclude_none=True),
        integers=tuple(first.columns[j] for j in first.integers),
        headings=headings.names if headings and not refusal else (),
        heading_limits=tuple(map(tuple, ends.clip(-MAX_MAGNITUDE, MAX_MAGNITUDE).T.tolist())),
        scenarios_refusal=refusal or None,
    )


def _training_run(
    study: Study, instance: Instance, sampled: Inputs, solver: Solver, source: CutSource
) -> TrainingRun:
    settings, seed, record = study.training, study.sampling.seed, _record(study, instance, sampled, solver)
    held_back = sampled.fresh.remaining
    trial_inputs = sampled.fresh.take(
        _TRIAL_INPUTS if held_back is None else min(_TRIAL_INPUTS, -(-held_back // 5))
    )
    fitter = Fitter(solver, settings, record, trial_inputs)
    return TrainingRun(
        solver, source, fitter, Ranges(sampled, generator(seed, Stream.COVERING)), settings, seed
    )


def _run_procedure(study: Study, run: TrainingRun, sampled: Inputs, warm: WarmStart) -> Trained:
    if isinstance(run.solver, ProvingSolver):
        return train_from_bases(run, run.solver, np.vstack([sampled.training, warm.points]), sampled.fresh)
    if study.training.procedure == "static":
        points = np.vstack([sampled.training, warm.points])
        return train_static(run, points, warm.cuts, sampled.fresh, len(sampled.training))
    plan, population = study.sequential, None
    if study.sampling.method == "history":
        population = sampled.training
    elif plan.pool:
        population = sampled.fresh.take(plan.pool)
    return train_sequential(run, Batches(population, sampled.fresh, run.seed), warm.points, warm.cuts, plan)
