"""What was set up differently in two versions."""

from collections.abc import Iterator
from typing import Any

from pldc.plots.settings import settings_of
from pldc.policy.data.record import Record
from pldc_service.operators.schemas import Difference


def differences(base: Record, candidate: Record) -> list[Difference]:
    """The settings, ranges and names that are not the same in both."""
    old, new = dict(_facts(base)), dict(_facts(candidate))
    found = [
        Difference(what=what, base=old.get(what), candidate=new.get(what))
        for what in old | new
        if old.get(what) != new.get(what)
    ]
    for kind, before, after in (
        ("parameters", [each.name for each in base.parameters], [each.name for each in candidate.parameters]),
        ("outputs", list(base.outputs), list(candidate.outputs)),
    ):
        if before != after:
            found.append(Difference(what=kind, base=before, candidate=after))
    return found


def _facts(record: Record) -> Iterator[tuple[str, Any]]:
    yield "model_id", record.model_id
    yield "feasibility_tolerance", record.feasibility_tolerance
    yield "optimality_tolerance", record.optimality_tolerance
    for parameter in record.parameters:
        yield f"range of {parameter.name}", [parameter.low, parameter.high]
        yield f"values of {parameter.name}", parameter.values
        yield f"what {parameter.name} follows", parameter.follows
    yield from settings_of(record).items()
