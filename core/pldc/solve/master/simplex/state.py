"""All that the compiled method reads and writes.

    minimise  cost·y   subject to   lower(b) ≤ y ≤ upper(b),   lower(b) ≤ A y ≤ upper(b)

y holds x and then each η. A *variable* is a column of y, or a row's activity; arrays by variable hold the
columns, and from `width` on the rows. A vertex has as many variables at a bound as y has columns. So as many
rows are *active*, at a bound, as columns are *basic*, and only that square block of A is ever inverted.
"""

from pldc.arrays import Indices, Vector
from pldc.compiled.structs import Struct, opener

# Values of `side`. A FREE column has no bound to be at, and is held at zero. An inactive row is BASIC.
AT_LOWER, FREE, AT_UPPER, BASIC = -1, 0, 1, 2
# How a run ends. Only OPTIMAL and INFEASIBLE are verdicts. NO_PIVOT suggests an infeasible or unbounded
# problem, INEXACT asks for a fresh inverse, and FULL is a basis that has outgrown its room.
PIVOTED, OPTIMAL, INFEASIBLE, NO_PIVOT, INEXACT, FULL, OUT_OF_STEPS = range(7)

# The share of a number that rounding may have left in it.
ROUNDING = 4e-15
# Breaking ties moves costs by as little as 1e-9, and the method has to see that.
DUAL_TOLERANCE = 1e-10


class State(Struct):
    """One solver's problem, basis and scratch. All is in the first stage's units, unless it says not."""

    decisions: int
    columns: int
    width: int
    parameters: int
    first_general: int
    """The rows before this variable hold one column each, and are no more than bounds on it."""
    variables: int
    first_spare: int
    spares: int
    next_spare: int
    """Rows that compiled code may fill with cuts, in turn. `spare_rows` has their form."""
    first_cuts: int
    """How many of those rows are kept for the first cut of each η."""
    row_tolerance: float

    entries: Vector
    places: Indices
    starts: Indices
    """Variable v has the sparse row 2v over y, and 2v + 1 over b. See `chunks`."""
    bounded: Indices
    """The column of each row that is a bound, counted from `width`."""
    row_lower: Vector
    row_upper: Vector
    tolerance: Vector
    box_lower: Vector
    box_upper: Vector
    """The columns' own bounds, which b does not move."""
    base_costs: Vector
    """At the base prices: the costs to minimise, and from `width` on the true ones, with ties unbroken."""
    base_constant: float
    price_entries: int
    price_places: Indices
    price_weights: Vector
    """For each entry, a column and a parameter; and how the one's cost moves with the other."""
    price_constants: Vector
    base_prices: Vector
    parameter_units: Vector
    column_units: Vector

    inputs: Vector
    """b, in the user's units."""
    b: Vector
    cost: Vector
    """Both of `base_costs`, at the prices in b."""
    constant: float
    lower: Vector
    upper: Vector
    lower_row: Indices
    upper_row: Indices
    """For each column, the variable whose row gives it this bound; itself where that is its own."""

    size: int
    active: Indices
    basic: Indices
    side: Indices
    stride: int
    edges: Vector
    """The block's inverse: at p × stride + q, how `basic[q]` moves with `active[p]`. Zero past `size`."""
    updates: int
    """Pivots since the inverse was fresh."""
    value: Vector
    dual: Vector
    """The cost as a sum of the variables at a bound. What is left on a basic column is an error."""

    watching: int
    watched: Indices
    """The rows that were active or violated in this run. Only when they all hold are the others read."""
    is_watched: Indices
    typical_cut: Vector
    multiples: Vector
    remainders: Vector
    scanned: Vector
    """ā, each row's κ and ‖r‖, and every variable's value at y₀. `violations` has the terms."""
    tableau_row: Vector
    direction: Vector
    terms: Vector
    by_basic: Vector
    candidates: Indices
    undecided: Indices
    ratios: Vector
    reaches: Vector

    outputs: Vector
    """The optimal y, in the user's units."""
    objective: float
    bound: float
    """The lower bound on the objective that the duals prove."""
    marginal_costs: Vector
    """The derivative in b of the true objective, while the costs stay as they are."""


opened = opener(State)
