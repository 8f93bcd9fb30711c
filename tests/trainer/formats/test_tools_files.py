"""Files that real tools wrote, against the optimum that each tool found. See tests/cases/files/tools."""

import json
from pathlib import Path

import pytest

from pldc.errors import ModelError
from pldc_trainer.formats.reading import read_model
from tests.support.reading import content, optimum

CASES = Path(__file__).parents[2] / "cases" / "files"
TOOLS = CASES / "tools"
FILES = sorted(f"{path.parent.name}/{path.name}" for path in [*TOOLS.glob("*/*.lp"), *TOOLS.glob("*/*.mps")])

UNREADABLE_NAMES = {
    "gurobi/numbers.lp": "7",
    "highs/numbers.lp": "12",
    "pulp/numbers.lp": "7",
    "scip/numbers.lp": "12",
    "scip/spaces.lp": "new york",
}
# These tools leave the objective's constant out of the file, and CBC negates a maximised LP file's costs.
OPTIMUM_AS_WRITTEN = {
    **dict.fromkeys(["cbc/constant.lp", "cbc/constant.mps", "pulp/constant.lp", "pulp/constant.mps"], 3 * 10),
    **dict.fromkeys(["pulp/maximize.lp", "pulp/maximize.mps"], 3 * 50),
    "cbc/maximize.lp": -3 * 50,
}
SENSE_LEFT_OUT = {"cbc/maximize.mps": 3 * 50, "glpk/maximize.mps": 142.5, "glpk/maximize.fixed.mps": 142.5}


def model_of(file):
    return Path(file).name.split(".")[0]


READABLE = [
    file
    for file in FILES
    if model_of(file) != "semi-continuous" and file not in UNREADABLE_NAMES | SENSE_LEFT_OUT
]


@pytest.mark.parametrize("tool", ["cbc", "glpk", "gurobi", "highs", "linopy", "ortools", "pulp", "scip"])
def test_each_file_gives_the_optimum_that_its_tool_found(tool):
    found = json.loads((TOOLS / tool / "optima.json").read_text())
    files = [file for file in READABLE if file.startswith(tool)]
    assert len(files) > 20
    expected = {file: OPTIMUM_AS_WRITTEN.get(file, found[model_of(file)]) for file in files}
    assert {file: optimum(read_model(TOOLS / file)) for file in files} == pytest.approx(expected)


@pytest.mark.parametrize("file", [file for file in FILES if model_of(file) == "semi-continuous"])
def test_a_semi_continuous_column_is_refused_by_name(file):
    with pytest.raises(ModelError, match=r'"(semi|p0\(semi\)#0)".*semi-continuous columns'):
        read_model(TOOLS / file)


@pytest.mark.parametrize(("file", "name"), UNREADABLE_NAMES.items())
def test_a_name_that_lp_format_cannot_hold_is_blamed(file, name):
    with pytest.raises(ModelError, match=f'If "{name}" is a name'):
        read_model(TOOLS / file)


@pytest.mark.parametrize(("file", "maximum"), SENSE_LEFT_OUT.items())
def test_a_file_that_cannot_say_maximise_gets_a_warning_whose_advice_works(file, maximum, tmp_path):
    assert "OBJSENSE MAX above ROWS" in read_model(TOOLS / file).warnings[-1]
    (tmp_path / "model.mps").write_text((TOOLS / file).read_text().replace("\nROWS", "\nOBJSENSE MAX\nROWS"))
    problem = read_model(tmp_path / "model.mps")
    assert optimum(problem) == pytest.approx(maximum)
    assert "OBJSENSE" not in " ".join(problem.warnings)


@pytest.mark.parametrize("model", ["keywords", "infinity", "hyphens", "brackets", "digits", "unicode"])
@pytest.mark.parametrize("tool", ["pulp", "scip"])
def test_a_tools_lp_and_mps_files_hold_the_same_model_under_the_same_names(tool, model):
    lp, mps = (content(read_model(TOOLS / tool / f"{model}.{suffix}")) for suffix in ("lp", "mps"))
    assert lp == mps


@pytest.mark.parametrize(
    ("file", "right"),
    [
        ("continuous-gen.lp", 1.5),
        ("integer-gen.lp", 2),
        ("hyphens.lp", 2200),
        ("linopy-hyphen.lp", 2600),
        ("free-after-upper.lp", 800),
        ("glpk-constant.lp", 130),
        ("glpk-constant.mps", 130),
        ("glpk-comment.mps", 30),
        ("two-cores/shop-2.sto", 8),
    ],
)
def test_a_reported_file_gives_its_right_optimum(file, right):
    assert optimum(read_model(CASES / file)) == pytest.approx(right)


@pytest.mark.parametrize("file", [file for file in FILES if model_of(file) in ("integer", "binary")])
def test_each_tools_whole_column_has_its_bounds(file):
    core = read_model(TOOLS / file).core
    [column] = core.integers
    assert "spare" not in core.columns[column]
    assert core.column_lower[column] == 0
    assert core.column_upper[column] == (1 if model_of(file) == "binary" else float("inf"))


@pytest.mark.parametrize(
    ("file", "by_the_rules", "warning"),
    [
        ("hyphens.lp", 6920, '"import_FR-DE" is read as "import_FR - DE"'),
        ("free-after-upper.lp", 0, '"Free" cancels an earlier bound, as on "export"'),
        ("glpk-constant.mps", -70, "GLPK would mean 100"),
    ],
)
def test_without_its_signature_a_file_is_read_by_the_rules_with_a_warning(
    file, by_the_rules, warning, tmp_path
):
    lines = (CASES / file).read_text().splitlines()
    (tmp_path / file).write_text("\n".join(line for line in lines if not line.startswith(("\\", "*"))))
    problem = read_model(tmp_path / file)
    assert optimum(problem) == pytest.approx(by_the_rules)
    assert warning in problem.warnings[0]


@pytest.mark.parametrize("file", ["hyphens.lp", "glpk-constant.mps", "tools/ortools/bounds.lp"])
@pytest.mark.parametrize(
    ("old", "new"), [(" ", "\t"), (" ", "\xa0"), ("\n", " \r\n\r\n"), ("t - f", "t – f")]
)
def test_a_signature_survives_an_editor(file, old, new, tmp_path):
    (tmp_path / "model.lp").write_bytes((CASES / file).read_text().replace(old, new).encode("utf-8-sig"))
    assert content(read_model(tmp_path / "model.lp")) == content(read_model(CASES / file))


def test_pulp_may_bound_a_column_that_it_does_not_list(tmp_path):
    text = (TOOLS / "pulp/maximize.mps").read_text().replace("*SENSE:Maximize", "OBJSENSE\n MAX")
    (tmp_path / "model.mps").write_text(text.replace("ENDATA", " UP BND idle 3\nENDATA"))
    assert read_model(tmp_path / "model.mps").core.columns == ("make", "idle")
