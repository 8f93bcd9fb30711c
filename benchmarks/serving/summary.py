"""The measurements as Markdown."""

from typing import Any

from benchmarks.markdown import table


def summary(result: dict[str, Any]) -> str:
    header = [
        "server",
        *(f"{what}, {count}" for count in (1, 16) for what in ("p50 µs", "p99 µs", "requests/s")),
    ]
    rows = (
        [
            name,
            *(
                f"{run[figure]:,.0f}"
                for run in runs.values()
                for figure in ("p50_us", "p99_us", "per_second")
            ),
        ]
        for name, runs in result["servers"].items()
    )
    ratios = table(["ratio", "value"], ([name, f"{ratio:.2f}"] for name, ratio in result["ratios"].items()))
    memory = result["memory"]
    sizes = table(
        [f"MB, over {memory['requests'][-1]:,.0f} requests", "first", "last", "least", "most"],
        (
            [name, *(f"{size:.1f}" for size in (samples[0], samples[-1], min(samples), max(samples)))]
            for name, samples in (("worker", memory["worker_mb"]), ("supervisor", memory["supervisor_mb"]))
        ),
    )
    first, log = result["first_request"], result["log"]
    return (
        f"{table(header, rows)}\n\n{ratios}\n\n{sizes}\n\n"
        f"- Compilations: {first['compiled_before']} before ready, {first['compiled_after']} after.\n"
        f"- Decisions: {log['answered']:,} answered, {log['logged']:,} logged."
    )
