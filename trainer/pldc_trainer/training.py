"""From a study to a validated policy."""

import time
from dataclasses import replace

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from pldc.arrays import Matrix
from pldc.errors import ModelError
from pldc.model.instance import Instance
from pldc.model.problem import Problem
from pldc.policy.policy import Policy, data_of
from pldc.policy.record import Parameter, Record
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc.solve.solution import require_optimal
from pldc_trainer.evaluation.sd_reference import SdReference
from pldc_trainer.evaluation.true_costs import true_optima
from pldc_trainer.evaluation.validation import Validation, validate
from pldc_trainer.fitting.fitter import Fitter
from pldc_trainer.parallel.checkpoint import Checkpoint
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.procedures.head_start import head_start
from pldc_trainer.procedures.sequential import Batches, train_sequential
from pldc_trainer.procedures.static import train_static
from pldc_trainer.procedures.teachers import LShapedTeacher, SdTeacher, Teacher
from pldc_trainer.procedures.workshop import Pool, Workshop
from pldc_trainer.progress import Progress, silent
from pldc_trainer.study.sampling import Inputs, sample_inputs
from pldc_trainer.study.setting_up import instance_of, solver_for
from pldc_trainer.study.study import Study

_TRIAL_INPUTS = 2000
_MOST_SCORED = 1000
_SMALL_OBJECTIVE = 0.1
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

    `problem` takes the place of the study's model. `start` is an earlier version, whose points are trained
    on too, and whose cuts are used where they still hold. `inputs` are further points, one a row in the
    study's order. `cluster` is the address of a Dask scheduler; without it, `workers` local processes run.
    """
    began = time.perf_counter()
    instance, sampled = instance_of(study, problem), sample_inputs(study)
    instance.check_bounds(sampled.low, sampled.high)
    stored_model = instance.to_bytes()
    checkpoint = Checkpoint(stored_model + study.model_dump_json().encode())
    if checkpoint.resumed:
        progress("Resuming from a checkpoint", 1, 1)
    with checkpoint, Executor(workers, cluster, checkpoint) as executor:
        solver = solver_for(study, instance, executor, progress)
        _check_first_stage(solver, study, sampled)
        ahead = head_start(solver, study, instance, sampled, start, inputs)
        sampled = replace(sampled, low=ahead.low, high=ahead.high)
        shop = _workshop(study, instance, sampled, solver)
        policy, pool = _run_procedure(study, shop, sampled, ahead.points, ahead.cuts)
        with shop.timing("validate"):
            # A static pool also holds the points of its refinement, after the training set.
            size = len(sampled.training if study.training.procedure == "static" else pool.points)
            scored = pool.points[: min(size, _MOST_SCORED)]
            training = _scored(shop, policy, scored, "Scoring the training set", _ROUGHLY)
            validation = _scored(shop, policy, sampled.validation, "Validating")
    record = msgspec.structs.replace(
        policy.record,
        seconds={"total": time.perf_counter() - began, **shop.seconds},
        training=training.evaluation,
        validation=validation.evaluation,
        notes=(
            *_caveats(study, shop, instance, pool, validation),
            *sampled.notes,
            *ahead.notes,
            *policy.record.notes,
        ),
    )
    evidence = replace(
        data_of(policy).evidence,
        validation_inputs=sampled.validation,
        raw_gaps=validation.raw_gaps,
        served_gaps=validation.served_gaps,
        model=np.frombuffer(stored_model, np.uint8),
    )
    return Policy(replace(data_of(policy), record=record, evidence=evidence))


def _check_first_stage(solver: Solver, study: Study, sampled: Inputs) -> None:
    """Find an input with no feasible decision now, not after an hour of training."""
    stages = solver.stages
    master = Master(stages.first, solver.no_cuts, np.zeros(stages.first.size))
    for row, b in enumerate(sampled.validation if sampled.history is None else sampled.history, 1):
        if master.solve(b).status is Status.INFEASIBLE:
            if sampled.history is None:
                require_optimal(Status.INFEASIBLE, stages.describe(b))
            raise ModelError(
                f"{study.sampling.file}, row {row:,} of the data: the model is infeasible"
                f"{stages.describe(b)}. Correct the row, or remove it."
            )


def _workshop(study: Study, instance: Instance, sampled: Inputs, solver: Solver) -> Workshop:
    settings, seed = study.training, study.sampling.seed
    record = Record(
        name=study.name,
        model_id=instance.model_id,
        model_name=instance.problem.core.name,
        parameters=tuple(map(Parameter, study.parameters, sampled.low.tolist(), sampled.high.tolist())),
        outputs=solver.stages.first.columns,
        has_recourse=solver.stages.second is not None,
        feasibility_tolerance=settings.feasibility_tolerance,
        optimality_tolerance=settings.optimality_tolerance,
        cells=0,
        cuts=0,
        study=study.model_dump(exclude_none=True),
    )
    teacher: Teacher = LShapedTeacher(solver, settings.optimality_tolerance)
    if study.solver.method == "sd":
        teacher = SdTeacher(solver, instance.problem.distribution, study.solver, seed)
    held_back = sampled.fresh.remaining
    trial_inputs = sampled.fresh.take(
        _TRIAL_INPUTS if held_back is None else min(_TRIAL_INPUTS, -(-held_back // 5))
    )
    return Workshop(solver, teacher, Fitter(solver, settings, record, trial_inputs), settings, seed)


def _run_procedure(
    study: Study, shop: Workshop, sampled: Inputs, known: Matrix, cuts: Cuts
) -> tuple[Policy, Pool]:
    if study.training.procedure == "static":
        return train_static(
            shop, np.vstack([sampled.training, known]), cuts, sampled.fresh, len(sampled.training)
        )
    plan, source = study.sequential, None
    if study.sampling.method == "history" or plan.pool:
        source = sampled.training if study.sampling.method == "history" else sampled.fresh.take(plan.pool)
    run = train_sequential(shop, Batches(source, sampled.fresh, shop.seed), known, cuts, plan)
    policy, notes = run.policy, run.policy.record.notes
    if source is not None:
        notes += (f"The rounds' confidence limits speak only of their pool of {len(source):,} inputs.",)
    record = msgspec.structs.replace(
        policy.record, rounds=run.rounds, stop_reason=run.stop_reason, notes=notes
    )
    return Policy(replace(data_of(policy), record=record)), run.pool


def _scored(shop: Workshop, policy: Policy, points: Matrix, step: str, coarseness: float = 1) -> Validation:
    """Cuts that are found on the way to the true optima stay out of the policy."""
    solver, guard, reference = shop.solver, data_of(policy).guard, None
    optima, _ = true_optima(solver, points, guard.cuts, coarseness * shop.settings.optimality_tolerance, step)
    if isinstance(shop.teacher, SdTeacher):
        reference = SdReference.of(solver, guard, points, shop.teacher.incumbents(points))
    return validate(solver, policy, points, optima, reference)


def _caveats(
    study: Study, shop: Workshop, instance: Instance, pool: Pool, validation: Validation
) -> list[str]:
    notes = list(instance.problem.warnings)
    if pool.cuts.is_feasibility.any() or validation.met_infeasible_scenario:
        notes.append(
            "Training met infeasible scenarios. `feasible` covers the stored feasibility cuts, and is no "
            "promise that every scenario's recourse is feasible."
        )
    if study.solver.method == "mean-value" and instance.problem.distribution.factors:
        notes.append("Costs and gaps are those of the mean scenario alone, not of the stochastic problem.")
    if validation.typical_optimum < _SMALL_OBJECTIVE:
        notes.append("Optima are far below 1, where gaps are absolute and so say little. Rescale the costs.")
    if instance.scenarios.draws is not None and instance.problem.distribution.factors:
        notes.append(f"Costs and gaps are on a sample of {instance.scenarios.draws:,} scenarios.")
    if shop.settings.close and not pool.closed:
        notes.append("The pool of cuts was still open at the last sweep, so true costs may be off.")
    if isinstance(shop.teacher, SdTeacher) and (
        cut_short := sum(not r.converged for r in shop.teacher.runs.values())
    ):
        notes.append(f"{cut_short:,} of {len(shop.teacher.runs):,} SD runs ended at `sd_max_iterations`.")
    return notes
