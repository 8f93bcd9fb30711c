"""`pldc promote`, `rollback` and `retire`, and the `thresholds` that a promotion must meet."""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pldc_cli.output import JsonFlag, print_json, results, warn

if TYPE_CHECKING:
    from pldc.registry import Promotion

PolicyName = Annotated[str, typer.Argument(help="The policy's name.")]
Reason = Annotated[str, typer.Option(help="Why, for the history.")]
ExpectLive = Annotated[
    int | None,
    typer.Option(min=0, metavar="VERSION", help="Do nothing unless this version is live; 0 means none."),
]
ModelChange = Annotated[bool, typer.Option("--model-change", help="Allow a version of another model.")]


def promote(
    policy: PolicyName,
    version: Annotated[int, typer.Argument(help="The version to make live.")],
    force: Annotated[bool, typer.Option("--force", help="Override the gate. This is recorded.")] = False,
    model_change: ModelChange = False,
    expect_live: ExpectLive = None,
    reason: Reason = "",
    as_json: JsonFlag = False,
) -> None:
    """Make a version live, if it passes the gate."""
    from pldc import Registry

    with Registry() as registry:
        entry = registry.promote(
            policy, version, force=force, model_change=model_change, expect_live=expect_live, reason=reason
        )
    if entry.forced and not entry.repeated:
        warn(f"The promotion is recorded as forced. {entry.gate}")
    _report(entry, as_json)


def rollback(
    policy: PolicyName,
    to: Annotated[int | None, typer.Option(metavar="VERSION", help="Any version that has been live.")] = None,
    model_change: ModelChange = False,
    expect_live: ExpectLive = None,
    reason: Reason = "",
    as_json: JsonFlag = False,
) -> None:
    """Go back to the version that was live before.

    A second step in a row needs --expect-live or --to, so that a retry cannot take it by accident.
    """
    from pldc import Registry

    with Registry() as registry:
        entry = registry.rollback(
            policy, to=to, model_change=model_change, expect_live=expect_live, reason=reason
        )
    _report(entry, as_json)


def retire(
    policy: PolicyName, expect_live: ExpectLive = None, reason: Reason = "", as_json: JsonFlag = False
) -> None:
    """Stop serving a policy. Its versions and history stay."""
    from pldc import Registry

    with Registry() as registry:
        _report(registry.retire(policy, expect_live=expect_live, reason=reason), as_json)


def thresholds(
    policy: PolicyName,
    feasible: Annotated[float | None, typer.Option(metavar="SHARE", help="From 0 to 1; at first 1.")] = None,
    optimal: Annotated[
        float | None, typer.Option(metavar="SHARE", help="From 0 to 1; at first 0.99.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show or set the validation figures that a promotion needs."""
    from pldc import Registry

    changes = {
        name: share for name, share in (("feasible", feasible), ("optimal", optimal)) if share is not None
    }
    with Registry() as registry:
        wanted = replace(registry.thresholds(policy), **changes)
        if changes:
            registry.set_thresholds(policy, wanted)
    if as_json:
        print_json({"policy": policy, **asdict(wanted)})
    else:
        results.print(f"{policy}: a version's served answers must validate at {wanted}.")


def entry_as_json(entry: "Promotion") -> dict[str, Any]:
    return {name: value for name, value in asdict(entry).items() if name != "repeated"}


def _report(entry: "Promotion", as_json: bool) -> None:
    state = f"version {entry.version} is live" if entry.version else "retired"
    if as_json:
        print_json(entry_as_json(entry) | {"repeated": entry.repeated})
    elif entry.repeated:
        results.print(f"{entry.policy}: {state} already. Nothing was changed.")
    else:
        before = f" Version {entry.previous} was live before." if entry.previous else ""
        results.print(f"{entry.policy}: {state}.{before}")
