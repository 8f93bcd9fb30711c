import pytest

from pldc.errors import InputError

VALUES = [[10, 7], [20, 1], [60, 4]]


def table(heading, labels, *others, at=3):
    rows = [f"{label},{a},{b}" for label, (a, b) in zip(labels.split("|"), VALUES, strict=True)]
    return "\n".join([f"{heading},a,b", *rows[:at], *others, *rows[at:]])


@pytest.mark.parametrize("at", [0, 2, 3])
@pytest.mark.parametrize("label", ["", "TOTAL:", "2024-01-01 Total", "Avg.", "Höchstwert", "合计", "Top 3"])
def test_a_row_without_a_time_is_left_out_whatever_its_label_and_values(observe, label, at):
    values, warnings = observe(table("Zeit", "00:00|01:00|02:00", f"{label},5,5", at=at))
    assert values == VALUES
    assert f'row {at + 2} is left out: column "Zeit" has "{label}" in place of a time' in warnings


@pytest.mark.parametrize(
    "text",
    [
        table("hour", "7|8|9", ",90,12"),
        table("hour", "7|8|9", "Total,90,12", "Mean,30,4", "Peak,60,7", "Low,10,1"),
        table("hour", "7|8|9", "Total,90"),
        table("Stunde", "1|2|3", "Kokku,90,12"),
        table("", "0|1|2", "All,90,12"),
        table("month", "Jan|Feb|Mar", "Average,30,4"),
        table("date", "2024-01-30|2024-01-31|2024-02-01", "January,30,8", at=2),
        table("date,hour", "2024-01-01,1|2024-01-01,2|2024-01-02,1", "2024-01-01,,30,8", at=2),
        table("date,kind", "2024-01-01,x|2024-01-02,x|2024-01-03,x", ",Average,30,4"),
    ],
)
def test_any_usual_kind_of_time_tells_the_observations(observe, text):
    values, warnings = observe(text)
    assert values == VALUES
    assert "in place of a time" in warnings


@pytest.mark.parametrize(
    "text",
    [
        table("time,outage", "06:00,none|07:00,partial|08:00,total"),
        table("time,lead time", "06:00,3|07:00,|08:00,2"),
        table("time", "0 min|15 min|30 min"),
        table("day", "45323|45323.5|45324"),
        table("case", "low|high|average"),
        table("case", "x||z"),
        table("series", "Total|Total|Total"),
        table("temperature", "12|-|14"),
        table("day,hour", "1,1|,2|,3"),
        table("date", "30 jan 2024|31 jan 2024|1 Feb 2024"),
    ],
)
def test_an_observation_is_read_whatever_its_label(read, text):
    assert read(text) == VALUES


def test_a_row_that_happens_to_be_the_sum_of_the_others_is_an_observation(read):
    assert read("a,b\n10,7\n20,1\n60,4\n90,12") == [*VALUES, [90, 12]]


@pytest.mark.parametrize("times", ["01|02|02X", "2024-01-01 22:00|2024-01-01 23:00|2024-01-02", "1|2|1-2"])
def test_a_time_of_another_form_is_read_with_a_warning(observe, times):
    values, warnings = observe(table("time", times))
    assert values == VALUES
    assert "row 4 is read, though the time" in warnings


@pytest.mark.parametrize(
    "text",
    [
        table("case", "x|y|z", "Total,70,12"),
        table("date,kind", "2024-01-01,x|2024-01-02,x|2024-01-03,x", "2024-01-03,Total,90,12"),
    ],
)
def test_a_total_that_no_time_tells_apart_is_refused(observe, text):
    with pytest.raises(InputError, match=r'row 5, .*"Total" marks a total'):
        observe(text)


def test_a_header_in_another_order_is_not_passed_over_as_a_row_without_a_time(observe):
    with pytest.raises(InputError, match='row 4, column "a": expected'):
        observe(table("time", "00:00|01:00|02:00", "time,b,a", at=2))


def test_an_input_needs_no_time_to_get_its_answer(observe):
    values, warnings = observe(table("time", "00:00||02:00", "Total,90,12"), skip_blank_rows=False)
    assert values == VALUES
    assert "row 5 is left out" in warnings


def test_one_short_warning_covers_many_subtotals(observe):
    days = "".join(f"{day},1,1,2\n{day},2,3,4\n{day},Total,4,6\n" for day in range(100))
    values, warnings = observe(f"day,hour,a,b\n{days}")
    assert values == [[1, 2], [3, 4]] * 100
    assert "rows 4, 7, 10, 13, 16, 19, 22, 25 and 92 more are left out" in warnings
