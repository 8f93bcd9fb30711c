"""Release e08c185 answers a version with a newer kind of parameter rightly, or refuses it."""

import json

import pytest

from pldc_trainer import Study, build_problem, train
from tests.support.release import released

TRY = """
import json, sys
import pldc, pldc_trainer

def tried(call):
    try:
        return call()
    except pldc.PldcError as error:
        return f"refused: {error}"

for path in sys.argv[1:]:
    answer = tried(lambda: pldc.Policy.load(path).prescribe([2]).estimated_objective)
    score = tried(lambda: pldc_trainer.evaluate([pldc.Policy.load(path)], [[2]], workers=1)[0].count)
    print(json.dumps([answer, score]))
"""
SHIFT = {"range": [0, 3], "base": 1, "rows": {"h1": 1}}
KINDS = {
    "risk": ({"parameters": {"a": SHIFT}, "risk": {"level": 0.5, "weight": 0.2}}, {}),
    "spread": ({"parameters": {"a": {"range": [0, 3], "spread": ["h1"]}}}, {}),
    "weights": ({"parameters": {"a": SHIFT}}, {"weight:a:h1": [1, 3]}),
    "values": ({"parameters": {"a": {"values": [0, 2], "base": 1, "rows": {"h1": 1}}}}, {}),
}


def test_it_serves_what_the_cuts_hold_and_refuses_the_rest(tmp_path):
    release, policies = released(), {}
    for kind, (tables, columns) in KINDS.items():
        arrays = {"c": [1], "q": [1.5], "T": [[1]], "W": [[1]], "h": [0], "h_senses": ">="}
        problem = build_problem(**arrays, scenarios={"h1": [4, 8], **columns})
        study = Study.from_dict({"name": kind, "sampling": {"size": 4, "validation": 2}, **tables})
        policies[kind] = train(study, problem, workers=1)
        policies[kind].save(tmp_path / kind)
    printed = release.python("-c", TRY, *(tmp_path / kind for kind in KINDS)).splitlines()
    for (kind, policy), (answer, score) in zip(policies.items(), map(json.loads, printed), strict=True):
        assert score.startswith("refused")
        if kind == "values":
            assert "newer format 2" in answer
        else:
            assert answer == pytest.approx(policy.prescribe([2], prove=True).proof.objective)
