"""Describes a msgspec struct to FastAPI, so that what is sent and its schema have one declaration."""

import operator
from collections.abc import Collection
from functools import cache, reduce
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import msgspec
from pydantic import BaseModel, ConfigDict, Field, create_model


def model_of(
    struct: type[msgspec.Struct], name: str, doc: str | None = None, only: Collection[str] | None = None
) -> type[BaseModel]:
    """A pydantic model of the JSON that the struct is written as.

    Every field is required but those that may be `UNSET`, since a default is written like any other value.

    Args:
        struct: Its fields' `Meta` gives their descriptions.
        name: The schema's name in the OpenAPI document. A struct inside it goes by its own.
        doc: The schema's description, if it is not to be the struct's docstring.
        only: The fields to keep, if not all.
    """
    fields: dict[str, Any] = {}
    for field in msgspec.structs.fields(struct):
        if only is None or field.name in only:
            kind, *metas = get_args(field.type) if get_origin(field.type) is Annotated else (field.type,)
            description = next((meta.description for meta in metas), None)
            optional: dict[str, Any] = {"default": None} if field.default is msgspec.UNSET else {}
            fields[field.name] = (_as_written(kind), Field(description=description, **optional))
    return create_model(name, __doc__=doc or struct.__doc__, __config__=ConfigDict(extra="forbid"), **fields)


def _as_written(kind: Any) -> Any:
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return reduce(operator.or_, [_as_written(each) for each in inner if each is not msgspec.UnsetType])
    if origin in (dict, list):
        return origin[tuple(map(_as_written, inner))]
    return _inner_model(kind) if isinstance(kind, type) and issubclass(kind, msgspec.Struct) else kind


@cache
def _inner_model(struct: type[msgspec.Struct]) -> type[BaseModel]:
    return model_of(struct, struct.__name__)
