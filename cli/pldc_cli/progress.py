"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.text import Text

from pldc_cli.output import messages

_SECONDS_BETWEEN_LINES = 10
_SECONDS_BEFORE_STATUS = 2


@contextmanager
def shown_progress() -> Iterator[Callable[[str, int, int], None]]:
    """A progress callback that draws bars on a terminal, and writes lines elsewhere."""
    if not messages.is_terminal:
        yield _lines()
        return
    from rich import progress as rich

    columns = rich.TextColumn("{task.description}"), rich.BarColumn(), rich.TextColumn("{task.fields[count]}")
    with rich.Progress(*columns, console=messages, transient=True) as bars:
        tasks: dict[str, rich.TaskID] = {}

        def show(step: str, done: int, total: int) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(step, total=None, count="")
            # A bar with no total pulses, so one that is over must go.
            for task in bars.tasks:
                bars.update(task.id, visible=task.id == tasks[step] or task.total is not None)
            bars.update(tasks[step], completed=done, total=total or None, count=_counted(done, total))

        yield show


@contextmanager
def shown_status(status: str) -> Iterator[Callable[[str], None]]:
    """For work whose length is unknown: yields a function that takes its latest status.

    In a log a thread of its own writes the lines, so they go on inside one long call to a solver. Work that
    is soon over writes none.
    """
    if messages.is_terminal:
        with messages.status(Text(status)) as spinner:
            yield lambda text: spinner.update(Text(text))
        return
    start, ended, latest = time.monotonic(), threading.Event(), [status]

    def write() -> None:
        pause = _SECONDS_BEFORE_STATUS
        while not ended.wait(pause):
            messages.print(f"{latest[0]} ({time.monotonic() - start:.0f} s)")
            pause = min(2 * pause, _SECONDS_BETWEEN_LINES)

    def tell(text: str) -> None:
        latest[0] = text

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield tell
    finally:
        ended.set()
        writer.join()


def _counted(done: int, total: int) -> str:
    """A total of 0 is not known."""
    if total:
        return f"{done:,} of {total:,}"
    return f"{done:,} so far" if done else ""


def _lines() -> Callable[[str, int, int], None]:
    seen: set[str] = set()
    last = 0.0

    def show(step: str, done: int, total: int) -> None:
        nonlocal last
        if step not in seen or time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            messages.print(f"{step}: {_counted(done, total)}" if done and done != total else step)
            seen.add(step)
            last = time.monotonic()

    return show
