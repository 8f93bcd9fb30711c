"""What the side process does. Results are encoded here too, so that the worker only passes bytes on."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import msgspec

from pldc.dry_run import dry_run
from pldc.errors import InputError, PldcError
from pldc.registry import Registry
from pldc.registry.bundles import BundleRegistry
from pldc.registry.decisions import Decision
from pldc.registry.export import write_csv, write_json_lines

_MOST_EXPORTED = 2_000_000
_REPLAY_SECONDS = 30.0


@lru_cache(maxsize=16)
def plots(name: str, version: int, checksum: str, axes: tuple[str, ...]) -> bytes:
    """`checksum` only keys the cache: a restored database can hold another policy under the same number."""
    # The workers import this module too, and have no use for matplotlib.
    from pldc.plots.gallery import draw_all

    with Registry() as registry:
        policy = registry.load(name, version)
    return msgspec.json.encode(draw_all(policy, axes))


def trial(name: str, version: int, request: dict[str, Any]) -> bytes:
    """One version's answer to a `TrialRequest`'s fields, with marginal costs, as JSON."""
    with BundleRegistry() as registry:
        policy = registry.load(name, version)
        if (decision_id := request.pop("scenarios_of")) is not None:
            if request["scenarios"] is not None:
                raise InputError("give either scenarios or scenarios_of.")
            request["scenarios"] = registry.search.one(name, decision_id).scenarios
    answer = policy.prescribe(**request, prices=True)
    return msgspec.json.encode(answer.to_dict())


def replay(name: str, version: int, rows: int, selection: dict[str, Any]) -> bytes:
    """A dry run on the selected decisions, as JSON, listing the `rows` that differ most."""
    with Registry() as registry:
        decisions = registry.decisions.read(name, **selection)
        result = dry_run(registry, name, version, decisions, rows=rows, seconds=_REPLAY_SECONDS)
    return msgspec.json.encode(result)


def export(name: str, since: datetime | None, until: datetime | None, as_csv: bool, path: Path) -> int:
    """Write a period's decisions to `path`, and return how many. Raises InputError if they are too many."""
    with Registry() as registry:
        records = [info.record for info in registry.versions(name) if info.record]
        decisions = _bounded(registry.decisions.stream(name, since=since, until=until))
        try:
            # Without the byte-order mark, Excel reads UTF-8 as the local code page.
            with path.open("w", encoding="utf-8-sig" if as_csv else "utf-8", newline="") as file:
                return write_csv(decisions, records, file) if as_csv else write_json_lines(decisions, file)
        except OSError as error:
            raise PldcError(f"the export cannot be written in PLDC_STATE_DIR ({error.strerror}).") from error


def _bounded(decisions: Iterable[Decision]) -> Iterator[Decision]:
    for count, decision in enumerate(decisions):
        if count == _MOST_EXPORTED:
            raise InputError(
                f"the period holds more than {_MOST_EXPORTED:,} decisions. Narrow it with since and until, "
                "or use `pldc decisions export`, which has no limit."
            )
        yield decision
