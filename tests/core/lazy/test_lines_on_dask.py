"""Command lines and sessions whose data are a Dask frame."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pandas_stb as stb
from on_partitions import assert_as_in_memory, counting_passes, partitioned

RANDOM = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "x": RANDOM.normal(size=12),
        "y": RANDOM.normal(size=12),
        "sex": [1, 2, 2] * 4,
        "code": ["a1", "b22", "c"] * 4,
    }
).stb.label("sex", "Sex", values={1: "Male", 2: "Female"})


@pytest.fixture(autouse=True)
def _in_one_thread():
    with dask.config.set(scheduler="sync"):
        yield


def session():
    return stb.Session(partitioned(FRAME, 5))


@pytest.mark.parametrize(
    "lines",
    [
        "summarize x \n scalar two = 2 \n generate z = two * (x - r(mean))",
        'generate n = regexs(1) if regexm(co, "([0-9]+)") \n destring n, replace',
        'generate hit = regexm(code, "([a-z])") \n generate letter = regexs(1)',
        'generate male = "Male":sex == 1 if x > 0',
        'replace sex = sex - 1 \n label define sex 0 "Male" 1 "Female", replace',
        "replace sex = sex - 1 \n rename sex gender \n generate z = gender",
        "foreach v of varlist x y { \n generate `v'2 = `v'^2 \n }",
        "preserve \n drop if x > 0 \n restore \n keep if y > 0",
        "tempfile f \n save `f' \n drop x \n use x sex using `f', clear",
        "tempfile f \n save `f' \n use if x > 0 using `f', clear",
        'local t : variable label sex \n label variable x "`t\'"',
        "generate n = `=_N' + `=c(k)'",
    ],
)
def test_a_script_gives_what_it_gives_in_memory(lines):
    assert_as_in_memory(
        lambda df: stb.Session(df).run(lines).data, FRAME, 5, 5, same_index=False
    )


def test_the_log_names_the_columns():
    log = str(
        session().run("generate z = x \n rename z w \n drop w y \n keep if x > 0")
    )
    assert "Added 'z'." in log
    assert "Renamed 'z' to 'w'." in log
    assert "Dropped 'y', 'w'." in log


def test_bysort_says_that_it_does_not_sort():
    transcript = session().run("bysort sex: generate z = x")
    assert "its rows keep their order" in str(transcript)
    assert transcript.data.compute()["sex"].equals(FRAME["sex"])
    with pytest.warns(stb.StbWarning, match="not put in the order of 'y'"):
        session().run("bysort sex (y): generate z = x")


def test_predict_adds_a_lazy_column_and_margins_know_the_data_unchanged():
    lines = "regress y x \n predict double fitted if sex == 2 \n margins"
    data = session().run(lines).data
    assert isinstance(data, dd.DataFrame)
    expected = sm.OLS(FRAME["y"], sm.add_constant(FRAME["x"])).fit().fittedvalues
    computed = data.compute()
    np.testing.assert_allclose(computed["fitted"], expected.where(FRAME["sex"] == 2))
    assert computed.attrs["variable_labels"]["fitted"] == "Linear prediction"


@pytest.mark.parametrize(
    "change", ["replace x = 0", "drop if y > 0", "rename (x y) (y x)"]
)
def test_margins_warn_if_the_fits_rows_have_changed(change):
    with pytest.warns(stb.StbWarning, match="may have changed since the fit"):
        session().run(f"regress y x \n {change} \n margins")


def test_a_script_saves_a_folder(tmp_path):
    session().run(f'encode code, generate(k) \n save "{tmp_path}/out.parquet"')
    saved = stb.read(tmp_path / "out.parquet")
    assert saved["k"].to_list() == [1, 2, 3] * 4
    assert saved.attrs["value_labels"]["k"] == {1: "a1", 2: "b22", 3: "c"}


@pytest.mark.parametrize(
    ("lines", "message"),
    {
        "display x[2]": "takes a column's value in one row",
        "set obs 20": "set obs needs the rows in memory",
        "input z \n 1 \n end": "input needs the rows in memory",
        "regress y x \n generate z = e(sample)": r"e\(sample\) cannot be used on",
    }.items(),
)
def test_what_needs_the_rows_is_refused(lines, message):
    with pytest.raises(stb.StbError, match=message):
        session().run(lines)


@pytest.mark.parametrize(
    ("keep", "title"),
    [
        ("preserve", "preserved Dask frame"),
        ("tempfile t \n save `t'", "temporary file"),
    ],
)
@pytest.mark.parametrize(
    ("name", "read", "write"),
    [
        ("src.parquet", dd.read_parquet, "save"),
        ("src.csv", lambda _: dd.read_csv("*.csv"), "export delimited using"),
        (
            "src.csv",
            lambda name: dd.from_delayed(dd.read_csv(name).to_delayed()),
            "outsheet using",
        ),
    ],
)
def test_a_file_that_is_yet_to_be_read_is_not_replaced(
    tmp_path, monkeypatch, keep, title, name, read, write
):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"x": [1.5, 2.5]}).stb.save(name)
    content = (tmp_path / name).read_bytes()
    other = f"{write} other_{name}, replace"
    lines = (
        f"{keep} \n collapse (mean) x \n {other} \n {other} \n {write} {name}, replace"
    )
    with pytest.raises(stb.StbError, match=f"{title} is read from {name}"):
        stb.Session(read(name)).run(lines)
    assert (tmp_path / name).read_bytes() == content


def test_a_file_that_no_frame_reads_any_more_is_replaced(tmp_path):
    path = tmp_path / "src.parquet"
    FRAME.to_parquet(path)
    stb.Session(dd.read_parquet(path)).run(f'collapse x \n save "{path}", replace')
    assert len(pd.read_parquet(path)) == 1


@pytest.mark.parametrize("command", ["export delimited", "export excel", "outsheet"])
def test_export_is_refused(tmp_path, command):
    with pytest.raises(
        stb.StbError, match=f"{command}: a Dask frame can be saved only"
    ):
        session().run(f'{command} using "{tmp_path}/out"')


@pytest.mark.parametrize(
    "lines",
    [
        "preserve \n keep x sex \n rename sex s \n save `f' \n restore \n"
        "merge 1:1 x using `f' \n collapse (sum) s y, by(sex)",
        "save `f' \n collapse (mean) m = x, by(sex) \n merge 1:m sex using `f'",
        "save `f' \n collapse (mean) x \n append using `f'",
    ],
)
def test_a_lazy_temporary_file_is_merged_and_appended(lines):
    script = f"tempfile f \n {lines}"
    assert_as_in_memory(lambda df: stb.Session(df).run(script).data, FRAME, 5, 5)


def test_a_temporary_file_appended_to_a_dask_frame_stays_lazy():
    with counting_passes() as passes:
        session().run("tempfile f \n keep x \n save `f' \n append using `f'")
    assert not passes


@pytest.mark.parametrize(
    "lines",
    [
        "tabulate sex, generate(t)",
        'label variable x "X" \n tabulate sex, generate(t) \n generate z = t1',
        "generate a = x > 0 \n generate b = y > 0 \n venndiag a b, generate(region)",
    ],
)
def test_generated_columns_get_their_labels(lines):
    assert_as_in_memory(lambda df: stb.Session(df).run(lines).data, FRAME, 5)


@pytest.mark.parametrize(
    "lines",
    [
        "predict double p",
        'predict double p if code != "c"',
        "predict double p if x > 0, residuals",
    ],
)
def test_predict_leaves_out_the_levels_that_the_fit_has_not_seen(lines):
    script = f"encode code, generate(g) \n regress y x i.g if g < 3 \n {lines}"
    assert_as_in_memory(lambda df: stb.Session(df).run(script).data, FRAME, 5, 5)


@pytest.mark.parametrize(
    ("line", "levels", "size"),
    [
        ("levelsof z", "1 2", 8),
        ("levelsof z, missing", "1 2 . .a", 12),
        ("levelsof code if sex == 2, clean", "b22 c", 8),
        ("levelsof z if x > 99", "", 0),
    ],
)
def test_levelsof_lists_the_values_of_all_partitions(line, levels, size):
    frame = FRAME.assign(z=[2, 2, 9, 9, np.nan, 9, 1, 1, 1, 2, 2, 2])
    lazy = stb.Session(partitioned(frame, 5, 5))
    log = lazy.run(
        f'replace z = .a if z == 9 \n {line} \n display "<`r(levels)\'>" r(N)'
    )
    assert f"<{levels}>{size}" in str(log)


def test_columns_generated_under_by_are_refused():
    with pytest.raises(stb.StbError, match="tabulate cannot add columns under by"):
        session().run("bysort code: tabulate sex, generate(t)")


def test_a_condition_marks_the_subpopulation():
    lines = "svyset code \n svy, subpop(if sex == 2): mean x \n generate m = _b[x]"
    data = assert_as_in_memory(lambda df: stb.Session(df).run(lines).data, FRAME, 5)
    assert data["m"][0] == pytest.approx(FRAME["x"][FRAME["sex"] == 2].mean())


@pytest.mark.parametrize(
    "lengthen",
    [
        lambda df: df.stb.append(FRAME),
        lambda df: df.stb.merge(pd.DataFrame({"x": [FRAME["x"][0], 9], "w": 1}), "x"),
    ],
)
def test_columns_stay_with_their_rows_where_the_index_repeats(lengthen):
    lazy, frame = lengthen(partitioned(FRAME, 5)), lengthen(FRAME)
    expected = frame.stb.regress("y", "x").predict(frame).to_numpy()
    fitted = lazy.stb.regress("y", "x").predict(lazy)
    np.testing.assert_allclose(lazy.assign(p=fitted).compute()["p"], expected)
    branch = lazy.stb.keep("x").stb.generate("z", "2 * x")
    doubled = lazy.assign(z=branch["z"]).compute()["z"]
    np.testing.assert_allclose(doubled, 2 * frame["x"])
    line = "summarize y if x > 0"
    assert lazy.stb(line).stored == pytest.approx(frame.stb(line).stored)
