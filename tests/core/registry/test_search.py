"""Finding decisions in the log, by the library's search and by `pldc decisions show`."""

import csv
import io
import json

import pytest
from sqlalchemy import event

from pldc import Decision, NotFoundError
from pldc.registry.bundles import BundleRegistry
from pldc.registry.export import write_csv
from pldc.registry.watch import results
from tests.support.commands import run_pldc
from tests.support.policies import two_units

ODD = "14:05/é\0%"
ANSWER = {
    "x": {"CHEAP": 4},
    "model_id": "0123456789ab",
    "out_of_range": ["DEMAND"],
    "violations": {"=A1": 2.5},
}
PROOF = {"objective": 5.0, "bound": 4.0, "gap": 0.25, "passes": 2}


def decision(number):
    status, request_id = "deadline" if number % 100 == 7 else "ok", ODD if number in (3, 5) else f"r{number}"
    answer = json.dumps(ANSWER | {"proof": PROOF, "status": status}).encode()
    logged = 1e9 + number // 2, "units", 1, request_id, None, status, "pldc", 1.0
    return Decision(f"d{number:05}", *logged, b'{"DEMAND": %d}' % number, answer)


@pytest.fixture
def registry(database_url):
    with BundleRegistry(database_url) as registry:
        registry.store(two_units())
        registry.decisions.write(map(decision, range(3000)))
        gaps = {1: 0.0, 2: 0.02, 3: float("inf"), 4: 0.5}
        with registry._database.writing_for_watch() as connection:
            judged = [
                results.Result(f"d{n:05}", 1e9, "units", 1, "suboptimal", gap) for n, gap in gaps.items()
            ]
            results.store(connection, judged, {each.decision_id for each in judged})
        yield registry


def numbers(found):
    return [int(each.inputs["DEMAND"]) for each in found]


def test_each_filter_and_the_pages(registry):
    def search(**filters):
        return numbers(registry.search.many("units", **filters))

    assert search(limit=3) + search(limit=3, before="d02997") == list(range(2999, 2993, -1))
    assert search(since=1e9 + 2, until=1e9 + 4) == [7, 6, 5, 4]
    assert search(status="deadline", until=1e9 + 100) == [107, 7]
    assert search(min_gap=0.01) == [3, 4, 2]
    assert search(min_gap=0, before="d00004") == [2, 1]
    assert (search(identity="d00009"), search(identity=ODD), search(identity="d9")) == ([9], [5, 3], [])
    latest = registry.search.one("units", ODD)
    assert (latest.decision_id, latest.sharing_request_id, latest.judgement) == ("d00005", 2, None)
    with pytest.raises(NotFoundError, match='"r3"'):
        registry.search.one("units", "r3")


@pytest.mark.parametrize(
    ("filters", "index"),
    [
        ({"identity": "r9"}, "decisions_by_request"),
        ({"status": "deadline"}, "decisions_by_status"),
        ({"min_gap": 0}, "watch_results_worst"),
    ],
)
def test_a_search_for_what_is_rare_follows_its_own_index(registry, filters, index):
    database, asked = registry._database, []
    is_sqlite = database._engine.name == "sqlite"
    if not is_sqlite:
        with database.writing() as connection:
            results.store(
                connection,
                [results.Result(f"d{n:05}", 1e9, "units", 1, "optimal", n / 1e9) for n in range(5, 3000)],
                set(),
            )
            connection.exec_driver_sql("ANALYZE")
    event.listen(database._engine, "before_cursor_execute", lambda *call: asked.append(call[2:4]))
    registry.search.many("units", **filters)
    statement, parameters = asked[-1]
    with database.reading() as connection:
        plan = connection.exec_driver_sql(f"EXPLAIN {'QUERY PLAN' * is_sqlite} {statement}", parameters)
        assert index in str(plan.all())


def test_the_csv_ends_in_the_model_the_ranges_the_violations_and_the_proof():
    file = io.StringIO()
    write_csv([decision(1)], [two_units().record], file)
    [row] = csv.DictReader(io.StringIO(file.getvalue()))
    assert list(row.items())[-8:] == [
        *{"model_id": "0123456789ab", "out_of_range": '["DEMAND"]', "violations": '{"=A1": 2.5}'}.items(),
        *((f"proof.{name}", str(value)) for name, value in PROOF.items()),
        ("own_scenarios", ""),
    ]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_the_command_shows_a_decision_whole(registry, database_url):
    env = {"PLDC_DATABASE_URL": database_url}
    shown = json.loads(run_pldc("decisions", "show", "units", "r4", "--json", env=env).stdout)
    assert (shown["answer"]["proof"], shown["judgement"]["gap"]) == (PROOF, 0.5)
    lines = [
        line.split() for line in run_pldc("decisions", "show", "units", "d00004", env=env).stdout.splitlines()
    ]
    assert all(line in lines for line in (["DEMAND", "4"], ["=A1", "2.5"], ["passes", "2"], ["gap", "0.5"]))
