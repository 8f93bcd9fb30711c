"""`pldc train`: from a study to a stored version."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pldc.errors import InputError, RegistryError
from pldc_cli.log_options import (
    MOST_AUDITED,
    ExcludeKeyOption,
    KeyOption,
    SinceOption,
    UntilOption,
    audited,
    checked_selection,
)
from pldc_cli.model_options import study_path
from pldc_cli.output import JsonFlag, messages, print_json, results, warn
from pldc_cli.policy_reference import load_policy
from pldc_cli.progress import shown_progress
from pldc_cli.scores import print_evaluation, share
from pldc_cli.solver_options import ClusterOption, WorkersOption

if TYPE_CHECKING:
    from pldc import Policy, Registry
    from pldc.arrays import Matrix
    from pldc.policy.data.record import Record
    from pldc_trainer import Study
    from pldc_trainer.evaluation.audit import Finding

_REPORTED = (
    "model_id", "cells", "cuts", "feasibility_cuts", "fit", "seconds", "validation", "across_ranges",
    "training", "rounds", "stop_reason", "notes", "fit_reason", "nonzeros", "cuts_from", "starts_at", "speed",
)  # fmt: skip


def train(
    study_file: Annotated[
        Path, typer.Argument(metavar="STUDY", help='A study file, or "example" for the bundled one.')
    ],
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--with", metavar="KEY=VALUE", help="Override a key of the study, as in solver.method=sd."
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(min=0, help="The budget for all that only makes answers quicker: training.seconds."),
    ] = None,
    promote: Annotated[bool, typer.Option("--promote", help="Make it live, if it passes the gate.")] = False,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="POLICY[@VERSION]", help="Start from this version's points and cuts."),
    ] = None,
    from_log: Annotated[
        bool, typer.Option("--from-log", help="Add the logged inputs that were served badly or slowly.")
    ] = False,
    since: SinceOption = None,
    until: UntilOption = None,
    keys: KeyOption = None,
    exclude_keys: ExcludeKeyOption = None,
    limit: Annotated[
        int | None,
        typer.Option(min=1, help=f"How many of the latest decisions to take; by default {MOST_AUDITED:,}."),
    ] = None,
    worst: Annotated[int, typer.Option(min=0, help="How many of the worst decisions to list.")] = 0,
    max_gap: Annotated[
        float | None,
        typer.Option(min=0, help="A decision within this true gap does not count as served badly."),
    ] = None,
    if_empty: Annotated[bool, typer.Option("--if-empty", help="Do nothing if a policy is stored.")] = False,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Train and validate a policy, and store it as a new version."""
    import pldc_trainer
    from pldc import Registry
    from pldc_trainer.study.study import parse_override

    if not from_log and (since or until or keys or exclude_keys or limit or worst or max_gap is not None):
        raise InputError(
            "--since, --until, --key, --exclude-key, --limit, --worst and --max-gap are about logged inputs, "
            "so they need --from-log."
        )
    changes = dict(map(parse_override, overrides or []))
    if seconds is not None:
        changes["training.seconds"] = seconds
    study = pldc_trainer.Study.load(study_path(study_file), changes)
    with Registry() as registry:
        # This also finds out that the database is away before the work, not after it.
        if registry.policies() and if_empty:
            messages.print("The registry already holds a policy, so nothing was trained.")
            return
        earlier = load_policy(start) if start else None
        inputs = None
        with shown_progress() as progress:
            if from_log:
                name = earlier.name if earlier else study.name
                selection = checked_selection(registry, name, since, until, keys, exclude_keys)
                findings = audited(
                    registry, name, selection, workers, cluster, progress, limit or MOST_AUDITED
                )
                inputs = _logged_inputs(findings, study, worst, max_gap)
            policy = pldc_trainer.train(
                study, start=earlier, inputs=inputs, workers=workers, cluster=cluster, progress=progress
            )
        version = _stored(registry, policy)
        for note in policy.record.notes:
            warn(note)
        if as_json:
            print_json(_figures(policy.record, version))
        else:
            print_summary(policy.record, version)
        if promote:
            registry.promote(policy.name, version, reason="trained with --promote")
            messages.print(f"{policy.name}@{version} is live.")
        else:
            messages.print(f"To serve it: pldc promote {policy.name} {version}")


def _logged_inputs(findings: "list[Finding]", study: "Study", worst: int, max_gap: float | None) -> "Matrix":
    from pldc_trainer.evaluation.audit import summarise, worth_learning

    for found in summarise(findings, worst).worst:
        verdict = "infeasible" if found.gap is None else f"true gap {found.gap:.1e}"
        messages.print(f"Decision {found.decision_id} of version {found.version}: {verdict}")
    chosen = [f for f in findings if max_gap is None or f.badness > max_gap or f.source == "master"]
    inputs = worth_learning(chosen, study)
    messages.print(f"{len(inputs):,} of {len(findings):,} logged inputs are added.")
    return inputs


def print_summary(record: "Record", version: int) -> None:
    """A version's size, its fit, its scores and its speed."""
    from pldc.policy.data.record import fit_in_words
    from pldc.policy.data.speed_in_words import speed_in_words

    feasibility = f" and {record.feasibility_cuts:,} feasibility cuts" if record.feasibility_cuts else ""
    size = f"{record.cells:,} cells, {record.cuts:,} cuts{feasibility}"
    size = {"pool": size, "bases": "cuts from stored bases", "none": "no cuts"}[record.cuts_from]
    results.print(f"{record.name}@{version}: {size}, trained in {record.seconds['total']:.1f} s")
    if fit := fit_in_words(record):
        results.print(fit)
    if record.stop_reason:
        results.print(f"Stopped because {record.stop_reason}.")
    if record.validation:
        results.print(
            f"On {record.validation.count:,} inputs that training never saw "
            f"(optimal is within {100 * record.optimality_tolerance:g}% by true cost):"
        )
        print_evaluation(record.validation)
    if record.across_ranges:
        results.print(f"Across the ranges, on {record.across_ranges.count:,} uniform inputs:")
        print_evaluation(record.across_ranges)
    if record.speed:
        results.print(speed_in_words(record))
        results.print(f"Stored proofs gave {share(record.speed.stored_proofs)} of the timed answers.")


def _figures(record: "Record", version: int) -> dict[str, object]:
    figures = {name: getattr(record, name) for name in _REPORTED}
    return {"policy": record.name, "version": version, **figures}


def _stored(registry: "Registry", policy: "Policy") -> int:
    """If the database went away in the meantime, the work is kept as a file."""
    try:
        return registry.store(policy)
    except RegistryError as error:
        path = Path(tempfile.mkdtemp(prefix="pldc-")) / f"{policy.name}.pldc"
        policy.save(path)
        raise RegistryError(f"{error} The policy is kept; store it with: pldc import {path}") from error
