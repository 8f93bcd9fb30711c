from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from pldc import ParameterError, Policy
from pldc.model.first_stage import FirstStage
from pldc.plots.gallery import draw_all
from pldc.plots.maps import distinct_colours, maps
from pldc.plots.section import cut_section
from pldc.plots.spreads import gap_curve
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.policy_data import Evidence, Guard, Pldc, PolicyData
from pldc.policy.data.record import Parameter, Record
from pldc.policy.data.stored_proofs import StoredProofs
from pldc.solve.master.cuts import Cuts
from tests.support.policies import two_units


def nearest_site(sites):
    """Minimise x with x ≥ 2 s·b − s·s for each site s. The cells are those of the sites' Voronoi diagram."""
    cells, m = sites.shape
    squares = (sites**2).sum(axis=1)
    first = FirstStage(
        columns=("x",),
        rows=tuple(map(str, range(cells))),
        cost=np.ones(1),
        constant=0.0,
        sense=1.0,
        matrix=csr_array(np.column_stack([np.ones(cells), -2 * sites])),
        row_lower=-squares,
        row_upper=np.full(cells, np.inf),
        lower=np.array([-np.inf]),
        upper=np.array([np.inf]),
        firmness=np.zeros(cells, int),
    )
    slopes = np.stack([2 * sites, 0 * sites], axis=1)
    record = Record(
        name="sites",
        model_id="0",
        model_name="sites",
        parameters=tuple(Parameter(f"p{i}", 0.0, 1.0) for i in range(m)),
        outputs=("x",),
        has_recourse=False,
        feasibility_tolerance=1e-6,
        optimality_tolerance=5e-4,
        cells=cells,
        cuts=0,
    )
    pldc = Pldc(slopes, 0 * slopes, np.zeros((cells, 2)), sites, np.column_stack([squares, 0 * squares]))
    guard = Guard(first, Cuts.none(1 + m), first.cost, slopes, 2 * sites)
    return Policy(PolicyData(record, pldc, guard, Evidence(sites, np.arange(cells))))


def grid_of(section, across, up):
    steps = (np.arange(section.cells.shape[1]) + 0.5) / section.cells.shape[1]
    return np.meshgrid(*(low + steps * (high - low) for low, high in (across, up)))


def texts_of(plot):
    return [element.text for element in ElementTree.fromstring(plot.svg).iterfind(".//{*}text")]


def test_a_map_of_a_thousand_cells_is_their_voronoi_diagram_with_neighbours_told_apart():
    sites = np.random.default_rng(1).random((1000, 2))
    policy = nearest_site(sites)
    section = cut_section(Ladder(policy.data))
    nearest = KDTree(sites).query(np.stack(grid_of(section, (0, 1), (0, 1)), axis=-1))[1]
    assert (section.cells == nearest).all()
    assert section.covered.all()

    colours = distinct_colours(section.cells)
    for axis in (0, 1):
        assert ((np.diff(colours, axis=axis) != 0) == (np.diff(nearest, axis=axis) != 0)).all()
    assert sum(len(plot.svg) for plot in maps(policy.data, section)) < 1_000_000


def test_a_map_shows_where_no_stored_piece_passes_whichever_way_round_its_axes_are():
    section = cut_section(Ladder(two_units().data), ["CAPACITY", "DEMAND"])
    capacity, demand = grid_of(section, (5, 15), (0, 20))
    assert (section.covered == (demand <= capacity)).all()
    assert (section.sources == np.where(demand <= capacity, 0, 2)).all()


def test_the_default_axes_are_those_along_which_the_cell_changes():
    sites = np.random.default_rng(2).random((30, 3))
    sites[:, 0] = 0.25
    gallery = draw_all(nearest_site(sites))
    assert gallery.axes == ["p1", "p2"]
    assert "p0 = 0.25" in gallery.plots[0].caption


def test_one_parameter_gives_a_strip():
    policy = nearest_site(np.array([[0.1], [0.4], [1.0]]))
    cells = cut_section(Ladder(policy.data)).cells
    shares = np.bincount(cells.ravel()) / cells.size
    assert shares == pytest.approx([0.25, 0.45, 0.3])
    assert "p0" in texts_of(draw_all(policy).plots[0])


def test_a_range_of_no_width_is_no_axis():
    fixed, varying = Parameter("CAPACITY", 10.0, 10.0), Parameter("DEMAND", 0.0, 20.0)
    policy = two_units(parameters=(varying, fixed))
    assert draw_all(policy).axes == ["DEMAND"]
    with pytest.raises(ParameterError, match='"CAPACITY" was trained at 10 alone'):
        draw_all(policy, ["DEMAND", "CAPACITY"])
    still = draw_all(two_units(parameters=(Parameter("DEMAND", 4.0, 4.0), fixed)))
    assert [plot.name for plot in still.plots] == ["cell-shares", "gaps"]


@pytest.mark.parametrize(
    ("axes", "message"),
    [(["demand", "CAPACITY"], 'Did you mean "DEMAND"'), (["DEMAND", "DEMAND"], "two different parameters")],
)
def test_bad_axes_are_explained(axes, message):
    with pytest.raises(ParameterError, match=message):
        draw_all(two_units(), axes)


def test_an_infeasible_answer_is_within_no_gap():
    steps, shares = gap_curve(np.array([0.0, 1e-3, np.nan, 1e-5]), 1.0)
    assert steps.tolist() == [1e-12, 1e-5, 1e-3, 1.0]
    assert shares.tolist() == [0.25, 0.5, 0.75, 0.75]


@pytest.mark.filterwarnings("error")
def test_names_stay_text_whatever_the_users_own_matplotlib_settings():
    names = (r"$\frac{$ <b>&", "負荷\x07")
    policy = two_units(parameters=(Parameter(names[0], 0.0, 20.0), Parameter(names[1], 5.0, 15.0)))
    with matplotlib.rc_context({"text.usetex": True}):
        texts = texts_of(draw_all(policy).plots[0])
    assert {names[0], "負荷\ufffd"} <= set(texts)


def test_the_map_marks_the_part_that_is_proven_ahead():
    """With demand below 5, CHEAP meets it all at a cost of 1."""
    demand, nothing, up_to_five = [1.0, 0, 0], [0.0, 0, 0], [0.05, 0, -0.25]
    regions = (
        np.array([demand]),
        np.array([up_to_five]),
        np.array([0, 1]),
        np.array([[demand, nothing, nothing]]),
    )
    data = two_units().data
    data = replace(data, proofs=StoredProofs(np.zeros(2), *regions, np.array([demand])))
    section = cut_section(Ladder(data), ["DEMAND", "CAPACITY"])
    assert (section.proven == (np.arange(480) < 120)).all()
    assert "25.0% of the map, is proven ahead" in maps(data, section)[0].caption
    assert "proven" not in draw_all(two_units()).plots[0].caption
