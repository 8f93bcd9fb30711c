"""From the buffer through the spool to the database."""

import asyncio
import shutil
import time
from itertools import islice
from string import ascii_lowercase

import pytest

import pldc
from pldc_service.decision_log import buffer
from pldc_service.decision_log.buffer import DecisionBuffer
from pldc_service.decision_log.ids import decision_ids
from pldc_service.decision_log.shipper import Shipper
from pldc_service.decision_log.spool import Entry, Spool
from pldc_service.metrics.meter import Meter
from pldc_service.metrics.traffic import traffic_by_policy
from pldc_service.settings import Settings
from tests.support.service import eventually


class Log:
    def __init__(self, url, folder):
        self.registry = pldc.Registry(url)
        self.spool, self.meter = Spool(folder / "spool"), Meter(folder)
        self.buffer = DecisionBuffer(self.spool, self.meter)

    def segment(self, *ids, age_days=0):
        moment = time.time() - age_days * 86_400
        for i in ids:
            self.buffer.add(Entry(i, moment, "units", 1, None, None, "ok", "pldc", 1.0, {"A": 1.0}, b"{}"))
        self.buffer.pack()
        self.buffer.write()

    def shipper(self, **settings):
        shipper = Shipper(self.registry, self.spool, self.meter, Settings(**settings))
        shipper.start()
        return shipper

    def logged(self):
        return sorted(decision.decision_id for decision in self.registry.decisions.read("units"))

    def dropped(self, reason):
        self.meter.publish({})
        return self.meter.totals().counts["pldc_decisions_dropped", reason]


@pytest.fixture
def log(database_url, tmp_path):
    log = Log(database_url, tmp_path)
    with log.registry:
        yield log


def test_a_segment_sent_again_after_a_crash_is_logged_once(log, tmp_path):
    log.segment("a", "b")
    shutil.copytree(log.spool.folder, tmp_path / "before")
    log.shipper().stop()
    shutil.copytree(tmp_path / "before", log.spool.folder, dirs_exist_ok=True)
    log.segment("c")
    log.shipper().stop()
    assert (log.logged(), log.spool.segments()) == (["a", "b", "c"], [])


def test_a_damaged_segment_is_counted_and_blocks_no_other(log):
    for ids in ("ab", "cde", "f"):
        log.segment(*ids)
    path = log.spool.segments()[1].path
    path.write_bytes(path.read_bytes().replace(b"units", b"unitz"))
    log.shipper().stop()
    assert (log.logged(), log.dropped("damaged")) == (["a", "b", "f"], 3)


def test_a_full_spool_drops_its_oldest_and_counts_them(log):
    for ids in ("ab", "c", "d"):
        log.segment(*ids)
    log.shipper(max_spool_bytes=2 * 4096).stop()
    assert (log.logged(), log.dropped("spool_full")) == (["c", "d"], 2)


def test_what_neither_disk_nor_memory_can_hold_is_counted(log, monkeypatch):
    monkeypatch.setattr(buffer, "_MAX_WAITING_BYTES", 10)
    log.spool.folder.touch()
    log.segment("a")
    log.segment("b", "c")
    assert log.dropped("disk") == 2
    log.buffer.close()
    assert log.dropped("disk") == 3


def test_a_burst_that_makes_room_loses_nothing_and_does_not_wait_for_a_stuck_disk(log, monkeypatch):
    monkeypatch.setattr(buffer, "_MAX_WAITING_BYTES", 400)
    monkeypatch.setattr(buffer, "_FRAME_ENTRIES", 1)

    async def burst(ids):
        for i in ids:
            log.buffer.add(Entry(i, time.time(), "units", 1, None, None, "ok", "pldc", 1.0, {}, b"{}"))
            await log.buffer.make_room()

    async def with_a_writer():
        task = asyncio.create_task(burst(ascii_lowercase))
        while not task.done():
            await asyncio.sleep(0.001)
            log.buffer.write()

    asyncio.run(with_a_writer())
    log.shipper().stop()
    assert log.logged() == list(ascii_lowercase)
    monkeypatch.setattr(buffer, "_PATIENCE_SECONDS", 0)
    asyncio.run(burst(ascii_lowercase))
    assert log.dropped("disk") > 0


def test_decisions_past_their_retention_are_deleted(log):
    log.segment("old", age_days=8)
    log.segment("recent", age_days=6)
    log.shipper(retention_days=0).stop()
    assert log.logged() == ["old", "recent"]
    shipper = log.shipper(retention_days=7)
    eventually(lambda: log.logged() == ["recent"])
    shipper.stop()


def test_ids_are_distinct_and_open_with_the_time():
    before = time.time()
    ids = [*islice(decision_ids(), 3000), *islice(decision_ids(), 3000)]
    assert len(set(ids)) == 6000
    crockford = str.maketrans("ABCDEFGHJKMNPQRSTVWXYZ", "abcdefghijklmnopqrstuv")
    assert int(before * 1000) <= int(ids[0][:10].translate(crockford), 32) <= time.time() * 1000


def test_latency_quantiles_fall_in_the_right_buckets(tmp_path):
    meters = Meter(tmp_path), Meter(tmp_path)
    for meter, seconds in zip(meters, ([12e-6] * 90, [4e-3] * 10), strict=True):
        meter.count("pldc_decisions", "units", "ok", "pldc", by=len(seconds))
        meter.observe("prescribe", "units", seconds)
        meter.publish({})
    traffic = traffic_by_policy(meters[0].totals())["units"]
    assert traffic.sources == {"pldc": 100}
    assert 10 < traffic.p50_us < 15
    assert 3000 < traffic.p99_us < 5000
