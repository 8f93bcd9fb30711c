"""Fills the cache of compiled kernels ahead of their use."""

from importlib import import_module

from pldc.compiled.compiling import compile_entries
from pldc.model.formulation import formulate
from pldc.solve.recourse.recourse import Recourse
from pldc_trainer.example import STUDY
from pldc_trainer.fitting.interior_point import compile_step
from pldc_trainer.formats.reading import read_model
from pldc_trainer.solving import solve
from pldc_trainer.study.setting_up import instance_of
from pldc_trainer.study.study import Study


def compile_all() -> None:
    """Compile what answers, proofs and training need.

    Some kernels take their types from their first call, so they are called on the example.
    """
    import_module("pldc.policy.policy")
    compile_entries("pldc")
    study = Study.load(STUDY)
    stages, scenarios = formulate(instance_of(study), "l-shaped")
    Recourse(stages.second, scenarios, study.training.feasibility_tolerance).compile()
    compile_step()
    model, table = STUDY.with_name("dispatch.lp"), STUDY.with_name("scenarios.csv")
    solve(read_model(model, first_stage=study.first_stage, scenarios=table), method="sd")
