"""python -m benchmarks.width: train wide dispatches at the defaults, and measure what they take to store.

There is a zone for each parameter, which is its load. The outputs are units, spread evenly over the zones.
A zone's own units meet at least half of its load. All units together meet the total and a random error, or
else three tiers of dearer plant do.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import sqlalchemy

from benchmarks.markdown import duration, table
from benchmarks.training import timed_training
from pldc import InputError, PldcError, Policy, Registry
from pldc.arrays import Matrix
from pldc_cli.scores import share
from pldc_trainer import build_problem, write_smps

HEADER = [
    "outputs",
    "parameters",
    "cells",
    "cuts",
    "training",
    "memory",
    "file",
    "in Postgres",
    "served optimal",
]
_LOADS, _OWN_SHARE = (60.0, 100.0), 0.5
_CAPACITY_A_ZONE, _SCENARIOS = 130.0, 20


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.width", description=__doc__)
    parser.add_argument(
        "--shape",
        nargs=2,
        type=int,
        action="append",
        metavar=("OUTPUTS", "PARAMETERS"),
        help="may be repeated",
    )
    parser.add_argument(
        "--postgres", metavar="URL", help="a scratch database, in which to store the versions"
    )
    parser.add_argument(
        "--with", dest="settings", action="append", default=[], metavar="KEY=VALUE", help="as for pldc train"
    )
    options, rows = parser.parse_args(arguments), []
    shapes = options.shape or [(1000, 30), (600, 300)]
    if not all(outputs >= parameters >= 1 for outputs, parameters in shapes):
        parser.error("--shape needs a parameter, and at least as many outputs")
    if options.postgres and not options.postgres.startswith("postgresql://"):
        raise InputError("--postgres must start with postgresql://.")
    for outputs, parameters in shapes:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            policy, seconds, peak = timed_training(write_study(folder, outputs, parameters), options.settings)
            policy.save(folder / "wide.pldc")
            file_size = (folder / "wide.pldc").stat().st_size
        record = policy.record
        assert record.validation is not None
        rows.append(
            [
                *(f"{count:,}" for count in (outputs, parameters, record.cells, record.cuts)),
                duration(seconds),
                f"{peak / 1e9:.2f} GB",
                f"{file_size / 1e6:.1f} MB",
                f"{_growth(options.postgres, policy) / 1e6:.1f} MB" if options.postgres else "",
                share(record.validation.served.feasible * record.validation.served.optimal),
            ]
        )
    print(table(HEADER, rows))


def write_study(folder: Path, units: int, zones: int) -> Path:
    """Write the model and its study, which leaves every setting at its default. Returns the study's path."""
    rng, middle = np.random.default_rng(0), float(np.mean(_LOADS))
    in_zone: Matrix = 1.0 * (np.arange(zones)[:, None] == np.arange(units) % zones)
    capacities = rng.uniform(0.5, 1.5, units)
    capacities *= _CAPACITY_A_ZONE / (in_zone @ capacities) @ in_zone
    total = middle * zones
    problem = build_problem(
        c=rng.uniform(10, 50, units),
        x_bounds=(0, capacities),
        A=in_zone,
        b=np.full(zones, _OWN_SHARE * middle),
        b_senses=">=",
        q=[60, 120, 1000],
        y_bounds=(0, [0.02 * total, 0.03 * total, np.inf]),
        T=np.ones((1, units)),
        W=np.ones((1, 3)),
        h=[total],
        h_senses=">=",
        scenarios={"h1": total * rng.normal(1, 0.03, _SCENARIOS)},
    )
    write_smps(problem, folder / "wide")
    lines = [f'name = "wide-{units}x{zones}"', 'model = "wide.sto"', "[parameters]"]
    lines += [
        f"load{zone} = {{ range = {list(_LOADS)}, base = {middle}, "
        f"rows = {{ b{zone} = {_OWN_SHARE}, h1 = 1 }} }}"
        for zone in range(1, zones + 1)
    ]
    (folder / "study.toml").write_text("\n".join(lines) + "\n")
    return folder / "study.toml"


def _growth(url: str, policy: Policy) -> int:
    """The bytes by which the database grows when the version is stored."""
    engine = sqlalchemy.create_engine(url.replace("postgresql:", "postgresql+psycopg:", 1))
    size = sqlalchemy.text("SELECT pg_database_size(current_database())")
    with Registry(url) as registry, engine.connect() as connection:
        registry.upgrade()
        before = connection.scalar(size)
        registry.store(policy)
        grown = int(connection.scalar(size) - before)
    engine.dispose()
    return grown


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
