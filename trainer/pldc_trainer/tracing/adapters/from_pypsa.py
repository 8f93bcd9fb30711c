"""Reads a PyPSA network, as the linopy model that it makes."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from pypsa.consistency import check_for_unknown_buses

from pldc_trainer.tracing.adapters import from_linopy
from pldc_trainer.tracing.hushing import hushed
from pldc_trainer.tracing.snapshot import Box, Snapshot

_OWN_MODEL = (
    "the network already has its linopy model, so what the function changed in the network after "
    "`create_model` does not count. Return `network.model` to say that this is meant."
)


def snapshot_of(network: Any) -> Snapshot:
    """The numbers of a network, by name."""
    # `optimize` refuses these, but `create_model` only leaves the components out.
    for component in network.components:
        check_for_unknown_buses(network, component, strict=True)
    with hushed():
        own = network.model
    if own is None:
        return from_linopy.snapshot_of(network.optimize.create_model())
    # The function may have added constraints to it, which a new one would lack.
    return replace(from_linopy.snapshot_of(own), warnings=(_OWN_MODEL,))


def optimum_of(network: Any, box: Box) -> float | None:
    """By `optimize`, with its own checks, unless the network has its model already."""
    if network.model is None:
        with ExitStack() as stack:
            network.optimize(
                extra_functionality=lambda *_: stack.enter_context(from_linopy.relaxed(network.model)),
                **from_linopy.QUIET_HIGHS,
            )
        if not box:
            return from_linopy.last_optimum(network.model)
    return from_linopy.optimum_of(network.model, box)


def integers_of(network: Any) -> set[str]:
    """Those of the model that was solved."""
    return from_linopy.integers_of(network.model)
