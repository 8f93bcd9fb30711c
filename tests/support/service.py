"""A real `pldc serve` on a free loopback port.

with Served(database_url, tmp_path / "replica", auth="keys") as served:
    served.client(key).post("/prescribe", json={"b": [4, 10]})

Keyword arguments are settings: `rate_limit=5` is PLDC_RATE_LIMIT=5. The service notices a promotion or a
new key at its next poll, so wait for one with `eventually`.
"""

import itertools
import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import httpx
import jsonschema
import psutil
from prometheus_client.parser import text_string_to_metric_families


def eventually(check, seconds=60):
    """The first true result of `check`. The limit only keeps a broken test from hanging."""
    deadline, pause = time.monotonic() + seconds, 0.02
    while not (result := check()):
        assert time.monotonic() < deadline, f"{check} never came true"
        time.sleep(pause)
        # A check can cost as much as the work that it waits for.
        pause = min(1.2 * pause, 0.2)
    return result


def run_at_start(code, folder):
    """The `env` with which each process of a service first runs this code, in place of `startup`'s."""
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": os.pathsep.join([str(folder), os.environ["PYTHONPATH"]])}


def has_ended(process):
    """An orphan stays a zombie where nothing reaps it, as in a container."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Served:
    def __init__(self, database_url, folder, *arguments, env=None, **settings):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.state_dir = self.folder / "state"
        self._arguments = [str(argument) for argument in arguments]
        self._env = {name: value for name, value in os.environ.items() if not name.startswith("PLDC_")}
        settings = {"database_url": database_url, "state_dir": self.state_dir, **settings}
        self._env |= {f"PLDC_{name.upper()}": str(value) for name, value in settings.items()}
        self._env |= {"TMPDIR": str(self.folder), **(env or {})}
        self._clients = []
        self.process = self.url = None

    def launch(self):
        """Start without waiting, so that several replicas can start at once."""
        with (self.folder / "log").open("wb") as log:
            command = [sys.executable, "-m", "pldc_cli", "serve", "--port", "0", *self._arguments]
            self.process = psutil.Popen(command, env=self._env, stdout=log, stderr=subprocess.STDOUT)
        return self

    def start(self):
        """Returns once a worker answers, by when it has loaded what is live."""
        if self.process is None:
            self.launch()
        self.url = eventually(lambda: self._running() and self.events("starting"))[0]["url"]
        self.http = self.client()
        eventually(lambda: self._running() and self._answers(), seconds=120)
        return self

    def stop(self):
        """Stop as an operator would, and return the exit code."""
        for client in self._clients:
            client.close()
        process, self.process = self.process, None
        if process is None or process.poll() is not None:
            return process and process.returncode
        children = process.children(recursive=True)
        process.terminate()
        try:
            return process.wait(60)
        finally:
            for leftover in (process, *children):
                with suppress(psutil.NoSuchProcess):
                    leftover.kill()

    def client(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        # It speaks plain HTTP, and loading certificates would cost more than most tests' requests.
        options = {"timeout": 180, "trust_env": False, "verify": False}
        self._clients.append(httpx.Client(base_url=self.url, headers=headers, **options))
        return self._clients[-1]

    def workers(self):
        return [child for child in self.process.children() if "--multiprocessing-fork" in child.cmdline()]

    def log(self):
        return (self.folder / "log").read_text()

    def events(self, name):
        lines = [json.loads(line) for line in self.log().split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line.get("event") == name]

    def metric(self, name, client=None, **labels):
        """The sum of the samples that have these labels."""
        response = (client or self.http).get("/metrics")
        assert response.status_code == 200, response.text
        return sum(
            sample.value
            for family in text_string_to_metric_families(response.text)
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def _running(self):
        assert self.process.poll() is None, self.log()
        return True

    def _answers(self):
        with suppress(httpx.TransportError):
            return self.http.get("/health/live", timeout=1).status_code == 200

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *_):
        self.stop()


class Callers:
    """Threads that each ask one replica about `two_units`, again and again, and keep every reply."""

    INPUTS = ([4, 10], [7.5, 8], [14, 10], [3, 5], [19.5, 11])

    def __init__(self, *replicas, key=None):
        self.replies, self.failures = [], []
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(target=self._ask, args=[replica.client(key)]) for replica in replicas
        ]

    def wait_for(self, more):
        enough = len(self.replies) + more
        eventually(lambda: len(self.replies) >= enough or self.failures)

    def _ask(self, client):
        for b in itertools.cycle(self.INPUTS):
            if self._stopping.wait(0.01):
                return
            try:
                self.replies.append((b, client.post("/prescribe", json={"b": b}).raise_for_status().json()))
            except httpx.HTTPError as error:
                self.failures.append(error)

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        for thread in self._threads:
            thread.join()


def cost_by_hand(b, price):
    """The optimum of `two_units`."""
    demand, capacity = b
    return price * min(demand, capacity) + 3 * max(demand - capacity, 0) + 5


def check_against_openapi(document, method, template, response):
    """Fail unless the document lists this response's status, media type and shape."""
    described = document["paths"][template][method.lower()]["responses"]
    status = str(response.status_code)
    assert status in described, f"{method} {template} gave {status}: {response.text}"
    media_type = response.headers["content-type"].partition(";")[0]
    schema = described[status]["content"][media_type]["schema"]
    body = response.json() if media_type == "application/json" else response.text
    jsonschema.Draft202012Validator({**schema, "components": document["components"]}).validate(body)
