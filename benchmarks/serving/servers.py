"""Starts each contender on a free loopback port, and stops it afterwards."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import httpx

import pldc
from pldc import PldcError

_ROOT = Path(__file__).parents[2]
_START_SECONDS = 180


@dataclass(frozen=True)
class Server:
    name: str
    pid: int
    url: str
    path: str
    bodies: Path
    """One request a line."""
    key: str
    log: Path

    def ask(self, body: str) -> httpx.Response:
        headers = {"Authorization": f"Bearer {self.key}", "Content-Type": "application/json"}
        return httpx.post(
            self.url + self.path, content=body, headers=headers, trust_env=False
        ).raise_for_status()


class Contenders:
    """All get the same inputs and headers, in a scratch folder that they share."""

    def __init__(self, policy: pldc.Policy, inputs: Sequence[list[float]], key: str, folder: Path) -> None:
        self._inputs, self._key, self._folder = inputs, key, folder
        self._policy_file = folder / "policy.pldc"
        policy.save(self._policy_file)
        by_name = ({"policy": policy.name, "b": dict(zip(policy.parameters, b, strict=True))} for b in inputs)
        self._bodies = _lines(folder / "bodies", by_name)
        self.compilations = folder / "compilations"

    def pldc(self, database_url: str) -> AbstractContextManager[Server]:
        """One worker, with keys, metrics and the decision log on, and every limit at its default."""
        (port,) = _free_ports(1)
        settings = {
            "PLDC_DATABASE_URL": database_url,
            "PLDC_STATE_DIR": str(self._folder / "state"),
            "PLDC_AUTH": "keys",
            "COMPILATIONS": str(self.compilations),
        }
        command = [sys.executable, "-m", "benchmarks.serving.watched", "serve", "--port", str(port)]
        return self._running("pldc", command, settings, port, "/health/ready")

    def bare(self, reply: bytes) -> AbstractContextManager[Server]:
        (self._folder / "reply").write_bytes(reply)
        return self._peer("bare", self._folder / "reply")

    def fastapi(self) -> AbstractContextManager[Server]:
        return self._peer("fastapi", self._policy_file)

    def mlserver(self, environment: Path) -> AbstractContextManager[Server]:
        http, grpc, metrics = _free_ports(3)
        models = self._folder / "mlserver"
        models.mkdir()
        shutil.copy(Path(__file__).with_name("mlserver_runtime.py"), models)
        ports = {"http_port": http, "grpc_port": grpc, "metrics_port": metrics}
        folders = {"metrics_dir": str(models / "metrics"), "environments_dir": str(models / "environments")}
        _lines(
            models / "settings.json",
            [{"host": "127.0.0.1", "parallel_workers": 0, "debug": False, **ports, **folders}],
        )
        model = {
            "name": "policy",
            "implementation": "mlserver_runtime.PolicyRuntime",
            "parameters": {"uri": str(self._policy_file)},
        }
        _lines(models / "model-settings.json", [model])
        tensors = (
            {"inputs": [{"name": "b", "shape": [len(b)], "datatype": "FP64", "data": b}]}
            for b in self._inputs
        )
        settings = {
            "PYTHONPATH": str(Path(pldc.__file__).parents[1]),
            "NUMBA_CACHE_DIR": str(environment / "numba"),
        }
        command = [str(environment / "bin" / "mlserver"), "start", str(models)]
        route, bodies = "/v2/models/policy", _lines(self._folder / "tensors", tensors)
        return self._running("mlserver", command, settings, http, f"{route}/ready", f"{route}/infer", bodies)

    def _peer(self, name: str, file: Path) -> AbstractContextManager[Server]:
        (port,) = _free_ports(1)
        command = [sys.executable, "-m", "benchmarks.serving.peers", name, str(file), str(port)]
        return self._running(name, command, {}, port, "/openapi.json")

    @contextmanager
    def _running(
        self,
        name: str,
        command: list[str],
        settings: Mapping[str, str],
        port: int,
        ready: str,
        path: str = "/prescribe",
        bodies: Path | None = None,
    ) -> Iterator[Server]:
        url, log = f"http://127.0.0.1:{port}", self._folder / f"{name}.log"
        inherited = {
            name: value for name, value in os.environ.items() if not name.startswith(("PLDC_", "MLSERVER_"))
        }
        with log.open("wb") as output:
            process = subprocess.Popen(
                command, env={**inherited, **settings}, cwd=_ROOT, stdout=output, stderr=output
            )
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not _answers(url + ready):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise PldcError(f"{name} did not start:\n{log.read_text()[-2000:]}")
                time.sleep(0.1)
            yield Server(name, process.pid, url, path, bodies or self._bodies, self._key, log)
        finally:
            process.terminate()
            try:
                process.wait(60)
            except subprocess.TimeoutExpired:
                process.kill()


def prepare_mlserver(environment: Path) -> None:
    """MLServer pins old releases of our dependencies, so it gets an environment of its own."""
    done = environment / "ready-for-pldc"
    if done.exists():
        return
    print(f"Installing MLServer in {environment}", file=sys.stderr)
    kernel = [f"{name}=={version(name)}" for name in ("numba", "highspy", "msgspec")]
    install = [
        str(environment / "bin" / "python"),
        "-m",
        "pip",
        "install",
        "--quiet",
        "mlserver",
        "scipy",
        *kernel,
    ]
    for command in ([sys.executable, "-m", "venv", str(environment)], install):
        step = subprocess.run(command, capture_output=True, text=True)
        if step.returncode:
            raise PldcError(f"MLServer could not be installed:\n{step.stderr[-2000:]}")
    done.touch()


def _answers(url: str) -> bool:
    with suppress(httpx.TransportError):
        return httpx.get(url, trust_env=False).status_code == 200
    return False


def _free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [listener.getsockname()[1] for listener in held]


def _lines(path: Path, documents: Iterable[Any]) -> Path:
    path.write_text("".join(json.dumps(document) + "\n" for document in documents))
    return path
