import gzip

import pytest

from pldc.errors import ModelError
from pldc.tables import text
from pldc_trainer.formats.reading import read_model
from tests.support.reading import CORE, STOCH, TIME, write_triple


@pytest.mark.parametrize(
    "suffixes", [("cor", "tim", "sto"), ("CORE", "Time", "STOCH"), ("mps", "tim", "sto")]
)
def test_a_folder_a_stem_or_any_file_names_the_model(tmp_path, suffixes):
    files = [tmp_path / f"shop.v1.{suffix}" for suffix in suffixes]
    for file, body in zip(files, (CORE, TIME, STOCH), strict=True):
        file.write_text(body)
    (tmp_path / "._shop.v1.cor").write_bytes(b"\0")
    for path in (tmp_path, tmp_path / "shop.v1", *files):
        assert read_model(str(path)).distribution.count == 2


def test_one_core_may_serve_several_stoch_files(tmp_path):
    write_triple(tmp_path)
    (tmp_path / "sure.sto").write_text("STOCH\nINDEP DISCRETE\n RHS DEMAND 4 1\nENDATA")
    problem = read_model(tmp_path / "sure.sto")
    assert problem.distribution.count == 1
    assert "stems differ" in problem.warnings[0]
    assert read_model(tmp_path / "shop").distribution.count == 2
    with pytest.raises(ModelError, match="2 stoch files"):
        read_model(tmp_path)


def test_a_triple_with_a_file_missing_is_not_taken_for_a_plain_lp(tmp_path):
    (write_triple(tmp_path) / "shop.sto").unlink()
    with pytest.raises(ModelError, match=r"the stoch file \(.sto\) is missing"):
        read_model(tmp_path / "shop.cor")
    (tmp_path / "shop.tim").unlink()
    assert "no time and stoch files" in read_model(tmp_path).warnings[0]


def test_a_misspelt_path_gets_a_suggestion(tmp_path):
    write_triple(tmp_path / "shop")
    with pytest.raises(ModelError, match='Did you mean "shop"'):
        read_model(tmp_path / "shpo")


def test_a_gzipped_file_is_read_up_to_the_size_limit(tmp_path, monkeypatch):
    path, packed = tmp_path / "shop.mps.gz", gzip.compress(CORE.encode())
    path.write_bytes(packed)
    assert read_model(path).core.columns == ("X", "Y")
    monkeypatch.setattr(text, "MAX_FILE_BYTES", len(CORE) - 1)
    with pytest.raises(ModelError, match="larger than the limit"):
        read_model(path)
    path.write_bytes(packed[:-20])
    with pytest.raises(ModelError, match="damaged"):
        read_model(path)
