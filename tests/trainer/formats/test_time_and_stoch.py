from math import inf

import pytest

from pldc.errors import ModelError
from pldc_trainer.formats.reading import read_model
from pldc_trainer.formats.writer import write_smps
from tests.support.reading import CORE, TIME, content, optimum, write_triple

DEMAND, STORE = ("rhs", "DEMAND"), ("rhs", "STORE")
EXPLICIT = "PERIODS EXPLICIT\n A\n B\nROWS\n BUDGET A\n DEMAND B\n STORE B\nCOLUMNS\n X A\n Y B"


@pytest.fixture
def with_time(tmp_path):
    return lambda body: read_model(write_triple(tmp_path, time=f"TIME OTHER\n{body}\nENDATA"))


@pytest.fixture
def with_stoch(tmp_path):
    return lambda body, core=CORE: read_model(write_triple(tmp_path, core, stoch=f"NAME\n{body}\nENDATA"))


@pytest.mark.parametrize(
    ("body", "first_rows"),
    [
        ("PERIODS LP\n X COST A\n Y DEMAND B", [True, False, False]),
        ("PERIODS\n X BUDGET Stage 0\n Y BUDGET Stage 1", [False, False, False]),
        ("PERIODS\n X COST A\n Y BUDGET B", [False, False, False]),
        (EXPLICIT, [True, False, False]),
        (EXPLICIT.replace("COLUMNS", "COLS").replace("BUDGET A", "BUDGET B"), [False, False, False]),
    ],
)
def test_a_time_file_splits_the_core(with_time, body, first_rows):
    problem = with_time(body)
    assert (problem.first_columns.tolist(), problem.first_rows.tolist()) == ([True, False], first_rows)
    assert problem.warnings == ()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("PERIODS\n X COST A\n Y DEMAND B\n Y STORE C", "line 5: the model has three stages"),
        ("PERIODS\n X COST A\n Y STORE B", 'line 4: first-stage row "DEMAND" holds second-stage column "Y"'),
        ("PERIODS\n Y DEMAND B\n X BUDGET A", "line 4: the second period must start after"),
        (
            "PERIODS\n X COST A\n Y DEMANDS B",
            'line 4: row "DEMANDS" is not in the core. Did you mean "DEMAND"',
        ),
        (EXPLICIT.replace(" STORE B\n", ""), 'row "STORE" is in no period'),
        (EXPLICIT.replace("Y B", "Y C"), 'line 11: period "C"'),
        ("PERIODS", "no period"),
    ],
)
def test_a_wrong_time_file_is_refused(with_time, body, message):
    with pytest.raises(ModelError, match=f"^shop.tim.*{message}"):
        with_time(body)


def test_a_time_file_may_lack_endata_only_after_two_whole_periods(tmp_path):
    assert "ENDATA" in read_model(write_triple(tmp_path, time=TIME.replace("ENDATA", ""))).warnings[0]
    with pytest.raises(ModelError, match="cut short"):
        read_model(write_triple(tmp_path, time=TIME[: TIME.index("    Y")]))


FACTORS = {
    "the period is optional, and any label will do": (
        "INDEP DISCRETE\n RIGHT DEMAND 4 0.25\n rhs DEMAND 8 PERIOD_2 0.75",
        [("Discrete", [DEMAND], [[4], [8]], [0.25, 0.75])],
    ),
    "a block's later outcomes start from its first": (
        "BLOCKS DISCRETE\n BL A TWO .5\n B DEMAND 4 STORE 30\n BL A TWO .25\n B DEMAND 6\n"
        " BL A TWO .25\n B STORE 9",
        [("Discrete", [DEMAND, STORE], [[4, 30], [6, 30], [4, 9]], [0.5, 0.25, 0.25])],
    ),
    "a scenario starts from its parent": (
        "SCENARIOS\n SC A 'ROOT' .25 ONE\n RHS DEMAND 4\n SC B A .25 TWO\n RHS STORE 9\n"
        " SC C B .25 TWO\n RHS DEMAND 7\n SC D ROOT .25 TWO",
        [("Discrete", [DEMAND, STORE], [[4, 40], [4, 9], [7, 9], [5, 40]], [0.25] * 4)],
    ),
    "every kind of entry, in the core or not": (
        "BLOCKS DISCRETE\n BL A TWO 1\n X STORE 1\n Y DEMAND 2 COST 3\n X COST 4\n UP BND Y 1e30\n LO Y 6",
        [
            (
                "Discrete",
                [
                    ("matrix", "STORE", "X"),
                    ("matrix", "DEMAND", "Y"),
                    ("cost", "Y"),
                    ("cost", "X"),
                    ("upper", "Y"),
                    ("lower", "Y"),
                ],
                [[1, 2, 3, 4, inf, 6]],
                [1],
            )
        ],
    ),
    "ADD and MULTIPLY act on the core, not on the parent": (
        "SCENARIOS DISCRETE ADD\n SC A ROOT .5 TWO\n RHS DEMAND 1\n SC B A .5 TWO\n RHS DEMAND 2\n"
        "INDEP DISCRETE MULTIPLY\n Y STORE 3 1\nINDEP DISCRETE\n Y COST 9 1",
        [
            ("Discrete", [DEMAND], [[6], [7]], [0.5, 0.5]),
            ("Discrete", [("matrix", "STORE", "Y")], [[6]], [1]),
            ("Discrete", [("cost", "Y")], [[9]], [1]),
        ],
    ),
    "continuous laws": (
        "INDEP NORMAL\n RHS DEMAND 5 TWO 4\nINDEP UNIFORM\n FX BND Y 1 3",
        [("Normal", [DEMAND], 5, 4), ("Uniform", [("lower", "Y"), ("upper", "Y")], 1, 3)],
    ),
    "continuous laws that act on the core": (
        "INDEP NORMAL MULTIPLY\n RHS DEMAND 2 4\nINDEP NORMAL ADD\n Y COST 1 4\n"
        "INDEP UNIFORM ADD\n RHS STORE -1 1",
        [("Normal", [DEMAND], 10, 100), ("Normal", [("cost", "Y")], 4, 4), ("Uniform", [STORE], 39, 41)],
    ),
}


@pytest.mark.parametrize("case", FACTORS)
def test_a_stoch_file_gives_its_factors_and_is_written_back(with_stoch, case, tmp_path):
    body, factors = FACTORS[case]
    problem = with_stoch(body)
    assert (content(problem)["factors"], problem.warnings) == (factors, ())
    assert content(read_model(write_smps(problem, tmp_path / "again" / "shop"))) == content(problem)


def test_a_root_scenario_may_state_first_stage_values(with_stoch):
    problem = with_stoch(
        "SCENARIOS\n SC A ROOT .5 ONE\n RHS BUDGET 6 DEMAND 4\n SC B A .5 TWO\n RHS DEMAND 8"
    )
    assert optimum(problem) == pytest.approx(6 + 0.5 * 3 * 2)


def test_a_column_may_be_named_like_a_code(tmp_path):
    core, time = (text.replace(" Y ", " SC ") for text in (CORE, TIME))
    stoch = "STOCH\nSCENARIOS\n SC A ROOT 1 TWO\n SC COST 7 STORE 8\nENDATA"
    assert content(read_model(write_triple(tmp_path, core, time, stoch)))["factors"][0][2] == [[7, 8]]


@pytest.mark.parametrize(("second", "warns"), [(0.49995, False), (0.4998, True), (0.6, True)])
def test_probabilities_are_used_as_written(with_stoch, second, warns):
    problem = with_stoch(f"INDEP DISCRETE\n RHS DEMAND 4 0.5\n RHS DEMAND 8 {second}")
    assert problem.distribution.mass == pytest.approx(0.5 + second, abs=1e-12)
    assert bool(problem.warnings) == warns


def test_an_unusual_name_for_the_right_hand_side_is_warned_of(with_stoch):
    problem = with_stoch("INDEP DISCRETE\n LOADS DEMAND 4 1")
    assert content(problem)["factors"][0][1] == [DEMAND]
    assert '"LOADS"' in problem.warnings[0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("INDEP GAMMA\n RHS DEMAND 1 2", 'line 2: the distribution "GAMMA"'),
        ("BLOCKS LINTR", 'line 2: the distribution "LINTR"'),
        ("CHANCE", "line 2: .*chance constraints"),
        ("INDEP DISCRETE\n RHS DEMAND 4 1\nWEIGHTS", 'line 4: unknown section "WEIGHTS"'),
        ("INDEP DISCRETE\n RANGES DEMAND 4 1", "line 3: random ranges"),
        ("INDEP DISCRETE\n RHS COST 4 1", "line 3: a random objective constant"),
        ("INDEP DISCRETE\n RHS BUDGET 4 .5\n RHS BUDGET 5 .5", "line 3: BUDGET is random, but .*first stage"),
        ("INDEP NORMAL\n UP BND X 4 1", "line 3: the upper bound of X is random"),
        ("INDEP DISCRETE\n Y BUDGET 4 1", "line 3: .*first stage"),
        ("INDEP DISCRETE\n Y1 DEMAND 4 1", 'line 3: column "Y1" is not in the core'),
        ("INDEP DISCRETE\n RHS DEMAND 4 1\n WHEAT STORE 4 1", 'line 4: column "WHEAT"'),
        ("INDEP DISCRETE\n WHEAT STORE 4 1\n RHS DEMAND 4 1", 'column "WHEAT"'),
        ("INDEP DISCRETE\n RHS DEMAND 4 STORE 1", "line 3: expected an entry"),
        ("INDEP DISCRETE\n RHS DEMAND 4 0.3 0.7", "line 3: expected an entry"),
        ("INDEP DISCRETE\n RHS DEMAND 4 -0.5", "line 3: expected a probability"),
        ("INDEP DISCRETE\n RHS DEMAND 4 0", "line 3: .*all zero"),
        ("INDEP DISCRETE\n RHS DEMAND nan 1", "line 3: expected a number"),
        ("INDEP DISCRETE\n BV BND Y 1 1", "line 3: a random bound is LO, UP or FX"),
        ("INDEP NORMAL\n RHS DEMAND 4 -1", "line 3: the variance"),
        ("INDEP UNIFORM\n RHS DEMAND 4 1", "line 3: .*lower one first"),
        (
            "INDEP\n RHS DEMAND 4 1\nBLOCKS\n BL A TWO 1\n RHS DEMAND 5",
            "line 6: DEMAND is given two distributions",
        ),
        ("BLOCKS\n RHS DEMAND 5", "line 3: expected a BL or SC line"),
        ("BLOCKS\n BL A TWO 1\n RHS DEMAND 5 DEMAND 6", "line 4: .*two values"),
        ("BLOCKS\n BL A TWO 1\n RHS DEMAND 5 STORE", "line 4: expected"),
        ("SCENARIOS\n SC A B 1 TWO", 'line 3: the parent "B"'),
        ("SCENARIOS\n SC A ROOT .5 TWO\n SC A ROOT .5 TWO", "line 4: there are two scenarios"),
    ],
)
def test_a_wrong_stoch_file_is_refused_with_its_line(with_stoch, body, message):
    with pytest.raises(ModelError, match=f"^shop.sto.*{message}"):
        with_stoch(body)


def test_a_short_file_cannot_ask_for_a_huge_table(with_stoch):
    count = 8000
    core = CORE.replace("COLUMNS", "".join(f" L R{i}\n" for i in range(count)) + "COLUMNS")
    with pytest.raises(ModelError, match="past the limit"):
        with_stoch("SCENARIOS\n" + "".join(f" SC S{i} ROOT 0 TWO\n RHS R{i} 1\n" for i in range(count)), core)
