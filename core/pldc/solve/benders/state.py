"""All that the compiled loop reads and writes, beside the master's state and the pass's."""

from pldc.arrays import Indices, Vector
from pldc.compiled.structs import Struct, opener
from pldc.solve.recourse.stored.state import PAUSED

# What the loop is asked for: to go on from where it is; first to add the feasibility cut in `cut`; first to
# make a pass at `trial`; or first to forget its cuts from the stored bases.
GO_ON, CUT_OFF, TRY, RESTART = range(4)
# How it returns, besides the ways in which a pass does. UNSOLVED is a master that needs more steps or has no
# optimum, STALLED a gap that would be slow to close, and REFUTED a cut above the true recourse. Only a node
# ends as FRACTIONAL.
CLOSED, UNSOLVED, STALLED, REFUTED, FRACTIONAL = range(PAUSED + 1, PAUSED + 6)
ROOT = 0
MOST_ROUNDS = 400


class Search(Struct):
    """One solve at the master's `inputs`. Costs are in the master's units, and decisions in the user's."""

    master: int
    solve_master: int
    scenarios: int
    make_pass: int
    """The addresses of the two states, and of their kernels. A plain LP has no pass."""
    point_units: Vector
    to_master: Vector
    """What takes the pass's slopes to the master's units, and last its values."""
    cut: Vector
    """A slope over (x, b), and then an offset."""
    feasibility_cuts: Vector
    feasibility_count: int
    """Rows like `cut`, which outlast a restart."""

    gap: float
    floor: float
    steps: int
    rounds_left: int
    passes_left: int

    trial: Vector
    is_given: int
    """Whether `trial` is the caller's, and has yet to have its pass."""
    claimed: float
    """What the cuts say of the trial's recourse."""
    is_in_pass: int
    makes_passes: int
    """If not, what the stored bases say of a trial stands for its true cost."""

    best: Vector
    cost: float
    recourse: float
    bound: float
    """The node's."""
    passes: int

    # Whole columns, which arrays by k count as `integer_columns` does.
    integers: int
    integer_columns: Indices
    root_lower: Vector
    root_upper: Vector
    fractional: int
    """The k to branch on at the trial; -1 if it is whole."""
    gains: Vector
    counts: Vector
    """Pseudocosts, down at 2k and up at 2k + 1, and last their mean; and how many branchings gave each."""
    secants: int
    lone_columns: Indices
    """For each η, the one column of x that its block holds, if that is whole; else -1. `secants` have one."""
    secant_ends: Vector
    starts: Vector
    starts_left: int
    """Rows of whole numbers, each of which is held for a solve before the tree is searched."""

    # The tree. A start's `node` is below ROOT.
    node: int
    is_between_nodes: int
    nodes: int
    most_nodes: int
    parents: Indices
    branches: Indices
    limits: Vector
    distances: Vector
    """For each node: 2k for an upper limit or 2k + 1 for a lower one, that limit, and how far it moved k."""
    node_bounds: Vector
    opened: int
    open_nodes: Indices
    closed_bound: float


open_search = opener(Search)
