import os
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

import psutil
import pytest

from pldc_service.refusals import Refusal
from pldc_service.side_process import SideProcess


def test_jobs_share_one_other_process_which_is_replaced_if_it_dies_and_ends_on_closing():
    with closing(SideProcess()) as side:
        first = side.run(os.getpid)
        assert os.getpid() != first == side.run(os.getpid)
        with pytest.raises(ValueError, match="invalid literal"):
            side.run(int, "x")
        with pytest.raises(Refusal, match="lost its process"):
            side.run(os._exit, 1)
        second = side.run(os.getpid)
    assert second != first
    assert not psutil.pid_exists(second)


def test_a_job_past_its_time_is_stopped_and_one_past_the_queue_is_refused():
    with closing(SideProcess(places=1)) as side, ThreadPoolExecutor(2) as pool:
        calls = [pool.submit(side.run, time.sleep, 600, seconds=1) for _ in range(2)]
        assert [call.exception().code for call in as_completed(calls)] == ["busy", "job_failed"]
