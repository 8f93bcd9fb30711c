"""What `pldc serve` refuses to start with, and what it has done by the time it is ready."""

import socket

import pytest

import pldc
from benchmarks.serving.servers import Contenders
from pldc_service.settings import Settings
from tests.support.commands import run_pldc
from tests.support.policies import two_units


def test_listening_beyond_loopback_needs_a_decision_on_keys(monkeypatch):
    with pytest.raises(pldc.InputError, match="PLDC_AUTH must be set"):
        Settings.read("0.0.0.0")
    assert [Settings.read(host).auth for host in ("127.0.0.1", "::1", "localhost")] == ["none"] * 3
    monkeypatch.setenv("PLDC_AUTH", "Keys ")
    assert Settings.read("0.0.0.0").auth == "keys"


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("PLDC_AUTH", "key", "'none' or 'keys'"),
        ("PLDC_MASTER_DEADLINE", "nan", 'PLDC_MASTER_DEADLINE is "nan"'),
        ("PLDC_DATABASE_URL", "mysql://database", "unsupported database"),
        ("PLDC_STATE_DIR", __file__, "Set PLDC_STATE_DIR"),
    ],
)
def test_a_bad_setting_gets_one_message(name, value, words):
    assert words in run_pldc("serve", "--port", 0, env={name: value}, expect=2, timeout=60).stderr


def test_a_port_in_use_gets_one_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run_pldc("serve", "--port", taken.getsockname()[1], expect=2, timeout=60)
    assert "cannot listen on 127.0.0.1" in done.stderr


def test_no_request_after_ready_compiles_anything(tmp_path):
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
        contenders = Contenders(two_units(), [], registry.keys.create("test", "caller"), tmp_path)
    with contenders.pldc(url) as server:
        before = contenders.compilations.read_text()
        for b in ("[4, 10]", "[14, 10]", "[25, 10]"):
            server.ask(f'{{"b": {b}, "prices": true}}')
        assert before
        assert contenders.compilations.read_text() == before
