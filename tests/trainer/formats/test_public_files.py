import gzip
import re
import tomllib

import pytest

from pldc.errors import ModelError
from pldc_trainer.formats.reading import read_model
from pldc_trainer.formats.writer import write_smps
from tests.support.reading import content, optimum
from tests.support.shared import SMPS, needs_shared

pytestmark = needs_shared

EXPECTED = tomllib.loads((SMPS / "expected.toml").read_text()) if SMPS.is_dir() else {}
READABLE = [name for name, expected in EXPECTED.items() if "refused" not in expected]
REFUSALS = {
    "fxm3_6": r"fxm3_6.tim, line 5: .*three stages",
    "dcap233": r"is integer or binary, and is in the second stage",
    "hv21_chance": r"hv21_chance.sto, line 2: .*chance constraints",
    "iit118": r'iit118.tim, line 3: column "g0\(1\)" is not in the core',
    "pgp2_two_laws": r"pgp2_two_laws.sto, line 7: DNODE2 is given two distributions",
}
KEYWORD = r"(?m)^[A-Z]+\b(\s+(DISCRETE|NORMAL))?|^ (BL|SC|UP|LO|FX|[NLGE]) "
SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "free": lambda text: re.sub(" +", " ", text).encode(),
    "flush left": lambda text: re.sub(r"(?m)^[ \t]+", "", text).encode(),
    "lower-case keywords": lambda text: re.sub(KEYWORD, lambda word: word[0].lower(), text).encode(),
    "loose ends": lambda text: ("\n" + text.replace("\n", "  \n\n").rstrip()).encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("name", READABLE)
def test_a_public_model_gives_its_expected_count_optimum_and_warnings(name):
    problem, expected = read_model(SMPS / name), EXPECTED[name]
    if "scenarios" in expected:
        assert problem.distribution.count == expected["scenarios"]
    if "objective" in expected:
        assert optimum(problem) == pytest.approx(expected["objective"], rel=1e-6)
    if "warns" in expected:
        assert re.search(expected["warns"].replace(" sum", ".* sum") + ",", problem.warnings[0])
    else:
        assert problem.warnings == ()


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - READABLE))
def test_a_model_that_cannot_be_solved_is_refused_by_name(name):
    with pytest.raises(ModelError, match=REFUSALS[name]):
        read_model(SMPS / name)


def test_a_scenario_count_may_overflow_64_bits():
    assert read_model(SMPS / "storm").distribution.count == 5**117


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_model_saved_another_way_reads_the_same(way, tmp_path):
    for name in ("pgp2", "chem", "simple", "farmer", "farmer_lp", "baa99", "transship", "airl_randgen"):
        for file in (SMPS / name).iterdir():
            (tmp_path / file.name).write_bytes(SAVED_AS[way](file.read_text(encoding="latin-1")))
        assert content(read_model(tmp_path / name)) == content(read_model(SMPS / name))


@pytest.mark.parametrize("name", READABLE)
def test_a_written_model_reads_back_the_same(name, tmp_path):
    problem = read_model(SMPS / name)
    again = read_model(write_smps(problem, tmp_path))
    assert content(again) == content(problem)
    assert (again.core.columns, again.core.rows) == (problem.core.columns, problem.core.rows)
