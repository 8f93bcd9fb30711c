"""Requests and refusals on the wire."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

import msgspec

from pldc import errors
from pldc.answer_fields import Error

if TYPE_CHECKING:
    from numpy.typing import NDArray

Value: TypeAlias = "float | Sequence[float] | NDArray[Any] | Mapping[Any, float]"
Input: TypeAlias = "Mapping[str, Value] | Sequence[float] | NDArray[Any]"
Rows: TypeAlias = "Sequence[Input] | NDArray[Any]"


class Options(TypedDict, total=False):
    """The fields that a request may have beside b."""

    policy: str | None
    request_id: str | None
    version: int | None
    model_id: str | None
    prices: bool
    repair: bool
    prove: bool | None
    gap: float | None
    recourse: Sequence[str] | None
    scenarios: "Mapping[str, Sequence[float] | NDArray[Any]] | None"


class Request:
    """The body of one call. An option that is None is left out, so that the service's default holds.

    The service checks the values, as only it knows the names. NaN is sent as such, to be refused.
    """

    def __init__(self, b: object, options: Options) -> None:
        self._fields: dict[str, object] = {
            name: value for name, value in options.items() if value is not None
        }
        if isinstance(pattern := options.get("recourse"), str):
            self._fields["recourse"] = [pattern]
        if (scenarios := options.get("scenarios")) is not None and hasattr(scenarios, "items"):
            # A data frame's columns are lists here, whatever its index says.
            self._fields["scenarios"] = {
                name: column.tolist() if hasattr(column, "tolist") else column
                for name, column in scenarios.items()
            }
        try:
            self._b = _to_json(b)
        except (TypeError, ValueError) as error:
            raise errors.ParameterError(f"b must hold numbers, by name or in order: {error}.", "b") from None

    def body(self, seconds: float) -> bytes:
        """For an attempt that has `seconds`. A proof gets less, so that a deadline answer arrives."""
        fields = self._fields | {"timeout": seconds - min(seconds / 2, 0.5 + seconds / 10)}
        try:
            return b'%b,"b":%b}' % (_to_json(fields)[:-1], self._b)
        except (TypeError, ValueError) as error:
            raise errors.InputError(f"An option cannot be sent as JSON: {error}.") from None


def refusal(status: int, body: bytes) -> errors.PldcError | None:
    """The error that a response stands for, or None if it did not come from the service."""
    try:
        detail = msgspec.json.decode(body, type=Error).error
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None
    # Where a policy in this process would raise an error too, it is the same one.
    if detail.code == "invalid_parameter":
        return errors.ParameterError(detail.message, detail.field)
    shared: dict[int, type[errors.PldcError]]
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


def _to_json(value: object) -> bytes:
    return json.dumps(value, default=_plain, separators=(",", ":")).encode()


def _plain(value: Any) -> object:
    """NumPy's and pandas's types, without importing either. What has names keeps them. Times are none."""
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        return value.to_dict("records")
    if hasattr(value, "items") and not (hasattr(value, "index") and value.index.dtype.kind == "M"):
        if len(named := dict(value.items())) < len(value):
            raise ValueError("found a label twice")
        return named
    if hasattr(value, "tolist") and type(plain := value.tolist()) is not type(value):
        return plain
    raise TypeError(f"found {type(value).__name__}")
