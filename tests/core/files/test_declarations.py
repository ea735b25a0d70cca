"""What SPSS declares of its data is saved again, or its loss is told."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pandas_stb as stb
from references.files import session_in

RANGES = {"unused": [99], "wide": [{"lo": 90, "hi": 99}, -1], "word": ["DK"]}


@pytest.fixture
def survey(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame(
            {"unused": [1.0, 2, 3], "wide": [95.0, -1, 3], "word": ["ab"] * 3}
        ),
        tmp_path / "a.sav",
        missing_ranges=RANGES,
        variable_measure={"unused": "ordinal", "wide": "scale"},
        variable_display_width={"wide": 20},
        note="First wave",
    )
    return stb.read(tmp_path / "a.sav")


def stored(path):
    return pyreadstat.read_sav(path, user_missing=True)


@pytest.mark.parametrize(
    "part", ["missing_ranges", "variable_measure", "variable_display_width", "notes"]
)
@pytest.mark.parametrize("via", ["sav", "feather", "dta"])
def test_declarations_are_kept(survey, tmp_path, part, via):
    survey.fillna(0).stb.save(tmp_path / f"b.{via}")
    stb.read(tmp_path / f"b.{via}").stb.save(tmp_path / "c.sav")
    before, after = (stored(tmp_path / name)[1] for name in ("a.sav", "c.sav"))
    assert getattr(after, part) == getattr(before, part)


def test_codes_and_declarations_follow_a_renamed_column(survey, tmp_path):
    survey.stb.rename({"wide": "w"}).stb.save(tmp_path / "b.sav")
    frame, about = stored(tmp_path / "b.sav")
    assert frame["w"].to_list() == [95, -1, 3]
    assert about.missing_ranges["w"] == [{"lo": 90, "hi": 99}, {"lo": -1, "hi": -1}]


def test_a_new_value_never_becomes_missing(survey, tmp_path):
    with pytest.warns(stb.StbWarning, match="missing codes of 'unused' are lost"):
        survey.assign(unused=[1, 2, 99]).stb.save(tmp_path / "b.sav")
    assert stb.read(tmp_path / "b.sav")["unused"].to_list() == [1, 2, 99]


def test_missing_text_is_told(survey, tmp_path):
    with pytest.warns(stb.StbWarning, match="text of 'word' became empty"):
        survey.assign(word=["ab", None, "ab"]).stb.save(tmp_path / "b.sav")


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_bare_formats_tell_of_the_lost_codes(survey, tmp_path, kind):
    with pytest.warns(stb.StbWarning, match="missing codes of 'unused'"):
        survey.stb.save(tmp_path / f"b.{kind}")


def test_letters_get_their_codes_back_after_a_dta(survey, tmp_path):
    survey.stb.save(tmp_path / "b.dta")
    stb.read(tmp_path / "b.dta").stb.save(tmp_path / "c.sav")
    assert stored(tmp_path / "c.sav")[0]["wide"].to_list() == [95, -1, 3]


@pytest.mark.parametrize("edited", [b'{".a": 9 ', b'{".A": 9}', b'[".a", 9]'])
def test_a_characteristic_that_was_spoilt_is_ignored(tmp_path, edited):
    frame, path = pd.DataFrame({"x": [1.0]}), tmp_path / "a.dta"
    frame.attrs = {"missing_codes": {"x": {".a": 9}}}
    frame.stb.save(path)
    path.write_bytes(path.read_bytes().replace(b'{".a": 9}', edited))
    assert not stb.read(path).attrs.get("missing_codes")


@pytest.mark.parametrize(
    ("kind", "attrs", "note"),
    [
        ("csv", {"measures": {"x": "scale"}}, "measurement levels of 'x'"),
        ("dta", {"response_sets": {"media": {}}}, "response sets 'media'"),
    ],
)
def test_what_no_command_uses_is_only_noted(tmp_path, kind, attrs, note):
    frame = pd.DataFrame({"x": [1.0]})
    frame.attrs = attrs
    assert note in str(session_in(tmp_path, frame).run(f"save a.{kind}"))


def test_codes_without_a_declaration_are_declared_as_a_range(tmp_path):
    frame = pd.DataFrame({"x": [1.0]})
    frame.attrs = {"missing_codes": {"x": {".a": 6, ".b": 7, ".c": 8, ".d": 9}}}
    frame.stb.save(tmp_path / "a.sav")
    assert stored(tmp_path / "a.sav")[1].missing_ranges == {"x": [{"lo": 6, "hi": 9}]}


def test_a_long_note_is_wrapped(tmp_path):
    frame = pd.DataFrame({"x": [1.0]})
    frame.attrs = {"notes": ["é" * 30 + " " + "b" * 90]}
    with pytest.warns(stb.StbWarning, match="split into lines of 80 bytes"):
        frame.stb.save(tmp_path / "a.sav")
    assert stored(tmp_path / "a.sav")[1].notes == ["é" * 30, "b" * 80, "b" * 10]


@pytest.mark.parametrize(
    ("value", "given", "written"),
    [
        (pd.Timedelta(hours=1), "TIME8.", "TIME8"),
        (pd.Timedelta(hours=1), "TIME11.2", "TIME11.2"),
        (pd.Timestamp("2020-01-01"), "DATE9.", "DATE9"),
        (pd.Timestamp("2020-01-01"), "QYR8", "QYR8"),
        (0.5, "%40.16f", "F40.16"),
    ],
)
def test_formats_that_spss_has(tmp_path, value, given, written):
    frame = pd.DataFrame({"x": [value]})
    frame.attrs = {"formats": {"x": given}}
    frame.stb.save(tmp_path / "a.sav")
    assert stored(tmp_path / "a.sav")[1].original_variable_types["x"] == written


@pytest.mark.parametrize(
    ("value", "given"),
    [
        (pd.Timedelta(hours=1), "TIME."),
        (pd.Timedelta(hours=1), "DATE9"),
        (pd.Timestamp("2020-01-01"), "DATE7."),
        *((0.5, given) for given in ("%41.2f", "%30.17f", "F2.2", "%tg", "DATE9")),
    ],
)
def test_formats_that_spss_lacks(tmp_path, value, given):
    frame = pd.DataFrame({"x": [value]})
    frame.attrs = {"formats": {"x": given}}
    with pytest.warns(stb.StbWarning, match="display formats"):
        frame.stb.save(tmp_path / "a.sav")


def test_the_missing_codes_of_a_date(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"d": [86_400.0, 0, np.nan]}),
        tmp_path / "a.sav",
        missing_ranges={"d": [0]},
        variable_format={"d": "DATE11"},
    )
    with pytest.warns(stb.StbWarning, match="extended option"):
        stb.read(tmp_path / "a.sav")
    stb.read(tmp_path / "a.sav", extended=True).stb.save(tmp_path / "b.sav")
    again = pyreadstat.read_sav(
        tmp_path / "b.sav", user_missing=True, disable_datetime_conversion=True
    )[0]
    assert again["d"].fillna(-1).to_list() == [86_400, 0, -1]
