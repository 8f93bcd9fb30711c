"""Names in an LP file that look like keywords, numbers or sums."""

from math import inf

import pytest

from pldc.errors import ModelError
from pldc_trainer.formats.reading import read_model
from tests.support.reading import content

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
HIGHS = "\\ File written by HiGHS .lp file handler\n"
KEYWORDS = ["gen", "bin", "int", "general", "Binaries", "semi", "sos", "bounds", "end", "End", "st", "pwl"]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "model.lp").write_text(text, encoding="utf-8")
        return read_model(tmp_path / "model.lp")

    return read


@pytest.mark.parametrize("name", KEYWORDS)
def test_a_keyword_alone_on_a_line_of_a_row_is_a_column(read, name):
    problem = read(f"Minimize\n {name}\nSubject To\n a: 2\n {name}\n >= 3\n b: x +\n {name}\n + x <= 9\nEnd")
    assert content(problem)["matrix"] == {("a", name): 2, ("b", name): 1, ("b", "x"): 2}
    assert list(problem.core.cost) == [1, 0]


@pytest.mark.parametrize("name", KEYWORDS)
@pytest.mark.parametrize("listing", ["Generals\n{}", "binary\n {} x", "Generals\nSemis\n {}"])
def test_a_keyword_in_a_list_of_discrete_columns_is_a_column_or_is_refused_by_name(read, name, listing):
    text = f"Minimize\n obj: x + {name}\nSubject To\n a: x + 2 {name} >= 3\n{listing.format(name)}\nEnd"
    if "Semis" in listing or name in ("bounds", "end", "End"):
        with pytest.raises(ModelError, match=f'"{name}"(: semi-continuous columns| may be a heading)'):
            read(text)
    else:
        assert content(read(text))["integers"] == set(listing.format(name).split()[1:])


def test_a_column_that_could_as_well_head_the_next_list_is_refused(read):
    with pytest.raises(ModelError, match='line 7: "bin" may be a heading'):
        read("Minimize\n x + y + bin\nSubject To\n a: x + y + bin >= 3\nGenerals\nx\nbin\ny\nEnd")


def test_the_empty_lists_that_highs_writes_do_not_hold_each_other(read):
    problem = read(
        f"{HIGHS}min\n obj: +1 gen +1 semi +1 end\nst\n a: +2 gen >= +3\nbounds\nbin\ngen\nsemi\nend"
    )
    assert problem.core.columns == ("gen", "semi", "end")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("min\n 3x+2y\nst\n a: 2x-y>=1\nend", ("x", "y")),
        ("min\n x - y\nst\n a: x-y >= 1\n b: 2x + 3 y <= 9\nend", ("x", "y")),
        ("min\n x(1)-x(2)\nst\n a: x(1)+x(2) >= 1\nend", ("x(1)", "x(2)")),
        ("min\n x(t-1) + y[New York,a[1]]\nst\n a: x(t-1) >= 1\nend", ("x(t-1)", "y[New York,a[1]]")),
        ("min\n FR-DE + 2 3rd\nst\n a->b: FR-DE + 3rd >= 1\nbounds\n FR-DE <= 4\nend", ("FR-DE", "3rd")),
    ],
)
def test_what_can_mean_only_one_thing_is_read_without_a_warning(read, text, columns):
    problem = read(text)
    assert (problem.core.columns, problem.warnings) == (columns, ())


@pytest.mark.parametrize(
    ("text", "columns", "warning"),
    [
        (f"{GUROBI}min\n x + y\nst\n a: x-y >= 1\nend", ("x", "y"), '"x-y" is read as "x - y"'),
        (f"{GUROBI}min\n x\nst\n a: 2x >= 1\nend", ("x",), '"2x" is read as "2 x"'),
        (f"{GUROBI}min\n a+b + 1-2\nst\nend", ("a+b", "1-2"), '"a+b" is read as one name'),
        ("\\* m *\\\nmin\n 2nd\nst\n a: 2nd >= 1\nend", ("nd",), '"2nd" is read as "2 nd"'),
        ("min\n a-b + b-a\nst\nbounds\n a-b <= 1\nend", ("a-b", "b-a"), '"b-a" is read as one name'),
        ("min\n 2 (x + y)\nst\nend", ("(x", "y)"), "parentheses do not group"),
        ("min\n −x + y\nst\nend", ("−x", "y"), "typographic dash"),
        ("min\n \xe9\nst\n a: e\u0301 >= 1\nend", ("\xe9", "e\u0301"), "looks the same"),
        ("min\n x + nan\nst\nend", ("x", "nan"), "not as a number"),
    ],
)
def test_a_doubtful_name_is_warned_of(read, text, columns, warning):
    problem = read(text)
    assert problem.core.columns == columns
    assert warning in problem.warnings[0]


def test_a_difference_of_two_columns_is_not_taken_for_a_name_under_bounds(read):
    with pytest.raises(ModelError, match=r'line 6: .*If "x-y" is a name'):
        read("min\n x + y\nst\n a: x-y >= 1\nbounds\n x-y <= 4\nend")


def test_inf_is_a_number_or_a_column_by_its_place(read):
    found = content(read("min\n inf\nst\n a: inf >= 2\n b: -inf <= x <= 5\nbounds\n -inf <= inf <= inf\nend"))
    assert found["matrix"] == {("a", "inf"): 1, ("b", "x"): 1}
    assert (found["rows"]["b"][1:3], found["columns"]["inf"][1:3]) == ((-inf, 5), (-inf, inf))


def test_a_row_may_have_the_name_that_an_unnamed_one_would_get(read):
    assert read("min\n x\nst\n x >= 1\n obj: x <= 5\n c1: x <= 6\nend").core.rows == ("c1_", "obj", "c1")


def test_several_objectives_are_refused(read):
    with pytest.raises(ModelError, match="line 2: several objectives"):
        read(f"{GUROBI}Minimize multi-objectives\n OBJ0: Priority=2 Weight=1\n x\nSubject To\nEnd")
