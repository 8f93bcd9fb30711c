"""From the pass's values and slopes to rows of the master, compiled. `state` has the terms."""

from math import floor, inf

from pldc.compiled.chunks import clear, dense_dot, from_place
from pldc.compiled.compiling import call_at, inlined, subroutine
from pldc.solve.benders.state import Search
from pldc.solve.master.cuts import FEASIBILITY
from pldc.solve.master.simplex.spare_rows import add_cut, forget_cuts, rest_on_first_cuts
from pldc.solve.master.simplex.state import State
from pldc.solve.recourse.stored.state import ESTIMATE, Pass

_NEGLIGIBLE_SLOPE = 1e-12


@subroutine
def move_to_trial(f: Search, m: State, p: Pass) -> None:
    for j in range(m.decisions):
        p.point[j] = f.trial[j] / f.point_units[j]
    for i in range(m.parameters):
        p.point[m.decisions + i] = m.inputs[i] / f.point_units[m.decisions + i]


@inlined
def recourse_of(f: Search, m: State, p: Pass) -> float:
    total = 0.0
    for eta in range(p.etas):
        total += p.eta_values[eta]
    return float(total * f.to_master[m.decisions + m.parameters])


@inlined
def estimate(f: Search, m: State, p: Pass) -> float:
    """What the stored bases say of the trial's recourse, with a cut for each η.

    A convex function lies above its secant between two neighbouring whole numbers at every whole number. So
    that is the cut of an η with a lone column. It is far higher at a fractional trial, and holds at this b.
    """
    for step in range(2 if f.secants else 0):
        for eta in range(p.etas):
            j = f.lone_columns[eta]
            if j >= 0:
                p.point[j] = (floor(f.trial[j]) + step) / f.point_units[j]
        call_at(f.make_pass, (f.scenarios, ESTIMATE))
        for eta in range(p.etas):
            f.secant_ends[2 * eta + step] = p.eta_values[eta]
    move_to_trial(f, m, p)
    if f.secants < p.etas or f.fractional < 0:
        call_at(f.make_pass, (f.scenarios, ESTIMATE))
    for eta in range(p.etas if f.secants else 0):
        j = f.lone_columns[eta]
        if j >= 0:
            rise = f.secant_ends[2 * eta + 1] - f.secant_ends[2 * eta]
            p.eta_values[eta] = f.secant_ends[2 * eta] + rise * (f.trial[j] - floor(f.trial[j]))
            clear(p.slopes, eta * p.point_width, p.point_width)
            p.slopes[eta * p.point_width + j] = rise * f.point_units[j]
    return recourse_of(f, m, p)


@subroutine
def add_cuts(f: Search, m: State, p: Pass, least: float) -> bool:
    """Add the cut of each η that the master understates by more than `least`. False if there is none."""
    size, added = m.decisions + m.parameters, False
    for eta in range(p.etas):
        value, slope = p.eta_values[eta], from_place(p.slopes, eta * p.point_width)
        if f.is_given or least == -inf or value * f.to_master[size] - m.value[m.decisions + eta] > least:
            for j in range(size):
                # What is left of a sum that should cancel would only spoil the master's scaling.
                slope[j] *= abs(slope[j]) > _NEGLIGIBLE_SLOPE
                f.cut[j] = slope[j] * f.to_master[j]
            add_cut(m, f.cut, (value - dense_dot(slope, 0, p.point_width, p.point)) * f.to_master[size], eta)
            added = True
    return added


@inlined
def restart(f: Search, m: State, p: Pass) -> None:
    """Forget the cuts from the stored bases, and begin again with one for each η, at the last trial."""
    move_to_trial(f, m, p)
    call_at(f.make_pass, (f.scenarios, ESTIMATE))
    forget_cuts(m)
    add_cuts(f, m, p, -inf)
    rest_on_first_cuts(m)
    size = m.decisions + m.parameters
    for k in range(f.feasibility_count):
        cut = from_place(f.feasibility_cuts, k * (size + 1))
        add_cut(m, cut, cut[size], FEASIBILITY)
