"""The priority at which the log is sent."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from threading import current_thread

import pytest

from pldc_service.decision_log import background

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has priorities for threads")


def in_background(job, idle_cores, monkeypatch):
    """From a thread of its own, since a priority cannot be taken back."""
    monkeypatch.setattr(background, "_idle_seconds", lambda: idle_cores * time.monotonic())

    def run():
        lowered = background.Background()
        time.sleep(0.11)
        lowered.run(job)

    with ThreadPoolExecutor(1, "shipper") as pool:
        pool.submit(run).result()


@pytest.mark.parametrize(
    ("idle_cores", "thread", "nicer_by"), [(1, "spare-time", 19), (0.1, "shipper_0", 10)]
)
def test_the_lowest_priority_is_used_only_while_a_core_is_spare(idle_cores, thread, nicer_by, monkeypatch):
    ours, seen = os.nice(0), []
    in_background(lambda: seen.append((current_thread().name, os.nice(0))), idle_cores, monkeypatch)
    assert seen == [(thread, min(19, ours + nicer_by))]
    assert os.nice(0) == ours


def test_a_job_that_fails_at_the_lowest_priority_fails_for_its_caller(monkeypatch, tmp_path):
    with pytest.raises(FileNotFoundError):
        in_background((tmp_path / "absent").unlink, 1, monkeypatch)


def test_the_systems_idle_time_is_read():
    assert (
        0
        < background._idle_seconds()
        < len(os.sched_getaffinity(0)) * time.clock_gettime(time.CLOCK_BOOTTIME)
    )
