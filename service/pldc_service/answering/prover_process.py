"""A prover as its worker sees it: a side process that is sent versions, and is replaced when it fails."""

import asyncio
import itertools
import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar
from weakref import WeakKeyDictionary, WeakSet

from pldc.answer_fields import AnswerFields
from pldc.arrays import Vector
from pldc.policy.policy import Policy
from pldc_service.answering import prover_jobs
from pldc_service.answering.prover_jobs import ProofTask
from pldc_service.metrics.meter import Meter
from pldc_service.settings import Settings
from pldc_service.side_process import ProcessLost, SideProcess

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

# A proof stops itself at its deadline. One that is silent for this much longer has hung.
_HUNG_SECONDS = 3.0
# Ample for a start at low priority that has to compile the pass.
_LOAD_SECONDS = 600.0
_CAUSES = {
    "died": "ended unexpectedly, perhaps for lack of memory",
    "hung": "did not stop at its deadline",
    "failed": "met an error",
    "memory": "is past PLDC_PROVER_MAX_BYTES",
}


class ProverProcess:
    """One prover. Use it from the event loop, for one thing at a time."""

    def __init__(self, settings: Settings, meter: Meter) -> None:
        self._settings = settings
        self._meter = meter
        self._process = SideProcess("pldc-prover")
        # By the object, and not by name and version: a restored database can hold another under those.
        self._numbers = WeakKeyDictionary[Policy, int]()
        self._unused_numbers = itertools.count()
        self._warm = WeakSet[Policy]()
        self._has_answered = self._closed = False

    @property
    def is_running(self) -> bool:
        """Whether its process is."""
        return self._process.is_running

    def is_warm(self, policy: Policy) -> bool:
        """Whether the running process has made a proof with this version."""
        self._notice_death()
        return policy in self._warm

    async def warm(self, policy: Policy) -> None:
        """Get ready for this version's proofs. Raises ProcessLost, or PldcError if it cannot be proven."""
        job = partial(prover_jobs.warm, self._number(policy))
        while not await self._run(job, _LOAD_SECONDS):
            await self._load(policy)
        self._warm.add(policy)

    async def prove(
        self, policy: Policy, task: ProofTask, workspaces: Sequence[Vector]
    ) -> list[AnswerFields]:
        """The proven answers to the first few of these quick ones; none if loading took all the time.

        Raises:
            ProcessLost: The process died, hung or failed. The next job gets a new one.
            PldcError: The request names no second-stage column, or the version holds no model.
        """
        job = partial(prover_jobs.prove, self._number(policy), task, workspaces)
        self._notice_death()
        if not self._has_answered:
            await self._load(policy)
        while (left := task.deadline - time.monotonic()) > 0:
            if proven := await self._run(job, left + _HUNG_SECONDS):
                self._warm.add(policy)
                if proven.memory > self._settings.prover_max_bytes:
                    self._replace("memory")
                return proven.answers
            await self._load(policy)
        return []

    def close(self) -> None:
        """End the process for good."""
        self._closed = True
        self._process.close()

    def _number(self, policy: Policy) -> int:
        return self._numbers.setdefault(policy, next(self._unused_numbers))

    async def _load(self, policy: Policy) -> None:
        in_use, most = set(self._numbers.values()), self._settings.prover_versions
        await self._run(partial(prover_jobs.load, self._number(policy), policy, in_use, most), _LOAD_SECONDS)

    async def _run(self, job: Callable[[], _Result], seconds: float) -> _Result:
        try:
            async with asyncio.timeout(seconds):
                result = await asyncio.wrap_future(self._process.submit(job))
        except TimeoutError:
            self._replace("hung")
        except ProcessLost:
            self._replace("died")
        except RuntimeError as error:
            self._replace("failed", error)
        else:
            self._has_answered = True
            return result
        raise ProcessLost

    def _notice_death(self) -> None:
        if self._has_answered and not self.is_running:
            self._replace("died")

    def _replace(self, reason: str, error: Exception | None = None) -> None:
        self._process.stop()
        self._warm.clear()
        self._has_answered = False
        if not self._closed:
            self._meter.count("pldc_provers_replaced", reason)
            message = "A prover %s, and is replaced."
            log.warning(message, _CAUSES[reason], exc_info=error, extra={"event": "prover_replaced"})
