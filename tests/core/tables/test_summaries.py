import pytest

from pldc.errors import InputError

VALUES = [[10, 7], [20, 1], [60, 4]]


def table(heading, labels, *summaries, at=3):
    rows = [f"{label},{a},{b}" for label, (a, b) in zip(labels.split("|"), VALUES, strict=True)]
    return "\n".join([f"{heading},a,b", *rows[:at], *summaries, *rows[at:]])


@pytest.mark.parametrize("at", [0, 2, 3])
@pytest.mark.parametrize(
    "label",
    [
        *("TOTAL:", "Daily total (MWh)", "2024-01-01 Total", "Sub-total", "Avg.", "Peak", "Std dev", "Min"),
        *("Zwischensumme", "Mittelwert", "Höchstwert", "Total général", "Moyenne", "Máximo", "Totale"),
        *("Totaal", "Yhteensä", "Ogółem", "Итого", "Σύνολο", "合计", "平均値", "합계", "Ø", "Σ"),
    ],
)
def test_a_statistic_in_place_of_a_time_is_left_out(observe, label, at):
    values, warnings = observe(table("time", "00:00|01:00|02:00", f"{label},5,5", at=at))
    assert values == VALUES
    assert f'row {at + 2} is left out: a summary of other rows, labelled "{label}"' in warnings


@pytest.mark.parametrize(
    "text",
    [
        table("hour", "1|2|3", ",90,12"),
        table("hour", "1|2|3", ",90,12", at=0),
        table("hour", "1|2|3", ",30,8", at=2),
        table("hour", "1|2|3", ",30,4"),
        table("hour", "1|2|3", ",90,4"),
        table("hour", "1|2|3", ",90,12", ",30,4", ",60,7"),
        table("hour", "1|2|3", "Kokku,90,12", "Load factor,0.5,0.6"),
        table("hour", "1|2|3", "Total,90,"),
        table("hour", "1|2|3", "Total,90"),
        table("day", "Mon|Tue|Wed", "Week,90,12"),
        table("date", "2024-01-30|2024-01-31|2024-02-01", "January,30,8", at=2),
        table("hour", "1|2|3", "1-3,90,12"),
        table("", "0|1|2", "All,90,12"),
        table("case", "x|y|z", "Total,90.1,12"),
        table("case", "x|y|z", ",90,12"),
        table("season,case", "winter,x|winter,y|summer,z", "winter,,30,8", at=2),
        table("date,kind", "2024-01-01,x|2024-01-02,x|2024-01-03,x", ",Average,30,4"),
        table("date,kind", "2024-01-01,x|2024-01-02,x|2024-01-03,x", "2024-01-03,Total,90,12"),
        table("hour,series", "1,Total load|2,Total load|3,Total load", "Total,Total load,90,12"),
        table("case", "x|y|z", "Summe,90,12").replace(",", ";").replace("0;", "0,0;"),
    ],
)
def test_a_row_that_adds_up_is_left_out_under_any_label(observe, text):
    values, warnings = observe(text)
    assert values == VALUES
    assert "left out: a summary" in warnings


@pytest.mark.parametrize(
    "text",
    [
        table("time,tariff", "06:00,base|07:00,base|08:00,peak"),
        table("time,outage", "06:00,none|07:00,partial|08:00,total"),
        table("time,note", "06:00,|07:00,|08:00,average wind"),
        table("time", "06:00|07:00|08:00 (peak)"),
        table("time", "0 min|15 min|30 min"),
        table("case", "base|summer|peak"),
        table("case", "low|high|average"),
        table("time", "2024-01-01 22:00|2024-01-01 23:00|2024-01-02"),
        table("day,hour", "1,1|,2|,3"),
        table("date", "30 jan 2024|31 jan 2024|1 févr. 2024"),
        table("hour ending", "01|02|02X"),
        table("time", "2024-03-31T01:00:00+01:00|31 Mar 2024 3:00 AM CEST|2024-03-31T02:00Z"),
    ],
)
def test_an_observation_is_read_whatever_its_label(read, text):
    assert read(text) == VALUES


def test_one_peak_row_in_many_that_equals_a_maximum_is_chance(read):
    days = [(5, 6, 6), (5, 6, 9), (4, 5, 8)]
    rows = (f"{kind},{a}" for day in days for kind, a in zip(("night", "day", "peak"), day, strict=True))
    assert read("\n".join(["block,a", *rows]), ["a"]) == [[a] for day in days for a in day]


@pytest.mark.parametrize(
    ("text", "count", "row"),
    [
        (table("hour", "1||3"), 3, 3),
        (table("hour", "1|2|latest"), 3, 4),
        (table("outage", "none|total|partial"), 3, 3),
        ("a,b\n1,1\n2,2\n3,3\n6,6", 4, 5),
    ],
)
def test_a_row_that_is_probably_an_observation_is_read_with_a_warning(observe, text, count, row):
    values, warnings = observe(text)
    assert len(values) == count
    assert f"row {row} is read like any other" in warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("case", "x|y|z", "Total,70,12"), "marks a summary"),
        (table("case", "x|y|z", "Mean,30,4"), "holds the mean"),
        (table("case", "x|y|z", "Peak,60,7"), "holds the maximum"),
        ("a,b\n10,7\n20,1\n60,4\n90,12", "the sum of all the others"),
    ],
)
def test_a_row_that_could_be_either_is_refused(observe, text, message):
    with pytest.raises(InputError, match=f"row 5, .*{message}"):
        observe(text)


def test_one_short_warning_covers_many_subtotals(observe):
    days = "".join(f"{day},1,1,2\n{day},2,3,4\n{day},Total,4,6\n" for day in range(100))
    values, warnings = observe(f"day,hour,a,b\n{days}")
    assert values == [[1, 2], [3, 4]] * 100
    assert "rows 4, 7, 10, 13, 16, 19, 22, 25 and 92 more are left out" in warnings
