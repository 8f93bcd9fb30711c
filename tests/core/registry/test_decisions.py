import csv
import io
import json
from datetime import UTC, datetime

import pytest

from pldc import InputError, RegistryError
from pldc.policy.data.record import Parameter
from pldc.registry import decisions, export
from tests.support.policies import two_units

AWKWARD = ["nul\0", "\ud800", "\\u0000", "back\\", "tab\t\r\n", "\\N", "\\.", "'; --", "日本語 🙂", "", None]


def decision(number, **fields):
    answer = b'{"feasible":true,"eta":5.0,"x":{"CHEAP":-0.5,"DEAR":0.0}}'
    inputs = b'{"CAPACITY":10,"DEMAND":0.30000000000000004}'
    plain = (f"id{number:03}", 1000.0 + number, "units", 1, None, None, "ok", "pldc", 1.5, inputs, answer)
    return decisions.Decision(*plain)._replace(**fields)


def as_csv(rows, record=None):
    file = io.StringIO(newline="")
    export.write_csv(rows, [record or two_units().record], file)
    return list(csv.DictReader(io.StringIO(file.getvalue(), newline="")))


def test_a_batch_sent_again_is_logged_once_whatever_text_it_holds(registry):
    batch = [decision(number, request_id=text, key=text) for number, text in enumerate(AWKWARD)]
    registry.decisions.write(batch)
    assert registry.decisions.read("units") == batch

    more = [row._replace(decision_id=f"next-{row.decision_id}", time=row.time + 100) for row in batch]
    registry.decisions.write(batch + more + more)
    assert registry.decisions.read("units") == batch + more


def test_a_batch_that_fails_leaves_none_of_its_rows(registry, sql):
    registry.policies()
    sql("ALTER TABLE decisions RENAME COLUMN answer TO moved")
    with pytest.raises(RegistryError, match="answer"):
        registry.decisions.write([decision(0)])
    sql("ALTER TABLE decisions RENAME COLUMN moved TO answer")
    with pytest.raises(RegistryError):
        registry.decisions.write([decision(1), decision(2, status=None)])
    registry.decisions.write([decision(3)])
    assert registry.decisions.read(None) == [decision(3)]


def test_filters(registry):
    rows = [decision(number, key=key) for number, key in enumerate(["ems", "load", None, "ems", "load"])]
    registry.decisions.write([*reversed(rows), decision(9, policy="other")])

    def numbers(**filters):
        return [rows.index(row) for row in registry.decisions.read("units", **filters)]

    assert numbers(since=1001, until=datetime.fromtimestamp(1003, UTC)) == [1, 2]
    assert numbers(keys=["ems"]) == [0, 3]
    assert numbers(keys=[]) == []
    assert numbers(exclude_keys=["load"]) == [0, 2, 3]
    assert numbers(exclude_keys=["load"], limit=2) == [2, 3]


def test_paging_loses_no_decision_among_equal_times(registry, monkeypatch):
    monkeypatch.setattr(decisions, "_PAGE", 4)
    rows = [decision(number, time=float(number // 7)) for number in range(21)]
    registry.decisions.write(rows)
    assert list(registry.decisions.stream("units")) == rows
    assert registry.decisions.prune(2.0) == 14
    assert registry.decisions.read("units") == rows[14:]


def test_csv_keeps_every_digit_under_the_right_name():
    (row,) = as_csv([decision(0)])
    assert (row["DEMAND"], row["CAPACITY"], row["x.CHEAP"]) == ("0.30000000000000004", "10", "-0.5")
    assert row["time"] == "1970-01-01T00:16:40.000000+00:00"


def test_csv_gives_a_spreadsheet_no_formula():
    texts = ["=1+1", "+1", "-1", "@A1", " =1", "\t=1", "a\r=1", 'say "hi", twice']
    rows = as_csv([decision(0, request_id=text, key=text) for text in texts])
    expected = ["'=1+1", "'+1", "'-1", "'@A1", "' =1", "\\t=1", "a\\r=1", 'say "hi", twice']
    assert [row["request_id"] for row in rows] == [row["key"] for row in rows] == expected


def test_csv_headers_are_text_and_do_not_clash():
    record = two_units(parameters=(Parameter("=A1", 0, 1), Parameter("Time", 0, 1))).record
    (row,) = as_csv([decision(0, inputs=b'{"=A1":1,"Time":2}')], record)
    assert (row["'=A1"], row["b.Time"]) == ("1", "2")


def test_csv_refuses_to_drop_a_value():
    with pytest.raises(InputError, match="JSON lines"):
        as_csv([decision(0, inputs=b'{"UNHEARD_OF":1}')])


def test_json_lines_keep_text_exactly():
    file = io.StringIO()
    export.write_json_lines([decision(0, request_id=text) for text in AWKWARD], file)
    lines = [json.loads(line) for line in file.getvalue().splitlines()]
    assert [line["request_id"] for line in lines] == AWKWARD
    assert lines[0]["answer"] == json.loads(decision(0).answer)
