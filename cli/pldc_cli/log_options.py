"""The options that choose logged decisions, and the audit of what they choose."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from pldc.errors import NotFoundError
from pldc_cli.output import warn
from pldc_cli.times import TIME_HELP, parse_period

if TYPE_CHECKING:
    from pldc import Registry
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
Filters = tuple[str | None, str | None, list[str] | None, list[str] | None]


def audited(
    registry: "Registry",
    name: str,
    filters: Filters,
    workers: int | None,
    cluster: str | None,
    progress: Callable[[str, int, int], None],
    limit: int = MOST_AUDITED,
) -> "list[Finding]":
    """The most recent decisions that the filters (since, until, keys, excluded keys) let through."""
    from pldc_trainer.evaluation.audit import audit
    from pldc_trainer.executor import Executor

    (since, until), keys, excluded = parse_period(*filters[:2]), filters[2], filters[3] or []
    registry.versions(name)
    registry.keys._require([*(keys or []), *excluded])
    decisions = registry.decisions.read(
        name, since=since, until=until, keys=keys or None, exclude_keys=excluded, limit=limit + 1
    )
    if not decisions:
        raise NotFoundError(f"the log holds no such decisions of {name}.")
    if len(decisions) > limit:
        warn(f"only the most recent {limit:,} decisions are taken.")
    with Executor(workers, cluster) as executor:
        return audit(decisions[-limit:], lambda version: registry.load(name, version), executor, progress)
