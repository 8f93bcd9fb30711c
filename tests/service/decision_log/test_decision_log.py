"""From a worker through the spool to the database."""

import resource
import shutil
import time
from itertools import islice

import pytest

from pldc import RegistryError
from pldc.registry.bundles import BundleRegistry
from pldc.registry.replicas import Replica
from pldc_service.decision_log import writer
from pldc_service.decision_log.ids import decision_ids
from pldc_service.decision_log.progress import Progress
from pldc_service.decision_log.records import Entry, record_of
from pldc_service.decision_log.shipper import Shipper
from pldc_service.decision_log.spool import Spool
from pldc_service.decision_log.writer import SpoolWriter
from pldc_service.metrics.meter import Meter
from pldc_service.operators.traffic import policy_traffic
from pldc_service.settings import Settings
from tests.support.service import eventually


def entry(decision_id, age_days=0, answer=b"{}"):
    moment = time.time() - age_days * 86_400
    return Entry(decision_id, moment, "units", 1, None, None, "ok", "pldc", 1.0, {"A": 1.0}, answer)


class Log:
    def __init__(self, url, folder):
        self.registry = BundleRegistry(url)
        self.spool, self.meter = Spool(folder / "spool"), Meter(folder)
        self.writer = SpoolWriter(self.spool, self.meter)

    def write(self, *ids, **fields):
        for each in ids:
            self.writer.add(entry(each, **fields))
            self.writer.write()

    def segment(self, *ids, **fields):
        self.write(*ids, **fields)
        self.writer.seal()

    def shipper(self, **settings):
        ledger = self.spool.folder.with_name("dropped")
        progress = Progress(self.registry.replicas, Replica("r", "here"), self.spool, self.meter, ledger)
        shipper = Shipper(self.registry, self.spool, self.meter, progress, Settings(**settings))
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


def test_a_damaged_record_is_counted_and_costs_only_itself(log):
    log.segment("a", "spoilt", "c", "overlong", "e")
    path = log.spool.segments()[0].path
    data, size = bytearray(path.read_bytes()), len(record_of(entry("a")))
    data[data.index(b"spoilt")] ^= 1
    # The first byte of its length.
    data[2 * size + len(record_of(entry("spoilt"))) + 4] = 0x7F
    path.write_bytes(data)
    log.shipper().stop()
    assert (log.logged(), log.dropped("damaged")) == (["a", "c", "e"], 2)


def test_an_abandoned_file_is_sent_up_to_its_torn_record_and_a_living_workers_is_left(log):
    log.write("living")
    torn = record_of(entry("torn"))
    cuts = (2, 4, 12, len(torn) - 1)
    for cut in cuts:
        (log.spool.folder / f"1-{cut}.open").write_bytes(record_of(entry(f"before {cut:02}")) + torn[:cut])
    log.shipper().stop()
    assert (log.logged(), log.dropped("damaged")) == ([f"before {cut:02}" for cut in cuts], len(cuts))
    log.segment("living on")
    log.shipper().stop()
    assert log.logged()[len(cuts) :] == ["living", "living on"]


def test_a_record_may_be_longer_than_a_segment(log):
    answer = b'"%b"' % (b"x" * 5_000_000)
    log.write("long", answer=answer)
    log.segment("short")
    assert len(log.spool.segments()) == 2
    log.shipper().stop()
    assert [decision.answer for decision in log.registry.decisions.read("units")] == [answer, b"{}"]


def test_a_write_that_a_full_disk_cuts_short_is_made_again(log):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    log.write("a", answer=b" " * 2**21)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**21 + 150, limits[1]))
    try:
        log.write("b", "c", "d")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert log.writer.fault
    log.writer.seal()
    log.shipper().stop()
    assert (log.logged(), log.dropped("damaged"), log.writer.fault) == (list("abcd"), 0, None)


def test_a_full_spool_drops_its_oldest_and_counts_them(log):
    for ids in ("ab", "c", "d"):
        log.segment(*ids)
    log.shipper(max_spool_bytes=2 * 4096).stop()
    assert (log.logged(), log.dropped("spool_full")) == (["c", "d"], 2)


def test_a_drop_is_reported_once_even_by_a_later_start(log, monkeypatch):
    def fail(*_, **__):
        raise RegistryError("away")

    log.segment("a", "b")
    with monkeypatch.context() as outage:
        outage.setattr(log.registry.replicas, "report", fail)
        log.shipper(max_spool_bytes=1).stop()
    assert log.registry.replicas.alarms() == ([], [])
    for start in "12":
        log.meter = Meter(log.spool.folder.with_name(start))
        log.shipper().stop()
    assert [gap.decisions for gap in log.registry.replicas.alarms()[1]] == [2]


def test_what_neither_disk_nor_memory_can_hold_is_counted(log, monkeypatch):
    monkeypatch.setattr(writer, "_MAX_WAITING_BYTES", 10)
    log.spool.folder.touch()
    log.segment("a")
    log.segment("b", "c")
    assert log.dropped("disk") == 2
    log.writer.close()
    assert log.dropped("disk") == 3


def test_decisions_whose_open_file_is_deleted_are_counted(log):
    log.write("a", "b")
    shutil.rmtree(log.spool.folder)
    log.writer.seal()
    assert log.dropped("disk") == 2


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
    traffic = policy_traffic(meters[0].totals(), "units", None)
    assert traffic.sources == {"pldc": 100}
    assert 10 < traffic.p50_us < 15
    assert 3000 < traffic.p99_us < 5000
