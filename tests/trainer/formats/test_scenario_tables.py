from math import inf
from pathlib import Path

import pyomo.environ as pyo
import pytest

from pldc.errors import ModelError
from pldc_trainer.formats.reading import read_model
from pldc_trainer.formats.writer import write_smps
from pldc_trainer.tracing.scenario_rows import scenario_rows
from tests.support.reading import CORE, content, optimum, write_triple

CASES = Path(__file__).parents[2] / "cases" / "tables"


@pytest.fixture
def read(tmp_path):
    def read(table, first_stage=("X",), core=CORE, **options):
        (tmp_path / "shop.mps").write_text(core)
        (tmp_path / "table.csv").write_text(table)
        return read_model(
            tmp_path / "shop.mps", first_stage=first_stage, scenarios=tmp_path / "table.csv", **options
        )

    return read


def pyomo_farm(scenarios):
    """The extensive form over (probability, yield, need, price) scenarios; with one, the core."""
    model, cases = pyo.ConcreteModel(), range(len(scenarios))
    model.sell = pyo.Var(cases, bounds=(0, 150))
    model.plant = pyo.Var(["wheat", "corn"], within=pyo.NonNegativeReals)
    model.buy = pyo.Var(cases, within=pyo.NonNegativeReals)
    model.land = pyo.Constraint(expr=pyo.inequality(10, model.plant["wheat"] + model.plant["corn"], 100))
    model.feed = pyo.Constraint(cases)
    profit = 25 - 3 * model.plant["wheat"] + 2 * model.plant["corn"]
    for case, (probability, crop, need, price) in enumerate(scenarios):
        model.feed[case] = crop * model.plant["wheat"] + model.buy[case] - model.sell[case] >= need
        profit += probability * (price * model.sell[case] - 6 * model.buy[case])
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return model


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_file_from_pyomo_and_a_table_give_pyomos_own_optimum(tmp_path, suffix):
    scenarios = [(0.2, 2, 90, 3), (0.5, 2.5, 60, 2), (0.3, 3, 40, 1)]
    path, table = tmp_path / f"farm.{suffix}", tmp_path / "farm.csv"
    pyomo_farm([(1, 1, 1, 1)]).write(str(path), io_options={"symbolic_solver_labels": True})
    lines = ["probability,matrix:c_l_feed(0)_:plant(wheat),c_l_feed(0)_,cost:sell(0)"]
    table.write_text("\n".join(lines + [",".join(map(str, scenario)) for scenario in scenarios]))
    whole = pyomo_farm(scenarios)
    pyo.SolverFactory("appsi_highs").solve(whole)

    problem = read_model(path, first_stage=["plant(*)"], scenarios=table)

    assert optimum(problem) == pytest.approx(pyo.value(whole.profit))
    assert (problem.first_columns.sum(), problem.first_rows.sum(), problem.warnings) == (2, 2, ())
    assert content(read_model(write_smps(problem, tmp_path / "again"))) == content(problem)


@pytest.mark.parametrize(
    "table",
    [
        "DEMAND\n4\n8\n",
        "Demand outlook\n\nScenario;Probability; demand \nlow;0,5;4,0\n\naverage;50 %;8\n",
        ",rhs:DEMAND,# weight\n0,4,1\n1,8,3\n",
    ],
)
def test_a_table_gives_the_same_problem_as_smps(read, table, tmp_path):
    problem = read(table)
    assert content(problem) == content(read_model(write_triple(tmp_path / "smps")))
    assert problem.warnings == ()


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("scenario,DEMAND (MW),probability (%)\na,4,50\nb,8,50", None),
        ("scenario,DEMAND\n,MW\na,4\nb,8", "row 2 is left out: the units"),
        ("scenario,DEMAND\na,4\nb,8\n\nSource: our own forecast", "row 5 is left out: a note"),
        ("scenario,prob,DEMAND\na,1/2,4\nb,2 / 4,8", None),
        ("scenario,prob,DEMAND\na,.5,4\nb,.5,8\nTotal,,12", "row 4 is left out"),
        ("scenario,prob,DEMAND\na,.5,4\nSubtotal,.5,4\nb,.5,8\nGrand Total,1,12", "rows 3, 5 are left out"),
        ("scenario,prob,DEMAND\na,50%,4\nb,50%,8\nTotal,100%,6", "row 4 is left out"),
        ("scenario,prob,row,value\na,.5,DEMAND,4\nb,.5,DEMAND,8", "read as a long table"),
        ("# DEMAND\n4\n8", "numpy.savetxt"),
        ("# probability,DEMAND\n5.0e-01,4.0e+00\n5.0e-01,8.0e+00", "numpy.savetxt"),
        ("# probability DEMAND\n0.5 4\n0.5 8", None),
        ("# STORE,DEMAND\n1,4\n2,8", '"# STORE" is skipped'),
    ],
)
def test_an_exported_table_gives_the_same_problem_as_a_clean_one(read, table, warning):
    problem = read(table)
    assert content(problem) == content(read("DEMAND\n4\n8"))
    assert [warning in text for text in problem.warnings] == [True] * bool(warning)


def test_the_case_of_a_total_among_scenarios(read):
    table = (CASES / "scenarios_with_total.csv").read_text()
    with pytest.raises(ModelError, match=r"row 5, .*marks a total"):
        read(table, core=CORE.replace("DEMAND", "north").replace("STORE", "south"))


@pytest.mark.parametrize(
    ("file", "demands"),
    [
        ("doubling.csv", [10, 10, 20, 40, 80, 160]),
        ("expected.csv", [80, 120, 100, 150]),
        ("max-is-a-name.csv", [80, 120, 120]),
    ],
)
def test_every_row_of_a_case_is_a_scenario(read, file, demands):
    problem = read((CASES / file).read_text())
    assert problem.distribution.factors[0].values[:, 0].tolist() == demands
    assert scenario_rows(CASES / file).values[:, 0].tolist() == demands
    assert problem.warnings == scenario_rows(CASES / file).warnings == ()


@pytest.mark.parametrize("label", ["", "average", "peak", "all", "total outage", "summer", "2020"])
@pytest.mark.parametrize("value", [6, 8, 12])
def test_a_row_is_a_scenario_though_it_holds_the_mean_maximum_or_sum_of_the_others(read, label, value):
    problem = read(f"scenario,DEMAND\n2018,4\n2019,8\n{label},{value}")
    assert content(problem)["factors"][0][2] == [[4], [8], [value]]
    assert problem.warnings == ()


@pytest.mark.parametrize(("share", "rare"), [(0.25, 0.5), (0.4995, 0.001)])
def test_a_row_that_the_probabilities_need_is_a_scenario_whatever_its_name(read, share, rare):
    problem = read(f"scenario,prob,DEMAND\na,{share},4\nb,{share},8\ntotal,{rare},12")
    assert content(problem)["factors"][0][2] == [[4], [8], [12]]


def test_headings_name_costs_bounds_and_coefficients(read):
    assert content(read("Cost: Y,lower:Y,upper:Y,matrix:STORE:X\n1,2,inf,4"))["factors"] == [
        (
            "Discrete",
            [("cost", "Y"), ("lower", "Y"), ("matrix", "STORE", "X"), ("upper", "Y")],
            [[1, 2, 4, inf]],
            [1],
        )
    ]


def test_the_order_of_columns_does_not_matter(read):
    assert content(read("DEMAND,STORE,cost:Y\n1,2,3")) == content(read("cost:Y,STORE,DEMAND\n3,2,1"))


def test_values_are_not_taken_for_a_header_when_rows_are_named_by_numbers(read):
    core = CORE.replace("DEMAND", "1").replace("STORE", "2").replace("BUDGET", "3")
    assert content(read("1\n2\n3", core=core))["factors"][0][1:3] == ([("rhs", "1")], [[2], [3]])


def test_a_value_that_equals_its_heading_is_a_scenario(read):
    assert content(read("1\n2\n1", core=CORE.replace("DEMAND", "1")))["factors"][0][2] == [[2], [1]]


def test_a_random_row_is_second_stage_whatever_it_holds(read):
    assert not read("BUDGET\n4\n8").first_rows.any()


@pytest.mark.parametrize("pattern", ["x[1]", "x[*]", "?[1]", "*x*1*"])
def test_brackets_in_a_pattern_are_literal(read, pattern):
    core = CORE.replace(" X ", " x[1] ").replace(" Y ", " y1 ")
    assert read("DEMAND\n4", [pattern], core).first_columns.tolist() == [True, False]


@pytest.mark.parametrize(
    ("table", "warning"),
    [("DEMAND,prob\n4,0.5\n8,0.4", "sum to 0.9,"), ("DEMAND,note\n4,dry", '"note" is skipped')],
)
def test_a_doubtful_table_is_warned_of(read, table, warning):
    assert warning in read(table).warnings[0]


def test_the_decimal_mark_can_be_stated(read):
    assert content(read("DEMAND;STORE\n1,250;3", decimal=","))["factors"][0][2] == [[1.25, 3]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("STORE,DEMND\n4,5", 'row 1, column "DEMND": .*Did you mean "DEMAND"'),
        ("DEMND\n4", 'Did you mean "DEMAND"'),
        ("DEMAND,probabilty\n4,1", 'head it "probability"'),
        ("DEMAND,Y\n4,1", "Write cost:Y"),
        ("DEMAND,cost:Z\n4,1", 'no column "Z"'),
        ("DEMAND,matrix:STOR:Y\n4,1", 'no row "STOR"'),
        ("DEMAND,rhs:DEMAND\n4,1", "the same thing"),
        ("DEMAND,,STORE\n4,1,2", "column 2"),
        ("DEMAND,STORE\n4,1\n,2", 'row 3, column "DEMAND": the cell is empty'),
        ("DEMAND,STORE\n4,inf", 'row 2, column "STORE": expected a finite'),
        ("DEMAND,probability\n4,50\n8,50", "row 2, .*from 0 to 1"),
        ("upper:X\n4", "a first-stage column"),
        ("probability\n1", "no column names"),
        ("DEMAND\n", "no rows"),
        ("scenario,DEMAND\na,4\nb,8\nvery high,", 'row 4, column "DEMAND": the cell is empty'),
        ("scenario,DEMAND\na,4\nb,8\na cold and windy winter,", 'row 4, column "DEMAND": the cell is empty'),
        ("scenario,DEMAND\na,4\nb,9\nTotal,20", "row 4, .*marks a total"),
        ("scenario,DEMAND\nSum of all (MW):,13\na,4\nb,9", "row 2, .*marks a total"),
        ("scenario,prob,DEMAND\na,.5,4\nb,.3,8\nTotal,.8,12", "row 4, .*marks a total"),
        ("scenario,prob,DEMAND\na,.5,4\nb,.5,8\nTotal,0,12", "row 4, .*marks a total"),
        ("scenario,prob,DEMAND\na,.5,4\nb,.5,8\nWeighted,1,6", "row 4, .*the others sum to 1 too"),
        ("scenario,prob,DEMAND\na,.5,4\nb,.5,8\nExpected,,6", 'row 4, column "prob": the cell is empty'),
        ("DEMAND,prob\n4,likely\n8,rare", 'row 2, column "prob": expected a number'),
        ("DEMAND,q\n4,3/4\n8,1/4", 'column "q": .*by its sum of 1'),
        ("DEMAND,Likelihood\n4,high\n8,low", 'column "Likelihood": .*by its heading'),
        ("# probability,DEMAND\n0.9,4\n0.1,8", "looks like probabilities"),
        ("scenario,q,row,value\na,.9,DEMAND,4\nb,.1,DEMAND,8", 'column "q": .*by its sum of 1'),
        ("scenario,row,value\na,DEMAND,4\na,STOR,1", 'long table: .*Did you mean "STORE"'),
    ],
)
def test_a_wrong_table_is_refused(read, table, message):
    with pytest.raises(ModelError, match=message):
        read(table)


def test_patterns_must_be_given_match_and_not_compete_with_a_time_file(read, tmp_path):
    with pytest.raises(ModelError, match=r'"x" matches no column\. Did you mean "X"'):
        read("DEMAND\n4", ["X", "x"])
    with pytest.raises(ModelError, match="--first-stage"):
        read("DEMAND\n4", [])
    with pytest.raises(ModelError, match="has time and stoch files"):
        read_model(write_triple(tmp_path / "smps"), first_stage=["X"])
