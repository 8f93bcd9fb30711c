"""`pldc loadtest`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import pldc
from pldc.errors import GateError, InputError
from pldc_cli.output import JsonFlag, messages, print_json, results

if TYPE_CHECKING:
    from pldc_cli.load_test.verdict import Verdict

_SLOWDOWN = 3.0


def _finite(value: float | None) -> float | None:
    # A threshold that is not finite would pass every run.
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("it must be a finite number.")
    return value


def _number(text: str, low: float = 0, high: float | None = None) -> Any:
    return typer.Option(min=low, max=high, callback=_finite, help=text)


def loadtest(
    url: Annotated[str, typer.Argument(help="The service. A key is read from PLDC_API_KEY.")],
    policy: Annotated[str | None, typer.Option(help="Needed if several are live.")] = None,
    table: Annotated[
        Path | None, typer.Option("--input", help="A table of inputs; by default the validation inputs.")
    ] = None,
    users: Annotated[int, typer.Option(min=1, max=1000, help="Connections.")] = 4,
    seconds: Annotated[int, typer.Option(min=1, max=3600, help="How long to run.")] = 30,
    rate: Annotated[float | None, _number("The most requests a second.", 0.1)] = None,
    prove: Annotated[
        bool | None,
        typer.Option("--prove/--no-prove", help="Ask for proofs or decline them; by default, neither."),
    ] = None,
    verify: Annotated[
        bool, typer.Option("--verify", help="Recompute the answers from the registry's versions.")
    ] = False,
    max_errors: Annotated[float, _number("The share of requests that may fail.", high=1)] = 0.0,
    min_feasible: Annotated[float, _number("The share of answers that must be ok.", high=1)] = 1.0,
    max_p50_ms: Annotated[float | None, _number("A limit on the median latency.")] = None,
    max_p99_ms: Annotated[float | None, _number("A limit on the 99th percentile.")] = None,
    baseline: Annotated[str | None, typer.Option(help="A URL to post to in turn, for comparison.")] = None,
    max_slowdown: Annotated[
        float | None, _number(f"A limit on p50 over the baseline's; by default {_SLOWDOWN:g}.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Replay inputs against a running service, check each answer, and exit 3 past a threshold."""
    from pldc_cli.load_test.plan import Load, make_plan
    from pldc_cli.load_test.run import run_locust
    from pldc_cli.load_test.verdict import Thresholds, judge

    if max_slowdown is not None and baseline is None:
        raise InputError("--max-slowdown has nothing to compare with. Give --baseline URL too.")
    slowdown = _SLOWDOWN if max_slowdown is None else max_slowdown
    plan = make_plan(url, policy, table, Load(users, seconds, rate, baseline, prove))
    if verify:
        # A registry that cannot verify should be found out before the load, not after.
        with pldc.Registry() as registry:
            registry.versions(plan.policy)
    messages.print(f'Replaying {len(plan.inputs)} inputs of "{plan.policy}" on {plan.url} for {seconds} s.')
    tally = run_locust(plan)
    wrong: dict[str, int] = {}
    if verify:
        from pldc_cli.load_test.verification import wrong_answers

        with pldc.Registry() as registry:
            wrong = wrong_answers(plan, tally, registry)
    verdict = judge(
        tally, users, wrong, Thresholds(max_errors, min_feasible, max_p50_ms, max_p99_ms, slowdown)
    )
    if as_json:
        print_json(verdict)
    else:
        _show(verdict)
    if verdict.failures:
        raise GateError(f"The load test failed: {'; '.join(verdict.failures)}.")


def _show(verdict: "Verdict") -> None:
    results.print(f"requests  {verdict.requests} ({verdict.per_second:.0f} a second)")
    slowdown = "" if verdict.slowdown is None else f"; p50 is {verdict.slowdown:.2f} times the baseline's"
    results.print(f"latency   p50 {verdict.p50_ms:.3f} ms, p99 {verdict.p99_ms:.3f} ms{slowdown}")
    results.print(f"versions  {', '.join(map(str, verdict.versions)) or 'none'}")
    results.print(f"answers   {_listed(verdict.statuses)}")
    results.print(f"errors    {_listed(verdict.errors)}")
    results.print(f"wrong     {_listed(verdict.wrong)}")


def _listed(counts: dict[str, int]) -> str:
    return "; ".join(f"{name}: {count}" for name, count in counts.items()) or "none"
