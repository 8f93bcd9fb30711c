"""The extensive form: the first stage and a copy of the second for each scenario, as one LP."""

from dataclasses import replace

import numpy as np
from scipy.sparse import block_array, csr_array

from pldc.arrays import Indices, Matrix, Vector
from pldc.errors import ModelError
from pldc.model.coefficients import Coefficients
from pldc.model.distribution import Distribution, Scenarios
from pldc.model.first_stage import Firmness, FirstStage
from pldc.model.pricing import Pricing
from pldc.model.risk_stage import risk_stage
from pldc.model.second_stage import RandomEntries, SecondStage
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
    moving, on_costs = _moves(first, second, scenarios.values)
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
        pricing=_pricing(first, on_costs, costs.size, 0 * scenarios.weights if risk else scenarios.weights),
        coefficients=first.coefficients.joined(moving),
    )
    last = risk_stage(whole, costs, on_costs, scenarios.weights, risk) if risk else None
    return Stages(whole, last, stages.parameters)


def as_one_stage(stages: Stages, scenarios: Scenarios) -> FirstStage:
    """The extensive form, with the stage that a risk leaves taken in too."""
    return extensive_form(extensive_form(stages, scenarios), Distribution().listed()).first


def _moves(first: FirstStage, second: SecondStage, values: Matrix) -> tuple[Coefficients, Coefficients]:
    """Parameters' weights on the copies: on the whole matrix, and on the costs, with a row for each copy."""
    scenario, width = np.arange(len(values))[:, None], len(second.columns)
    copies_at, copied_rows = first.size + width * scenario, len(first.rows) + len(second.rows) * scenario

    def copied(moves: Coefficients, rows: Indices, columns: Indices, factors: Matrix) -> Coefficients:
        parts = np.broadcast_arrays(rows, columns, moves.parameters, factors * moves.weights, moves.bases)
        return Coefficients(*(part.ravel() for part in parts))

    def of(entries: RandomEntries) -> tuple[Coefficients, Matrix]:
        """The products on these entries, with those entries' rows and columns, and their factors."""
        if not (derived := second.derived):
            return Coefficients.none(), np.empty((len(values), 0))
        entry_at = np.full(len(derived.means) + len(derived), -1)
        entry_at[entries.source] = np.arange(len(entries))
        is_own = entry_at[derived.moving] >= 0
        own = entry_at[derived.moving[is_own]]
        moves = replace(derived.products[is_own], rows=entries.rows[own], columns=entries.columns[own])
        return moves, derived.factors_of(values)[:, is_own]

    (on_t, by_t), (on_w, by_w) = of(second.random_technology), of(second.random_recourse)
    on_matrix = copied(on_t, copied_rows + on_t.rows, on_t.columns, by_t).joined(
        copied(on_w, copied_rows + on_w.rows, copies_at + on_w.columns, by_w)
    )
    on_q, by_q = of(second.random_cost)
    on_costs = copied(on_q, scenario, copies_at + on_q.columns, second.sense * by_q)
    if pricing := second.pricing:
        entries = pricing.weights.tocoo()
        columns, prices = entries.row.astype(np.int64), entries.col.astype(np.int64)
        fixed = Coefficients(columns, columns, prices, entries.data, pricing.base[prices])
        on_costs = on_costs.joined(copied(fixed, scenario, copies_at + columns, np.ones(1)))
    return on_matrix, on_costs


def _pricing(first: FirstStage, on_costs: Coefficients, copies: int, shares: Vector) -> Pricing | None:
    if first.pricing is None:
        return None
    own = first.pricing.widened(copies)
    weights = on_costs.weights * shares[on_costs.rows]
    later = csr_array((weights, (on_costs.columns, on_costs.parameters)), shape=own.weights.shape)
    return replace(own, weights=csr_array(own.weights + later))
