"""Use a trained policy: load it, ask it, store it, or call a service that does.

Names are imported when first used, so that a client pays for neither the compiler nor the database.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pldc.errors import AccessError as AccessError
from pldc.errors import ConflictError as ConflictError
from pldc.errors import CorruptPolicyError as CorruptPolicyError
from pldc.errors import DeadlineError as DeadlineError
from pldc.errors import GateError as GateError
from pldc.errors import InputError as InputError
from pldc.errors import LimitError as LimitError
from pldc.errors import ModelError as ModelError
from pldc.errors import NotFoundError as NotFoundError
from pldc.errors import ParameterError as ParameterError
from pldc.errors import PldcError as PldcError
from pldc.errors import RegistryError as RegistryError
from pldc.errors import ServiceError as ServiceError
from pldc.errors import SolverError as SolverError
from pldc.errors import StudyError as StudyError
from pldc.errors import UnavailableError as UnavailableError

if TYPE_CHECKING:
    from pldc.answer_fields import Proof as Proof
    from pldc.answer_fields import RecourseSummary as RecourseSummary
    from pldc.client import AsyncClient as AsyncClient
    from pldc.client import Client as Client
    from pldc.client import RemoteAnswer as RemoteAnswer
    from pldc.client import RemoteAnswers as RemoteAnswers
    from pldc.policy.kernel.answer import Answer as Answer
    from pldc.policy.kernel.answer import Answers as Answers
    from pldc.policy.policy import Policy as Policy
    from pldc.registry import Registry as Registry
    from pldc.registry import Thresholds as Thresholds
    from pldc.registry.decisions import Decision as Decision

_HOMES = {
    "Answer": "pldc.policy.kernel.answer",
    "Answers": "pldc.policy.kernel.answer",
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

__all__ = sorted([*_HOMES, *(name for name in dir() if name.endswith("Error"))])


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
