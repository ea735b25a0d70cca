"""The letters .a to .z on their way into and out of SPSS, Parquet and Feather."""

import numpy as np
import pandas as pd
import pyarrow.parquet
import pyreadstat
import pytest

import pandas_stb as stb
from pandas_stb.data import meaning_of

ANSWERS = {1: "Yes", -9: "Refused", -8: "Don't know"}


def letters_of(frame):
    """Return for each row of x its letter, or "-"."""
    return "".join(
        "-abcdefghijklmnopqrstuvwxyz"[n] for n in meaning_of(frame, "x").letters
    )


def typed(*cells):
    return stb.Session().run("\n".join(["input x", *map(str, cells), "end"])).data


def span(low, high):
    return {"lo": low, "hi": high}


@pytest.fixture
def wave(tmp_path):
    def wave(values, declared, labels=None):
        pyreadstat.write_sav(
            pd.DataFrame({"x": np.array(values, float)}),
            tmp_path / "wave.sav",
            missing_ranges={"x": declared},
            variable_value_labels={"x": labels} if labels else None,
        )
        return stb.read(tmp_path / "wave.sav")

    return wave


@pytest.fixture
def in_spss(tmp_path):
    """Save a frame. Return x's stored values, its declaration and its labels."""

    def in_spss(frame):
        frame.stb.save(tmp_path / "a.sav")
        stored, about = pyreadstat.read_sav(tmp_path / "a.sav", user_missing=True)
        labels = about.variable_value_labels.get("x")
        return stored["x"].to_list(), about.missing_ranges.get("x"), labels

    return in_spss


@pytest.mark.parametrize(
    ("declared", "values", "letters"),
    [
        ([-9, -8], [1, -8], "-b"),
        ([99, -1, 98], [99, -1], "ca"),
        ([9.5, 9.9], [9.9], "b"),
        ([span(97, 99)], [99, 97], "ca"),
        ([span(90, 99), -1], [91, -1], "ca"),
        ([span(96.5, 98.5)], [98, 97.5], "bc"),
        ([span(101, 126)], [126], "z"),
        ([span(-126, -101)], [-126], "a"),
        ([span(-127, -101)], [-101], "a"),
        ([span(-np.inf, -1)], [-9, -2], "ib"),
        ([span(97, np.inf)], [99, 97], "ca"),
        ([span(-np.inf, -1)], [-28], "b"),
        ([span(-np.inf, -1)], [-28, -2], "zb"),
    ],
)
def test_a_letter_follows_from_the_declaration(wave, declared, values, letters):
    assert letters_of(wave(values, declared)) == letters


def test_a_labelled_code_has_the_first_claim_to_its_letter(wave):
    assert letters_of(wave([-2], [span(-99, -1)], {-28: "Skipped"})) == "z"


def test_codes_that_occur_come_before_others_if_letters_are_short(wave):
    labels = {-code: "Gap" for code in range(1, 27)}
    assert letters_of(wave([-40], [span(-99, -1)], labels)) == "n"


@pytest.mark.parametrize("values", [[1, -8], [1]])
def test_each_declared_code_has_its_letter_and_label(wave, values):
    attrs = wave(values, [-9, -8], ANSWERS).attrs
    assert attrs["missing_codes"] == {"x": {".a": -9, ".b": -8}}
    assert attrs["missing_labels"] == {"x": {".a": "Refused", ".b": "Don't know"}}


@pytest.mark.parametrize("declared", [[-9, -8], [span(-9, -1)], [span(-np.inf, -1)]])
def test_a_letter_is_saved_as_its_code(wave, in_spss, declared):
    values, _, labels = in_spss(wave([1, -8], declared, ANSWERS))
    assert (values, labels) == ([1, -8], ANSWERS)


def test_a_letters_new_label_is_saved_under_its_code(wave, in_spss):
    frame = wave([1, -8], [-9, -8], ANSWERS)
    frame.attrs["missing_labels"]["x"][".b"] = "Unsure"
    assert in_spss(frame)[2] == ANSWERS | {-8: "Unsure"}


def test_a_code_that_is_a_value_now_takes_no_other_letters_code(wave, in_spss):
    frame = wave([1, -9, -8], [-9, -8]).stb("replace x = -9 in 2")
    with pytest.warns(stb.StbWarning, match="missing codes of 'x' are lost"):
        assert in_spss(frame)[:2] == ([1, -9, -8], [span(-8, -8)])


def test_exactly_as_many_codes_as_letters_are_no_loss(wave, in_spss):
    values = [1, *range(70, 96)]
    assert in_spss(wave(values, [span(70, 99)]))[0] == values


def test_a_range_is_not_widened_over_a_labelled_answer(wave, in_spss):
    frame = wave([-9, -8], [-9, -8, -7], {1: "Yes"}).stb("replace x = .z in 2")
    assert in_spss(frame)[1] == [span(-9, -7), span(126, 126)]


@pytest.mark.parametrize("declared", ["DK", 9])
def test_text_is_not_declared_missing_by_a_stale_code(in_spss, declared):
    frame = pd.DataFrame({"x": ["DK"]})
    frame.attrs = {"missing_ranges": {"x": [[declared, declared]]}}
    with pytest.warns(stb.StbWarning, match="missing codes of 'x' are lost"):
        assert in_spss(frame)[:2] == (["DK"], None)


def test_letters_of_stata_become_declared_codes(in_spss):
    frame = typed(4, ".d", ".b").stb.label("x", values={4: "Yes", ".d": "Unsure"})
    labels = {4: "Yes", 104: "Unsure"}
    assert in_spss(frame) == ([4, 104, 102], [span(101, 104)], labels)


@pytest.mark.parametrize(
    ("value", "labels", "code"),
    [(99, {}, 101), (101, {}, 1001), (-5000, {}, 10001), (4, {101: "Top"}, 1001)],
)
def test_a_new_code_is_above_all_others(in_spss, value, labels, code):
    frame = typed(value, ".a")
    frame.attrs = {"value_labels": {"x": labels}}
    assert in_spss(frame)[0] == [value, code]


def test_huge_values_leave_no_room_for_codes(in_spss):
    with pytest.warns(stb.StbWarning, match="kinds of missing value"):
        assert in_spss(typed(2**54, ".a"))[1] is None


@pytest.mark.parametrize(
    ("declared", "widened"),
    [
        ([-9], [span(-9, -9), span(126, 126)]),
        ([-9, -8, -7], [span(-9, -7), span(126, 126)]),
        ([-1, 98, 99], [span(98, 126), span(-1, -1)]),
    ],
)
def test_a_new_letter_joins_those_of_spss(wave, in_spss, declared, widened):
    frame = wave([1, declared[0], 2], declared).stb("replace x = .z in 3")
    assert in_spss(frame)[:2] == ([1, declared[0], 126], widened)


def test_a_new_letter_that_spss_cannot_declare_is_told(wave, in_spss):
    frame = wave([1, -9, 2, 7], [span(-9, -7), 5]).stb("replace x = .z in 3")
    with pytest.warns(stb.StbWarning, match="kinds of missing value"):
        assert in_spss(frame)[1] == [span(-9, -7), span(5, 5)]


@pytest.mark.parametrize("kind", ["dta", "sav", "parquet", "feather"])
def test_letters_and_their_labels_come_back(tmp_path, kind):
    frame = typed(".r", 4.5, ".", ".d").stb.label("x", values={".r": "Refused"})
    frame.stb.save(tmp_path / f"a.{kind}")
    back = stb.read(tmp_path / f"a.{kind}", extended=True)
    assert letters_of(back) == "r--d"
    assert back.attrs["missing_labels"] == {"x": {".r": "Refused"}}
    assert back["x_missing"].dropna().to_list() == [".r", ".", ".d"]


def test_other_programs_see_nulls_in_parquet(tmp_path):
    typed(".a", 4).stb.save(tmp_path / "a.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "a.parquet")["x"].null_count == 1


def test_letters_are_not_put_into_rows_that_another_program_moved(tmp_path):
    typed(".a", 4, ".b", 5).stb.save(path := tmp_path / "a.parquet")
    pyarrow.parquet.write_table(
        pyarrow.parquet.read_table(path).take([2, 3, 0, 1]), path
    )
    with pytest.warns(stb.StbWarning, match="Another program has changed 'x'"):
        assert letters_of(stb.read(path)) == "----"
