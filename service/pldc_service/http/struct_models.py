"""Describes a struct or a dataclass to FastAPI, so that what is sent and its schema have one declaration."""

import ast
import dataclasses
import inspect
import operator
from collections.abc import Collection
from functools import cache, reduce
from itertools import pairwise
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

import msgspec
from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema, create_model

_Kind = TypeVar("_Kind")

Described = Annotated[
    _Kind, GetPydanticSchema(lambda kind, handler: handler.generate_schema(_as_written(kind)))
]
"""A field of a pydantic model that holds such a type."""

_CONFIG = ConfigDict(extra="forbid", from_attributes=True)


def model_of(
    kind: Any, name: str, doc: str | None = None, only: Collection[str] | None = None
) -> type[BaseModel]:
    """A pydantic model of the JSON that a struct or a dataclass is written as.

    Every field is required but those that msgspec leaves out, since it writes a default like any value.

    Args:
        kind: A field's description is its `Meta`'s, or its docstring.
        name: The schema's name in the OpenAPI document. A type inside it goes by its own.
        doc: The schema's description, if it is not to be the type's docstring.
        only: The fields to keep, if not all.
    """
    is_struct = issubclass(kind, msgspec.Struct)
    omits_defaults = is_struct and kind.__struct_config__.omit_defaults
    fields, descriptions = dict[str, Any](), _docstrings(kind)
    for field in msgspec.structs.fields(kind) if is_struct else dataclasses.fields(kind):
        if only is None or field.name in only:
            optional: dict[str, Any] = {}
            if field.default is msgspec.UNSET or (field.default is None and omits_defaults):
                optional = {"default": None, "exclude_if": lambda value: value is None}
            held, *metas = get_args(field.type) if get_origin(field.type) is Annotated else (field.type,)
            description = next((meta.description for meta in metas), descriptions.get(field.name))
            fields[field.name] = _as_written(held), Field(description=description, **optional)
    return create_model(name, __doc__=doc or kind.__doc__, __config__=_CONFIG, **fields)


def _docstrings(kind: type) -> dict[str, str]:
    """Those of the fields, which Python keeps only in the source."""
    sources = [inspect.getsource(base) for base in kind.__mro__ if base.__module__.startswith("pldc")]
    return {
        ast.unparse(field.target): ast.literal_eval(after.value)
        for source in reversed(sources)
        for field, after in pairwise(ast.iter_child_nodes(ast.parse(source).body[0]))
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


@cache
def _as_written(kind: Any) -> Any:
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return reduce(operator.or_, [_as_written(each) for each in inner if each is not msgspec.UnsetType])
    if origin in (dict, list):
        return origin[tuple(map(_as_written, inner))]
    is_record = dataclasses.is_dataclass(kind) or isinstance(kind, msgspec.StructMeta)
    return model_of(kind, kind.__name__) if is_record else kind
