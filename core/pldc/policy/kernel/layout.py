"""Named places in the two arrays that the kernel works on.

Each array argument of a compiled call costs more than a small policy's arithmetic, so there are only two.
The *packed policy* is read by every thread. It opens with a header of sizes and places, and its sections
follow. A *workspace* belongs to one answer, and holds

    the results | x | b | 1 | b − centre | 1 | the screen's w | coordinates | each maximum's value | scratch

The ones let (x, b, 1) and (b − centre, 1) be read as the points of affine functions. A screened row is
read in whole chunks, and so a little past b, where all is finite by then.
"""

# The packed policy's header.
(
    # Sizes, and tolerances.
    DECISIONS, PARAMETERS, ROWS, CELLS, MAXIMA, MAXIMA_FOR_X, CELL_BLOCKS, SHARED_BLOCKS, CUT_BLOCKS,
    FEASIBILITY_BLOCKS, CUT_TOLERANCE, GAP_TOLERANCE, GAP_FLOOR, CONSTANT, FORM, WIDTH, DIRECTION_BLOCKS,
    VARYING, IS_SCREENED, LIKELY_ROWS, LOCATOR_BLOCKS, PLANE_BLOCKS,
    # Where each of its own sections starts.
    AT_COLUMNS, AT_RANGES, AT_ROWS, AT_ENTRIES, AT_OUTPUTS, AT_MAXIMA, AT_CELLS, AT_BOUNDS, AT_CUTS,
    AT_FEASIBILITY, AT_PIECES, AT_SHARED, AT_REACH, AT_SLOPE_STARTS, AT_SLOPES, AT_DIRECTIONS,
    AT_RESTING, AT_VARYING, AT_PLACES, AT_STARTS, AT_TYPICAL, AT_ESTIMATES, AT_RADII, AT_LOCATORS,
    AT_FACET_STARTS, AT_FACETS, AT_MAPS, AT_PLANES,
    # Where each part of a workspace starts, after x.
    B, CENTRED_B, STEPS, ALONG, ESTIMATES, COORDINATES, CELL_BOUNDS, PIECE_Y, MAXIMUM_VALUES,
    SHARED_VALUES, LANE_VALUES, BLOCK_TOPS, SPARE_X, WORKSPACE_SIZE,
    HEADER_SIZE,
) = range(65)  # fmt: skip

# Values of FORM: φ and the slopes as dense arrays; sparse slopes and the closed form; or no φ. WIDTH counts
# the coordinates that slopes are in. Without directions, COORDINATES is the place of the centred b.
# VARYING counts the outputs that are not the same in every sparse cell, with η as the last.
DENSE, CLOSED, PIECES_ONLY = range(3)

# The results that open a workspace. OUTSIDE counts the parameters that are out of range, CELL is the cell
# with the highest dual bound, and GAP is x's relative distance from that bound. COST, BOUND and PROOF_GAP are
# a stored proof's, and the last is NO_PROOF without one.
STATUS, SOURCE, FEASIBLE, VIOLATION, OBJECTIVE, ETA, OUTSIDE, CELL, GAP, COST, BOUND, PROOF_GAP, X = range(13)
NO_PROOF = -1.0

# Values of STATUS. UNFINISHED has not passed, and waits for the master. INVALID is a b that is not
# finite.
OK, INFEASIBLE, UNREPAIRED, UNFINISHED, INVALID = range(5)
# The VIOLATION of an UNFINISHED x that has failed, where nobody has yet asked by how much. Its η and its
# objective are not known either.
UNMEASURED = float("inf")
# Values of SOURCE.
PLDC, PIECE, MASTER = range(3)
# What the kernel is asked for: a stored proof, and failing that the next; φ and then the best stored piece;
# the same, with the better of the two
# measured if both fail; φ as it is; that piece alone; only the measures of the x that is in the workspace; or
# those measures, but for η and the objective.
PROVEN, GUARDED, COMPARED, RAW, LOOKUP, MEASURE, MEASURE_WITHOUT_CUTS = range(7)


def decisions_and_inputs(decisions: int, parameters: int) -> tuple[slice, slice]:
    """Where x and b are in a workspace, given their lengths."""
    return slice(X, X + decisions), slice(X + decisions, X + decisions + parameters)
