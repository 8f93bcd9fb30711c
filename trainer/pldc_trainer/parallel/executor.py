"""Runs independent tasks: in this process, in local worker processes, or on a Dask cluster.

A task is a pure function of its arguments. So results do not depend on which worker ran what, a lost
task can be run again, and a finished one can be read back from a checkpoint.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from typing import Any, Self, TypeVar

from threadpoolctl import ThreadpoolController

from pldc.cores import usable_cores
from pldc.errors import InputError, PldcError
from pldc.processes import local_processes
from pldc_trainer.parallel.checkpoint import Checkpoint

_Result = TypeVar("_Result")
Task = tuple[Any, ...]

_FEWEST_LANES = 4
_SCHEDULER_SECONDS = 30


class Executor:
    """Runs tasks on `workers` local processes, or on the cluster at an address. Use it in a `with` block."""

    def __init__(
        self, workers: int | None = None, cluster: str | None = None, checkpoint: Checkpoint | None = None
    ) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"workers must be at least 1, but is {workers}.")
        self._checkpoint = checkpoint
        self._client = _connected(cluster) if cluster else None
        self._processes: Any = None
        self.workers = workers or (sum(self._client.nthreads().values()) if self._client else usable_cores())

    @property
    def lanes(self) -> int:
        """How many parts to cut work into: more than there are workers, so that uneven parts even out."""
        return max(_FEWEST_LANES, 2 * self.workers)

    def map(
        self,
        function: Callable[..., _Result],
        tasks: Sequence[Task],
        *,
        remember: bool = True,
        done: Callable[[int], None] = lambda _: None,
    ) -> list[_Result]:
        """`function(*task)` for each task, in order. `done` hears the number of each task that ends."""
        checkpoint = self._checkpoint if remember else None
        keys = [checkpoint.key(function, task) for task in tasks] if checkpoint else []
        results = checkpoint.recall(keys) if checkpoint else {}
        for number in results:
            done(number)
        waiting = {number: task for number, task in enumerate(tasks) if number not in results}
        for number, result in self._run(function, waiting):
            results[number] = result
            if checkpoint:
                checkpoint.keep(keys[number], result)
            done(number)
        return [results[number] for number in range(len(tasks))]

    def start(self, module: str) -> None:
        """Start local workers now, so that they import the tasks' module while this process works."""
        if self._processes is None and self._client is None and self.workers > 1:
            self._processes = local_processes(self.workers, module)
            self._processes.submit(int)

    def __enter__(self) -> Self:
        # One thread for linear algebra: the workers fill the cores, and sums then have one order.
        self._limits = ThreadpoolController().limit(limits=1, user_api="blas")
        return self

    def __exit__(self, *_: object) -> None:
        self._limits.restore_original_limits()
        if self._processes is not None:
            self._processes.shutdown(kill_workers=True)
        if self._client is not None:
            self._client.close()

    def _run(self, function: Callable[..., Any], tasks: dict[int, Task]) -> Iterator[tuple[int, Any]]:
        if len(tasks) <= 1 or (self._client is None and self.workers == 1):
            return ((number, function(*task)) for number, task in tasks.items())
        return self._on_cluster(function, tasks) if self._client else self._locally(function, tasks)

    def _locally(self, function: Callable[..., Any], tasks: dict[int, Task]) -> Iterator[tuple[int, Any]]:
        self.start(function.__module__)
        try:
            numbers = {self._processes.submit(function, *task): number for number, task in tasks.items()}
            for future in as_completed(numbers):
                yield numbers[future], future.result()
        except BrokenExecutor as error:
            raise PldcError(
                "a worker process was killed, perhaps for want of memory. Run the same command to resume."
            ) from error

    def _on_cluster(self, function: Callable[..., Any], tasks: dict[int, Task]) -> Iterator[tuple[int, Any]]:
        import distributed

        assert self._client is not None
        try:
            numbers = {
                self._client.submit(_Call(function, task), pure=False): number
                for number, task in tasks.items()
            }
            for future in distributed.as_completed(numbers, loop=self._client.loop):
                yield numbers[future], future.result()
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise PldcError(
                f"the Dask cluster lost a task ({error}). Run the same command to resume."
            ) from error


class _Call:
    """A task that Dask cannot look into: it would rebuild the dataclasses among the arguments."""

    def __init__(self, function: Callable[..., Any], task: Task) -> None:
        self.__name__ = function.__name__
        self._function, self._task = function, task

    def __call__(self) -> Any:
        return self._function(*self._task)


def _connected(address: str) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError('a cluster needs Dask. In a clone of pldc, run: pip install ".[dask]"') from error
    try:
        client = distributed.Client(address, timeout=_SCHEDULER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PldcError(f"cannot reach the Dask scheduler at {address} ({error}).") from error
    try:
        client.wait_for_workers(1, timeout=_SCHEDULER_SECONDS)
    except TimeoutError as error:
        client.close()
        raise PldcError(f"the Dask scheduler at {address} has no workers.") from error
    return client
