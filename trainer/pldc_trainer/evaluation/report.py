"""A version's figures and plots as one HTML file that needs nothing else."""

import base64
import math
from collections.abc import Sequence
from importlib.resources import files

import jinja2

from pldc.plots.gallery import draw_all
from pldc.plots.settings import settings_of
from pldc.policy.data.record import fit_in_words
from pldc.policy.data.speed_in_words import speed_in_words
from pldc.policy.policy import Policy


def render_report(policy: Policy, axes: Sequence[str] | None = None) -> str:
    """`axes` names the two parameters that the maps are drawn over."""
    record = policy.record
    sets = {
        "Training": record.training,
        "Validation": record.validation,
        "Across the ranges": record.across_ranges,
    }
    evaluations = {name: evaluation for name, evaluation in sets.items() if evaluation}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(share=_share, amount=_amount, data_url=_data_url)
    template = files("pldc_trainer.evaluation").joinpath("report.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        record=record,
        version=policy.version,
        fit=fit_in_words(record),
        speed=speed_in_words(record),
        has_cells=policy.data.has_cells,
        evaluations=evaluations,
        tested=any(each.served.accepted is not None for each in evaluations.values()),
        settings=settings_of(record),
        plots=draw_all(policy, axes).plots,
    )


def _share(value: float | None) -> str:
    """Rounded down, so that 100% means all."""
    return "–" if value is None else f"{math.floor(value * 1000 + 1e-9) / 10:g}%"


def _amount(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:.1e}".replace("e-0", "e-") if 0 < abs(value) < 0.01 else f"{value:,.4g}"


def _data_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
