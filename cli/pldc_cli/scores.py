"""A policy's scores, for people."""

import math
from typing import TYPE_CHECKING

from pldc_cli.output import print_table, results

if TYPE_CHECKING:
    from pldc.policy.data.record import Evaluation


def share(value: float) -> str:
    """Rounded down, so that only all of them is 100%."""
    return f"{math.floor(round(1000 * value, 6)) / 10:.1f}%"


def print_sources(sources: dict[str, float], title: str = "Answered by") -> None:
    results.print(f"{title}: " + ", ".join(f"{source} {share(part)}" for source, part in sources.items()))


def print_evaluation(evaluation: "Evaluation") -> None:
    tested = evaluation.served.accepted is not None
    header = ["", "feasible", "optimal", "max violation", "max gap", "optimal by cuts"]
    rows = []
    for name, scores in (
        ("proven (default)", evaluation.proven),
        ("unproven", evaluation.served),
        ("φ alone", evaluation.pldc),
        ("basis lookup", evaluation.lookup),
    ):
        if scores is None:
            continue
        row = [name, share(scores.feasible), share(scores.optimal), f"{scores.max_violation:.1e}"]
        row += [f"{scores.max_gap:.1e}", share(scores.optimal_by_cuts)]
        if tested:
            row += [
                share(scores.accepted or 0),
                share(scores.not_worse or 0),
                f"{scores.max_mean_difference:.1e}",
            ]
        rows.append(row)
    print_table(header + (["accepted", "not worse", "max difference"] if tested else []), rows)
    if evaluation.proven_ahead is not None:
        results.print(f"Proven ahead: {share(evaluation.proven_ahead)}")
    if len(evaluation.sources) > 1:
        print_sources(evaluation.sources, "Unproven answers from")
