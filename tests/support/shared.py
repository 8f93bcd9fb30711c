"""The public models and studies, which live beside the checkout and may be absent."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
SMPS = SHARED / "data" / "smps"
STUDIES = SHARED / "studies"
RTS_GMLC = SHARED / "data" / "rts-gmlc"

needs_shared = pytest.mark.skipif(not SMPS.is_dir(), reason="the public models in ../shared are absent")


def as_benchmark(*values):
    """A test's parameters for a case that only repeats its check, and slowly."""
    return pytest.param(*values, marks=pytest.mark.benchmark)
