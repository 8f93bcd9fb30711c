import csv
import json
import socket
import time
from datetime import UTC, datetime, timedelta

import pytest
from typer.testing import CliRunner

from pldc import InputError, Policy, Registry
from pldc.registry.decisions import Decision
from pldc.registry.keys import hash_key
from pldc_cli.main import app
from pldc_cli.policy_reference import load_policy
from pldc_cli.times import parse_period, parse_time
from tests.support.commands import run_pldc
from tests.support.policies import two_units

SECRET = "0123456789abcdef0123456789abcdef"


def pldc(*arguments):
    """In this process, which is quicker. An error arrives as its exception."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def reported(*arguments):
    return json.loads(pldc(*arguments, "--json"))


@pytest.fixture
def registry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Registry() as opened:
        for policy in (two_units(), two_units(price=2.0), two_units(served=(1.0, 0.5))):
            opened.store(policy)
        opened.promote("units", 1)
        yield opened


def test_exit_codes_tell_a_refusal_from_a_mistake_and_a_failure(registry):
    assert "threshold is 99%" in run_pldc("promote", "units", 3, expect=3).stderr
    assert 'Did you mean "units"' in run_pldc("rollback", "unit", expect=2).stderr
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        away = {"PLDC_DATABASE_URL": f"postgresql://pldc@127.0.0.1:{reserved.getsockname()[1]}/pldc"}
        assert "Cannot use the database" in run_pldc("versions", env=away, expect=1).stderr


def test_moves_show_in_the_history(registry):
    assert "version 2 is live" in pldc("promote", "units", 2, "--expect-live", 1, "--reason", "[b]new\x1b[2J")
    assert "Nothing was changed" in pldc("promote", "units", 2)
    with pytest.raises(InputError, match="needs a --reason"):
        pldc("promote", "units", 3, "--force")
    assert reported("promote", "units", 3, "--force", "--reason", "it will do")["forced"]
    assert reported("rollback", "units", "--to", 1)["previous"] == 3
    assert reported("retire", "units", "--reason", "caf\udce9")["version"] is None

    shown = pldc("versions", "units")
    assert "[b]new\\x1b[2J" in shown
    assert "promote, forced" in shown
    assert "50% of its proven answers" in shown
    history = reported("versions", "units")["history"]
    assert [entry["version"] for entry in history] == [1, 2, 3, 1, None]
    assert reported("versions", "units", "--at", history[1]["time"])["live"] == 2
    assert reported("versions", "--at", history[2]["time"])["policies"][0]["live"] == 3
    assert pldc("versions").splitlines()[1].split()[:3] == ["units", "none", "3"]


def test_thresholds_are_shares(registry):
    with pytest.raises(InputError, match="from 0 to 1"):
        pldc("thresholds", "units", "--optimal", 95)
    pldc("thresholds", "units", "--optimal", 0.5)
    shown = reported("thresholds", "units")
    assert shown == {"policy": "units", "feasible": 1.0, "optimal": 0.5, "max_gap": None}
    assert not reported("promote", "units", 3)["forced"]


def test_the_largest_gap_stays_until_it_is_lifted(registry):
    assert "with no gap above 0.01" in pldc("thresholds", "units", "--max-gap", 0.01)
    assert reported("thresholds", "units", "--optimal", 0.5)["max_gap"] == 0.01
    for wrong in ("1%", "-1", "nan"):
        with pytest.raises(InputError, match="Expected a relative gap"):
            pldc("thresholds", "units", "--max-gap", wrong)
    assert reported("thresholds", "units", "--max-gap", "none")["max_gap"] is None


def test_proving_is_shown_and_set(registry):
    assert reported("proving", "units") == {"policy": "units", "proving": "always"}
    assert "on-request" in pldc("proving", "units", "on-request")
    assert reported("proving", "units")["proving"] == registry.proving("units") == "on-request"
    assert CliRunner().invoke(app, ["proving", "units", "sometimes"]).exit_code == 2


def test_a_version_moves_to_another_database_as_one_file(registry, database_url, monkeypatch):
    assert reported("export", "units")["file"] == "units-1.pldc"
    with pytest.raises(InputError, match="--overwrite"):
        pldc("export", "units@2", "units-1.pldc")
    pldc("export", "units@2", "dear.pldc")
    assert Policy.load("dear.pldc").prescribe([4, 10]).estimated_objective == pytest.approx(13)

    monkeypatch.setenv("PLDC_DATABASE_URL", database_url)
    assert reported("db", "upgrade")["before"] is None
    assert reported("import", "dear.pldc") == {"policy": "units", "version": 1}
    (arrived,) = reported("versions", "units")["versions"]
    assert (arrived["checksum"], arrived["live"]) == (registry.versions("units")[1].checksum, False)


def test_a_key_is_shown_once(registry):
    secret = pldc("keys", "create", "night shift", "--role", "operator").strip()
    assert registry.keys.active() == {hash_key(secret): ("night shift", "operator")}
    assert secret not in pldc("keys", "list")
    pldc("keys", "revoke", "night shift")
    assert reported("keys", "list")["keys"][0]["revoked_at"] is not None


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_secret_file_is_read_as_editors_save_it(registry, tmp_path, encoding):
    (tmp_path / "key").write_bytes(f"{SECRET} \r\n\r\n".encode(encoding))
    pldc("keys", "add", "first", "--from-file", "key")
    assert list(registry.keys.active()) == [hash_key(SECRET)]


def test_the_decision_log_is_exported_and_pruned(registry, tmp_path):
    body = (b'{"DEMAND":4,"CAPACITY":10}', b'{"x":{"CHEAP":4.0,"DEAR":0.0}}')
    registry.decisions.write(
        Decision(name, time.time() - 3600 * hours, "units", 1, "é", key, "ok", "pldc", 1.0, *body)
        for name, hours, key in (("old", 48, "ems"), ("test", 2, "load"), ("new", 1, "ems"))
    )
    for name in ("ems", "load"):
        registry.keys.create(name, "caller")
    with pytest.raises(InputError, match='Did you mean "load"'):
        pldc("decisions", "export", "units", "--exclude-key", "laod")
    pldc("decisions", "export", "units", "--exclude-key", "load", "-o", "log.csv")
    rows = csv.DictReader((tmp_path / "log.csv").read_text("utf-8-sig").splitlines())
    assert [(row["decision_id"], row["request_id"]) for row in rows] == [("old", "é"), ("new", "é")]
    assert reported("decisions", "export", "units", "--since", "1d", "--key", "ems")["decision_id"] == "new"
    assert reported("decisions", "prune", "--before", "1d")["deleted"] == 1

    earlier = (tmp_path / "log.csv").read_bytes()
    registry.decisions.write(
        [Decision("odd", 1.0, "units", 9, None, None, "ok", "pldc", 1.0, b'{"?":1}', b"{}")]
    )
    with pytest.raises(InputError):
        pldc("decisions", "export", "units", "-o", "log.csv")
    assert [path.read_bytes() for path in tmp_path.glob("*log.csv*")] == [earlier]


def test_a_reference_names_the_live_version_another_or_a_file(registry):
    two_units("saved").save("units.pldc")
    found = [load_policy(reference) for reference in ("units", "units@2", "units.pldc")]
    assert [(policy.name, policy.version) for policy in found] == [
        ("units", 1),
        ("units", 2),
        ("saved", None),
    ]
    for reference in ("units@", "units@latest", "units@-1", "missing.pldc", ""):
        with pytest.raises(InputError):
            load_policy(reference)


@pytest.mark.parametrize(
    "text",
    ["2026-03-01T14:05", "2026-03-01 14:05:00Z", "2026-03-01 14:05 UTC", " 2026-03-01T15:05+01:00"],
)
def test_a_time_is_utc_unless_it_says_otherwise(text):
    assert parse_time(text) == datetime(2026, 3, 1, 14, 5, tzinfo=UTC)


@pytest.mark.parametrize("text", ["90m", "1.5h", "90 min", "90 minutes ago"])
def test_an_age_counts_back_from_now(text):
    before = datetime.now(UTC)
    assert before <= parse_time(text) + timedelta(minutes=90) <= datetime.now(UTC)


@pytest.mark.parametrize(
    "text", ["01/03/2026", "14:05", "7", "3M", "1772373900", "2026-02-30", "9999999999w", ""]
)
def test_a_doubtful_time_is_refused(text):
    with pytest.raises(InputError, match="--since"):
        parse_period(text, None)


def test_a_period_that_ends_before_it_starts_is_refused():
    with pytest.raises(InputError, match="empty"):
        parse_period("1h", "2h")
