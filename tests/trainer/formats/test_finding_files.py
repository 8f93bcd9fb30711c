import gzip

import pytest

from pldc.errors import ModelError
from pldc.tables import text
from pldc_trainer.formats.files import locate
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


def write_collection(folder, names):
    """One file for each "name" or "name:title"."""
    for name, _, title in (entry.partition(":") for entry in names.split()):
        body = STOCH if ".sto" in name else TIME if ".tim" in name else CORE
        (folder / name).write_text(body.replace("SHOP", title))


@pytest.mark.parametrize(
    ("given", "core", "time", "others"),
    [
        ("shop-2.sto", "shop.cor", "shop.tim", "shop-4.sto farm.cor farm.tim"),
        ("fxm-2-16.sto", "fxm.cor", "fxm-2.tim", "fxm-3.tim fxm-3-16.sto"),
        ("pltexpA2_6.sto", "pltexpa2.cor", "pltexpa2.tim", "pltexpa3.cor pltexpa3.tim"),
        ("rand10-20.sto", "rand10.cor", "rand10.tim", "rand1.cor rand1.tim"),
        ("env-diss-15.sto", "env-diss.cor", "env.tim", "env.cor"),
        ("chem-base.sto", "chem-base.cor", "chem.tim", "chem.cor chem.sto"),
        ("phone1.sto", "phone.mps", "phone.tim", "fax.mps fax.tim"),
        ("fxmev.sto", "fxm.cor", "fxm.tim", "farm.cor farm.tim"),
        ("randgen.sto:AIRL", "a.cor:airl", "a.tim", "b.cor:other b.tim"),
        ("4node.sto.16", "4node.cor", "4node.tim", "4node.sto.32 4node.cor.base"),
        ("chem.sto.base", "chem.cor.base", "chem.tim", "chem.cor chem.sto"),
        ("shop.sto", "shop.cor", "shop.tim", "shop.mps shop.sto.bak"),
    ],
)
def test_a_stoch_file_finds_its_core_and_time_file_in_a_collection(tmp_path, given, core, time, others):
    write_collection(tmp_path, f"{given} {core} {time} {others}")
    given, core = given.partition(":")[0], core.partition(":")[0]
    files = locate(tmp_path / given)
    assert (files.core.name, files.time.name, files.stoch.name) == (core, time, given)
    assert core in files.warnings[0]


@pytest.mark.parametrize("given", ["shop-2", "shop", "shop.cor", "shop.tim"])
def test_a_core_with_one_stoch_file_of_its_own_finds_it(tmp_path, given):
    write_collection(tmp_path, "shop.cor shop.tim shop-2.sto farm.cor farm.tim farm-2.sto")
    files = locate(tmp_path / given)
    assert [files.core.name, files.time.name, files.stoch.name] == ["shop.cor", "shop.tim", "shop-2.sto"]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("rand12.sto rand1.cor rand1.tim rand2.cor rand2.tim", "the core file .* is missing"),
        ("shop-2.sto shop.cor farm.cor farm.tim", "the time file .* is missing"),
        ("new.sto:same a.cor:same a.tim b.cor:same b.tim", r"2 core files \(a.cor, b.cor\)"),
        ("shop.cor shop.tim shop-2.sto shop-4.sto farm.cor farm.sto", r"2 stoch files \(shop-2.sto, shop-4"),
    ],
)
def test_a_companion_that_is_missing_or_ambiguous_is_not_guessed(tmp_path, names, message):
    write_collection(tmp_path, names)
    with pytest.raises(ModelError, match=message):
        locate(tmp_path / names.split()[0].partition(":")[0])


def test_a_folder_with_the_cores_of_two_models_is_ambiguous(tmp_path):
    write_collection(tmp_path, "farm.cor shop.mps shop.tim shop.sto")
    with pytest.raises(ModelError, match="2 core files"):
        locate(tmp_path)
