"""Logged decisions as JSON lines, which keep everything, or as CSV, which a spreadsheet can open safely."""

import csv
import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, TextIO

import msgspec

from pldc.errors import InputError, printable
from pldc.policy.data.record import Record
from pldc.registry.decisions import Decision

_parsed = msgspec.json.Decoder().decode
_LOGGED = ("time", "decision_id", "policy", "version", "request_id", "key", "status", "source", "elapsed_us")
_ANSWERED = ("feasible", "max_violation", "estimated_objective", "eta")
_PROVEN = ("objective", "bound", "gap", "passes")
_AT_THE_END = (
    "model_id",
    "out_of_range",
    "violations",
    *(f"proof.{name}" for name in _PROVEN),
    "own_scenarios",
)
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_json_lines(decisions: Iterable[Decision], file: TextIO) -> int:
    """Write one object for each decision, and return how many there were."""
    count = 0
    for decision in decisions:
        parsed = {"inputs": json.loads(decision.inputs), "answer": json.loads(decision.answer)}
        parsed |= {"scenarios": _parsed(decision.scenarios)} if decision.scenarios else {}
        file.write(json.dumps(_logged(decision) | parsed, separators=(",", ":")) + "\n")
        count += 1
    return count


def write_csv(decisions: Iterable[Decision], records: Sequence[Record], file: TextIO) -> int:
    """A column for each parameter and each output that any of the versions' `records` has."""
    parameters = dict.fromkeys(parameter.name for record in records for parameter in record.parameters)
    outputs = dict.fromkeys(name for record in records for name in record.outputs)
    # A parameter keeps its bare name where it can, so that the file serves as a table of inputs.
    inputs = [
        f"b.{name}" if name.casefold() in _LOGGED + _ANSWERED + _AT_THE_END else name for name in parameters
    ]
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(
        map(_cell, [*_LOGGED, *_ANSWERED, *inputs, *(f"x.{name}" for name in outputs), *_AT_THE_END])
    )
    count = 0
    for decision in decisions:
        b, answer = _parsed(decision.inputs), _parsed(decision.answer)
        x = answer.get("x", {})
        if not (b.keys() <= parameters.keys() and x.keys() <= outputs.keys()):
            raise InputError(
                f"Decision {decision.decision_id} has names that no readable version of "
                f'"{decision.policy}" has, so CSV has no columns for it. Export JSON lines instead.'
            )
        numbers = (*map(answer.get, _ANSWERED), *map(b.get, parameters), *map(x.get, outputs))
        lists = (_as_json(answer.get(name)) for name in ("out_of_range", "violations"))
        texts, proof = map(_cell, (answer.get("model_id"), *lists)), answer.get("proof") or {}
        own = len(_parsed(decision.scenarios).popitem()[1]) if decision.scenarios else None
        logged = map(_cell, _logged(decision).values())
        writer.writerow((*logged, *numbers, *texts, *map(proof.get, _PROVEN), own))
        count += 1
    return count


def _logged(decision: Decision) -> dict[str, Any]:
    time = datetime.fromtimestamp(decision.time, UTC).isoformat(timespec="microseconds")
    return {name: getattr(decision, name) for name in _LOGGED} | {"time": time}


def _as_json(names: object) -> str | None:
    """A name can hold any separator, so a list of them stays JSON."""
    return json.dumps(names, ensure_ascii=False) if names else None


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
