"""The options that choose logged decisions, and the audit of what they choose."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from pldc.errors import NotFoundError, suggestion
from pldc_cli.output import warn
from pldc_cli.times import TIME_HELP, parse_period

if TYPE_CHECKING:
    from pldc import Registry
    from pldc.registry.decisions import Selection
    from pldc_trainer.evaluation.audit import Finding

MOST_AUDITED = 10_000

SinceOption = Annotated[str | None, typer.Option("--since", metavar="TIME", help=f"From: {TIME_HELP}.")]
UntilOption = Annotated[str | None, typer.Option("--until", metavar="TIME", help="Up to, not including.")]
KeyOption = Annotated[
    list[str] | None, typer.Option("--key", metavar="NAME", help="Only decisions asked for with this key.")
]
ExcludeKeyOption = Annotated[
    list[str] | None, typer.Option("--exclude-key", metavar="NAME", help="Leave out this key's decisions.")
]


def checked_selection(
    registry: "Registry",
    name: str,
    since: str | None,
    until: str | None,
    keys: list[str] | None,
    exclude_keys: list[str] | None,
) -> "Selection":
    """Refuses an unknown policy or key, which the log would take for one that has no decisions."""
    start, end = parse_period(since, until)
    registry.versions(name)
    known = [key.name for key in registry.keys.list()]
    for key in [*(keys or []), *(exclude_keys or [])]:
        if key not in known:
            raise NotFoundError(f'There is no key named "{key}".{suggestion(key, known)}')
    return {"since": start, "until": end, "keys": keys or None, "exclude_keys": exclude_keys or []}


def audited(
    registry: "Registry",
    name: str,
    selection: "Selection",
    workers: int | None,
    cluster: str | None,
    progress: Callable[[str, int, int], None],
    limit: int = MOST_AUDITED,
) -> "list[Finding]":
    """The findings on the most recent decisions of the selection."""
    from pldc_trainer.evaluation.audit import audit
    from pldc_trainer.parallel.executor import Executor

    decisions = registry.decisions.read(name, **selection, limit=limit + 1)
    if not decisions:
        hint = " A decision has a key only if its caller sent one." if selection["keys"] else ""
        raise NotFoundError(f"the log holds no such decisions of {name}.{hint}")
    if len(decisions) > limit:
        warn(f"only the most recent {limit:,} decisions are taken.")
    with Executor(workers, cluster) as executor:
        return audit(decisions[-limit:], lambda version: registry.load(name, version), executor, progress)
