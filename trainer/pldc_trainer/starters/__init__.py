"""Small working studies to start from, one for each modelling tool."""

from pathlib import Path
from typing import Literal

from pldc.errors import InputError

Tool = Literal["pyomo", "linopy", "cvxpy", "pypsa"]

_HERE = Path(__file__).parent


def write_starter(tool: Tool, folder: Path) -> list[Path]:
    """Write the model, its scenarios and the study. Raises InputError rather than overwrite a file."""
    own = "grid" if tool == "pypsa" else "bakery"
    sources = {"model.py": f"{own}_{tool}.py", "scenarios.csv": f"{own}.csv", "study.toml": f"{own}.toml"}
    if taken := [name for name in sources if (folder / name).exists()]:
        raise InputError(f"{folder / taken[0]} exists already. Name another folder, or move it away.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, source in sources.items():
            (folder / name).write_bytes((_HERE / source).read_bytes())
    except OSError as error:
        raise InputError(f"cannot write to {folder} ({error.strerror}).") from error
    return [folder / name for name in sources]
