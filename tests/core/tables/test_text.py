import subprocess
import sys

import pytest

from pldc.errors import InputError
from pldc.tables import read_columns

NAMES = ["north_load", "Küste"]
CLEAN = "Küste,north_load\n-0.5,1234.5\n2,900\n"
VALUES = [[1234.5, -0.5], [900, 2]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_usual_encoding_and_line_end(read, encoding, line_end):
    assert read(CLEAN.replace("\n", line_end), NAMES, encoding) == VALUES


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_symbols_in_a_short_file_do_not_hide_its_encoding(read, encoding):
    assert read("time;Süd;Preis €\n1;227;5", ["Süd", "Preis €"], encoding) == [[227, 5]]


@pytest.mark.parametrize(
    "text",
    [
        "Küste;north_load\n-0,5;1234,5\n2;900",
        "sep=;\nKüste;north_load\n-0,5;1.234,5\n2;900",
        "Küste\tnorth_load\n\u22120,5\t1\u202f234,5\n+2\t9E2",
        "Küste,north_load\n－０．５,１２３４．５\n２,９００",
        "Küste|north_load\n-.5|1'234.5\n2.|900",
        "  Küste   north_load\n  -0.5  1234.5\n  2     900",
        '"Küste", "north_load"\n"-0.5", "1,234.50"\n"2", "900"',
        'Küste,north_load\n"-0,5","1234,5"\n2,900',
        "Loads; by area, 2024\nKüste\n\n,,\n" + CLEAN,
        " KU\u0308STE , North Load ,,\n\n-0.5,1234.5,,\n,,,\n# checked\n2,900,,\n\n",
        'time,Küste,north-load,note\n01.02.2024 00:05,-0.5,1234.5,"windy,\nwet"\n01.02.2024 00:10,2,900',
        ",Küste,north_load\n0,-0.5,1234.5\n\ufeff,Küste,north_load\n1,2,900",
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, text):
    assert read(text, NAMES) == VALUES


@pytest.mark.parametrize(
    ("text", "decimal", "values"),
    [
        ("a,b\n1.234,2", None, [[1.234, 2]]),
        ("a;b\n1.234;2,5", None, [[1234, 2.5]]),
        ("a;b\n1,234;0,125", None, [[1.234, 0.125]]),
        ("a;b\n1.234;2\n1.5;3", None, [[1.234, 2], [1.5, 3]]),
        ("a;b;price\n10.101;950;39,91", None, [[10101, 950]]),
        ('a,b,note\n1.234,2,"1,2"\n1.235,2,calm', None, [[1.234, 2], [1.235, 2]]),
        ("a;b\n1.234;2", ",", [[1234, 2]]),
        ("a;b\n1.234;2", ".", [[1.234, 2]]),
    ],
)
def test_the_decimal_mark_comes_from_the_table_or_the_user(read, text, decimal, values):
    assert read(text, decimal=decimal) == values


def test_a_single_column(read):
    assert read("a\n\na\n1,5\n2", ["a"]) == [[1.5], [2]]
    assert read("a\n1.234", ["a"]) == [[1.234]]


def test_names_that_are_nearly_alike_stay_apart(read):
    assert read("P,p\n1,2", ["p", "P"]) == [[2, 1]]
    with pytest.raises(InputError, match='no column for "x_1_11"'):
        read("x_11_1\n1", ["x_1_11"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\n1;2\n\n3;", 'row 4, column "b": the cell is empty'),
        ("a;b\n1.234;2", 'row 2, column "a": "1.234" is 1.234 .* and 1234 .*--decimal'),
        ('a,b\n"1,234",2', 'row 2, column "a": .*--decimal'),
        ("a;b\n1.5;1\n2,5;1", 'row 3, column "a": .*different decimal marks'),
        *(
            (f"a;b\n1;{cell}", 'row 2, column "b": expected a')
            for cell in ["NaN", "inf", "1e999", "5 MW", "5%", "1_0", "1.2.3"]
        ),
        ("a,b\n#N/A,1", 'row 2, column "a"'),
        ('a,b,price\n10.101,950,"39,91"', 'row 2, column "a": .*column "price" has decimal commas'),
        ("a;b;time\n1.234;2;12.30", 'row 2, column "a": .*--decimal'),
        ("a,b\n1,5,2,5", "row 2: found 4 cells"),
        ("a,b,c\n1,2,3\n1,3", "row 3: found 2 cells"),
        ('a,b,note\n1,2,"open\n3,4,x', "row 2: .*quotation mark"),
        ("a,b,A\n1,2,3", "columns 1 and 3"),
        ("a,bb\n1,2", 'no column for "b".*Did you mean "bb"'),
        ("a,b\n", "no rows"),
        ("\n", "empty"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"^history.csv.*{message}"):
        read(text)


def test_a_cell_that_contradicts_the_stated_mark_is_refused(read):
    with pytest.raises(InputError, match="not a number with a decimal comma"):
        read("a;b\n1.5;2", decimal=",")


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"PK\x03\x04 no", "damaged"), (b"\xd0\xcf\x11\xe0", ".xls"), (b"\x89PNG\0\0\0\r", "text")],
)
def test_another_kind_of_file_is_refused(tmp_path, content, message):
    (tmp_path / "history").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_columns(tmp_path / "history", ["a"])


def test_reading_tables_loads_neither_the_compiler_nor_the_trainer():
    check = "import sys, pldc.tables; print({'numba', 'pldc_trainer', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"
