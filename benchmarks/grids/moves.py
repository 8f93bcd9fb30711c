"""The prices, or the size of the loads' errors, as further parameters of a grid's dispatch."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.grids.dispatch import Dispatch
from pldc.arrays import Matrix

OFFERS, GAS, SPREADS = (0.7, 1.3), (0.6, 1.8), (0.5, 3.0)
_HISTORY_SEED = 0


@dataclass(frozen=True, eq=False)
class Moves:
    """Parameters beside the grid's usual ones. Each is 1 at its base, and is drawn anew in every interval."""

    ranges: dict[str, tuple[float, float]]
    costs: dict[str, dict[str, float]]
    """For each price, the columns whose whole cost it multiplies, with that cost. The others are spreads."""

    @classmethod
    def prices(cls, dispatch: Dispatch) -> "Moves":
        """An offer for each slow unit, and a gas price for every other fast one."""
        grid = dispatch.model.grid
        costs = {f"offer_{unit.name}": {unit.name: unit.cost} for unit in grid.slow}
        gas = {"gas": {unit.name: unit.cost for unit in grid.fast[::2]}}
        return cls(dict.fromkeys(costs, OFFERS) | {"gas": GAS}, costs | gas)

    @classmethod
    def errors(cls, _: Dispatch) -> "Moves":
        return cls({"load_spread": SPREADS}, {})

    def draws(self, count: int, seed: int) -> Matrix:
        low, high = np.array(list(self.ranges.values())).T
        return np.random.default_rng(seed).uniform(low, high, (count, len(low)))

    def write(self, dispatch: Dispatch, folder: Path, rows: int) -> Path:
        """The grid's usual study and history, with these parameters too."""
        study, history, tables = dispatch.write(folder, rows), folder / "history.csv", ""
        for name, ends in self.ranges.items():
            weights = ", ".join(f"{column} = {cost}" for column, cost in self.costs.get(name, {}).items())
            moved = f"base = 1\ncosts = {{ {weights} }}" if weights else 'spread = ["balance_*"]'
            tables += f"\n[parameters.{name}]\nrange = {list(ends)}\n{moved}\n"
        study.write_text(study.read_text("utf-8") + tables, "utf-8")
        added = [list(self.ranges), *self.draws(rows, _HISTORY_SEED).tolist()]
        lines = zip(history.read_text("utf-8").splitlines(), added, strict=True)
        history.write_text("".join(f"{line},{','.join(map(str, own))}\n" for line, own in lines), "utf-8")
        return study
