import numpy as np
import pytest

import pldc
from pldc_trainer import Study
from pldc_trainer.study.sampling import sample_inputs
from pldc_trainer.study.study import parse_override

PLAIN = 'name = "s"\nmodel = "m"\n\n[parameters]\n"p[1]" = [10, 20]\nq = [0, 100]\n'


def load(tmp_path, text, *overrides, encoding="utf-8"):
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    return Study.load(tmp_path / "s.toml", dict(map(parse_override, overrides)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_on_windows_reads_the_same(tmp_path, encoding):
    saved = load(tmp_path, ("# Süd\n" + PLAIN).replace("\n", "\r\n"), encoding=encoding)
    assert saved == load(tmp_path, PLAIN)


@pytest.mark.parametrize(
    "setting", ["sequential.max_rounds=5", "solver.method=mean-value", "training.fit=dual"]
)
def test_a_study_reads_back_as_a_version_stores_it(tmp_path, setting):
    study = load(tmp_path, PLAIN, setting)
    assert Study.from_dict(study.model_dump(exclude_none=True)).model_dump() == study.model_dump()


def test_overrides_set_and_remove_keys(tmp_path):
    text = PLAIN + "[solver]\nscenarios = 5\n"
    study = load(
        tmp_path,
        text,
        "solver.method=sd",
        "training.close=false",
        'parameters."p[1]"=[1,2]',
        "solver.scenarios=",
    )
    assert (study.solver.method, study.solver.scenarios, study.training.close) == ("sd", None, False)
    assert study.parameters["p[1]"].range == [1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("name", "nmae"), 'unknown key `nmae`. Did you mean "name"'),
        (PLAIN + "[sampling]\nsiez = 3", 'unknown key `sampling.siez`. Did you mean "size"'),
        (PLAIN + "[training]\nseed = 3", r"It belongs under \[sampling\]"),
        (PLAIN + '[solver]\nmethod = "lshaped"', 'Did you mean "l-shaped"'),
        (PLAIN + "[sampling]\nsize = true", "`sampling.size` is True"),
        (PLAIN + '[sampling]\nmethod = "history"', "needs `file`"),
        (PLAIN + 'hard = ["A*"]', "`parameters.hard.range`"),
        (PLAIN + "r = [5, 1]", "the low end 5 is above the high end 1"),
        (PLAIN + "r = [1, nan]", "finite"),
        (PLAIN + "r = [1,5, 2,5]", "at most 2 items"),
        (PLAIN + "r = 5", "expected a range"),
        (PLAIN + "r = {}", "needs a range"),
        (PLAIN + "r = {range = [1, 2], rows = {A = 1}}", "`base` is missing"),
        (PLAIN + "r[2] = [1, 2]", "line 7.*in quotes"),
        (PLAIN.replace('"m"', '"C:\\models\\m"'), "forward slashes"),
        (PLAIN.replace('"s"', '"a b"'), "letters, digits"),
        ('name = "s"', "`parameters` is missing"),
    ],
)
def test_a_wrong_study_says_what_is_wrong(tmp_path, text, message):
    with pytest.raises(pldc.StudyError, match=message):
        load(tmp_path, text)


def test_a_latin_hypercube_has_one_point_in_each_stratum(tmp_path):
    inputs = sample_inputs(load(tmp_path, PLAIN, "sampling.size=50"))
    strata = ((inputs.training - [10, 0]) / [10, 100] * 50).astype(int)
    assert np.sort(strata, axis=0).T.tolist() == [list(range(50))] * 2
    assert len(inputs.validation) == 160


def test_a_time_series_follows_the_trend_with_two_percent_noise(tmp_path):
    inputs = sample_inputs(load(tmp_path, PLAIN, "sampling.method=time-series"))
    unit = (np.vstack([inputs.training, inputs.validation]) - [10, 0]) / [10, 100]
    assert (unit.min(), unit.max()) == (0, 1)
    assert np.std(unit[:, 0] - unit[:, 1]) == pytest.approx(0.02 * 2**0.5, rel=0.1)
    assert np.ptp(inputs.validation[:, 1]) > 90


def test_training_never_repeats_a_validation_input_at_the_corners_of_a_series(tmp_path):
    inputs = sample_inputs(load(tmp_path, PLAIN, "sampling.method=time-series", "sampling.validation=640"))
    assert [10, 0] in inputs.validation.tolist()
    seen = np.vstack([inputs.training, inputs.fresh.take(5000)])
    assert len(seen) == 5640
    assert not set(map(tuple, seen)) & set(map(tuple, inputs.validation))


def test_a_series_of_fixed_length_validates_every_size_on_the_same_inputs(tmp_path):
    series = ["sampling.method=time-series", "sampling.steps=300", "sampling.validation=60"]
    small, large = (sample_inputs(load(tmp_path, PLAIN, *series, f"sampling.size={n}")) for n in (80, 240))
    assert (small.validation == large.validation).all()
    assert (small.training == large.training[:80]).all()
    with pytest.raises(pldc.StudyError, match="`steps` is 300, but `size` and `validation` need 301"):
        load(tmp_path, PLAIN, *series, "sampling.size=241")


def test_the_seed_decides_the_draws(tmp_path):
    draws = [
        sample_inputs(load(tmp_path, PLAIN, "sampling.method=uniform", f"sampling.seed={s}"))
        for s in (1, 1, 2)
    ]
    assert (draws[0].training == draws[1].training).all()
    assert (draws[0].training != draws[2].training).all()


def test_what_is_left_out_of_a_history_is_noted(tmp_path):
    rows = "".join(f"{hour},{10 + hour},{hour}\n" for hour in range(1, 7))
    (tmp_path / "past.csv").write_text(f"hour,p[1],q\n{rows}7,,\nTotal,81,21\n")
    inputs = sample_inputs(load(tmp_path, PLAIN + '[sampling]\nmethod = "history"\nfile = "past.csv"'))
    assert len(inputs.history) == 6
    assert [note.split(" is left out")[0] for note in inputs.notes] == ["past.csv: row 9", "past.csv: row 8"]
