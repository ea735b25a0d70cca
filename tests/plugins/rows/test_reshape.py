import json

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike
from references.frames import (
    SEEDS,
    assert_refused,
    groups_of,
    in_order,
    listed,
    random_frame,
    records,
    said,
)
from support import auto

WIDE = pd.DataFrame({"id": [1], "x1": [5], "x2": [6], "x3": [7], "x4": [8]})
NAMED = pd.DataFrame({"id": [1], "xa": [5], "xb": [6], "xs": [7]})
INCOMES = pd.DataFrame(
    {
        "id": [2, 1],
        "inc80r": [5, 6],
        "inc81r": [7, np.nan],
        "ue81": ["y", "n"],
        "sex": [0, 1],
    }
)


@pytest.mark.parametrize(
    ("frame", "options", "expected"),
    [
        (WIDE, "j(t 1-3)", {1: 5, 2: 6, 3: 7}),
        (WIDE, "j(t 4 1/2) favor(speed)", {1: 5, 2: 6, 4: 8}),
        (NAMED, "j(t, string)", {"a": 5, "b": 6, "s": 7}),
        (NAMED, "j(t a s, string)", {"a": 5, "s": 7}),
        (NAMED, 'j(t "a" "b") string', {"a": 5, "b": 6}),
    ],
)
def test_the_occasions_that_j_names(frame, options, expected):
    long = frame.stb(f"reshape long x, i(id) {options}")
    assert dict(zip(long["t"], long["x"], strict=True)) == expected


def test_a_column_of_occasions_may_be_called_s():
    assert WIDE.stb("reshape long x, i(id) j(s)")["s"].to_list() == [1, 2, 3, 4]


@pytest.mark.parametrize(("frame", "j"), [(WIDE, "t 1-4"), (NAMED, "t, string")])
def test_the_same_j_leads_back(frame, j):
    back = frame.stb(f"reshape long x, i(id) j({j})\nreshape wide x, i(id) j({j})")
    assert back.to_dict() == frame.to_dict()


def test_wide_does_not_pass_over_the_values_of_j():
    with pytest.raises(stb.StbError, match="takes all values of 't'"):
        WIDE.stb("reshape long x, i(id) j(t)\nreshape wide x, i(id) j(t 1 2)")


@pytest.mark.parametrize(("stubs", "code"), [("y", 111), ("x y", 198)])
def test_a_stub_without_columns_has_statas_code_only_where_stata_refuses(stubs, code):
    with pytest.raises(stb.StbError, match="stub 'y'") as refusal:
        WIDE.stb(f"reshape long {stubs}, i(id) j(t)")
    assert refusal.value.code == code


def test_string_takes_suffixes_that_are_text():
    wide = pd.DataFrame({"id": [1], "incf": [5], "incm": [6]})
    long = wide.stb("reshape long inc, i(id) j(sex) string")
    assert long.to_dict("list") == {"id": [1, 1], "sex": ["f", "m"], "inc": [5, 6]}


def test_an_at_sign_marks_the_occasions_place():
    long = INCOMES.stb("reshape long inc@r ue, i(id) j(year)")
    assert {name: listed(long[name]) for name in long} == {
        "id": [1, 1, 2, 2],
        "year": [80, 81, 80, 81],
        "incr": [6, None, 5, 7],
        "ue": [None, "n", None, "y"],
        "sex": [1, 1, 0, 0],
    }


def test_wide_alone_undoes_long():
    back = INCOMES.stb("reshape long inc@r ue, i(id) j(year)\nreshape wide")
    assert records(back[list(INCOMES)]) == records(INCOMES[::-1])


def test_occasions_of_text_end_the_wide_names():
    long = pd.DataFrame({"id": 1, "year": ["80", "81"], "ue": ["n", "y"], "sex": 0})
    wide = long.stb("reshape wide ue, i(id) j(year) string")
    assert list(wide) == ["id", "ue80", "ue81", "sex"]


@pytest.mark.parametrize(
    ("options", "message", "code"),
    [
        ("i(make) j(rep78)", "'rep78' is missing in rows 3, 7", 498),
        ("i(turn) j(foreign)", "does not tell the rows", 9),
        ("i(foreign) j(make)", "'price' is not constant within", 9),
    ],
)
def test_data_that_have_no_wide_form_are_refused(options, message, code):
    assert_refused(auto(), f"reshape wide mpg, {options}", message, code)


@pytest.mark.parametrize(
    "script",
    [
        "reshape long wor, i(row) j(new) s|tring",
        "reshape long wor, i(row) j(new, s|tring)",
    ],
)
def test_abbreviations(script):
    assert_spelled_alike(script)


def random_panel(seed):
    """Return subjects g and s on some of the occasions w, with a constant z."""
    frame = random_frame(seed, 30).drop_duplicates(["g", "s", "w"])
    return frame.assign(z=frame["g"] * 10, w=frame["w"] * 3)[
        ["g", "s", "w", "x", "row", "z"]
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_panel_goes_wide_as_in_a_loop(seed):
    long = random_panel(seed)
    expected = []
    for rows in groups_of(records(long), "gs"):
        at = {row["w"]: row for row in rows}
        cells = {
            f"{stub}{w}": at[w][stub] if w in at else None
            for w in sorted(set(long["w"]))
            for stub in ("x", "row")
        }
        expected.append(
            {"g": rows[0]["g"], "s": rows[0]["s"], **cells, "z": rows[0]["z"]}
        )
    wide = long.stb.reshape("wide", "x row", i="g s", j="w")
    assert list(wide) == list(expected[0])
    assert records(wide) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_random_rows_go_long_as_in_a_loop(seed):
    wide = random_frame(seed, 6)[::-1].rename(
        columns={"x": "a10", "y": "a9", "z": "b9"}
    )
    expected = [
        {
            "row": row["row"],
            "t": t,
            "a": row[f"a{t}"],
            "b": row.get(f"b{t}"),
            "g": row["g"],
            "s": row["s"],
            "w": row["w"],
        }
        for row in records(wide[::-1])
        for t in (9, 10)
    ]
    long = wide.stb.reshape("long", ["a", "b"], i="row", j="t")
    assert list(long) == list(expected[0])
    assert records(long) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_panel_comes_back_with_blank_rows_for_its_absences(seed):
    long = random_panel(seed)
    back = long.stb.reshape("wide", "x row", i="g s", j="w").stb.reshape("long")
    assert records(back.dropna(subset="row")) == sorted(
        records(long), key=lambda row: in_order(row, "gsw")
    )


def test_labels_come_back_from_the_wide_form():
    long = pd.DataFrame({"id": 1, "t": [3, 4], "x": [5, 6]})
    long = long.stb.label("t", "Wave", values={3: "Early"}).stb.label(
        "x", "Pay", values={5: "Low"}
    )
    wide = long.stb.reshape("wide", "x", i="id", j="t")
    assert wide.attrs["variable_labels"] == {"x3": "3 x", "x4": "4 x"}
    assert wide.attrs["value_labels"] == {"x3": {5: "Low"}, "x4": {5: "Low"}}
    back = wide.stb.reshape("long").attrs
    assert back["variable_labels"] == long.attrs["variable_labels"]
    assert back["value_labels"] == long.attrs["value_labels"]


def test_occasions_of_text_come_back_unasked():
    long = pd.DataFrame({"id": 1, "my t": ["f", "m"], "my x": [5, 6]})
    back = long.stb.reshape("wide", "my x", i="id", j="my t").stb.reshape("long")
    assert records(back) == records(long)


@pytest.mark.parametrize(
    ("occasions", "names"),
    [
        ([3.0, 10.0], ["x3", "x10"]),
        (pd.to_datetime(["2020-01-02", "2021-03-04"]), ["x2020-01-02", "x2021-03-04"]),
    ],
)
def test_whole_floats_and_dates_make_short_names(occasions, names):
    long = pd.DataFrame({"id": 1, "t": occasions, "x": [5, 6]})
    assert list(long.stb.reshape("wide", "x", i="id", j="t")) == ["id", *names]


def test_only_an_occasion_that_a_subject_lacks_loses_its_integers():
    long = pd.DataFrame({"id": [1, 1, 2], "t": [3, 4, 3], "x": [True, False, True]})
    wide = long.stb.reshape("wide", "x", i="id", j="t")
    assert [str(wide[name].dtype) for name in ("x3", "x4")] == ["bool", "boolean"]


def test_a_column_goes_to_its_longest_stub():
    wide = pd.DataFrame({"id": [1], "xa": [5], "xya": [6]})
    long = wide.stb.reshape("long", "x xy", i="id", j="t", string=True)
    assert records(long) == [{"id": 1, "t": "a", "x": 5, "xy": 6}]


def test_a_stub_may_be_named_like_a_column_that_it_replaces():
    wide = pd.DataFrame({"id": [1], "x1": [5], "x11": [6]})
    assert records(wide.stb.reshape("long", "x x1", i="id")) == [
        {"id": 1, "_j": 1, "x": 5, "x1": 6}
    ]


def test_occasions_that_j_leaves_out_stay_as_columns():
    long = WIDE.stb("reshape long x, i(id) j(t 1/3)")
    assert long["x4"].to_list() == [8, 8, 8]


def test_new_stubs_do_not_undo_the_last_reshape():
    long = WIDE.stb("reshape long x, i(id) j(t)")
    assert_refused(long, "reshape wide x", "Write: reshape wide STUBS")


@pytest.mark.parametrize(
    ("columns", "line", "message", "code"),
    [
        ({}, "reshape long", "Write: reshape long STUBS", 198),
        ({}, "reshape long, i(id)", "Write: reshape long STUBS", 198),
        ({}, "reshape long y, i(id)", "If the occasions are text, give string", 111),
        ({}, "reshape long y, i(id) string", r"No column fits the stub 'y'\.$", 111),
        ({}, "reshape long x, i(id) j(t 7 8)", "No column fits the stub 'x'", 111),
        ({"x": 0}, "reshape long x, i(id)", "'x' exists already", 110),
        ({}, "reshape long x, i(id) j(x)", "'x' exists already", 110),
        (
            {"x01": 0},
            "reshape long x, i(id)",
            "'x01' repeats another column's occasion",
            198,
        ),
        ({"x": 0, "t": 3}, "reshape wide x, i(id) j(t)", "'x3' exists already", 110),
        ({"t": 3}, "reshape wide x1 t, i(id) j(t)", "only one of a stub, i and j", 198),
    ],
)
def test_refusals(columns, line, message, code):
    assert_refused(WIDE.assign(**columns), line, message, code)


def test_subjects_that_repeat_have_no_long_form():
    assert_refused(
        pd.concat([WIDE, WIDE]), "reshape long x, i(id)", "rows 1 and 2 have id = 1", 9
    )


def test_a_column_that_varies_is_named_with_its_subjects_rows():
    long = pd.DataFrame(
        {"id": [1, 2, 1, 2], "t": [3, 3, 4, 4], "x": 0, "z": [5, 6, 5, 7]}
    )
    assert_refused(
        long, "reshape wide x, i(id) j(t)", "within 'id': see rows 2 and 4", 9
    )


@pytest.mark.parametrize(("subjects", "occasions"), [(1, 60_001), (50_000, 50_000)])
def test_too_many_occasions_are_refused(subjects, occasions):
    t = np.arange(occasions)
    long = pd.DataFrame({"id": t % subjects, "t": t, "x": 0, "y": 0})
    assert_refused(
        long,
        "reshape wide x y, i(id) j(t)",
        f"'t' has {occasions:,} values, too many",
        134,
    )


def test_the_log_gives_the_new_size_and_the_columns_that_are_absent():
    assert said(INCOMES, "reshape long inc@r ue, i(id) j(year)") == (
        "The data now have 4 rows and 5 columns. Note: There is no 'ue80', so "
        "those values are missing."
    )


@pytest.mark.parametrize("occasions", [[-2, -1, 0, 1], [0.5, 1, 1.5, 12]])
@pytest.mark.parametrize("back", ["reshape long", "reshape long x, i(id) j(t)"])
def test_negative_and_fractional_occasions_come_back(occasions, back):
    long = pd.DataFrame({"id": 1, "t": occasions, "x": [4, 5, 6, 7]})
    assert records(long.stb(f"reshape wide x, i(id) j(t)\n{back}")) == records(long)


def test_a_column_that_only_looks_like_such_an_occasion_stays():
    long = pd.DataFrame({"id": 1, "t": [-1, 1], "x": [4, 5], "x1.1": 9})
    back = long.stb("reshape wide x, i(id) j(t)\nreshape long")
    assert records(back) == records(long)


def test_a_repeated_occasion_is_refused_in_a_sparse_panel():
    long = pd.DataFrame({"id": [1, 2, 3, 3], "t": [4, 5, 6, 6], "x": 0})
    assert_refused(
        long, "reshape wide x, i(id) j(t)", "rows 3 and 4 have id = 3, t = 6", 9
    )


def test_a_column_can_be_added_to_many_occasions_without_pandas_warning():
    long = pd.DataFrame({"id": 1, "t": range(120), "x": 7})
    wide = long.stb.reshape("wide", "x", i="id", j="t")
    wide["new"] = 0
    assert wide.shape == (1, 122)


def two_subjects(occasions, **columns):
    frame = pd.DataFrame({"id": [4, 4, 7, 7], "t": occasions.take([0, 1, 0, 1])})
    return frame.assign(x=[3, 5, 8, 13], **columns)


@pytest.mark.parametrize(
    "occasions",
    [
        pd.Index([1, 2]),
        pd.Index([-1.5, 0]),
        pd.Index(["a", "b"]),
        pd.Index([False, True]),
        pd.DatetimeIndex(["2020-01-31", "2020-02-01 12:30"]),
        pd.DatetimeIndex(["2020-01-31", "2020-07-01"], tz="Europe/Paris"),
        pd.to_timedelta([2, 10], unit="D"),
        pd.period_range("2020", periods=2, freq="Y"),
    ],
    ids=lambda occasions: str(occasions.dtype),
)
def test_undoing_gives_the_data_back(occasions):
    long = two_subjects(occasions, x5=[9, 9, 6, 6], xray=[2, 2, 1, 1])
    wide = long.stb.reshape("wide", "x", i="id", j="t")
    wide.attrs = json.loads(json.dumps(wide.attrs))  # as a Parquet file keeps them
    pd.testing.assert_frame_equal(wide.stb.reshape("long"), long)


def test_undoing_tells_apart_stubs_that_begin_alike():
    long = two_subjects(pd.Index([3, 12]), x1=[21, 34, 55, 89])
    back = long.stb("reshape wide x x1, i(id) j(t)\nreshape long")
    pd.testing.assert_frame_equal(back, long)


def test_undoing_follows_columns_that_were_added_or_dropped():
    wide = two_subjects(pd.Index([1, 2])).stb.reshape("wide", "x", i="id", j="t")
    long = wide.stb.generate("x3", "id").stb.drop("x1").stb.reshape("long")
    assert long.to_numpy().tolist() == [[4, 2, 5], [4, 3, 4], [7, 2, 13], [7, 3, 7]]


def test_named_stubs_take_every_column_that_fits():
    long = two_subjects(pd.Index([1, 2]), x5=9)
    again = long.stb("reshape wide x, i(id) j(t)\nreshape long x, i(id) j(t)")
    assert again["t"].to_list() == [1, 2, 5] * 2


def test_the_record_of_an_earlier_release_is_undone():
    wide = pd.DataFrame({"id": [4], "x1": [3], "x2": [5]})
    wide.attrs["reshape"] = {"stubs": ["x"], "i": ["id"], "j": "t", "string": False}
    wide.attrs["reshape"] |= {"labels": [], "about": []}
    assert wide.stb.reshape("long").to_numpy().tolist() == [[4, 1, 3], [4, 2, 5]]


PADDED = pd.DataFrame(
    {"id": [1, 2], "bp01": [3, 4], "hr1": [5, 6], "bp10": [7, 8], "hr010": [9, 0]}
)


@pytest.mark.parametrize("options", [{}, {"stubs": "bp hr", "i": "id", "j": "t"}])
def test_leading_zeros_come_back_with_the_wide_form(options):
    long = PADDED.stb.reshape("long", "bp hr", i="id", j="t")
    assert long["t"].to_list() == [1, 10, 1, 10]
    pd.testing.assert_frame_equal(long.stb.reshape("wide", **options), PADDED)


def test_leading_zeros_last_through_several_reshapes():
    long = PADDED.stb.reshape("long", "bp hr", i="id", j="t").stb.generate("bp1", 99)
    wide = long.stb.reshape("wide").stb.reshape("long").stb.reshape("wide")
    assert wide.to_dict("list") == PADDED.to_dict("list") | {"bp1": [99, 99]}


UNUSUAL = pd.DataFrame({"id": [1], "x-1": [5], "x0": [6], "x1.5": [7], "x2": [8]})


def test_a_negative_or_fractional_suffix_is_skipped_with_a_warning():
    with pytest.warns(stb.StbWarning, match=r"did not take 'x-1'.*'x1\.5' for an"):
        long = UNUSUAL.stb.reshape("long", "x", i="id", j="t")
    assert long[["t", "x", "x-1"]].to_numpy().tolist() == [[0, 6, 5], [2, 8, 5]]


def test_negative_and_fractional_occasions_may_be_named_in_j():
    long = UNUSUAL.stb.reshape("long", "x", i="id", j="t -1 0 1.5 2")
    assert long.to_dict("list") == {
        "id": [1, 1, 1, 1],
        "t": [-1, 0, 1.5, 2],
        "x": [5, 6, 7, 8],
    }
    pd.testing.assert_frame_equal(long.stb.reshape("wide"), UNUSUAL)


def test_odd_occasions_that_were_floats_leave_another_stubs_as_integers():
    long = pd.DataFrame({"id": [1, 1], "t": [1.0, 2.0], "x": [5, 6]})
    wide = long.stb.reshape("wide", "x", i="id", j="t").assign(y1=7, y2=8)
    visits = wide.stb.reshape("long", "y", i="id", j="visit")["visit"]
    pd.testing.assert_series_equal(visits, pd.Series([1, 2], name="visit"))
