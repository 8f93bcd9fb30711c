"""One adapter for each modelling tool. A tool is imported only once a function has returned its model."""

from importlib import import_module
from typing import Any

from pldc.errors import ModelError
from pldc_trainer.tracing.snapshot import Snapshot

# For each tool's package: the class of its models, and the adapter.
_TOOLS = {
    ("pyomo", "BlockData"): "from_pyomo",
    ("linopy", "Model"): "from_linopy",
    ("pypsa", "Network"): "from_linopy",
    ("cvxpy", "Problem"): "from_cvxpy",
}


def snapshot_of(model: Any) -> Snapshot:
    """The model's arrays. Raises ModelError if it is no tool's model, or no linear program."""
    for kind in type(model).__mro__:
        if adapter := _TOOLS.get((kind.__module__.partition(".")[0], kind.__name__)):
            snapshot: Snapshot = import_module(f"{__name__}.{adapter}").snapshot_of(model)
            return snapshot
    found = "None. Is its `return` missing?" if model is None else f"a {type(model).__name__}."
    raise ModelError(
        "the function must return a Pyomo model, a linopy model, a PyPSA network or a CVXPY problem, but it "
        f"returned {found}"
    )
