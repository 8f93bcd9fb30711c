import io

import numpy as np
import pytest

from pldc.errors import InputError

VALUES = [[1, 2], [3, 5]]
ROWS = "00:00,1,2\n00:05,3,5\n"


@pytest.mark.parametrize(
    "heading",
    ["a (MW)", "A [MWh]", "a(MW)", "a in MW", "a_MW", "a / kW", '"a, MW"', '"a\n(MW)"', "a [EUR/MWh]", "a %"],
)
def test_a_unit_may_follow_a_name(read, heading):
    assert read(f"time,{heading},b\n{ROWS}") == VALUES


def test_a_heading_that_is_the_name_alone_wins(read):
    assert read("a (kW),a,b\n1000,1,2\n3000,3,5") == VALUES
    assert read("a (MW),b (MW)\n\na,b\n1,2\n3,5") == VALUES
    assert read("# a, b\nb\ta\n2\t1\n5\t3") == VALUES
    assert read("# a,a,b\n7,1,2\n8,3,5") == VALUES


def test_blanks_do_not_split_a_unit_from_its_name(read):
    assert read("a (MW)  b (MW)\n1 2\n3 5") == VALUES


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize("header", ["a,b", "a b", "a, b", "Loads of 2024\na\tb"])
def test_a_file_from_numpy(read, header, delimiter):
    text = io.StringIO()
    np.savetxt(text, VALUES, delimiter=delimiter, header=header, footer="end")
    assert read(text.getvalue()) == VALUES


def test_a_hash_may_head_a_column_of_row_numbers(read):
    assert read("# a b\n7 1 2\n8 3 5") == VALUES


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"time,a,b\n,MW,MW\n{ROWS}", 'row 2 is left out: the units "MW"'),
        (f"time,a,b\nhh:mm,[pallets],[-]\n{ROWS}", "row 2 is left out: the units"),
        (f"time,a,b\nUnit,pallets,crates\n{ROWS}", "row 2 is left out: the units"),
        ("a,b\nMW,MW\n1,2\na,b\nMW,MW\n3,5", "rows 2, 5 are left out: the units"),
        (f"time,a (pallets),b\n{ROWS}", '"a (pallets)" is taken for "a"'),
        ("time,a,b\n00:00,1,2\n# 00:02,7,7\n00:05,3,5", "row 3 is left out"),
        ("time,a,b\n00:00,1,2\n00:05,3,5\nFTR,2", "row 4 is left out"),
        (f"time,a,b\n,load,wind\n,MW,MW\n{ROWS}", "row 3 is left out: the units"),
        (f"time,a,b\n{ROWS}Data as of March 3, 2024, subject to revision", "row 4 is left out"),
        ("t,a [MW] - NL,b\n1,1,2\nt,a [MW] - NL,b\n2,3,5", "is taken for"),
        (f"capacity,9,9\ntime,a,b\n{ROWS}", "row 1 is left out: above the header"),
        ("time,a,b\n00:00,1,2\nThe meter was replaced here\n00:05,3,5", "row 3 is left out: a note"),
        *((f"time,a,b\n{ROWS}02:00{blank}", "row 4 is left out: there") for blank in (",,", ",-,N/A", "")),
        ("n,a,b,id\n1,1,2,7\n2,3,5,7\n3,,,7", "row 4 is left out"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(observe, text, warning):
    values, warnings = observe(text)
    assert values == VALUES
    assert warning in warnings


@pytest.mark.parametrize("table", [f"time,a,b\n{ROWS}", "a,b\n1,2\n3,5\n"])
@pytest.mark.parametrize(
    "footer",
    [
        "Source: the operator",
        "These figures are provisional, may change, and come without warranty, of any kind",
        "© 2024 Grid Ltd,,",
        "\nProvisional",
        "Notes:\n1. Loads are net of losses\n2. Times are local",
        "Generated: 2024-03-03 13:30",
        "(2 rows)",
        "<EOF>",
        "```",
        "* estimated",
    ],
)
def test_a_footer_is_left_out(observe, table, footer):
    values, warnings = observe(table + footer)
    assert values == VALUES
    assert "left out: a note or a footer" in warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"time,a,b\n{ROWS}00:10,,5", 'row 4, column "a": the cell is empty'),
        (f"time,a,b\n{ROWS}00:10,5", "row 4: found 2 cells"),
        (f"time,a,b\n{ROWS}00:10,meter was not read,error", 'row 4, column "a": expected'),
        ("time,a,b,c\n00:00,1,2,3\n00:05,,,4", 'row 3, column "a": the cell is empty'),
        ("a,b\n1,2\nten,twenty", 'row 3, column "a": expected'),
        ("a,b\n1,2\n\n5 MW,6 MW", 'row 4, column "a": expected'),
        ("a,b\n1,2\n\nb,a\n5,3", 'row 4, column "a": expected'),
        ("a,b\nMW,MW\n1,2\nkW,kW\n3000,5000", 'row 4, column "a": expected'),
        ("a (MW),b\n1,2\na (kW),b\n3000,5", 'row 3, column "a": expected'),
        ("t,a [MW] - Zone NL,b\n1,1,2\nt,a [MW] - Zone BE,b\n1,3,5", 'row 3, column "a": expected'),
        ("a (MW),a (kW),b\n1,1000,2", "columns 1 and 2"),
        ("a(north),b\n1,2", 'no column for "a"'),
        ("time,a,b\n02:00,,", "no rows of numbers .* row 2 is left out"),
    ],
)
def test_a_damaged_observation_is_not_taken_for_a_note(observe, text, message):
    with pytest.raises(InputError, match=message):
        observe(text)


def test_a_row_that_needs_an_answer_may_not_be_blank(observe):
    with pytest.raises(InputError, match='row 4, column "a": the cell is empty'):
        observe(f"time,a,b\n{ROWS}02:00,,", skip_blank_rows=False)
