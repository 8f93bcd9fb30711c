"""All that the compiled pass reads and writes. Everything is in the second stage's units.

Of the reference basis's nonbasic variables, those that can move are *movable*, and each *rests* on a bound.
Of its basic variables, those that a stored basis has nonbasic, or that have broken a bound, are *watched*.
With u the movable ones' distances from rest, v the watched, and G their rows of the reference's tableau,

    minimise  cost·u   subject to   G u + v = sides,   lower ≤ (u, v) ≤ upper

is a scenario's LP without the other bounds. Arrays by variable hold u, and from `width` on v. Tables by side
hold the objective when all rest, and then each watched variable. `bunches` has the tables' form.
"""

from pldc.arrays import Indices, Vector
from pldc.compiled.structs import Struct, opener

# What the pass is asked for: to start at its point, to go on, only the first step, the other steps after
# that one, to store a basis, or to take up the stores' new costs.
START, RESUME, ESTIMATE, CONFIRM, ADMIT, REPRICE = range(6)
# How it returns. All but DONE are for its caller to deal with, and then to resume: variables to watch,
# a store without room, a scenario for HiGHS, or a look at the clock.
DONE, UNWATCHED, FULL, STUCK, PAUSED = range(5)
# In place of a basis's number: none yet, and a solution that HiGHS gave.
UNCHOSEN, GIVEN = -1, -2
# How many bases outlast a change of costs.
KEPT = 8


class Store(Struct):
    """One block of the second stage: its reference basis, its stored bases, and its scenarios."""

    # The reference.
    rows: int
    movable: int
    width: int
    watched: int
    watch_room: int
    cost: Vector
    lower: Vector
    upper: Vector
    tolerance: Vector
    resting: Vector
    resting_status: Indices
    places: Indices
    """Where each variable's row starts in `table`."""
    tableau: Vector
    """G, in rows of `width`."""
    transposed: Vector
    """G's transpose, in rows of `watch_room`."""

    # The sides: fixed + on_point·w + the random entries of T.
    fixed_sides: Vector
    """A table for each bunch: `side_constants`, and `on_varying` times its `random_sides`."""
    statement: int
    loaded: int
    """The pass's statement that the tables by bunch are of, and how many of its sides they have."""
    side_constants: Vector
    on_varying: Vector
    random_ends: int
    end_rows: Indices
    end_sources: Indices
    """The random right-hand sides: their places among the varying rows, and among a scenario's values."""
    on_point: Vector
    on_entries: Vector
    random_entries: int
    entry_sources: Indices
    entry_columns: Indices
    entry_rows: Indices
    """Counted among the varying rows."""
    entry_values: Vector
    """A table for each bunch, as is `random_sides`, which has a row for each of the varying rows."""
    varying: int
    random_sides: Vector
    shifts: Vector
    sides: Vector

    # The whole solution. `reference_basis` has the order of the table's rows and of the recipes.
    table: Vector
    starts: Indices
    sources: Indices
    factors: Vector
    fixed_cost: float
    fixed_right: Vector
    right: Vector
    push_entries: Vector
    push_places: Indices
    push_starts: Indices
    """T, as in `pldc.compiled.chunks`."""
    basic_lower: Vector
    basic_upper: Vector
    is_wanted: Indices
    """For each basic variable: -1 if it is watched, and 1 if it should be."""

    # Dual vertices. Each is a recipe for its value from the sides, and has a list of bases.
    vertices: int
    vertex_constants: Vector
    vertex_starts: Indices
    vertex_sources: Indices
    vertex_factors: Vector
    first_basis: Indices
    # Bases. `records` has their form.
    bases: int
    basis_room: int
    record_room: int
    headers: Indices
    record_variables: Indices
    record_numbers: Vector
    is_repriced: int
    kept: Indices

    # The scenarios.
    bunch: int
    chosen: Indices
    vertex_of: Indices
    failures: Indices
    values: Vector
    given_slopes: Vector
    best: Vector
    """The rows of a bunch's highest dual values, of their vertices, and one to spare."""
    pivoted: int
    reported: int
    reported_places: Indices
    reported_values: Vector

    # The scenario that is being pivoted.
    size: int
    stride: int
    held: Indices
    """The rows of G that the basis holds. The v of any other is basic, and only needs checking."""
    basic: Indices
    inverse: Vector
    """Transposed: a row for each of `held`, and a column for each of `basic`."""
    status: Indices
    z: Vector
    reduced: Vector
    activity: Vector
    pivot_row: Vector
    candidates: Indices
    by_row: Vector
    by_basic: Vector
    by_side: Vector
    work: int
    """A rough count of operations."""


class Pass(Struct):
    """A pass over all blocks. Each block's scenarios fall into `groups`, and each group adds to one η."""

    blocks: int
    stores: Indices
    block: int
    scenario: int
    """The one that the pass is stuck at."""
    scenarios: int
    scenario_values: Vector
    value_width: int
    statement: int
    """Counts the changes to `scenario_values`, which has a row for each scenario."""
    probabilities: Vector
    risk_level: float
    risk_weight: float
    order: Indices
    point_width: int
    point: Vector
    work_left: int
    has_learnt: int
    """Whether a store may have grown since its owner last looked."""

    groups: int
    etas: int
    eta_of: Indices
    values: Vector
    weights: Vector
    eta_values: Vector
    slopes: Vector
    """For each η, a row of `point_width`."""


open_store, open_pass = opener(Store), opener(Pass)
