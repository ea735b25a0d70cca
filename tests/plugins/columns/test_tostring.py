import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike
from references.frames import SEEDS, assert_refused, listed, random_frame, records, said

FRAME = pd.DataFrame({"half": [-0.5, 2, 3], "x": [0, 1, 1.5], "code": [1, 1, 1]})


def log(line):
    return str(stb.Session(FRAME.stb.label("code", values={1: "One"})).run(line))


@pytest.mark.parametrize(
    ("line", "note"),
    {
        "tostring half, replace": "which Stata writes as .5",
        "tostring code, replace": "lost its value labels",
    }.items(),
)
@pytest.mark.filterwarnings("ignore:.*lost its value")
def test_the_log_says_what_differs_from_stata(line, note):
    assert note in log(line)


@pytest.mark.parametrize(
    "line",
    [
        "tostring x, replace",
        "tostring half, replace format(%3.1f)",
        "tostring code, generate(new)",
        "tostring code, replace force",
    ],
)
def test_what_stata_does_alike_draws_no_note(line):
    assert "Note" not in log(line)


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float64"])
def test_a_large_float_gets_no_exponent(dtype):
    ids = pd.Series([1_000_001, -123_456_792, 2_000_000.5, 1.1, None], dtype=dtype)
    texts = stb.tostring(pd.DataFrame({"id": ids}), "id")["id"]
    assert texts.to_list() == ["1000001", "-123456792", "2000000.5", "1.1", "."]


def test_force_accepts_a_format_that_rounds():
    texts = pd.DataFrame({"x": [1.26]}).stb.tostring("x", format="%3.1f", force=True)
    assert texts["x"].to_list() == ["1.3"]


def test_usedisplayformat_takes_the_columns_format():
    texts = FRAME.stb("format x %4.2f\ntostring x, replace usedisplayformat")["x"]
    assert texts.to_list() == ["0.00", "1.00", "1.50"]


def test_replace_cannot_go_with_generate():
    with pytest.raises(stb.StbError, match="Give replace, or a new name"):
        FRAME.stb.tostring("x", generate="s", replace=True)


@pytest.mark.parametrize(
    ("option", "texts"),
    [("", ["1", ".", "10"]), ("format(%03.0f)", ["001", ".", "010"])],
)
def test_whole_numbers_and_a_gap(option, texts):
    frame = pd.DataFrame({"x": [1, np.nan, 10]})
    assert frame.stb(f"tostring x, gen(y) {option}")["y"].to_list() == texts


def test_a_format_that_rounds_is_refused():
    assert_refused(
        FRAME, "tostring x, replace format(%4.0f)", "would round 1 value, in row 3"
    )


def test_abbreviations():
    assert_spelled_alike("tostring g, g|enerate(new) u|sedisplayformat")


@pytest.mark.parametrize("seed", SEEDS)
def test_random_numbers_agree_with_pythons_format(seed):
    frame = random_frame(seed)
    expected = ["." if x is None else f"{x:g}" for x in listed(frame["x"])]
    assert frame.stb.tostring("x")["x"].to_list() == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_destring_leads_back_to_every_digit(seed):
    random = np.random.default_rng(seed)
    frame = (
        random_frame(seed)
        .drop(columns="s")
        .assign(
            wide=random.normal(size=20) * 10.0 ** random.integers(-30, 30, 20),
            id=random.integers(2**53, 2**62, 20),
        )
    )
    assert records(frame.stb.tostring("_all").stb.destring()) == records(frame)


@pytest.mark.parametrize(
    ("values", "options", "texts"),
    [
        ([True, False], {}, ["1", "0"]),
        (pd.to_datetime(["1960-02-01", None]), {}, ["31", "."]),
        (pd.to_datetime(["1960-02-01", None]), {"format": "%td"}, ["01feb1960", "."]),
        ([1.5, -3], {"format": "%9,2f"}, ["1,50", "-3,00"]),
        (np.float32([0.1, 7]), {"format": "%3.1f"}, ["0.1", "7.0"]),
    ],
)
def test_other_types_and_formats(values, options, texts):
    assert (
        pd.DataFrame({"x": values}).stb.tostring("x", **options)["x"].to_list() == texts
    )


def test_a_format_that_changes_the_last_digit_of_an_id_is_refused():
    frame = pd.DataFrame({"id": [5, 123_456_789]})
    assert_refused(
        frame, "tostring id, replace format(%12.7e)", "round 1 value, in row 2"
    )


def test_a_columns_format_is_not_used_unasked():
    texts = FRAME.stb("format x %4.2f\ntostring x, replace")["x"]
    assert texts.to_list() == ["0", "1", "1.5"]


def test_the_text_keeps_only_the_variable_label():
    frame = FRAME.stb.label("code", "Code", values={1: "One"})
    with pytest.warns(stb.StbWarning, match="lost its value labels"):
        texts = frame.stb.tostring("code")
    assert texts.attrs == {"variable_labels": {"code": "Code"}}


@pytest.mark.parametrize(
    ("line", "expected"),
    {
        "tostring n, replace": "Changed 2 values of 'n'.",
        "tostring s, generate(t)": "Added 't'. Note: 's' holds text already.",
    }.items(),
)
def test_what_the_log_says(line, expected):
    assert said(pd.DataFrame({"n": [3, 4], "s": ["a", "b"]}), line) == expected


@pytest.mark.parametrize("display", ["%9.0fc", "%9,0fc", "%9.1fc", "%9.4gc"])
def test_a_format_with_thousands_marks_may_not_round(display):
    with pytest.raises(stb.StbError, match="would round 1 value"):
        pd.DataFrame({"x": [1234.56, 2000]}).stb.tostring("x", format=display)


@pytest.mark.parametrize(
    ("display", "text"), [("%12.2fc", "1,234,567.50"), ("%12,2fc", "1.234.567,50")]
)
def test_thousands_marks_are_not_taken_for_rounding(display, text):
    frame = pd.DataFrame({"x": [1234567.5, np.nan]})
    assert frame.stb.tostring("x", format=display)["x"].to_list() == [text, "."]


@pytest.mark.parametrize(
    ("values", "display", "expected"),
    [
        ([1.5], "F8.2", "1.50"),
        ([2.0], "F3", "2"),
        ([1.5], "DOLLAR8.2", "1.5"),
        (pd.to_datetime(["2020-01-02 03:04"]), "DATETIME20", "02jan2020 03:04:00"),
    ],
)
def test_tostring_takes_a_format_that_came_from_spss(values, display, expected):
    frame = pd.DataFrame({"x": values})
    frame.attrs["formats"] = {"x": display}
    assert frame.stb.tostring("x", usedisplayformat=True)["x"].to_list() == [expected]
