"""The compose file, without a Docker engine: Compose checks it, and its commands run on this machine."""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tomllib
from contextlib import contextmanager, suppress
from graphlib import TopologicalSorter
from pathlib import Path

import httpx
import pytest
import yaml

import pldc
from tests.support.postgres import PASSWORD, programs
from tests.support.service import eventually

ROOT = Path(__file__).parents[1]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


class Outside:
    """Runs a service's command in its environment. Only addresses and the container's folders change."""

    def __init__(self, folder, database_port, port):
        self.folder = folder
        self.url = f"http://127.0.0.1:{port}"
        self._addresses = {
            "postgres:5432": f"127.0.0.1:{database_port}",
            "0.0.0.0": "127.0.0.1",
            "8000": port,
        }

    def run(self, name, command=None):
        with self._launch(name, command) as process:
            output = process.communicate(timeout=600)[0]
        assert process.returncode == 0, output
        return output

    def run_jobs(self):
        needs = {name: service.get("depends_on", {}) for name, service in SERVICES.items()}
        jobs = [name for name in TopologicalSorter(needs).static_order() if "restart" not in SERVICES[name]]
        return {name: self.run(name) for name in jobs}

    @contextmanager
    def serving(self):
        with (self.folder / "log").open("w") as log, self._launch("service", output=log) as process:
            try:
                yield process
            finally:
                process.terminate()

    def wait_until_healthy(self, process):
        def ready():
            assert process.poll() is None, (self.folder / "log").read_text()
            with suppress(httpx.TransportError):
                return httpx.get(f"{self.url}/health/ready", trust_env=False).is_success

        eventually(ready, 180)
        self.run("service", SERVICES["service"]["healthcheck"]["test"][1:])

    def _launch(self, name, command=None, output=subprocess.PIPE):
        service = SERVICES[name]

        def local(text):
            if text.startswith("/run/secrets/"):
                assert Path(text).name in service["secrets"]
            if text.startswith("/"):
                return str(self.folder) + text
            return re.sub(
                "|".join(map(re.escape, self._addresses)), lambda m: str(self._addresses[m[0]]), text
            )

        image = dict(re.findall(r"(?m)^ENV (\w+)=(.*)", DOCKERFILE))
        environment = {variable: local(value) for variable, value in (image | service["environment"]).items()}
        environment |= {"PATH": str(Path(sys.executable).parent), "HOME": str(self.folder)}
        # An empty cache would have every kernel compiled again.
        del environment["NUMBA_CACHE_DIR"]
        command = [local(word) for word in command or service["command"]]
        return subprocess.Popen(
            command, env=environment, cwd=self.folder, stdout=output, stderr=subprocess.STDOUT, text=True
        )


def test_compose_accepts_the_file():
    program = shutil.which("docker-compose")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("docker-compose is not on PATH")
    command, environment = [program, "config", "--format", "json"], os.environ | {"PLDC_EXTRAS": "pyomo"}
    resolved = json.loads(subprocess.check_output(command, cwd=ROOT, env=environment))
    assert [resolved["services"][name]["build"]["args"] for name in ("seed", "watch")] == [
        {"EXTRAS": "pyomo"}
    ] * 2
    service = resolved["services"]["service"]
    assert "depends_on" not in service
    assert service["environment"]["PLDC_AUTH"] == "keys"
    assert [volume["target"] for volume in service["volumes"]] == [service["environment"]["PLDC_STATE_DIR"]]
    assert resolved["services"]["migrate"]["depends_on"]["postgres"]["condition"] == "service_healthy"


@pytest.mark.parametrize(("extras", "installed"), [("", "."), ("pyomo,cvxpy", ".[pyomo,cvxpy]")])
def test_the_image_installs_the_extras_that_its_build_names(extras, installed):
    (requirement,) = re.findall(r"(?s)\nARG EXTRAS=.*?pip install .*?-c constraints.txt (\S+)", DOCKERFILE)
    shell = subprocess.check_output(f"printf %s {requirement}", shell=True, env={"EXTRAS": extras}, text=True)
    assert shell == installed


def test_the_image_is_given_all_that_the_wheel_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    folders = {
        Path(package).parts[0]
        for package in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    }
    needed = {*folders, "pyproject.toml", "constraints.txt", project["project"]["readme"]}
    copied = {
        source for line in re.findall(r"(?m)^COPY (?!--)(.*)", DOCKERFILE) for source in line.split()[:-1]
    }
    admitted = set(re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text()))
    assert copied == admitted == needed


def test_the_stack_starts_survives_without_postgres_and_starts_again_unchanged(own_postgres, tmp_path):
    key, mounted = secrets.token_hex(32), tmp_path / "run/secrets"
    mounted.mkdir(parents=True)
    (mounted / "operator_key").write_text(f"{key}\n")
    (mounted / "postgres_password").write_text(f"{PASSWORD}\n")
    database = own_postgres.new_database(SERVICES["postgres"]["environment"]["POSTGRES_DB"])
    with socket.socket() as reserved, pldc.Registry(database) as registry:
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        stack = Outside(tmp_path, own_postgres.port, reserved.getsockname()[1])
        client = pldc.Client(stack.url, key=key, timeout=60)

        with stack.serving() as service:
            stack.run_jobs()
            stack.wait_until_healthy(service)
            (name,) = registry.live()
            b = {each.name: (each.low + each.high) / 2 for each in registry.record(name, 1).parameters}
            first = client.prescribe(b)
            assert (first.status, first.version) == ("ok", 1)
            with pytest.raises(pldc.AccessError), pldc.Client(stack.url, timeout=60) as stranger:
                stranger.prescribe(b)
        assert [decision.key for decision in registry.decisions.read(name)] == ["first-operator"]
        watched = stack.run("watch", [*SERVICES["watch"]["command"], "--once", "--json"])
        assert json.loads(watched.splitlines()[-1])["versions"][0]["judged"] == 1

        own_postgres.stop()
        with stack.serving() as service:
            stack.wait_until_healthy(service)
            assert client.prescribe(b).x == pytest.approx(first.x)
        client.close()

        own_postgres.start()
        registry.keys.revoke("first-operator")
        registry.retire(name)
        assert "stays revoked" in stack.run_jobs()["first-key"]
        assert (registry.keys.active(), registry.live(), len(registry.versions(name))) == ({}, {}, 1)


@pytest.mark.skipif(not os.environ.get("CI"), reason="only CI chooses which Postgres the tests get")
def test_the_tests_run_on_the_postgres_that_is_named():
    version = subprocess.check_output([programs() / "postgres", "--version"], text=True).split()[2]
    assert f"postgres:{version.partition('.')[0]}" == SERVICES["postgres"]["image"]
