"""The benchmarks' studies by name, and a folder that keeps their policies from one benchmark to the next.

FOLDER/NAME.pldc, NAME.json    a policy, and what its training took
FOLDER/studies/NAME/           a study that had to be written
FOLDER/COMMIT/                 the policies of a release
"""

import argparse
import json
import re
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from benchmarks import width
from benchmarks.grids.dispatch import HISTORY_ROWS, Dispatch
from benchmarks.grids.moves import Moves
from benchmarks.jobs import studies as jobs
from benchmarks.studies import LARGE, SMALL, load_study, study_file
from benchmarks.training import THIS_TREE, Training, train_to_file
from pldc import InputError, Policy
from tests.support.release import SourceTree
from tests.support.shared import SHARED, SMPS

NAMES = f"{', '.join((*SMALL, *LARGE, *jobs.JOBS))}, gridBUSES[-prices|-errors], or wide-OUTPUTSxPARAMETERS"


@dataclass(frozen=True)
class Trained(Training):
    """`is_kept` says that an earlier run measured it."""

    file: Path
    is_kept: bool


@dataclass(frozen=True)
class Shelf:
    """`settings` are further KEY=VALUE for each training. They are part of a policy's file name."""

    folder: Path
    models: Path
    cases: Path
    settings: tuple[str, ...] = ()

    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        add = parser.add_argument
        add("--keep", type=Path, required=True, metavar="FOLDER", help="keep policies here, and reuse them")
        add("--models", type=Path, default=SMPS, help="a folder that holds the public models")
        add("--cases", type=Path, default=SHARED / "data" / "pglib", help="a folder of MATPOWER cases")
        add("--with", dest="settings", action="append", default=[], metavar="KEY=VALUE", help="to train")

    @classmethod
    def of(cls, options: argparse.Namespace) -> Self:
        return cls(options.keep.absolute(), options.models, options.cases, tuple(options.settings))

    def policy(self, name: str) -> Policy:
        """The policy of a study, or the one in a file whose name ends in .pldc."""
        return Policy.load(name if name.endswith(".pldc") else self.trained(name).file)

    def trained(self, name: str, tree: SourceTree = THIS_TREE, under: str = "") -> Trained:
        """The study's policy as that tree trains it, which is kept in the subfolder `under`."""
        stem = self.folder / under / "-".join([name, *self.settings])
        file, figures = Path(f"{stem}.pldc"), Path(f"{stem}.json")
        if not (is_kept := file.exists() and figures.exists()):
            study, settings = self._study(name)
            print(f"training {stem}", file=sys.stderr)
            file.parent.mkdir(parents=True, exist_ok=True)
            training = train_to_file(study, [*settings, *self.settings], file, tree)
            figures.write_text(json.dumps(asdict(training)), "utf-8")
        return Trained(**json.loads(figures.read_text("utf-8")), file=file, is_kept=is_kept)

    def _study(self, name: str) -> tuple[Path, list[str]]:
        """Its file, and the settings that go with that."""
        if name in SMALL + LARGE:
            return study_file(name), [f"model={json.dumps(load_study(name, self.models).model)}"]
        folder = self.folder / "studies" / name
        grid, wide = (
            re.fullmatch(r"grid(\d+)(?:-(prices|errors))?", name),
            re.fullmatch(r"wide-(\d+)x(\d+)", name),
        )
        if not (grid or wide or name in jobs.JOBS):
            raise InputError(f'there is no study "{name}". Give {NAMES}.')
        folder.mkdir(parents=True, exist_ok=True)
        if wide:
            width.write_study(folder, int(wide[1]), int(wide[2]))
        elif not grid:
            return jobs.study_of(name, folder)
        elif not (folder / "study.toml").exists():  # A large grid's history takes a while.
            dispatch = Dispatch.of(self.cases, int(grid[1]))
            if grid[2]:
                moves = Moves.prices(dispatch) if grid[2] == "prices" else Moves.errors(dispatch)
                moves.write(dispatch, folder, HISTORY_ROWS)
            else:
                dispatch.write(folder)
        return folder / "study.toml", []
