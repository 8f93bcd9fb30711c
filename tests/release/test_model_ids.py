"""A model keeps the id that the release gave it. Callers send it, and the gate compares it."""

import pytest

import pldc_trainer
from tests.release.stored import SECOND, STUDIES, file_contents

BRIEF = {"sampling.size": 2, "sampling.validation": 1, "training.refine": 0}


@pytest.mark.parametrize(
    ("study", "model_id"),
    [
        ("paper", "bc602d8d6847"),
        ("smps", "8c2ef6980ffa"),
        ("continuous", "6056869ce51d"),
        ("moved-bounds", "efb0ee3d283c"),
        ("example", "629e3e99144f"),
        ("maximise", "b15576ef8ebc"),
        ("incomplete-recourse", "ffcbefdc471f"),
        ("plain-lp", "7cbaf395d947"),
    ],
)
def test_a_model_in_files_keeps_its_id(study, model_id):
    policy = pldc_trainer.train(pldc_trainer.Study.load(STUDIES / f"{study}.toml", BRIEF), workers=1)
    assert policy.model_id == model_id


@pytest.mark.parametrize("released", SECOND.policies, ids=lambda released: released.name)
def test_a_model_with_a_newer_kind_of_parameter_keeps_its_id(released):
    policy = pldc_trainer.train(pldc_trainer.Study.load(released.study, BRIEF), workers=1)
    assert policy.model_id == file_contents(released.file)[0]["model_id"]


def test_a_model_from_arrays_keeps_its_id():
    problem = pldc_trainer.build_problem(
        c=[1, 1.5],
        A=[[1, 1]],
        b=[10],
        b_senses="<=",
        b_names=["budget"],
        x_bounds=(0, [6, 8]),
        q=[3],
        T=[[1, 0.9]],
        W=[[1]],
        h=[0],
        h_senses=">=",
        h_names=["demand"],
        constant=2,
        scenarios={"demand": [4, 8], "cost:y1": [3, 5], "probability": [0.25, 0.75]},
    )
    study = {
        "name": "arrays",
        "parameters": {"budget": [5, 12]},
        "sampling": {"size": 2, "validation": 1},
        "training": {"refine": 0},
    }
    assert (
        pldc_trainer.train(pldc_trainer.Study.from_dict(study), problem, workers=1).model_id == "6c41159e13dd"
    )
