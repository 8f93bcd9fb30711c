"""`pldc watch`: a standing audit of the decision log."""

import logging
import signal
import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import pldc_trainer
from pldc.errors import GateError, InputError, PldcError
from pldc_cli.model_options import study_path
from pldc_cli.output import JsonFlag, messages, print_json, results
from pldc_cli.solver_options import ClusterOption, WorkersOption
from pldc_cli.watch_findings import print_findings

if TYPE_CHECKING:
    from pldc_trainer.watching.watch import SingleRun


def watch(
    policies: Annotated[
        list[str] | None, typer.Argument(metavar="[POLICY]...", help="By default every policy, new ones too.")
    ] = None,
    study_file: Annotated[
        Path | None,
        typer.Option("--retrain", metavar="STUDY", help="Train candidates from the inputs served badly."),
    ] = None,
    overrides: Annotated[
        list[str] | None, typer.Option("--with", metavar="KEY=VALUE", help="Override a key of that study.")
    ] = None,
    once: Annotated[bool, typer.Option("--once", help="Judge what has arrived so far, and end.")] = False,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The time to judge one decision.")] = 60.0,
    forget: Annotated[
        bool, typer.Option("--forget", help="Only stop reporting on these policies' ended watch.")
    ] = False,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Judge logged decisions as they arrive, and store their true gaps. It never promotes.

    With --once, it exits with 3 if an ok answer that it judged was beyond the policy's --max-gap.
    """
    from pldc.registry.bundles import BundleRegistry
    from pldc_trainer.watching.candidate import Recipe
    from pldc_trainer.watching.watch import Watch

    if not timeout > 0:
        raise InputError(f"--timeout is {timeout:g}. Expected seconds, above 0.")
    if study_file is None and (overrides or workers or cluster):
        raise InputError("--with, --workers and --cluster are for training, so they need --retrain.")
    if as_json and not once:
        raise InputError("--json needs --once. For a standing watch's findings, use `pldc versions --json`.")
    if forget and (not policies or once or study_file):
        raise InputError("--forget takes the names of policies, and neither --once nor --retrain.")
    recipe = Recipe(_study(study_file, overrides or []), timeout, workers, cluster) if study_file else None
    _log_to_standard_error()
    with BundleRegistry() as registry:
        if forget and policies:
            for name in policies:
                registry.thresholds(name)
            registry.watch.heartbeats.forget(policies)
            messages.print(f"No watch is expected of {', '.join(policies)}.")
        elif once:
            _report(Watch(registry, policies or [], timeout, recipe).run_once(), as_json)
        else:
            Watch(registry, policies or [], timeout, recipe).run(_set_by_signals())


def _study(file: Path, overrides: list[str]) -> "pldc_trainer.Study":
    from pldc_trainer.study.setting_up import instance_of
    from pldc_trainer.study.study import parse_override

    study = pldc_trainer.Study.load(study_path(file), dict(map(parse_override, overrides)))
    # A model that cannot be read shows now, and not on the day of the first bad answer.
    instance_of(study, None)
    return study


def _log_to_standard_error() -> None:
    formatter = logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logger = logging.getLogger("pldc_trainer.watching")
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)


def _set_by_signals() -> threading.Event:
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From a thread: the handler may have interrupted a wait on this very event, which holds its lock.
        signal.signal(number, lambda *_: threading.Thread(target=stopping.set).start())
    return stopping


def _report(done: "SingleRun", as_json: bool) -> None:
    labelled = {f"{key.policy}@{key.version}": found for key, found in done.findings.items()}
    if as_json:
        versions = [{**key._asdict(), **asdict(found)} for key, found in done.findings.items()]
        print_json({"versions": versions, "faults": done.faults, "candidate": done.candidate})
    else:
        if done.findings:
            print_findings(labelled)
        else:
            messages.print("No decision was waiting.")
        if done.candidate:
            results.print(str(done.candidate))
    if done.faults:
        raise PldcError(" ".join(done.faults.values()))
    if beyond := [label for label, found in labelled.items() if found.beyond_max_gap]:
        raise GateError(f"{', '.join(beyond)} served answers beyond the largest gap allowed.")
