"""One adapter for each modelling tool. A tool is imported only once a function has returned its model."""

from importlib import import_module
from typing import Any, Protocol, cast

from pldc.errors import ModelError
from pldc_trainer.tracing.snapshot import Box, Snapshot

# For each tool's package: the class of its models, and the adapter.
_TOOLS = {
    ("pyomo", "BlockData"): "from_pyomo",
    ("linopy", "Model"): "from_linopy",
    ("pypsa", "Network"): "from_pypsa",
    ("cvxpy", "Problem"): "from_cvxpy",
}


class Adapter(Protocol):
    """What each module here gives."""

    def snapshot_of(self, model: Any) -> Snapshot:
        """The model's arrays. Raises ModelError, with its name, for any part that they cannot hold."""

    def optimum_of(self, model: Any, box: Box) -> float | None:
        """The relaxation's optimum in the box, if any, by the tool's own solve and not from the arrays."""

    def integers_of(self, model: Any) -> set[str]:
        """The variables that must be whole, found in another way than the snapshot's. It follows a solve."""


def adapter_for(model: Any) -> Adapter:
    """Raises ModelError if it is no tool's model."""
    for kind in type(model).__mro__:
        if adapter := _TOOLS.get((kind.__module__.partition(".")[0], kind.__name__)):
            return cast(Adapter, import_module(f"{__name__}.{adapter}"))
    found = "None. Is its `return` missing?" if model is None else f"a {type(model).__name__}."
    raise ModelError(
        "the function must return a Pyomo model, a linopy model, a PyPSA network or a CVXPY problem, but it "
        f"returned {found}"
    )
