"""Our figures beside the paper's, as Markdown."""

from collections.abc import Iterator

from benchmarks.markdown import table
from benchmarks.paper.experiments import TABLES, Experiment, Shares
from pldc.policy.data.record import Record, Scores
from pldc_cli.scores import share

Results = list[tuple[Experiment, str, Record]]


def render(results: Results) -> str:
    sections = []
    for name, title in TABLES.items():
        if chosen := [result for result in results if result[0].table == name]:
            tested = name.startswith("sd")
            measures = ["φ accepted", "φ not worse", "max difference"] if tested else []
            header = ["", "procedure", "set", "paper", "φ", "φ by cuts", *measures, "lookup", "served"]
            header += ["max violation", "max gap", "cells", "cuts", "fit", "nonzeros", "seconds"]
            sections.append(f"## {title}\n\n{table(header, _rows(chosen, tested))}")
    return "\n\n".join(sections)


def _rows(results: Results, tested: bool) -> Iterator[list[str]]:
    for experiment, procedure, record in results:
        assert record.training is not None
        assert record.validation is not None
        sizes = [str(record.cells), str(record.cuts), record.fit, f"{record.nonzeros or 0:,}"]
        sizes.append(f"{record.seconds['total']:.0f}")
        for name, found, paper in (
            ("train", record.training, experiment.training),
            ("**test**", record.validation, experiment.validation),
        ):
            raw, first = found.pldc, name == "train"
            row = [experiment.label, procedure] if first else ["", ""]
            row += [f"{name} {found.count}", _reported(paper), _pair(raw), _percent(raw.optimal_by_cuts)]
            if tested:
                row += [
                    _percent(raw.accepted or 0),
                    _percent(raw.not_worse or 0),
                    f"{raw.max_mean_difference:.0e}",
                ]
            row += [
                _pair(found.lookup),
                _pair(found.served),
                f"{raw.max_violation:.0e}",
                f"{raw.max_gap:.0e}",
            ]
            yield row + (sizes if first else [""] * len(sizes))


def _percent(value: float) -> str:
    return share(value).removesuffix("%").removesuffix(".0")


def _pair(scores: Scores) -> str:
    return f"{_percent(scores.feasible)} / {_percent(scores.optimal)}"


def _reported(shares: Shares) -> str:
    return f"{shares[0]:g} / {shares[1]:g}"
