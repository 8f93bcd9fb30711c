"""A daily refresh of the scenarios has a flag of its own, which lets no other change of the model through."""

import json
import shutil

import pytest

from pldc import GateError, Registry
from pldc.model.comparison import differ_only_in_scenarios
from pldc.registry import Thresholds
from pldc_trainer import Study, build_problem, train
from pldc_trainer.study.setting_up import instance_of
from tests.release.stored import STUDIES
from tests.support.commands import run_pldc
from tests.support.shop import shop_of

DAYS = {"demand": [4, 8], "cost:rush": [3, 5]}


def instance(weight=1, **changes):
    arrays = {"c": [1], "q": [3, 0], "T": [[1]], "W": [[1, -1]], "h": [5], "y_bounds": (0, [40, 90])}
    names = {"x_names": ["order"], "y_names": ["rush", "spare"], "h_names": ["demand"]}
    level = {"range": [0, 1], "base": 0, "rows": {"demand": weight}}
    study = Study.from_dict({"name": "shop", "parameters": {"level": level}})
    return instance_of(study, build_problem(**(arrays | names | {"scenarios": DAYS} | changes)))


@pytest.mark.parametrize(
    ("changes", "allowed"),
    [
        ({"scenarios": {"demand": [4, 9, 2], "cost:rush": [3, 3, 3], "probability": [0.2, 0.3, 0.5]}}, True),
        ({"scenarios": DAYS | {"upper:rush": [40, 0]}}, True),
        ({"scenarios": DAYS | {"matrix:demand:order": [1, 0.9]}}, True),
        ({"scenarios": DAYS | {"upper:rush": [40, 40]}}, True),
        ({"h": [6], "q": [4, 0], "name": "renamed"}, True),
        ({"scenarios": DAYS | {"upper:rush": [0, 0]}}, False),
        ({"scenarios": DAYS | {"matrix:demand:order": [0.9, 0.9]}}, False),
        ({"y_bounds": (0, [0, 90])}, False),
        ({"h_senses": ">="}, False),
        ({"q": [3, 1]}, False),
        ({"c": [2]}, False),
        ({"T": [[2]]}, False),
        ({"weight": 2}, False),
        ({"A": [[1]], "b": [300], "b_senses": "<="}, False),
    ],
)
def test_what_counts_as_only_the_scenarios(changes, allowed):
    before, after = instance(), instance(**changes)
    assert before.model_id != after.model_id
    assert differ_only_in_scenarios(before, after) == differ_only_in_scenarios(after, before) == allowed


def test_the_flag_moves_both_ways_and_stops_at_any_other_change(registry):
    for numbers in ({}, {"busy": 135}, {"busy": 135, "most_rushed": 35}):
        registry.store(shop_of("shop", **numbers))
    made = [registry.promote("shop", 1, new_scenarios=True)]
    with pytest.raises(GateError, match=r"only in their scenarios. Use --new-scenarios"):
        registry.promote("shop", 2, force=True)
    made.append(registry.promote("shop", 2, new_scenarios=True))
    with pytest.raises(GateError, match=r"more than their scenarios.*--model-change"):
        registry.promote("shop", 3, new_scenarios=True, force=True)
    with pytest.raises(GateError, match="--new-scenarios"):
        registry.rollback("shop")
    made.append(registry.retire("shop"))
    made.append(registry.rollback("shop", to=1, new_scenarios=True))
    made.append(registry.promote("shop", 2, model_change=True, reason="busier"))
    made.append(registry.promote("shop", 3, model_change=True, new_scenarios=True, reason="less rush"))
    with pytest.raises(GateError, match="more than their scenarios"):
        registry.rollback("shop", new_scenarios=True)
    assert registry.history("shop") == made
    assert [entry.new_scenarios for entry in made] == [False, True, False, True, False, False]
    assert [entry.model_change for entry in made] == [False, False, False, False, True, True]


def test_a_model_that_cannot_be_read_is_not_taken_for_the_same(registry, flip):
    registry.promote("shop", registry.store(shop_of("shop")))
    registry.store(shop_of("shop", busy=135))
    flip(1, "evidence.model")
    with pytest.raises(GateError, match=r"cannot be told: shop@1 is damaged.*--model-change"):
        registry.promote("shop", 2, new_scenarios=True)
    assert registry.promote("shop", 2, new_scenarios=True, model_change=True, reason="damage").model_change


def test_the_commands_take_it_between_a_released_version_and_a_new_one(tmp_path):
    studies = shutil.copytree(STUDIES, tmp_path / "studies")
    table = studies / "models" / "farm.csv"
    table.write_text(table.read_text().replace("2.5", "2.6"))
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    fresh = train(Study.load(studies / "maximise.toml"), workers=1)
    with Registry(url) as registry:
        registry.import_file(STUDIES.parent / "policies" / "maximise.pldc")
        registry.promote(fresh.name, 1, force=True, reason="a test")
        registry.store(fresh)
        registry.set_thresholds(fresh.name, Thresholds(optimal=0))

    def pldc(*words, expect=0):
        return run_pldc(*words, env={"PLDC_DATABASE_URL": url}, expect=expect)

    assert "--new-scenarios" in pldc("promote", fresh.name, 2, expect=3).stderr
    for move in (["promote", fresh.name, 2], ["rollback", fresh.name]):
        assert json.loads(pldc(*move, "--new-scenarios", "--json").stdout)["new_scenarios"]
