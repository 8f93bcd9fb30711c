"""The example's steps: `python -m examples.rts_gmlc --help`."""

import sys
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from examples.rts_gmlc import tutorial
from examples.rts_gmlc.case import SCENARIOS, Case, Recipe
from examples.rts_gmlc.comparison import compare
from examples.rts_gmlc.market import write_market
from examples.rts_gmlc.prices import check_prices
from examples.rts_gmlc.proofs import check_proofs
from examples.rts_gmlc.replay import Replay, replay
from pldc import InputError, PldcError

app = typer.Typer(help="A five-minute dispatch on RTS-GMLC. See docs/tutorial.md.", add_completion=False)

Hours = Annotated[int, typer.Option(min=1)]
Replayed = Annotated[Path, typer.Argument(help="A folder that `replay` wrote.")]


@app.command("build")
def build_case(
    data: Annotated[Path, typer.Argument(help="A clone of GridMod/RTS-GMLC.")],
    folder: Annotated[Path, typer.Argument(help="Where to write.")],
    until: Annotated[datetime, typer.Option(help="History and scenarios come from before this.")],
    hours: Hours,
    line_out: Annotated[str | None, typer.Option(help="A UID from branch.csv.")] = None,
    scenarios: Annotated[int, typer.Option(min=1, max=4000)] = SCENARIOS,
) -> None:
    """Write the model, so many hours of history, and the study."""
    case = Case.of(Recipe(str(data.resolve()), until, line_out, scenarios))
    case.write(folder, hours)
    grid = case.model.grid
    print(
        f"{folder / 'study.toml'}: {len(grid.buses)} buses, {len(grid.lines)} lines, {len(grid.slow)} slow "
        f"and {len(grid.fast)} fast units, {len(case.model.base)} parameters, {scenarios} scenarios"
    )


@app.command("market")
def build_market(
    built: Annotated[Path, typer.Argument(help="A folder that `build` wrote.")],
    folder: Annotated[Path, typer.Argument(help="Where to write.")],
    hours: Hours,
) -> None:
    """Write a study in which the gas price, the wind's errors and the commitment move too."""
    write_market(Case.read(built), folder, hours)
    print(folder / "study.toml")


@app.command("replay")
def replay_period(
    built: Annotated[Path, typer.Argument(help="A folder that `build` wrote.")],
    folder: Annotated[Path, typer.Argument(help="Where to write.")],
    start: Annotated[datetime, typer.Option()],
    hours: Hours,
    url: Annotated[str, typer.Option(help="The service.")],
    version: Annotated[int, typer.Option(min=1, help="Wait until the service has loaded this version.")],
    prove: Annotated[bool, typer.Option("--prove", help="Have every answer proven.")] = False,
) -> None:
    """Dispatch a period in closed loop through the service."""
    case = Case.read(built)
    replayed = replay(case, start, hours, url.rstrip("/"), version, prove)
    replayed.write(case, folder)
    sources = Counter(answer.source for answer in replayed.answers)
    counts = ", ".join(f"{source} {count:,}" for source, count in sources.most_common())
    print(f"{sources.total():,} intervals, all ok. Answered by: {counts}")


@app.command("compare")
def compare_dispatchers(folder: Replayed) -> None:
    """Compare a replay's realised cost and its speed with those of solving every interval."""
    replayed = Replay.read(folder)
    found = compare(Case.of(replayed.recipe), replayed)
    reference = next(iter(found.costs.values()))
    for name, cost in found.costs.items():
        print(f"{name}: ${cost:,.0f} ({cost / reference - 1:+.3%})")
    solves = {name: np.median(seconds) for name, seconds in found.solve_seconds.items()}
    for name, seconds in solves.items():
        print(f"extensive form {name}: median {1e3 * seconds:,.1f} ms")
    for name, times in found.answer_seconds.items():
        median, p99 = np.quantile(times, [0.5, 0.99])
        ratios = ", ".join(f"1/{seconds / p99:,.0f} of one {how}" for how, seconds in solves.items())
        print(f"answer, {name}: median {1e6 * median:,.0f} µs, p99 {1e6 * p99:,.0f} µs ({ratios})")


@app.command("prices")
def measure_prices(folder: Replayed, intervals: Annotated[int, typer.Option(min=1)]) -> None:
    """Measure the prices' error at so many intervals, spread over a replay."""
    replayed = Replay.read(folder)
    case = Case.of(replayed.recipe)
    check = check_prices(case, replayed, intervals)
    for kind in ("load", "wind", "previous"):
        chosen = [name.startswith(kind) for name in case.model.base]
        errors, size = check.errors[:, chosen], np.abs(check.served[:, chosen]).mean()
        median, p95, largest = np.quantile(errors, [0.5, 0.95, 1])
        print(
            f"{errors.size:,} prices of {kind}, {size:.2f} $/MWh in mean size. Error: mean "
            f"{errors.mean():.2f}, median {median:.2f}, p95 {p95:.2f}, largest {largest:.2f}"
        )


@app.command("proofs")
def measure_proofs(folder: Replayed) -> None:
    """Judge a proven replay by an independent extensive form, and time proofs beside that, by turns."""
    replayed = Replay.read(folder)
    check = check_proofs(Case.of(replayed.recipe), replayed)
    passes, proving, solving = check.passes, check.proving, check.solving
    print(
        f"{len(passes):,} proven answers: {np.mean(passes == 1):.1%} by one pass, and at most "
        f"{passes.max():.0f}. Largest true gap {check.true_gaps.max():.4%}, error of a true cost "
        f"{check.cost_errors.max():.0e}, excess of a bound {max(0, check.bound_excesses.max()):.0e}"
    )
    for name, ours, theirs in (
        ("the clock", proving.seconds, solving.seconds),
        ("processor time", proving.processor_seconds, solving.processor_seconds),
    ):
        (proof, p99), solve = 1e3 * np.quantile(ours, [0.5, 0.99]), 1e3 * np.median(theirs)
        print(
            f"by {name}: proof median {proof:.1f} ms, p99 {p99:.1f} ms; extensive form from the last basis "
            f"median {solve:.1f} ms; ratio {solve / proof:.1f}"
        )
    print(f"round trip with a proof: median {1e3 * np.median(replayed.seconds):.1f} ms")
    if check.failures:
        raise PldcError(f"{check.failures:,} proofs disagree with the extensive form.")


@app.command("plot")
def plot_replay(
    folder: Replayed, audit: Annotated[Path, typer.Argument(help="The output of `pldc audit --json`.")]
) -> None:
    """Draw a replay's dispatch, prices, gap and latency into its folder."""
    from examples.rts_gmlc.plots import draw, read_gaps

    replayed = Replay.read(folder)
    print(*draw(Case.of(replayed.recipe), replayed, read_gaps(audit, replayed), folder), sep="\n")


@app.command("tutorial")
def follow_tutorial() -> None:
    """Run every command of docs/tutorial.md, with the variables that it describes."""
    raise typer.Exit(tutorial.follow())


if __name__ == "__main__":
    try:
        app()
    except PldcError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
