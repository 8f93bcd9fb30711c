"""One worker's parts, and the background work that runs from its start to its end."""

import asyncio
import gc
import logging
import multiprocessing
import signal
import sys
import threading
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path

from prometheus_client.core import Metric
from starlette.responses import Response
from threadpoolctl import threadpool_limits

from pldc.cores import usable_cores
from pldc.registry.bundles import BundleRegistry
from pldc_service.access import Access
from pldc_service.answering.lanes import Lanes
from pldc_service.answering.prescriber import Prescriber
from pldc_service.decision_log.ids import decision_ids
from pldc_service.decision_log.progress import SPOOLED_UNTIL
from pldc_service.decision_log.spool import Spool
from pldc_service.decision_log.writer import SpoolWriter
from pldc_service.metrics.meter import Meter, Series, Totals
from pldc_service.metrics.watch import WatchMetrics
from pldc_service.refusals import refusal_for
from pldc_service.reload.follower import POLL_SECONDS, Follower
from pldc_service.reload.live import LivePolicies
from pldc_service.reload.local_copy import LocalCopy
from pldc_service.reload.state_folder import folder_for, replica_name, traces_in
from pldc_service.settings import Settings
from pldc_service.side_process import SideProcess

log = logging.getLogger(__name__)

_TIDY_SECONDS = 0.1
_SEAL_SECONDS = 0.5
# Beyond one thread for each core, for work that waits on the database.
_WAITING_THREADS = 4
# How long a background thread may keep the interpreter from a request. Python's default is 5 ms.
_SWITCH_SECONDS = 0.0002
# How long proofs may go on once the worker is told to stop. The server gives up on a request after 15.
_LAST_PROOF_SECONDS = 5.0


class Service:
    """Everything that one worker holds, and that its routes are given."""

    def __init__(self, settings: Settings, metrics_folder: Path) -> None:
        self.settings = settings
        self.registry = BundleRegistry()
        self.live = LivePolicies(settings.default_policy)
        self.access = Access(settings)
        self.side_process = SideProcess()
        self._watch_metrics = WatchMetrics(self.registry.watch)
        folder = folder_for(settings.state_dir, self.registry.identity)
        self.name = replica_name(folder)
        following = self.registry.follow(partial(traces_in, folder))
        self._meter = Meter(metrics_folder)
        self._decisions = SpoolWriter(Spool(folder / "spool"), self._meter)
        self._lanes = Lanes(settings)
        self.prescriber = Prescriber(settings, self.live, self._lanes, self._decisions, self._meter)
        copy, threads = LocalCopy(folder / "copy"), max(settings.master_threads, settings.provers)
        self.follower = Follower(self.registry, following, copy, self.live, self.access, threads)
        self._stopping = threading.Event()

    def totals(self) -> Totals:
        """The counts of all workers. Those of the others may be half a second old."""
        self._publish()
        return self._meter.totals()

    def watch_metrics(self) -> list[Metric]:
        """What `pldc watch` has stored, unless the database is away."""
        served = {name: policy.version for name, policy in self.live.policies.items()}
        return self._watch_metrics.families(served) if self.live.database_up else []

    def refuse(self, error: Exception, *, to_caller: bool = False) -> Response:
        """The response for an exception, which is counted. `to_caller` if it takes an answer's place."""
        refusal = refusal_for(error)
        self._meter.count("pldc_refusals", str(refusal.status), refusal.code)
        if to_caller:
            self._meter.count("pldc_answers_refused", str(refusal.status), refusal.code)
        return refusal.response()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """The worker's life: load what is live, do the background work, and at last spool what is left."""
        # Python and BLAS would both size their threads by the host's cores, and not by the container's.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(usable_cores() + _WAITING_THREADS))
        threadpool_limits(1)
        self.follower.start()
        self._publish()
        self._repeat(self.follower.poll, POLL_SECONDS)
        sealer = self._repeat(self._seal, _SEAL_SECONDS)
        tidier = asyncio.create_task(self._keep_tidying())
        self._end_proofs_when_stopped()
        sys.setswitchinterval(_SWITCH_SECONDS)
        # A full collection would otherwise walk every imported module, for about 100 ms.
        gc.collect()
        gc.freeze()
        try:
            yield
        finally:
            tidier.cancel()
            self.side_process.close()
            self._lanes.close()
            self._stopping.set()
            sealer.join()
            self._decisions.close()
            self._meter.publish({})

    def _end_proofs_when_stopped(self) -> None:
        """So that a long proof's caller gets a deadline answer. The app hears of a stop only afterwards."""
        loop = asyncio.get_running_loop()

        def stop(server_handler: Callable[..., object], *arguments: object) -> None:
            loop.call_soon_threadsafe(loop.call_later, _LAST_PROOF_SECONDS, self._lanes.close)
            server_handler(*arguments)

        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(handler := signal.getsignal(number)):
                signal.signal(number, partial(stop, handler))

    async def _keep_tidying(self) -> None:
        while True:
            await asyncio.sleep(_TIDY_SECONDS)
            self._meter.bin_latencies()
            self.prescriber.ids = decision_ids()

    def _repeat(self, step: Callable[[], None], seconds: float) -> threading.Thread:
        def run() -> None:
            while not self._stopping.wait(seconds):
                try:
                    step()
                except Exception:
                    log.exception(
                        "Background work failed, and will be tried again.", extra={"event": "failed"}
                    )

        thread = threading.Thread(target=run, name=step.__name__, daemon=True)
        thread.start()
        return thread

    def _seal(self) -> None:
        self._decisions.seal()
        self._publish()
        supervisor = multiprocessing.parent_process()
        if supervisor is not None and not supervisor.is_alive():
            # It was killed. A worker that stayed would hold the port, and nobody would send its decisions.
            signal.raise_signal(signal.SIGTERM)

    def _publish(self) -> None:
        live = self.live
        gauges: dict[Series, float] = {
            ("pldc_workers",): 1,
            ("pldc_database_up",): int(live.database_up),
            ("pldc_state_dir_fault",): int(self.follower.copy_failing or bool(self._decisions.fault)),
            SPOOLED_UNTIL: self._decisions.spooled_until,
            **self._lanes.gauges(),
        }
        for name, policy in live.policies.items():
            gauges["pldc_live_version", name] = policy.version or 0
            gauges["pldc_version_workers", name, str(policy.version)] = 1
            gauges["pldc_reload_fault", name] = 0
        for name in live.faults:
            gauges["pldc_reload_fault", name] = 1
        self._meter.publish(gauges, self._decisions.fault)
