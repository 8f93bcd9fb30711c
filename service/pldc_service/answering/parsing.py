"""Reads request bodies: a quick reader for well-formed ones, and a careful one that explains the rest."""

import json
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple, Required, TypedDict

import msgspec
from pydantic import BaseModel, ValidationError

from pldc.errors import suggestion
from pldc_service.answering.nesting import is_deeper_than
from pldc_service.answering.requests import BatchRequest, PrescribeRequest
from pldc_service.refusals import Refusal, first_violation, invalid

MAX_NESTING = 16

_Inputs = dict[str, float | list[float] | dict[str, float]] | list[float]


def _decoder(model: type[BaseModel], b: Any) -> Callable[[bytes], Any]:
    fields: dict[str, Any] = {name: field.annotation for name, field in model.model_fields.items()}
    fields |= {"b": Required[b], "scenarios": dict[str, list[float]] | None}
    return msgspec.json.Decoder(TypedDict(model.__name__, fields, total=False)).decode  # type: ignore[operator]


_decode_one = _decoder(PrescribeRequest, _Inputs)
_decode_many = _decoder(BatchRequest, list[msgspec.Raw])
_decode_row = msgspec.json.Decoder(_Inputs).decode
_UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)


def read_one(body: bytes) -> Any:
    """The fields of a /prescribe request. The policy has yet to check b.

    The quick decoder passes over unknown fields, and keeps the last of two equal names. But every member
    of an object has its own colon, so it has lost nothing if all the body's colons are accounted for.
    """
    try:
        fields = _decode_one(body)
    except _UNREADABLE:
        return _read_carefully(body, PrescribeRequest)
    b = fields["b"]
    spare = body.count(b":") - len(fields) - (len(b) if type(b) is dict else 0)
    if not spare or _are_explained(spare, body, fields, [b] if type(b) is dict else []):
        return fields
    return _read_carefully(body, PrescribeRequest)


def read_many(body: bytes) -> Any:
    """The fields of a batch, read as `read_one` does, but a row at a time: a decoder keeps the GIL."""
    try:
        fields = _decode_many(body)
        fields["b"] = [_decode_row(row) for row in fields["b"]]
    except _UNREADABLE:
        return _read_carefully(body, BatchRequest)
    named = [b for b in fields["b"] if type(b) is dict]
    spare = body.count(b":") - len(fields) - sum(map(len, named))
    if not spare or _are_explained(spare, body, fields, named):
        return fields
    return _read_carefully(body, BatchRequest)


def read_json(body: bytes) -> Any:
    """Any JSON within the nesting limit, in which no object has a name twice."""
    try:
        # In UTF-16, which the parser takes too, a byte of any letter can look like a quote.
        text = body.decode(json.detect_encoding(body), "surrogatepass")
        if is_deeper_than(text.encode(errors="surrogatepass"), MAX_NESTING):
            raise Refusal(413, "too_deep", f"the body is nested more than {MAX_NESTING} levels deep.")
        # The parser lets other threads run only where it calls Python code.
        document = json.loads(
            text,
            object_pairs_hook=_as_object,
            parse_float=lambda digits: float(digits),
            parse_int=lambda digits: int(digits),
        )
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise invalid(f"the body is not JSON, at {where}: {error.msg}.") from None
    except UnicodeDecodeError:
        raise invalid("the body is not JSON: its text is not in UTF-8.") from None
    except ValueError:
        raise invalid("the body holds a number with too many digits.") from None
    _check_members(document, "")
    return document


def _are_explained(colons: int, body: bytes, fields: dict[str, Any], named: list[dict[str, Any]]) -> bool:
    """Whether exactly `colons` colons are in the strings that were kept, the scenarios and named vectors.

    A request id that is a time has some. An escape could give a string a colon that the body lacks, and so
    hide a member that was lost.
    """
    if b"\\u003" in body:
        return False
    headings = fields.get("scenarios") or {}
    colons -= (fields.get("request_id") or "").count(":") + len(headings)
    colons -= sum("".join(names).count(":") for names in (headings, *named))
    vectors = (value for b in named for value in b.values() if type(value) is dict)
    return not colons or colons == sum(len(vector) + "".join(vector).count(":") for vector in vectors)


def _read_carefully(body: bytes, model: type[BaseModel]) -> Any:
    fields = read_json(body)
    if type(fields) is not dict:
        raise invalid('the body must be an object, such as {"policy": "dispatch", "b": ...}.')
    for name in fields:
        if name not in model.model_fields:
            hint = suggestion(name, model.model_fields) or f" The fields are {', '.join(model.model_fields)}."
            raise invalid(f'"{name[:200]}" is not a field of the request.{hint}', name[:200])
    try:
        model.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise first_violation(first["loc"], first["msg"]) from None
    return fields


class _Repeated(NamedTuple):
    """Stands for an object that has this name twice, until its place in the document is known."""

    name: str


_NESTED = (dict, list, _Repeated)


def _as_object(members: list[tuple[str, Any]]) -> dict[str, Any] | _Repeated:
    found = dict(members)
    if len(found) == len(members):
        return found
    return _Repeated(Counter(name for name, _ in members).most_common(1)[0][0][:200])


def _check_members(item: Any, path: str) -> None:
    if type(item) is _Repeated:
        field = f"{path}.{item.name}".removeprefix(".")
        raise invalid(f'"{field}" is given twice. Give it once.', field)
    if type(item) not in _NESTED:
        return
    for name, member in item.items() if type(item) is dict else enumerate(item):
        if type(member) in _NESTED:
            inner = f"{path}[{name}]" if type(item) is list else f"{path}.{name:.200}"
            _check_members(member, inner)
