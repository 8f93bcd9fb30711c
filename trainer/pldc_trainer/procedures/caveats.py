"""What an operator should know of a version, beside its scores."""

from pldc.model.instance import Instance
from pldc_trainer.evaluation.validation import Validation
from pldc_trainer.procedures.training_run import Pool
from pldc_trainer.study.study import Study

_WORTH_A_NOTE = 0.01


def caveats(study: Study, instance: Instance, pool: Pool, validation: Validation) -> list[str]:
    """The notes on the model, its scenarios and the pool, as sentences."""
    notes = list(instance.problem.warnings)
    if pool.cuts.is_feasibility.any() or validation.met_infeasible_scenario:
        notes.append(
            "Training met infeasible scenarios. `feasible` covers the stored feasibility cuts, and is no "
            "promise that every scenario's recourse is feasible."
        )
    if study.solver.method == "mean-value" and instance.problem.distribution.factors:
        notes.append("Costs and gaps are those of the mean scenario alone, not of the stochastic problem.")
    if risk := instance.problem.risk:
        notes.append(f"Costs and gaps are adjusted for risk: the recourse counts as {risk}.")
    if instance.scenarios.draws is not None and instance.problem.distribution.factors:
        notes.append(f"Costs and gaps are on a sample of {instance.scenarios.draws:,} scenarios.")
    if study.sampling.method != "history" and any(each.follows for each in study.parameters.values()):
        notes.append("There is no history to run in closed loop, so the state was drawn from its ranges.")
    if study.training.close and not pool.closed:
        notes.append("The pool of cuts was still open at the last sweep, so true costs may be off.")
    if pool.still_off > _WORTH_A_NOTE:
        notes.append(
            f"Covering the ranges ended with the cuts still off at {pool.still_off:.0%} of its last inputs. "
            "If callers decline proofs, raise `refine` or narrow the ranges."
        )
    return notes
