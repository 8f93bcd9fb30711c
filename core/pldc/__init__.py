"""Use a trained policy: load it, ask it, store it, or call a service that does.

Names are imported when first used, so that a client pays for neither the compiler nor the database.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pldc.errors import (
    AccessError,
    ConflictError,
    CorruptPolicyError,
    DeadlineError,
    GateError,
    InputError,
    LimitError,
    ModelError,
    NotFoundError,
    ParameterError,
    PldcError,
    RegistryError,
    ServiceError,
    SolverError,
    StudyError,
    UnavailableError,
)

if TYPE_CHECKING:
    from pldc.answer_fields import Proof, RecourseSummary
    from pldc.client import AsyncClient, Client, RemoteAnswer, RemoteAnswers
    from pldc.policy.answer import Answer, Answers
    from pldc.policy.policy import Policy
    from pldc.registry import Registry, Thresholds
    from pldc.registry.decisions import Decision

_HOMES = {
    "Answer": "pldc.policy.answer",
    "Answers": "pldc.policy.answer",
    "AsyncClient": "pldc.client",
    "Client": "pldc.client",
    "Decision": "pldc.registry.decisions",
    "Policy": "pldc.policy.policy",
    "Proof": "pldc.answer_fields",
    "RecourseSummary": "pldc.answer_fields",
    "Registry": "pldc.registry",
    "RemoteAnswer": "pldc.client",
    "RemoteAnswers": "pldc.client",
    "Thresholds": "pldc.registry",
}

__all__ = [
    "AccessError",
    "Answer",
    "Answers",
    "AsyncClient",
    "Client",
    "ConflictError",
    "CorruptPolicyError",
    "DeadlineError",
    "Decision",
    "GateError",
    "InputError",
    "LimitError",
    "ModelError",
    "NotFoundError",
    "ParameterError",
    "PldcError",
    "Policy",
    "Proof",
    "RecourseSummary",
    "Registry",
    "RegistryError",
    "RemoteAnswer",
    "RemoteAnswers",
    "ServiceError",
    "SolverError",
    "StudyError",
    "Thresholds",
    "UnavailableError",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
