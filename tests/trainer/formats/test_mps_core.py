from math import inf

import pytest

from pldc.errors import ModelError
from pldc_trainer.formats.reading import read_model
from tests.support.reading import CORE, STOCH, TIME, content, optimum, write_triple


@pytest.fixture
def read(tmp_path):
    def read(old, new):
        assert old in CORE
        (tmp_path / "shop.mps").write_bytes(CORE.replace(old, new).encode("latin-1"))
        return read_model(tmp_path / "shop.mps")

    return read


@pytest.mark.parametrize(
    ("sense", "span", "ends"),
    [
        ("L", 2, (3, 5)),
        ("L", -2, (3, 5)),
        ("G", 2, (5, 7)),
        ("G", -2, (5, 7)),
        ("E", 2, (5, 7)),
        ("E", -2, (3, 5)),
    ],
)
def test_a_range_gives_a_row_its_second_end(tmp_path, sense, span, ends):
    core = CORE.replace(" G  DEMAND", f" {sense}  DEMAND").replace(
        "BOUNDS", f"RANGES\n R DEMAND {span}\nBOUNDS"
    )
    assert content(read_model(write_triple(tmp_path, core)))["rows"]["DEMAND"][:3] == (5, *ends)


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        ("MI BND Y", (-inf, inf)),
        ("UP BND Y 4\n MI BND Y", (-inf, 4)),
        ("UP BND Y 4\n PL BND Y", (0, inf)),
        ("FR BND Y", (-inf, inf)),
        ("FR Y", (-inf, inf)),
        ("FR BND Y 0", (-inf, inf)),
        ("FX BND Y 2.5", (2.5, 2.5)),
        ("UP Y 1.5D1", (0, 15)),
        ("LO ONE Y 1\n UP TWO Y 2", (1, 2)),
        ("LO BND Y -1e30\n UP BND Y Infinity", (-inf, inf)),
        ("UP BND Y -2\n LO BND Y -5", (-5, -2)),
    ],
)
def test_each_kind_of_bound(read, lines, bounds):
    problem = read("UP BND       Y         30", lines)
    assert content(problem)["columns"]["Y"][1:3] == bounds
    assert problem.warnings == ()


def test_a_negative_upper_bound_opens_the_lower_one(read):
    problem = read("Y         30", "Y -2")
    assert content(problem)["columns"]["Y"][1:3] == (-inf, -2)
    assert "line 16: a column with a negative upper bound" in problem.warnings[0]


@pytest.mark.parametrize(
    "sense", ["OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE", "objsense\nmax", "*SENSE:Maximize"]
)
def test_maximisation(read, sense):
    assert optimum(read("ROWS", f"{sense}\nROWS")) == pytest.approx(10 + 3 * 20)


def test_a_right_hand_side_on_the_objective_is_the_negated_constant(read):
    assert optimum(read("STORE     40", "STORE 40 COST -100")) == pytest.approx(105)


def test_further_n_rows_are_left_out_with_a_warning(read):
    problem = read(" L  STORE", " N  STORE")
    assert (problem.core.rows, list(problem.core.cost)) == (("BUDGET", "DEMAND"), [1, 3])
    assert '"STORE"' in problem.warnings[0]


def test_objname_chooses_among_n_rows(tmp_path):
    core = CORE.replace("ROWS", "OBJNAME\n STORE\nROWS").replace(" L  STORE", " N  STORE")
    assert list(read_model(write_triple(tmp_path, core)).core.cost) == [0, 2]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("    X         DEMAND    1\n    Y         COST      3", "    Y COST 3\n    X DEMAND 1\n    Y"),
        ("STORE     40", "STORE 40 BUDGET 10"),
        ("    RHS       ", "              "),
        ("ROWS", "* coût à payer\x85\nROWS"),
        ("STORE     2", "STORE     2              $ a remark"),
        ("STORE     2", "STORE 2 $ a remark"),
        ("STORE     2", "STORE     2".ljust(58) + "SHOP0011"),
        ("ENDATA\n", "ENDATA\n* the end\n\x1a"),
    ],
)
def test_other_ways_to_write_the_same_core(read, old, new):
    assert content(read(old, new)) == content(read("NAME", "NAME"))


def test_an_empty_rhs_section_means_zeros(read):
    assert not read(CORE[CORE.index("    RHS") : CORE.index("BOUNDS")], "").core.rhs.any()


@pytest.mark.parametrize(("row", "column"), [("DEM AND", "Y 1"), ("demand[north,1].a(2)", "y(1).b[2,3]")])
def test_names_may_hold_spaces_in_fixed_format_and_run_long_in_free(tmp_path, row, column):
    texts = [t.replace("DEMAND ", f"{row} "[: 7 if " " in row else None]) for t in (CORE, TIME, STOCH)]
    texts = [t.replace("DEMAND\n", f"{row}\n").replace(" Y   ", f" {column} ") for t in texts]
    problem = read_model(write_triple(tmp_path, *texts))
    assert (problem.core.rows[1], problem.core.columns[1]) == (row, column)
    assert optimum(problem) == pytest.approx(8)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("STORE     40", "STORE 1e30", '"STORE" is left out'),
        ("RHS       STORE", "OTHER STORE", "second right-hand side set"),
        ("STORE     2", "STORE 2 STORE 2", "repeated"),
        ("ENDATA", " LO BND Y 31\nENDATA", "cross"),
    ],
)
def test_a_doubtful_reading_is_warned_of(read, old, new, warning):
    assert warning in read(old, new).warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("COLUMNS\n", "COLUMNS\n S1 M 'MARKER' 'SOSORG'\n", "line 8: special ordered sets"),
        (" UP ", " SC ", "line 16: .*semi-continuous columns"),
        (" UP ", " SC ", "line 16: .*semi-continuous"),
        (" UP ", " XX ", "line 16: expected LO, UP"),
        ("ENDATA", "QUADOBJ\n X X 1\nENDATA", "line 17: .*quadratic"),
        ("ENDATA", "QCMATRIX   STORE\nENDATA", "line 17: .*quadratic constraints"),
        ("ENDATA", "SOS\nENDATA", "line 17: .*special ordered sets"),
        ("BOUNDS", "BOUND", 'line 15: unknown section "BOUND".*Did you mean "BOUNDS"'),
        ("ENDATA\n", "", "line 16: .*cut short"),
        ("ENDATA\n", "ENDATA\nQUADOBJ\n", "line 18: .*after ENDATA"),
        ("STORE     2", "STORE NaN", 'line 11: expected a number.*"NaN"'),
        ("    Y         STORE ", " New York STORE ", "line 11: .*If a name holds a space"),
        ("STORE     2", "STORE 2,5", "line 11: expected a number"),
        ("STORE     2", "STORE 1_0", "line 11: expected a number"),
        ("STORE     2", "STORE inf", "line 11: expected a finite number"),
        ("STORE     2", "STORE 2 STORE 3", "line 11: .*given twice"),
        ("STORE     2", "STOR 2", 'line 11: row "STOR".*Did you mean "STORE"'),
        ("STORE     40", "STORE 40 STORE 41", "line 14: .*given twice"),
        ("STORE     40", "STORE -1e30", "line 14: no point can meet"),
        (" L  STORE", " L  BUDGET", "line 6: there are two rows"),
        ("Y         30", "Z 30", 'line 16: column "Z"'),
        (CORE, "", "empty"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(read, old, new, message):
    with pytest.raises(ModelError, match=f"^shop.mps.*{message}"):
        read(old, new)
