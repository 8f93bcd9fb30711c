"""`pldc promote`, `rollback` and `retire`, and the `thresholds` that a promotion must meet."""

import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

import pldc
from pldc.errors import InputError
from pldc_cli.output import JsonFlag, print_json, print_result, results, warn

if TYPE_CHECKING:
    from pldc.registry import Promotion

PolicyName = Annotated[str, typer.Argument(help="The policy's name.")]
Reason = Annotated[str, typer.Option(help="Why, for the history. An override or a model change needs it.")]
ExpectLive = Annotated[
    int | None,
    typer.Option(min=0, metavar="VERSION", help="Do nothing unless this version is live; 0 means none."),
]
ModelChange = Annotated[bool, typer.Option("--model-change", help="Allow a version of another model.")]
NewScenarios = Annotated[
    bool, typer.Option("--new-scenarios", help="Allow a version whose model differs only in its scenarios.")
]


def promote(
    policy: PolicyName,
    version: Annotated[int, typer.Argument(help="The version to make live.")],
    force: Annotated[bool, typer.Option("--force", help="Override the gate, with a --reason.")] = False,
    model_change: ModelChange = False,
    new_scenarios: NewScenarios = False,
    expect_live: ExpectLive = None,
    reason: Reason = "",
    as_json: JsonFlag = False,
) -> None:
    """Make a version live, if it passes the gate."""
    with pldc.Registry() as registry:
        entry = registry.promote(
            policy,
            version,
            force=force,
            model_change=model_change,
            new_scenarios=new_scenarios,
            expect_live=expect_live,
            reason=reason,
        )
    if entry.forced and not entry.repeated:
        warn(f"The promotion is recorded as forced. {entry.gate}")
    _report(entry, as_json)


def rollback(
    policy: PolicyName,
    to: Annotated[int | None, typer.Option(metavar="VERSION", help="Any version that has been live.")] = None,
    model_change: ModelChange = False,
    new_scenarios: NewScenarios = False,
    expect_live: ExpectLive = None,
    reason: Reason = "",
    as_json: JsonFlag = False,
) -> None:
    """Go back to the version that was live before.

    A second step in a row needs --expect-live or --to, so that a retry cannot take it by accident.
    """
    with pldc.Registry() as registry:
        entry = registry.rollback(
            policy,
            to=to,
            model_change=model_change,
            new_scenarios=new_scenarios,
            expect_live=expect_live,
            reason=reason,
        )
    _report(entry, as_json)


def retire(
    policy: PolicyName, expect_live: ExpectLive = None, reason: Reason = "", as_json: JsonFlag = False
) -> None:
    """Stop serving a policy. Its versions and history stay."""
    with pldc.Registry() as registry:
        _report(registry.retire(policy, expect_live=expect_live, reason=reason), as_json)


def thresholds(
    policy: PolicyName,
    feasible: Annotated[float | None, typer.Option(metavar="SHARE", help="From 0 to 1; at first 1.")] = None,
    optimal: Annotated[
        float | None, typer.Option(metavar="SHARE", help="From 0 to 1; at first 0.99.")
    ] = None,
    max_gap: Annotated[
        str | None,
        typer.Option(
            metavar="GAP",
            help='The largest true gap in validation, across the ranges and in a watch; at first "none".',
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show or set the validation figures that a promotion needs."""
    given = {"feasible": feasible, "optimal": optimal, "max_gap": None if max_gap is None else _gap(max_gap)}
    changes = {name: value for name, value in given.items() if value is not None}
    with pldc.Registry() as registry:
        if changes:
            registry.set_thresholds(policy, replace(registry.thresholds(policy), **changes))
        wanted = registry.thresholds(policy)
    text = f"{policy}: a version's default answers must validate at {wanted}."
    print_result(text, {"policy": policy, **asdict(wanted)}, as_json)


def _gap(text: str) -> float:
    try:
        return math.inf if text.strip().lower() == "none" else float(text)
    except ValueError:
        raise InputError(f'--max-gap is "{text}". Expected a relative gap such as 0.01, or "none".') from None


def entry_as_json(entry: "Promotion") -> dict[str, Any]:
    return {name: value for name, value in asdict(entry).items() if name != "repeated"}


def _report(entry: "Promotion", as_json: bool) -> None:
    state = f"version {entry.version} is live" if entry.version else "retired"
    if entry.action == "rollback" and entry.gate and not entry.repeated:
        warn(f"the gate objects to version {entry.version}, and the history says so. {entry.gate}")
    if as_json:
        print_json(entry_as_json(entry) | {"repeated": entry.repeated})
    elif entry.repeated:
        results.print(f"{entry.policy}: {state} already. Nothing was changed.")
    else:
        before = f" Version {entry.previous} was live before." if entry.previous else ""
        results.print(f"{entry.policy}: {state}.{before}")
