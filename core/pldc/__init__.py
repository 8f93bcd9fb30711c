"""Use a trained policy: load it, ask it, store it, or call a service that does.

Names are imported when first used, so that a client pays for neither the compiler nor the database.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pldc.errors import (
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

_HOMES = {
    "Answer": "pldc.policy.answer",
    "Answers": "pldc.policy.answer",
    "Policy": "pldc.policy.policy",
}

__all__ = [
    "Answer",
    "Answers",
    "CorruptPolicyError",
    "GateError",
    "InputError",
    "ModelError",
    "NotFoundError",
    "ParameterError",
    "PldcError",
    "Policy",
    "RegistryError",
    "SolverError",
    "StudyError",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
