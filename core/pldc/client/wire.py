"""Requests and refusals on the wire."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

import msgspec

from pldc import errors

if TYPE_CHECKING:
    from numpy.typing import NDArray

Input: TypeAlias = "Mapping[str, float] | Sequence[float] | NDArray[Any]"
Rows: TypeAlias = "Sequence[Input] | NDArray[Any]"


class Options(TypedDict, total=False):
    """The fields that a request may have beside b."""

    policy: str | None
    request_id: str | None
    version: int | None
    model_id: str | None
    prices: bool
    repair: bool


class _Detail(msgspec.Struct):
    code: str
    message: str
    field: str | None = None


class _Envelope(msgspec.Struct):
    error: _Detail


def request_body(b: object, options: Options) -> bytes:
    """The service checks the values, since only it knows the names. NaN is sent as such, to be refused."""
    fields = {name: value for name, value in options.items() if value is not None}
    try:
        return json.dumps({**fields, "b": b}, default=_plain, separators=(",", ":")).encode()
    except (TypeError, ValueError) as error:
        raise errors.ParameterError(f"b must hold numbers, by name or in order: {error}.", "b") from None


def refusal(status: int, body: bytes) -> errors.PldcError | None:
    """The error that a response stands for, or None if it did not come from the service."""
    try:
        detail = msgspec.json.decode(body, type=_Envelope).error
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None
    # Where a policy in this process would raise an error too, it is the same one.
    if detail.code == "invalid_parameter":
        return errors.ParameterError(detail.message, detail.field)
    shared = {404: errors.NotFoundError, 409: errors.ConflictError, 422: errors.InputError}
    if status in shared:
        return shared[status](detail.message)
    remote = {
        401: errors.AccessError,
        403: errors.AccessError,
        413: errors.LimitError,
        429: errors.LimitError,
    }
    return remote.get(status, errors.ServiceError)(detail.message, status, detail.code)


def _plain(value: Any) -> object:
    """NumPy's and pandas's types, without importing either. What has names keeps them."""
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        return value.to_dict("records")
    if hasattr(value, "items"):
        return dict(value.items())
    if hasattr(value, "tolist") and type(plain := value.tolist()) is not type(value):
        return plain
    raise TypeError(f"found {type(value).__name__}")
