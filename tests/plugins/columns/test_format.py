import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels
from references.scripts import after, notes, people

DAY = "set obs 1\ngenerate d = td(3feb2020)\n"


@pytest.mark.parametrize("line", ["format d %td", "form %td d"])
def test_a_number_with_a_date_format_is_saved_as_a_date(line, tmp_path):
    stb.Session().run(f'{DAY}{line}\nsave "{tmp_path}/a"')
    assert pd.read_stata(tmp_path / "a.dta")["d"][0] == pd.Timestamp("2020-02-03")


def test_tostring_uses_the_format():
    script = "format x %05.1f\ntostring x, usedisplayformat replace"
    frame = pd.DataFrame({"x": [2.5]})
    assert frame.stb(script)["x"][0] == "002.5"
    assert not frame.attrs


def test_a_format_in_a_dates_own_unit_is_recorded():
    session = stb.Session(pd.DataFrame({"d": pd.to_datetime(["1960-01-03"])}))
    session.run("format d %tdCCYY\nlocal f : format d")
    assert session.locals["f"] == "%tdCCYY"


@pytest.mark.parametrize("line", ["format d %9.2q", "format s %td", "format d %9s"])
def test_a_format_that_does_not_fit_is_told(line):
    frame = pd.DataFrame({"d": pd.to_datetime(["1960-01-03"]), "s": ["a"]})
    session = stb.Session(frame)
    with pytest.warns(stb.StbWarning, match="cannot take the format"):
        session.run(f"{line}\nscalar number = d")
    assert session.scalars["number"] == 2


@pytest.mark.parametrize(
    "lines",
    [
        "format d %td\nsave a\nappend using a",
        "save a\nformat d %td\nsave b\nuse b\nappend using a",
        "format d %td\nsave a\nmerge 1:1 d using a, assert(3) nogen\nexpand 2",
    ],
)
def test_a_saved_date_joins_the_number_that_it_was(lines, tmp_path):
    session = stb.Session()
    session.run(f'cd "{tmp_path}"\n{DAY}{lines}\ncount if d == td(3feb2020)')
    assert session.returned["N"] == 2


def test_each_column_of_a_varlist_gets_the_format():
    data = after("format *age %6.1f\nformat %-9s name", people()).data
    formats = [Labels(data).format(label) for label in data]
    assert formats == ["%-9s", "%6.1f", "%6.1f", "", ""]


def test_a_date_that_cannot_take_a_format_keeps_its_own():
    session = after(
        "format d %tdCCYY", pd.DataFrame({"d": [pd.Timestamp("2020-02-03")]})
    )
    with pytest.warns(stb.StbWarning, match="cannot take the format %9s"):
        session.run("format d %9s")
    assert Labels(session.data).format("d") == "%tdCCYY"


def test_a_number_may_change_from_one_unit_of_dates_to_another():
    data = after(f"{DAY}format d %td\nformat d %tm").data
    assert Labels(data).format("d") == "%tm"


def test_dates_held_as_text_take_only_formats_of_their_unit():
    frame = pd.DataFrame({"d": ["2020-02-03"]})
    Labels(frame).set_format("d", "%td")
    session = after("format d %tdCCYY", frame)
    with pytest.warns(stb.StbWarning, match="cannot take the format %9s"):
        session.run("format d %9s")
    assert Labels(session.data).format("d") == "%tdCCYY"


@pytest.mark.parametrize("line", ["format", "format age", "format %9.2f age %9.1f"])
def test_a_line_without_one_format_is_skipped(line):
    assert notes(line, people()) == ["Skipped: format has no effect here."]


def test_a_saved_date_joins_a_number_in_another_unit_with_a_warning(tmp_path):
    script = f'cd "{tmp_path}"\n{DAY}format d %td\nsave a\nformat d %tm\nappend using a'
    with pytest.warns(stb.StbWarning, match="'d' count in months in one place"):
        stb.Session().run(script)


def test_a_method_and_a_line_return_the_frame_with_its_format():
    frame = pd.DataFrame({"x": [2.5]})
    for shown in (frame.stb.format("x", "%4.1f"), frame.stb("format x %4.1f")):
        assert Labels(shown).format("x") == "%4.1f"


@pytest.mark.parametrize(
    ("formats", "number"),
    [(["%tm"], 1), (["%tc"], 33 * 86_400_000), (["%9.0g"], 33)],
)
def test_real_dates_stay_the_same_dates_and_count_in_the_new_unit(formats, number):
    frame = pd.DataFrame({"d": [pd.Timestamp("1960-02-03")]})
    for display in formats:
        frame = frame.stb.format("d", display)
    assert frame["d"][0] == pd.Timestamp("1960-02-03")
    assert frame.stb.generate("n", "d")["n"][0] == number


def test_the_format_of_real_dates_makes_no_dates_of_later_numbers():
    frame = pd.DataFrame({"d": [pd.Timestamp("2020-02-03")]}).stb.format("d", "%td")
    years = frame.assign(d=frame["d"].dt.year)
    assert years.stb.generate("n", "dofc(d)")["n"][0] == 0


def test_a_duration_counts_only_in_milliseconds():
    frame = pd.DataFrame({"d": [pd.Timedelta("1s")]}).stb.format("d", "%tc")
    with pytest.warns(stb.StbWarning, match="cannot take the format %td"):
        assert frame.stb.format("d", "%td").stb.generate("n", "d")["n"][0] == 1000


def test_the_format_of_a_number_in_place_of_a_dates_gives_the_numbers():
    frame = pd.DataFrame({"m": pd.to_datetime(["2020-01-01", "2020-03-01"])})
    script = "format m %tm\nreplace m = m - 719\nformat m %9.0g"
    assert frame.stb(script)["m"].to_list() == [1, 3]


def test_days_with_a_time_of_day_are_not_taken_for_numbers_of_months():
    noon = pd.Timestamp("1960-01-01") + pd.Timedelta(days=720.5)
    frame = pd.DataFrame({"d": [noon]}).stb.format("d", "%td")
    assert frame.stb.format("d", "%tm")["d"].to_list() == [noon]
