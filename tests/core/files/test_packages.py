"""The files of Stata, SPSS and SAS, written by pandas and pyreadstat."""

import gzip
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pandas_stb as stb
from support import TOWNS, close, noted, shared_path


def test_stata_labels():
    cars = stb.read(shared_path("auto.dta"))
    assert cars["foreign"].value_counts().to_dict() == {0: 52, 1: 22}
    assert cars.attrs["value_labels"] == {"foreign": {0: "Domestic", 1: "Foreign"}}
    assert "Domestic" in repr(
        cars.query("mpg > 0").stb.oneway("mpg", "foreign", tabulate=True)
    )


def test_stata_extended_missing_values(tmp_path):
    frame = pd.DataFrame({"x": [1, "a", "b", np.nan]}, dtype=object)
    labels = {"x": {1: "Yes", "a": "Refused"}}
    pyreadstat.write_dta(
        frame,
        tmp_path / "a.dta",
        missing_user_values={"x": ["a", "b"]},
        variable_value_labels=labels,
    )
    plain, extended = (
        stb.read(tmp_path / "a.dta"),
        stb.read(tmp_path / "a.dta", extended=True),
    )
    assert plain["x"].isna().to_list() == [False, True, True, True]
    assert plain.attrs["value_labels"] == {"x": {1: "Yes"}}
    assert extended["x_missing"].dropna().to_list() == [".a", ".b", "."]
    assert extended.attrs["value_labels"]["x_missing"] == {".a": "Refused"}


def test_spss_and_sas(tmp_path):
    frame = TOWNS[["id", "x", "n"]].astype({"n": float})
    pyreadstat.write_sav(
        frame,
        tmp_path / "a.sav",
        column_labels={"x": "Dose"},
        variable_value_labels={"n": {3: "Three"}},
    )
    pyreadstat.write_xport(frame, tmp_path / "a.xpt", column_labels={"x": "Dose"})
    for name in ("a.xpt", "a.sav"):
        found = stb.read(tmp_path / name)
        pd.testing.assert_frame_equal(found, frame, check_dtype=False)
        assert found.attrs["variable_labels"] == {"x": "Dose"}
    assert found.attrs["value_labels"] == {"n": {3: "Three"}}


@pytest.mark.parametrize("version", [114, 117])
@pytest.mark.parametrize(("written", "told"), [("utf-8", None), ("cp1250", "cp1250")])
def test_the_text_of_old_stata_files(tmp_path, version, written, told):
    raw = "Plzeň".encode(written).decode("latin-1")
    pd.DataFrame({"g": [raw], "n": [1]}).to_stata(
        tmp_path / "a.dta",
        version=version,
        write_index=False,
        variable_labels={"g": raw},
        value_labels={"n": {1: "Q" * len(raw)}},
    )
    content = (
        (tmp_path / "a.dta")
        .read_bytes()
        .replace(b"Q" * len(raw), raw.encode("latin-1"))
    )
    (tmp_path / "a.dta.gz").write_bytes(gzip.compress(content))
    frame = stb.read(tmp_path / "a.dta.gz", encoding=told)
    assert frame["g"][0] == frame.attrs["variable_labels"]["g"] == "Plzeň"
    assert frame.attrs["value_labels"] == {"n": {1: "Plzeň"}}


@pytest.mark.parametrize("unit", "cdwmqhy")
def test_dates_have_statas_numbers(tmp_path, unit):
    numbers = np.array([-53.0, -1, 0, 51, 52, 700]) + (2000 if unit == "y" else 0)
    frame = pd.DataFrame({"t": numbers, "y": [1.0, 3, 2, 5, 4, 9]})
    pyreadstat.write_dta(frame, tmp_path / "a.dta", variable_format={"t": f"%t{unit}"})
    found = stb.read(tmp_path / "a.dta")
    if found["t"].dtype == object:
        found["t"] = found["t"].astype("M8[s]")
    fit = found.stb.regress("y", "t")
    close(fit.params, np.polyfit(numbers, frame["y"], 1))
    assert found.stb(f"regress y if t > {numbers[2]}").params["_cons"] == 6
    assert noted(fit, "as in Stata") == (unit != "y")
    bare = pd.DataFrame({"t": found["t"].to_numpy()})[2:3]  # without the format
    close(fit.predict(bare), fit.predict()[2:3])


def test_durations_and_dates_of_spss(tmp_path):
    day = (date(1960, 1, 3) - date(1582, 10, 14)).total_seconds()
    frame = pd.DataFrame({"t": [90_000.0, 60, np.nan], "d": day + np.arange(3) * 86400})
    formats = {"t": "TIME8", "d": "DATE11"}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_format=formats)
    found = stb.read(tmp_path / "a.sav")
    assert found["t"][:2].to_list() == [pd.Timedelta(hours=25), pd.Timedelta(minutes=1)]
    close(found.assign(y=[2, 3, 4]).stb.regress("y", "d").params, [1, 0], atol=1e-12)


def test_the_missing_codes_of_spss(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"x": [1, 99, -9, np.nan]}),
        tmp_path / "a.sav",
        missing_ranges={"x": [-9, 99]},
        variable_value_labels={"x": {99: "Refused"}},
    )
    found = stb.read(tmp_path / "a.sav", extended=True)
    assert found["x_missing"][1:].to_list() == [".b", ".a", "."]
    assert found.attrs["value_labels"]["x_missing"] == {".b": "Refused"}
    stb.read(tmp_path / "a.sav")[::-1].stb.save(tmp_path / "b.sav")
    again, about = pyreadstat.read_sav(tmp_path / "b.sav", user_missing=True)
    close(again["x"], [np.nan, -9, 99, 1])
    assert [own["lo"] for own in about.missing_ranges["x"]] == [-9, 99]
