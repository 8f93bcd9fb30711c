"""SIGKILL under load loses no answered decision."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import httpx
import psutil

import pldc
from tests.support.policies import two_units
from tests.support.service import Callers, Served, eventually, has_ended


def ask_until_cut_off(client, rows, ids):
    """With no pause, so that a kill comes in the middle of something."""
    with suppress(httpx.TransportError):
        for b in itertools.cycle(Callers.INPUTS):
            route, given = ("/prescribe/batch", [b] * rows) if rows else ("/prescribe", b)
            reply = client.post(route, json={"b": given}).raise_for_status().json()
            ids += [answer["decision_id"] for answer in reply.get("answers", [reply])]


@contextmanager
def under_load(served, ids):
    """Ends when every caller's connection has been cut."""
    processes, enough = [served.process, *served.workers()], len(ids) + 1000
    with ThreadPoolExecutor() as pool:
        callers = [pool.submit(ask_until_cut_off, served.client(), rows, ids) for rows in (0, 0, 0, 10)]
        try:
            eventually(lambda: len(ids) > enough)
            yield processes
            eventually(lambda: all(caller.done() for caller in callers))
        except BaseException:
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            raise
    for caller in callers:
        caller.result()


def test_every_answer_is_logged_once_after_a_kill_of_a_worker_the_supervisor_or_both(postgres_url, tmp_path):
    ids = []

    def logged():
        return [decision.decision_id for decision in registry.decisions.read("units")]

    with pldc.Registry(postgres_url) as registry:
        registry.promote("units", registry.store(two_units()))
        with Served(postgres_url, tmp_path) as served:
            with under_load(served, ids) as (_, worker):
                worker.kill()
            eventually(lambda: set(ids) <= set(logged()))
            eventually(lambda: len(served.events("serving")) == 2)
            with under_load(served, ids) as (supervisor, worker):
                supervisor.kill()
            eventually(lambda: has_ended(worker))
        with Served(postgres_url, tmp_path) as served, under_load(served, ids) as (supervisor, worker):
            # So that it cannot send what the worker leaves.
            supervisor.suspend()
            worker.kill()
            supervisor.kill()
            supervisor.wait()
        assert not set(ids) <= set(logged())
        with Served(postgres_url, tmp_path):
            eventually(lambda: set(ids) <= set(logged()))
        assert len(logged()) == len(set(logged())) >= len(set(ids)) == len(ids)
