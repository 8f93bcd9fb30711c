"""What `pldc train` says while it works, and when it is done."""

import io
import json

import pytest
from rich.console import Console

from pldc_cli import progress
from pldc_trainer import from_function
from tests.support.commands import run_pldc

SMALL = "--with", "sampling.size=40", "--with", "sampling.validation=10", "--workers", 1


def test_the_budget_is_an_option_and_the_speed_is_in_the_json():
    done = run_pldc("train", "example", *SMALL, "--seconds", 0, "--json")
    figures = json.loads(done.stdout)
    assert "The budget of 0 s cut training short" in figures["notes"][0]
    assert set(figures["speed"]) == {"answer_seconds", "highs_seconds", "stored_proofs"}
    assert figures["speed"]["stored_proofs"] == figures["across_ranges"]["proven_ahead"] == 0
    assert "--seconds" in run_pldc("train", "example", "--seconds", -1, expect=2).stderr


def test_the_summary_of_a_version_without_a_pool_has_its_speed_and_no_cells():
    summary = " ".join(run_pldc("train", "example", *SMALL, "--with", "training.cuts=bases").stdout.split())
    assert summary.startswith("example@1: cuts from stored bases")
    assert "hot-started HiGHS" in summary
    assert summary.count("Proven ahead") == 2
    assert not any(word in summary for word in ("φ", "cells", "lookup", "master"))


@pytest.mark.parametrize("is_terminal", [False, True])
@pytest.mark.parametrize(("total", "shown"), [(0, "1,546 so far"), (2000, "1,546 of 2,000")])
def test_progress_gives_a_total_only_if_there_is_one(monkeypatch, is_terminal, total, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "messages", Console(file=io.StringIO(), force_terminal=is_terminal))
    with progress.shown_progress() as show:
        show("Working", 1546, total)
    assert shown in progress.messages.file.getvalue()


def test_tracing_invents_no_total():
    import pyomo.environ as pyo

    def build(b, scenario):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(bounds=(b["least"], 9))
        model.cost = pyo.Objective(expr=model.x)
        return model

    calls = []
    from_function(build, {"least": (0, 5)}, progress=lambda _, *counts: calls.append(counts))
    assert calls == [(done, 0) for done in range(1, max(len(calls), 2) + 1)]
