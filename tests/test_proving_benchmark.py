"""The benchmark of proofs runs. No figure of its that is a time is checked."""

import sys

from benchmarks import proving
from tests.support.shared import ROOT

POLICIES = ROOT / "tests" / "release" / "policies"


def test_proofs_agree_with_the_extensive_form_that_they_are_timed_beside(monkeypatch, capsys):
    files = [POLICIES / f"{name}.pldc" for name in ("example", "maximise", "incomplete-recourse")]
    monkeypatch.setattr(sys, "argv", ["proving", *map(str, files), "--quick"])
    proving.main()

    beside, spread = (
        [line.strip("| ").split(" | ") for line in table.splitlines()[2:]]
        for table in capsys.readouterr().out.strip().split("\n\n")
    )
    assert len(beside) == len(spread) == len(files)
    for (*_, true_gap), (_, asked, *_) in zip(beside, spread, strict=True):
        assert -1e-7 <= float(true_gap) <= float(asked)
