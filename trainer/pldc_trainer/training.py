"""From a study to a validated policy."""

import time
from dataclasses import replace

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from pldc.errors import ModelError
from pldc.model.distribution import Distribution
from pldc.model.first_stage import FirstStage
from pldc.model.instance import Instance
from pldc.model.problem import Problem
from pldc.model.stages import Stages
from pldc.policy.policy import Policy, data_of
from pldc.policy.record import Parameter, Record
from pldc.solve.explaining import require_optimal, why_infeasible
from pldc.solve.lp import Status
from pldc.solve.recourse.recourse import Recourse
from pldc_trainer.cut_sources.choice import cut_source_for, within_ranges
from pldc_trainer.cut_sources.contract import CutSource
from pldc_trainer.fitting.feasibility import have_a_decision
from pldc_trainer.fitting.fitter import Fitter
from pldc_trainer.fitting.width import check_width
from pldc_trainer.parallel.checkpoint import Checkpoint
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import Solver, solver_for
from pldc_trainer.procedures.caveats import caveats
from pldc_trainer.procedures.closed_loop import ClosedLoop
from pldc_trainer.procedures.scoring import scored, scored_across_ranges, validated_in_closed_loop
from pldc_trainer.procedures.sequential import Batches, train_sequential
from pldc_trainer.procedures.static import train_static
from pldc_trainer.procedures.training_run import Trained, TrainingRun
from pldc_trainer.procedures.warm_start import WarmStart, warm_start
from pldc_trainer.progress import Progress, silent
from pldc_trainer.study.prices import check_prices, check_risk
from pldc_trainer.study.ranges import Ranges
from pldc_trainer.study.sampling import Inputs, Stream, generator, sample_inputs
from pldc_trainer.study.setting_up import instance_of
from pldc_trainer.study.settings import SolverSettings
from pldc_trainer.study.state import state_of, with_state_ranges
from pldc_trainer.study.study import Study
from pldc_trainer.study.tolerance import check_rows

_TRIAL_INPUTS = 2000
_MOST_SCORED = 1000
# The training set is scored against looser lower bounds than the validation set, which saves its solves.
_ROUGHLY = 5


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
        progress: Called with a step's name, the amount done and the total.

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
    ranged = with_state_ranges(study, instance.problem, instance.parameters)
    sampled = sample_inputs(ranged)
    instance.check_bounds(sampled.low, sampled.high)
    check_risk(instance)
    stored_model = instance.to_bytes()
    checkpoint = Checkpoint(stored_model + study.model_dump_json().encode(), _what_can_vary)
    if checkpoint.resumed:
        progress("Resuming from a checkpoint", 1, 1)
    with checkpoint, Executor(workers, cluster, checkpoint) as executor:
        solver = solver_for(study, instance, executor, progress, (sampled.low, sampled.high))
        check_width(solver.stages.first, len(sampled.training) + len(sampled.validation))
        check_prices(study, solver.stages, solver.recourse.scenarios, sampled.low, sampled.high)
        source = cut_source_for(study, instance, solver, study.sampling.seed)
        sizing = np.vstack([sampled.low, sampled.high, sampled.validation[:1]])
        check_rows(solver.stages, solver.recourse.scenarios, sizing, study.training.feasibility_tolerance)
        found = solver.no_cuts
        if loop := ClosedLoop.of(solver, state_of(study, instance.problem, instance.parameters), sampled):
            sampled, found = loop.start(ranged, sampled)
        else:
            _check_first_stage(solver, study, sampled)
        warm = warm_start(solver, study, instance, sampled, start, inputs)
        warm = replace(warm, cuts=warm.cuts.joined(found))
        instance.check_limits(warm.low, warm.high)
        sampled = replace(sampled, low=warm.low, high=warm.high)
        source = within_ranges(source, solver, warm.low, warm.high, study.training.optimality_tolerance)
        run = _training_run(study, instance, sampled, solver, source)
        trained = _run_procedure(study, run, sampled, warm)
        pool, policy = trained.pool, trained.policy
        with run.timing("validate"):
            # A static pool also holds the points of its refinement, after the training set.
            size = len(sampled.training if study.training.procedure == "static" else pool.points)
            points = pool.points[: min(size, _MOST_SCORED)]
            training = scored(run, policy, points, "Scoring the training set", _ROUGHLY)
            if loop:
                sampled, validation = validated_in_closed_loop(run, policy, loop, sampled)
            else:
                validation = scored(run, policy, sampled.validation, "Validating")
            across_ranges, unscored = scored_across_ranges(run, policy, len(sampled.validation))
    data = data_of(policy)
    record = msgspec.structs.replace(
        data.record,
        seconds={"total": time.perf_counter() - began, **run.seconds},
        training=training.evaluation,
        validation=validation.evaluation,
        across_ranges=across_ranges,
        rounds=trained.rounds,
        stop_reason=trained.stop_reason,
        notes=(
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
        model=np.frombuffer(stored_model, np.uint8),
    )
    return Policy(replace(data, record=record, evidence=evidence))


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


def _training_run(
    study: Study, instance: Instance, sampled: Inputs, solver: Solver, source: CutSource
) -> TrainingRun:
    settings, seed = study.training, study.sampling.seed
    ranges = zip(study.parameters.items(), sampled.low.tolist(), sampled.high.tolist(), strict=True)
    record = Record(
        name=study.name,
        model_id=instance.model_id,
        model_name=instance.problem.core.name,
        parameters=tuple(
            Parameter(
                name, low, high, tuple(sorted(set(given.values))) if given.values else None, given.follows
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
    )
    held_back = sampled.fresh.remaining
    trial_inputs = sampled.fresh.take(
        _TRIAL_INPUTS if held_back is None else min(_TRIAL_INPUTS, -(-held_back // 5))
    )
    fitter = Fitter(solver, settings, record, trial_inputs)
    return TrainingRun(
        solver, source, fitter, Ranges(sampled, generator(seed, Stream.COVERING)), settings, seed
    )


def _run_procedure(study: Study, run: TrainingRun, sampled: Inputs, warm: WarmStart) -> Trained:
    if study.training.procedure == "static":
        points = np.vstack([sampled.training, warm.points])
        return train_static(run, points, warm.cuts, sampled.fresh, len(sampled.training))
    plan, population = study.sequential, None
    if study.sampling.method == "history":
        population = sampled.training
    elif plan.pool:
        population = sampled.fresh.take(plan.pool)
    return train_sequential(run, Batches(population, sampled.fresh, run.seed), warm.points, warm.cuts, plan)
