"""The paper's models as studies, and a 30-bus dispatch. The paper gives no ranges, so these are our own."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

from pldc_trainer import Study

SMALL = ("pgp2-lhs", "pgp2-series", "cep-lhs", "cep-series", "ieee30-lhs")
LARGE = ("4node-series", "20term-series", "storm-series")


def study_file(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.toml")


def load_study(name: str, models: Path, overrides: Mapping[str, object] | None = None) -> Study:
    """`models` holds a folder for each model, under the name that the study file gives."""
    path = study_file(name)
    model = models.absolute() / tomllib.loads(path.read_text())["model"]
    return Study.load(path, {"model": str(model), **(overrides or {})})
