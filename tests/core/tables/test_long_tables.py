import pytest

from pldc.errors import InputError

VALUES = [[1, 2], [3, 5]]
LONG = "time,name,value\n00:00,a,1\n00:00,b,2\n00:05,a,3\n00:05,b,5\n"


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        f"Loads by zone\n\n{LONG}\nSource: the operator",
        "zone;hour;Last\nA;1;1,0\nA;2;3\nB;2;5\nB;1;2",
        "when,what,reading\n1,a (MW),1\n1,b (MW),2\n2,a (MW),3\n2,b (MW),5",
        f"{LONG}02:00,a,\n02:00,b,\nTotal,a,4\nTotal,b,7",
        "time,name,value,price\n00:00,a,1,9\n00:00,b,2,9\n00:05,a,3,9\n00:05,b,5,9",
        "time,name,value\n2024-11-03 01:00,a,1\n2024-11-03 01:00,b,2\n2024-11-03 01:00,a,3\n"
        "2024-11-03 01:00,b,5",
    ],
)
def test_a_long_table_gives_a_row_for_each_time(observe, text):
    values, warnings = observe(text)
    assert values == VALUES
    assert "read as a long table" in warnings


def test_other_names_are_said_to_be_left_out(observe):
    values, warnings = observe(LONG, ["b"])
    assert values == [[2], [5]]
    assert 'The rows of "a" are left out' in warnings


def test_names_may_be_numbers_or_far_down(observe):
    assert observe("time,bus,load\n00:00,101,7\n00:00,102,8\n00:05,101,9", ["101"])[0] == [[7], [9]]
    others = "".join(f"00:00,z{zone},0\n" for zone in range(300))
    assert observe(LONG.replace("value\n", f"value\n{others}"))[0] == VALUES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{LONG}00:10,a,7", 'row 6, .*no row for "b" at "00:10"'),
        (f"{LONG}00:05,a,7", 'row 6, .*"a" at "00:05" in row 4 too'),
        (f"{LONG}00:10,a,7\n00:10,b,", 'column "b": the cell is empty'),
        (f"{LONG}00:10,a,7\n00:10,b,x", 'row 7, column "value": expected'),
        ("time,name,load,price\n00:00,a,1,9\n00:00,b,2,9", 'long table .*"load", "price" could each'),
        ("time,name,value\n00:00,a,1\n00:00,bb,2", 'long table .*no rows for "b".*Did you mean "bb"'),
        ("time,name,kind,mw\n01:00,a,plan,1\n01:00,b,plan,2\n01:00,a,real,3\n01:00,b,real,5", "Keep one"),
    ],
)
def test_an_ambiguous_long_table_is_refused(observe, text, message):
    with pytest.raises(InputError, match=message):
        observe(text)


@pytest.mark.parametrize(
    ("text", "is_warned_of"),
    [
        ("date,hour,zone,a\n1,1,x,5\n1,1,y,6\n1,2,x,7\n1,2,y,8", True),
        ("time,zone,a\n00:00,1,5\n00:05,1,6\n00:00,2,7\n00:05,2,8", True),
        ("time,time zone,a\n01:00,EDT,5\n01:30,EDT,6\n01:00,EST,7\n01:30,EST,8", False),
        ("time,zone,a\n01:00,x,5\n01:30,x,6\n01:00,x,7\n01:30,x,8", False),
        ("time,sky,a\n01:00,clear,5\n02:00,clear,6\n03:00,dull,7\n04:00,dull,8", False),
    ],
)
def test_times_that_repeat_across_zones_are_warned_of(observe, text, is_warned_of):
    values, warnings = observe(text, ["a"])
    assert values == [[5], [6], [7], [8]]
    assert (
        ('the times repeat across the values of column "zone"' in warnings) == is_warned_of == bool(warnings)
    )
