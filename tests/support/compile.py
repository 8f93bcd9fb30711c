"""Fills numba's cache: python -m tests.support.compile"""

import pldc_trainer
from pldc_trainer.example import STUDY

if __name__ == "__main__":
    model, scenarios = STUDY.with_name("dispatch.lp"), STUDY.with_name("scenarios.csv")
    first_stage = pldc_trainer.Study.load(STUDY).first_stage
    pldc_trainer.solve(
        pldc_trainer.read_model(model, first_stage=first_stage, scenarios=scenarios), method="sd"
    )
