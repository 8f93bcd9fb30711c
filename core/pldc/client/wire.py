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

_PROOF_FIELDS = ("prove", "gap", "timeout", "recourse")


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


class _Detail(msgspec.Struct):
    code: str
    message: str
    field: str | None = None


class _Envelope(msgspec.Struct):
    error: _Detail


class Request:
    """The body of one call. It holds a field only if the caller gave it, since an older replica refuses more.

    The service checks the values, as only it knows the names. NaN is sent as such, to be refused.
    """

    def __init__(self, b: object, options: Options) -> None:
        fields: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        patterns = fields.pop("recourse", ())
        if not isinstance(patterns, list | tuple) or patterns:
            fields["recourse"] = [patterns] if isinstance(patterns, str) else patterns
        self.asks_for_proof = (
            bool(fields.get("prove")) or "recourse" in fields or ("gap" in fields and "prove" not in fields)
        )
        self._fields = fields
        try:
            self._b = _to_json(b)
        except (TypeError, ValueError) as error:
            raise errors.ParameterError(f"b must hold numbers, by name or in order: {error}.", "b") from None

    def body(self, seconds: float, *, older_replica: bool = False) -> bytes:
        """For an attempt that has so many seconds. A proof gets less, so that a deadline answer arrives."""
        fields = dict(self._fields)
        if self.asks_for_proof:
            fields["timeout"] = seconds - min(seconds / 2, 0.5 + seconds / 10)
        elif older_replica:  # It proves nothing anyway.
            fields = {name: value for name, value in fields.items() if name not in _PROOF_FIELDS}
        try:
            return b'%b%b"b":%b}' % (_to_json(fields)[:-1], b"," if fields else b"", self._b)
        except (TypeError, ValueError) as error:
            raise errors.InputError(f"An option cannot be sent as JSON: {error}.") from None


def is_from_before_proofs(refused: errors.PldcError | None) -> bool:
    """Whether this is how a replica that knows no proofs refuses one of their fields."""
    return any(str(refused).startswith(f'"{name}" is not a field') for name in _PROOF_FIELDS)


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


def _to_json(value: object) -> bytes:
    return json.dumps(value, default=_plain, separators=(",", ":")).encode()


def _plain(value: Any) -> object:
    """NumPy's and pandas's types, without importing either. What has names keeps them."""
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        return value.to_dict("records")
    if hasattr(value, "items"):
        return dict(value.items())
    if hasattr(value, "tolist") and type(plain := value.tolist()) is not type(value):
        return plain
    raise TypeError(f"found {type(value).__name__}")
