"""Make a policy: read or build a model, solve it, train on it, and score the result.

Names are imported when first used, so that a worker or a quick command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pldc.model.problem import Problem as Problem
    from pldc_trainer.evaluating import evaluate as evaluate
    from pldc_trainer.formats.building import build_problem as build_problem
    from pldc_trainer.formats.parameter_arrays import with_parameters as with_parameters
    from pldc_trainer.formats.reading import read_model as read_model
    from pldc_trainer.formats.writer import write_smps as write_smps
    from pldc_trainer.solving import solve as solve
    from pldc_trainer.study.functions import from_function as from_function
    from pldc_trainer.study.study import Study as Study
    from pldc_trainer.training import train as train

_HOMES = {
    "Problem": "pldc.model.problem",
    "Study": "pldc_trainer.study.study",
    "build_problem": "pldc_trainer.formats.building",
    "evaluate": "pldc_trainer.evaluating",
    "from_function": "pldc_trainer.study.functions",
    "read_model": "pldc_trainer.formats.reading",
    "solve": "pldc_trainer.solving",
    "train": "pldc_trainer.training",
    "with_parameters": "pldc_trainer.formats.parameter_arrays",
    "write_smps": "pldc_trainer.formats.writer",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
