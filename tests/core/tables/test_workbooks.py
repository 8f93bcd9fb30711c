import re
import zipfile
from datetime import datetime

import openpyxl
import pytest

from pldc.errors import InputError
from pldc.tables import read_columns, read_observations

NAMES = ["north_load", "Küste"]
VALUES = [[1234.5, -0.5], [900, 2]]


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "history.xlsx")
    return folder / "history.xlsx"


def with_results(path, results, *, is_calculated):
    """Store a result with each formula in turn, as XlsxWriter or a spreadsheet program would."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet, results = "xl/worksheets/sheet1.xml", iter(results)
    parts[sheet], count = re.subn(r"<v ?/>|<v></v>", lambda _: f"<v>{next(results)}</v>", parts[sheet])
    assert count > 0
    if is_calculated:
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('fullCalcOnLoad="1"', "")
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    noon = datetime(2024, 2, 1, 12)
    rows = [
        ["Loads"],
        [],
        [None, "time", "küste", "North load"],
        [None, noon, -0.5, "1234,5"],
        [],
        [None, noon, 2, 900],
    ]
    assert read_columns(workbook(tmp_path, notes=[["Küste"]], data=rows), NAMES).tolist() == VALUES


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"one": [["a", "b"], [1]]}, 'row 2, column "b": the cell is empty'),
        ({"one": [["a", "b"], [1, True]]}, 'row 2, column "b": expected'),
        ({"one": [["a", "b"], [1, datetime(2024, 5, 1)]]}, 'row 2, column "b": expected'),
        ({"one": [["a", "b"], [1, 2], ["=A2", "=B2"]]}, "row 3, .*never calculated"),
        ({"one": [["t", "a", "b"], [1, 1, 2], [2, '=IF(B2,B2,"")', '=IF(C2,C2,"")']]}, "never calculated"),
        ({"one": [["a", "b"], [1, 2]], "two": [["a", "b"], [3, 4]]}, "both have the columns"),
    ],
)
def test_a_doubtful_workbook_is_refused(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read_columns(workbook(tmp_path, **sheets), ["a", "b"])


FORMULAS = [["a", "b"], [2, "=A2-2"], [3, "=A3-2"]]


def test_zeros_that_stand_in_for_results_are_refused_only_where_they_are_read(tmp_path):
    path = with_results(workbook(tmp_path, one=FORMULAS), [0, 0], is_calculated=False)
    with pytest.raises(InputError, match=r'row 2, column "b": .*never calculated'):
        read_columns(path, ["a", "b"])
    assert read_columns(path, ["a"]).tolist() == [[2], [3]]


@pytest.mark.parametrize(("results", "is_calculated"), [([0, 1], False), ([0, 0], True)])
def test_results_that_were_supplied_or_calculated_are_read(tmp_path, results, is_calculated):
    path = with_results(workbook(tmp_path, one=FORMULAS), results, is_calculated=is_calculated)
    assert read_columns(path, ["b"])[:, 0].tolist() == results


def test_units_totals_and_footers_are_left_out_of_a_workbook(tmp_path):
    rows = [
        ["time", "a", "b"],
        [None, "MW", "MW"],
        [datetime(2024, 2, 1, 1), 1, 2],
        [datetime(2024, 2, 1, 2), 3, 4],
        ["Total", "=SUM(B3:B4)", "=SUM(C3:C4)"],
        [],
        ["Provisional figures"],
    ]
    observations = read_observations(workbook(tmp_path, one=rows), ["a", "b"])
    assert observations.values.tolist() == [[1, 2], [3, 4]]
    assert sorted(re.findall(r"row (\d) is left out", " ".join(observations.warnings))) == ["2", "5", "7"]
