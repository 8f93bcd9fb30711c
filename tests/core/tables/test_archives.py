import gzip
import io
import zipfile
from pathlib import Path

import pytest

from pldc.errors import InputError
from pldc.tables import read_observations, text

TABLE = b"a,b\n1,2\n"


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in members.items():
            file.writestr(name, data)
    return content.getvalue()


@pytest.fixture
def unpacked(tmp_path):
    def unpacked(content, names=("a", "b")):
        (tmp_path / "export").write_bytes(content)
        return read_observations(tmp_path / "export", names)

    return unpacked


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TABLE),
        zipped({"data/": b"", "data/x.CSV": TABLE, "__MACOSX/data/._x.CSV": b"\0", ".DS_Store": b"\0"}),
    ],
    ids=["gzip", "folder"],
)
def test_the_one_table_in_an_archive_is_read(unpacked, content):
    observations = unpacked(content)
    assert (observations.values.tolist(), observations.warnings) == ([[1, 2]], ())


def test_a_workbook_may_be_zipped(unpacked):
    book = (Path(__file__).parents[2] / "cases/tables/formulas.xlsx").read_bytes()
    assert unpacked(zipped({"x.xlsx": book}), ["north_load"]).values.tolist() == [[310], [320], [330]]


def test_documents_beside_the_table_are_said_to_be_left_out(unpacked):
    observations = unpacked(zipped({"README.txt": b"a,b", "terms.pdf": b"", "x.csv": TABLE}))
    assert observations.warnings == ('export: "x.csv" is read. Left out: "README.txt", "terms.pdf".',)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"jan.csv": TABLE, "feb.csv": TABLE}), '2 tables: "jan.csv", "feb.csv"'),
        (zipped({}), "holds no table"),
        (zipped({"x.csv": TABLE})[:-30], "damaged"),
        (zipped({"x.csv": b"a,b\n1,x"}), 'export, file "x.csv", row 2'),
        (zipped({"mimetype": b"", "content.xml": b""}), "OpenDocument"),
    ],
    ids=["two tables", "empty", "cut short", "bad cell", "ods"],
)
def test_another_archive_is_refused(unpacked, content, message):
    with pytest.raises(InputError, match=message):
        unpacked(content)


def test_a_member_may_not_unpack_past_the_limit(unpacked, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 500)
    with pytest.raises(InputError, match='csv" is larger than the limit'):
        unpacked(zipped({"x.csv": TABLE * 100}))
