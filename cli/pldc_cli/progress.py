"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pldc_cli.output import messages

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def shown_progress() -> Iterator[Callable[[str, int, int], None]]:
    if not messages.is_terminal:
        yield _lines()
        return
    from rich import progress as rich

    columns = rich.TextColumn("{task.description}"), rich.BarColumn(), rich.MofNCompleteColumn()
    with rich.Progress(*columns, console=messages, transient=True) as bars:
        tasks: dict[str, rich.TaskID] = {}

        def show(step: str, done: int, total: int) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(step)
            bars.update(tasks[step], completed=done, total=total)

        yield show


def _lines() -> Callable[[str, int, int], None]:
    seen: set[str] = set()
    last = 0.0

    def show(step: str, done: int, total: int) -> None:
        nonlocal last
        if step not in seen or time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            messages.print(f"{step}: {done:,} of {total:,}" if 0 < done < total else step)
            seen.add(step)
            last = time.monotonic()

    return show
