"""Whatever is done to a file, reading gives a sound problem or a ModelError."""

import random
import re

import numpy as np
import pytest

from pldc.errors import ModelError
from pldc_trainer.formats.reading import read_model
from tests.support.reading import CORE, TIME, write_triple

LP = """max\n COST: X + 3 Y + 2\nst\n BUDGET: X <= 10\n DEMAND: 1 <= X + Y <= 5\n STORE: 2 Y = 4
bounds\n -1 <= X <= 4\n Y free\nend\n"""
EXPLICIT = """TIME\nPERIODS EXPLICIT\n ONE\n TWO\nROWS\n BUDGET ONE\n DEMAND TWO\n STORE TWO
COLS\n X ONE\n Y TWO\nENDATA\n"""
STOCH = """STOCH\nINDEP NORMAL ADD\n Y COST 1 TWO 2\nINDEP UNIFORM\n X STORE 1 2
INDEP DISCRETE\n FX BND Y 3 1
BLOCKS DISCRETE MULTIPLY\n BL A TWO .5\n Y STORE 2 DEMAND 3\n BL A TWO .5\n Y STORE 1
SCENARIOS\n SC A ROOT .5 ONE\n RHS DEMAND 4 BUDGET 9\n SC B A .5 TWO\n RHS STORE 7\nENDATA\n"""
TABLE = 'scenario,DEMAND,upper:Y,matrix:STORE:X,probability\n"a",4,inf,1.5,0.5\nb,8,3,2,50%\n'
ODD_WORDS = [
    "nan",
    "inf",
    "-1e30",
    "1e999",
    "9e19",
    "",
    "\n",
    "\0",
    "é",
    "²",
    "$",
    "*",
    ":",
    "'MARKER'",
    '"',
    "RANGES",
    "MI",
]


def damaged(text, rng):
    pieces = re.split(r"(\s+|,)", text)
    for _ in range(rng.randint(1, 3)):
        at, lines = rng.randrange(len(pieces)), "".join(pieces).splitlines(keepends=True) or [""]
        match rng.randrange(5):
            case 0:
                pieces[at] = rng.choice(ODD_WORDS)
            case 1 | 2:
                pieces[at] = rng.choice(pieces)
            case 3:
                lines[rng.randrange(len(lines))] = rng.choice([*lines, ""])
                pieces = re.split(r"(\s+|,)", "".join(lines))
            case 4:
                del pieces[at + 1 : at + rng.choice([3, 1000])]
    return "".join(pieces)


def assert_sound(problem):
    core, entries = problem.core, problem.distribution.entries
    assert np.isfinite([*core.cost, *core.rhs, *core.matrix.data, core.constant]).all()
    assert (core.row_lower <= core.row_upper).all()
    assert core.matrix[problem.first_rows][:, ~problem.first_columns].nnz == 0
    assert len(set(entries)) == len(entries)
    assert not any(problem.first_rows[entry.row] for entry in entries if entry.row >= 0)
    assert not np.isnan(problem.distribution.draw(2, np.random.default_rng(0))).any()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("shop.cor", CORE),
        ("shop.cor", LP),
        ("shop.tim", TIME),
        ("shop.tim", EXPLICIT),
        ("shop.sto", STOCH),
        ("table.csv", TABLE),
    ],
    ids=["mps", "lp", "implicit", "explicit", "stoch", "table"],
)
def test_damage_gives_a_sound_problem_or_a_clear_error(tmp_path, name, text):
    write_triple(tmp_path, stoch=STOCH)
    path, options = tmp_path, {}
    if text is TABLE:
        path, options = tmp_path / "lone.mps", {"first_stage": ["X"], "scenarios": tmp_path / name}
        path.write_text(CORE)
    rng, messages, trials = random.Random(1), [], 500
    for _ in range(trials):
        (tmp_path / name).write_text(damaged(text, rng), encoding="utf-8")
        try:
            assert_sound(read_model(path, **options))
        except ModelError as error:
            messages.append(str(error))
    assert 0 < len(messages) < trials
    assert all(re.match(r"shop\.|table\.csv|the scenarios", message) for message in messages)


@pytest.mark.parametrize(("part", "text"), [("core", CORE), ("core", LP), ("stoch", STOCH)])
def test_a_file_cut_short_anywhere_is_refused(tmp_path, part, text):
    for length in range(len(text) - 1):
        with pytest.raises(ModelError):
            read_model(write_triple(tmp_path, **{part: text[:length]}))
