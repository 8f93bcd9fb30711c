"""The extensive form: the first stage and a copy of the second for each scenario, as one LP."""

from dataclasses import replace

import numpy as np
from scipy.sparse import block_array, csr_array, kron, vstack

from pldc.arrays import Vector
from pldc.errors import ModelError
from pldc.model.distribution import Scenarios
from pldc.model.first_stage import Firmness, FirstStage
from pldc.model.pricing import Pricing
from pldc.model.risk_stage import risk_stage
from pldc.model.second_stage import SecondStage
from pldc.model.stages import Stages

MAX_ENTRIES = 50_000_000


def extensive_form(stages: Stages, scenarios: Scenarios) -> Stages:
    """With several scenarios, the copies of a row or column are named NAME@1, NAME@2 and so on.

    The result is a plain LP, unless there is a risk. Then the copies' costs are a stage of one scenario.
    """
    first, second = stages.first, stages.second
    if second is None:
        return stages
    count, values = len(scenarios), second.own_values(scenarios.values)
    entries = count * (second.program.matrix.nnz + second.technology.nnz + len(second.columns))
    if entries > MAX_ENTRIES:
        raise ModelError(
            f"the extensive form would have {entries:,} entries, past the limit of {MAX_ENTRIES:,}. "
            "Use the method l-shaped, or fewer scenarios."
        )

    def copies(names: tuple[str, ...]) -> tuple[str, ...]:
        return names if count == 1 else tuple(f"{name}@{s + 1}" for s in range(count) for name in names)

    n, technology = first.size, second.stacked(values, technology=True)
    lower, upper = second.row_ends(values, np.arange(len(second.rows)))
    blocks = [
        [first.matrix[:, :n], csr_array((len(first.rows), count * len(second.columns))), first.matrix[:, n:]],
        [technology[:, :n], second.stacked(values, technology=False), technology[:, n:]],
    ]
    units = replace(
        first.units,
        columns=np.concatenate([first.units.columns, np.tile(second.units.columns, count)]),
        rows=np.concatenate([first.units.rows, np.tile(second.units.rows, count)]),
    )
    costs, risk = second.costs(values), second.risk if count > 1 else None
    weighted = np.zeros(costs.size) if risk else (scenarios.weights[:, None] * costs).ravel()
    whole = replace(
        first,
        columns=first.columns + copies(second.columns),
        rows=first.rows + copies(second.rows),
        cost=np.concatenate([first.cost, weighted]),
        matrix=csr_array(block_array(blocks)),
        row_lower=np.concatenate([first.row_lower, lower.ravel()]),
        row_upper=np.concatenate([first.row_upper, upper.ravel()]),
        lower=np.concatenate([first.lower, np.tile(second.program.lower, count)]),
        upper=np.concatenate([first.upper, np.tile(second.program.upper, count)]),
        firmness=np.concatenate([first.firmness, np.full(lower.size, Firmness.SOFT)]),
        scaling=units,
        pricing=_pricing(stages.first, second, scenarios.weights),
    )
    return Stages(
        whole, risk_stage(whole, costs, scenarios.weights, risk) if risk else None, stages.parameters
    )


def _pricing(first: FirstStage, second: SecondStage, probabilities: Vector) -> Pricing | None:
    if first.pricing is None or second.pricing is None:
        return first.pricing and first.pricing.widened(len(probabilities) * len(second.columns))
    assert second.risk is None, "a study with both is refused"
    copies = kron(probabilities[:, None], second.pricing.weights, format="csr")
    return replace(first.pricing, weights=csr_array(vstack([first.pricing.weights, copies])))
