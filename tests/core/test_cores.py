"""Threads and workers are sized by what the process may use, and not by the host's cores."""

import os

import numpy as np
import pytest

from pldc.cores import usable_cores
from pldc.policy.kernel import evaluator
from pldc_trainer.parallel.executor import Executor
from tests.support.policies import two_units


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no affinity")
def test_one_allowed_core_of_a_large_host_gets_one_worker_and_no_more_threads(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(evaluator, "_WORK_FOR_A_THREAD", 1)
    monkeypatch.delattr(evaluator, "ThreadPoolExecutor")
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert usable_cores() == Executor().workers == 1
        assert two_units().prescribe_batch(np.tile([4.0, 10.0], (100, 1))).ok.all()
    finally:
        os.sched_setaffinity(0, allowed)
