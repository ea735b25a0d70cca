from statistics import multimode

import numpy as np
import pandas as pd
import pytest

import examples
import pandas_stb as stb
from pandas_stb.testing import conformance
from support import close

NAN = np.nan

test_conformance = conformance(
    stb.egen,
    examples.with_text,
    "new",
    "mode",
    "events",
    by="g",
    minmode=True,
    exempt={"wrong_column": "The first argument is no column of the frame."},
)


@pytest.mark.parametrize(
    ("option", "choose"),
    [
        ("", lambda modes: modes[0] if len(modes) == 1 else NAN),
        ("minmode", min),
        ("maxmode", max),
        ("nummode(1)", min),
        ("nummode(2)", lambda modes: modes[1] if len(modes) > 1 else NAN),
    ],
)
@pytest.mark.filterwarnings("ignore:.*modes")
def test_modes_agree_with_the_standard_library(option, choose):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {"g": random.integers(0, 40, 200), "x": random.choice([-2, 0.1, 7, NAN], 200)}
    )
    modes = {g: sorted(multimode(x.dropna())) for g, x in frame.groupby("g")["x"]}
    expected = [choose(modes[g]) if modes[g] else NAN for g in frame["g"]]
    close(frame.stb(f"egen y = mode(x), by(g) {option}")["y"], expected, 0)


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([1, NAN, NAN], "", 1),
        ([1, NAN, NAN], "missing", None),
        ([1, NAN], "missing minmode", 1),
        ([1, NAN], "missing maxmode", None),
        ([NAN, NAN], "maxmode", None),
        (["b", "", "", None], "", "b"),
        (["b", "a", "c"], "minmode", "a"),
        (["b", ""], "missing maxmode", "b"),
        ([2**53 + 1, 2**53 + 1, 2**53], "", 2**53 + 1),
    ],
)
def test_gaps_texts_and_ids(values, options, expected):
    modes = pd.DataFrame({"x": values}).stb(f"egen y = mode(x), {options}")["y"]
    modes = modes.astype(object).where(modes.notna(), None)
    assert modes.to_list() == [expected] * len(values)


def test_only_selected_rows_count_and_get_the_mode():
    frame = pd.DataFrame({"x": [1, 1, 1, 2, 2, 1]})
    close(frame.stb("egen y = mode(x) in 3/5")["y"], [NAN, NAN, 2, 2, 2, NAN])


def test_an_id_stays_exact_beside_a_gap():
    modes = pd.DataFrame({"x": [2**53 + 1] * 2}).stb("egen y = mode(x) in 1")["y"]
    assert int(modes[0]) == 2**53 + 1


@pytest.mark.parametrize(
    ("option", "note"),
    [
        ("", "Note: 'y' is missing for 1 group with several modes. To choose one"),
        ("nummode(2)", "Note: 'y' is missing for 2 groups with fewer than 2 modes."),
    ],
)
def test_the_log_says_where_no_mode_was_chosen(option, note):
    frame = pd.DataFrame({"g": [1, 1, 2, 3, 4], "x": [1, 2, 3, 4, NAN]})
    with pytest.warns(stb.StbWarning, match="modes"):
        assert note in str(stb.Session(frame).run(f"egen y = mode(x), by(g) {option}"))


def test_a_single_mode_draws_no_note():
    frame = pd.DataFrame({"x": [1, 1, 2]})
    assert "Note" not in str(stb.Session(frame).run("egen y = mode(x)"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("minmode maxmode", "at most one"),
        ("maxmode nummode(1)", "at most one"),
        ("nummode(0)", "nummode must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(stb.StbError, match=message):
        pd.DataFrame({"x": [1]}).stb(f"egen y = mode(x), {options}")
