"""Worker processes, a Dask cluster, and runs that are stopped."""

import json
import os
import signal
import subprocess
from importlib.metadata import version

import distributed
import psutil
import pytest

import pldc
from pldc_trainer import train
from pldc_trainer.parallel import checkpoint
from pldc_trainer.parallel.checkpoint import Checkpoint
from tests.support.commands import PLDC, run_pldc
from tests.support.policies import bundle_of
from tests.support.problems import example_study
from tests.support.service import eventually


def arrays(policy):
    return {name: array.data for name, array in bundle_of(policy).arrays.items()}


@pytest.fixture(scope="module")
def alone():
    return train(example_study(), workers=1)


def test_two_workers_give_the_policy_that_one_does(alone):
    assert arrays(train(example_study(), workers=2)) == arrays(alone)


def test_a_dask_cluster_gives_the_same_policy_though_a_worker_is_killed(alone):
    options = {
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=2, **options) as cluster, distributed.Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(step, done, total):
            if step == "Closing the pool" and 0 < done < total and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        policy = train(example_study(), cluster=cluster.scheduler_address, progress=kill_one)
        assert not victims
        assert cluster.scheduler.n_tasks > 20
    assert arrays(policy) == arrays(alone)


def stop_at(step):
    def progress(name, done, total):
        if name == step:
            raise KeyboardInterrupt

    return progress


def test_a_stopped_run_resumes_without_repeating_work_and_ends_the_same(alone, monkeypatch, tmp_path):
    kept, keep = [], Checkpoint.keep
    monkeypatch.setattr(
        Checkpoint, "keep", lambda self, key, result: (kept.append(key), keep(self, key, result))
    )
    with pytest.raises(KeyboardInterrupt):
        train(example_study(), workers=1, progress=stop_at("Validating"))
    before = list(kept)
    torn = next(tmp_path.glob(f"checkpoints/*/{before[3]}.task"))
    torn.write_bytes(torn.read_bytes()[:-5])

    assert arrays(train(example_study(), workers=1)) == arrays(alone)
    assert set(before) & set(kept[len(before) :]) == {before[3]}
    assert not list(tmp_path.glob("checkpoints/*"))


@pytest.mark.parametrize("change", [{"sampling__seed": 2}, {"solver__scenarios": 9}])
def test_another_studys_checkpoint_is_not_used(change):
    with pytest.raises(KeyboardInterrupt):
        train(example_study(), workers=1, progress=stop_at("Finding the cells"))
    steps = []

    def first_step(step, *_):
        steps.append(step)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(example_study(**change), workers=1, progress=first_step)
    assert steps[0] == "Solving"


def heed_ctrl_c():
    """A job that a shell starts in the background ignores it, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes_after_a_signal(stop, tmp_path):
    command = ["train", "example", "--with", "sampling.size=200", "--with", "training.fit=dual", "--json"]
    command += ["--with", "sampling.validation=20"]
    with psutil.Popen(
        [PLDC, *command, "--workers", "2"], stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as process:
        eventually(lambda: len(list(tmp_path.glob("checkpoints/*/*.task"))) > 8, seconds=180)
        workers = process.children()
        process.send_signal(stop)
        assert "Traceback" not in process.stderr.read()
    assert workers
    eventually(lambda: all(not w.is_running() or w.status() == psutil.STATUS_ZOMBIE for w in workers))
    assert pldc.Registry().policies() == []
    done = run_pldc(*command, "--workers", "1")
    assert "Resuming from a checkpoint" in done.stderr
    assert json.loads(done.stdout)["version"] == 1


def test_a_checkpoint_is_not_resumed_with_another_highs(monkeypatch):
    before = checkpoint.Checkpoint(b"study").folder
    monkeypatch.setattr(checkpoint, "version", lambda name: "0" if name == "highspy" else version(name))
    assert checkpoint.Checkpoint(b"study").folder != before
