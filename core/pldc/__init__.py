"""Use a trained policy: load it, ask it, store it, or call a service that does.

Names are imported when first used, so that a client pays for neither the compiler nor the database.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pldc.errors import (
    ConflictError,
    CorruptPolicyError,
    GateError,
    InputError,
    ModelError,
    NotFoundError,
    ParameterError,
    PldcError,
    RegistryError,
    SolverError,
    StudyError,
)

if TYPE_CHECKING:
    from pldc.policy.answer import Answer, Answers
    from pldc.policy.policy import Policy
    from pldc.registry import Registry

_HOMES = {
    "Answer": "pldc.policy.answer",
    "Answers": "pldc.policy.answer",
    "Policy": "pldc.policy.policy",
    "Registry": "pldc.registry",
}

__all__ = [
    "Answer",
    "Answers",
    "ConflictError",
    "CorruptPolicyError",
    "GateError",
    "InputError",
    "ModelError",
    "NotFoundError",
    "ParameterError",
    "PldcError",
    "Policy",
    "Registry",
    "RegistryError",
    "SolverError",
    "StudyError",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
