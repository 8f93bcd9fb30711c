"""With a uvicorn whose private parts have changed, the service takes the public way."""

import os

import pytest
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

import pldc
from pldc_service.http.uvicorn_internals import FastPathProtocol, http_protocol
from tests.support.policies import two_units
from tests.support.service import Served, eventually

# Run by each process as it starts. uvicorn itself works as ever, but not as the fast path expects.
CHANGED_UVICORN = """
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol as Protocol

made = Protocol.connection_made


def connection_made(self, transport):
    made(self, transport)
    self.deadline = 1e300


Protocol.connection_made = connection_made
"""


def test_the_installed_uvicorn_takes_the_fast_path():
    assert http_protocol() is FastPathProtocol


@pytest.mark.parametrize("part", ["_unset_keepalive_if_required", "on_response_complete", "shutdown"])
def test_a_missing_part_is_noticed(part, monkeypatch, caplog):
    monkeypatch.delattr(HttpToolsProtocol, part)
    assert http_protocol() == "httptools"
    assert "not as pldc expects" in caplog.text


def test_a_part_that_behaves_differently_is_noticed(monkeypatch):
    monkeypatch.setattr(HttpToolsProtocol, "on_body", lambda *_: None)
    assert http_protocol() == "httptools"


def test_the_public_way_answers_replaces_a_worker_and_stops_cleanly(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(CHANGED_UVICORN)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
        with Served(url, tmp_path, env={"PYTHONPATH": path}) as served:
            assert len(served.events("uvicorn_fallback")) == 1
            (first,) = served.workers()
            first.kill()
            eventually(lambda: len(served.events("serving")) == 2)
            answer = served.client().post("/prescribe", json={"b": [14, 10]}).json()
            assert answer["x"] == {"CHEAP": 10, "DEAR": 4}
            assert served.stop() == 0
        assert [logged.decision_id for logged in registry.decisions.read("units")] == [answer["decision_id"]]
