"""Make a policy: read or build a model, solve it, train on it, and score the result.

Names are imported when first used, so that a worker or a quick command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pldc_trainer.evaluation.comparison import evaluate
    from pldc_trainer.model.building import build_problem
    from pldc_trainer.model.formats.writer import write_smps
    from pldc_trainer.model.problem import Problem
    from pldc_trainer.model.reading import read_model
    from pldc_trainer.solving import solve
    from pldc_trainer.study import Study
    from pldc_trainer.training import train

_HOMES = {
    "Problem": "model.problem",
    "Study": "study",
    "build_problem": "model.building",
    "evaluate": "evaluation.comparison",
    "read_model": "model.reading",
    "solve": "solving",
    "train": "training",
    "write_smps": "model.formats.writer",
}

__all__ = ["Problem", "Study", "build_problem", "evaluate", "read_model", "solve", "train", "write_smps"]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
