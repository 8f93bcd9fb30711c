"""Logged decisions as JSON lines, which keep everything, or as CSV, which a spreadsheet can open safely."""

import csv
import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, TextIO

from pldc.errors import InputError
from pldc.policy.record import Record
from pldc.registry.decisions import Decision

_LOGGED = ("time", "decision_id", "policy", "version", "request_id", "key", "status", "source", "elapsed_us")
_ANSWERED = ("feasible", "max_violation", "estimated_objective", "eta")
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_json_lines(decisions: Iterable[Decision], file: TextIO) -> int:
    count = 0
    for decision in decisions:
        parsed = {"inputs": json.loads(decision.inputs), "answer": json.loads(decision.answer)}
        file.write(json.dumps(_logged(decision) | parsed, separators=(",", ":")) + "\n")
        count += 1
    return count


def write_csv(decisions: Iterable[Decision], records: Sequence[Record], file: TextIO) -> int:
    """A column for each parameter and each output that any of the versions' `records` has."""
    parameters = dict.fromkeys(parameter.name for record in records for parameter in record.parameters)
    outputs = dict.fromkeys(name for record in records for name in record.outputs)
    # A parameter keeps its bare name where it can, so that the file serves as a table of inputs.
    inputs = [f"b.{name}" if name.casefold() in _LOGGED + _ANSWERED else name for name in parameters]
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, [*_LOGGED, *_ANSWERED, *inputs, *(f"x.{name}" for name in outputs)]))
    count = 0
    for decision in decisions:
        b, answer = json.loads(decision.inputs), json.loads(decision.answer)
        x = answer.get("x", {})
        if not (b.keys() <= parameters.keys() and x.keys() <= outputs.keys()):
            raise InputError(
                f"Decision {decision.decision_id} has names that no readable version of "
                f'"{decision.policy}" has, so CSV has no columns for it. Export JSON lines instead.'
            )
        row = (*_logged(decision).values(), *map(answer.get, _ANSWERED))
        writer.writerow(map(_cell, (*row, *map(b.get, parameters), *map(x.get, outputs))))
        count += 1
    return count


def printable(text: str) -> str:
    """With control characters spelt out, so that they can neither steer a terminal nor break a row."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _logged(decision: Decision) -> dict[str, Any]:
    time = datetime.fromtimestamp(decision.time, UTC).isoformat(timespec="microseconds")
    return {name: getattr(decision, name) for name in _LOGGED} | {"time": time}


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
