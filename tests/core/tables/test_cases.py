"""Files that were once misread or refused. The tables of scenarios among them are tested with the formats."""

from pathlib import Path

import pytest

from pldc.errors import InputError
from pldc.tables import TableWarning, read_columns, read_observations

CASES = Path(__file__).parents[2] / "cases" / "tables"
ZONES = ["north", "south"]


@pytest.mark.parametrize(
    ("file", "names", "values"),
    [
        ("units_in_heading.csv", ["load", "wind"], [[10, 2], [11, 3]]),
        ("numpy_savetxt.csv", ["load", "wind"], [[10, 2], [11, 3]]),
        ("zipped.zip", ["load"], [[2]]),
    ],
)
def test_a_case_is_read(file, names, values):
    observations = read_observations(CASES / file, names)
    assert (observations.values.tolist(), observations.warnings) == (values, ())


@pytest.mark.parametrize(
    ("file", "names", "values", "warning"),
    [
        ("total_then_peak.csv", ZONES, [[100, 200], [110, 220], [120, 240]], "rows 5, 6, 7 are left out"),
        ("daily_subtotals.csv", ZONES, [[100, 200], [110, 220], [100, 200], [120, 240]], "rows 4, 7 are"),
        ("zones_in_rows.csv", ["Load"], [[1200], [5100], [1190], [5080]], 'times repeat .* "Name"'),
        ("zones_as_parameters.csv", ZONES, [[1200, 5100], [1190, 5080]], "read as a long table"),
        ("aemo_footer.csv", ["TOTALDEMAND", "UIGF"], [[1210.5, 400], [1220.5, 410]], "row 5 is left out"),
        ("caiso_dst_blank.csv", ["Solar", "Wind"], [[0, 2110], [0, 2120], [0, 2200]], "rows 4, 5 are left"),
    ],
)
def test_a_case_is_read_with_a_warning(file, names, values, warning):
    with pytest.warns(TableWarning, match=warning) as issued:
        assert read_columns(CASES / file, names).tolist() == values
    assert [(Path(each.filename).name, each.category) for each in issued] == [("test_cases.py", TableWarning)]


def test_formulas_that_were_never_calculated_are_refused():
    with pytest.raises(InputError, match=r"row 2, .*formulas were never calculated"):
        read_columns(CASES / "formulas.xlsx", ["north_load", "south_load", "wind"])


def test_points_are_not_taken_for_decimal_beside_a_column_of_decimal_commas():
    path, names = CASES / "thousands_point.csv", ["Netzlast", "Wind"]
    with pytest.raises(InputError, match='column "Preis" has decimal commas'):
        read_columns(path, names)
    assert read_columns(path, names, decimal=",").tolist() == [[10101, 950], [10050, 1020]]
