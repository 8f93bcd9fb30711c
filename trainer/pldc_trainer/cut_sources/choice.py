"""The one place where a study's method chooses its source of cuts."""

from pldc.arrays import Vector
from pldc.model.instance import Instance
from pldc_trainer.cut_sources.contract import CutSource
from pldc_trainer.cut_sources.l_shaped import LShapedSource
from pldc_trainer.cut_sources.sd import SdSource
from pldc_trainer.cut_sources.with_prices import SourceWithPrices
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.study.study import Study


def within_ranges(
    source: CutSource, solver: Solver, low: Vector, high: Vector, tolerance: float
) -> CutSource:
    """The source, made fit for the prices in these ranges if costs vary."""
    return SourceWithPrices(source, solver, low, high, tolerance) if solver.stages.first.pricing else source


def cut_source_for(study: Study, instance: Instance, solver: Solver, seed: int) -> CutSource:
    """The source for the study's method. Raises ModelError if that method cannot solve the model.

    A plain LP is a master with no recourse, so the L-Shaped method solves it in one step.
    """
    if study.solver.method == "sd":
        return SdSource(solver, instance.problem.distribution, study.solver, seed)
    return LShapedSource(solver, study.training.optimality_tolerance)
