"""Reads request bodies: a quick reader for well-formed ones, and a careful one that explains the rest."""

import json
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple, Required, TypedDict

import msgspec
from pydantic import BaseModel, ValidationError

from pldc.errors import suggestion
from pldc_service.answering.nesting import is_deeper_than
from pldc_service.answering.requests import (
    CONTROL_CHARACTERS,
    MAX_PATTERNS,
    MAX_REQUEST_ID,
    BatchRequest,
    PrescribeRequest,
)
from pldc_service.refusals import Refusal, first_violation, invalid

MAX_NESTING = 16

_Inputs = dict[str, float] | list[float]
_RequestId = Annotated[str, msgspec.Meta(max_length=MAX_REQUEST_ID, pattern=rf"\A[^{CONTROL_CHARACTERS}]*\Z")]


class _Options(TypedDict, total=False):
    policy: str | None
    request_id: _RequestId | None
    version: int | None
    model_id: str | None
    prices: bool
    repair: bool
    prove: bool | None
    gap: float | None
    timeout: Annotated[float, msgspec.Meta(ge=0)] | None
    recourse: Annotated[list[str], msgspec.Meta(max_length=MAX_PATTERNS)] | None


class _One(_Options, total=False):
    b: Required[_Inputs]


class _Many(_Options, total=False):
    b: Required[list[msgspec.Raw]]


_decode_one = msgspec.json.Decoder(_One).decode
_decode_many = msgspec.json.Decoder(_Many).decode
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
    if not spare or _are_in_text(spare, body, fields.get("request_id"), b if type(b) is dict else ()):
        return fields
    return _read_carefully(body, PrescribeRequest)


def read_many(body: bytes) -> Any:
    """The fields of a batch, read as `read_one` does, but a row at a time: a decoder keeps the GIL."""
    try:
        fields: Any = _decode_many(body)
        fields["b"] = [_decode_row(row) for row in fields["b"]]
    except _UNREADABLE:
        return _read_carefully(body, BatchRequest)
    named = [b for b in fields["b"] if type(b) is dict]
    spare = body.count(b":") - len(fields) - sum(map(len, named))
    if not spare or _are_in_text(spare, body, fields.get("request_id"), ("".join(b) for b in named)):
        return fields
    return _read_carefully(body, BatchRequest)


def read_json(body: bytes) -> Any:
    """Any JSON within the nesting limit, in which no object has a name twice."""
    try:
        # In UTF-16, which the parser takes too, a byte of any letter can look like a quote.
        text = body.decode(json.detect_encoding(body), "surrogatepass")
        if is_deeper_than(text.encode(errors="surrogatepass"), MAX_NESTING):
            raise _too_deep()
        # The parser lets other threads run only where it calls Python code.
        document = json.loads(
            text,
            object_pairs_hook=_as_object,
            parse_float=lambda digits: float(digits),
            parse_int=lambda digits: int(digits),
        )
    except RecursionError:
        raise _too_deep() from None
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise invalid(f"the body is not JSON, at {where}: {error.msg}.") from None
    except UnicodeDecodeError:
        raise invalid("the body is not JSON: its text is not in UTF-8.") from None
    except ValueError:
        raise invalid("the body holds a number with too many digits.") from None
    _check_members(document, "", 1)
    return document


def _are_in_text(colons: int, body: bytes, request_id: str | None, names: Iterable[str]) -> bool:
    """Whether the strings that were kept hold just so many colons, as a request id that is a time does.

    An escape could give a string a colon that the body lacks, and so hide a member that was lost.
    """
    return colons == "".join(names).count(":") + (request_id or "").count(":") and b"\\u003" not in body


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


def _check_members(item: Any, path: str, depth: int) -> None:
    if type(item) is _Repeated:
        field = f"{path}.{item.name}".removeprefix(".")
        raise invalid(f'"{field}" is given twice. Give it once.', field)
    if type(item) not in _NESTED:
        return
    if depth > MAX_NESTING:
        raise _too_deep()
    for name, member in item.items() if type(item) is dict else enumerate(item):
        if type(member) in _NESTED:
            inner = f"{path}[{name}]" if type(item) is list else f"{path}.{name:.200}"
            _check_members(member, inner, depth + 1)


def _too_deep() -> Refusal:
    return Refusal(413, "too_deep", f"the body is nested more than {MAX_NESTING} levels deep.")
