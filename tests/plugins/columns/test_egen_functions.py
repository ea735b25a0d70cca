"""Every function of egen, against plain loops on random rows."""

import statistics
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from references import summaries
from references.frames import assert_listed, groups_of, listed, random_frame, records
from stb_columns.egen_functions import FUNCTIONS


def known(rows, column="x"):
    return [row[column] for row in rows if row[column] is not None]


def across(row):
    return [row[column] for column in "xyz" if row[column] is not None]


def of_group(name):
    return lambda row, group: summaries.of_values(known(group))[name]


def of_row(name):
    return lambda row, group: summaries.of_values(across(row))[name]


def if_known(function):
    return lambda row, group: None if row["x"] is None else function(row, group)


def lower(row, group):
    return sum(x < row["x"] for x in known(group))


def higher(row, group):
    return sum(x > row["x"] for x in known(group))


def mean_rank(row, group):
    return lower(row, group) + (known(group).count(row["x"]) + 1) / 2


def unique_rank(row, group):
    return lower(row, group) + known(group[: group.index(row)]).count(row["x"]) + 1


def score(row, group):
    moments = summaries.of_values(known(group))
    return (row["x"] - moments["mean"]) / (moments["sd"] or np.nan)


def single_mode(row, group):
    modes = statistics.multimode(known(group))
    return modes[0] if len(modes) == 1 else None


def cells(rows, missing):
    used = [row for row in rows if missing or None not in (row["s"], row["g"])]
    return groups_of(used, "sg")


def cell_number(row, rows, missing=False):
    numbered = enumerate(cells(rows, missing), 1)
    return next((number for number, cell in numbered if row in cell), None)


def leads_its_cell(row, rows, missing=False):
    return any(row == cell[0] for cell in cells(rows, missing))


def interval(row, limits):
    """Return the place of the interval, closed on the left, that holds x."""
    bounds = enumerate(pairwise(limits))
    return next((i for i, (low, high) in bounds if low <= row["x"] < high), None)


def lower_limit(row, rows):
    return {0: -1.5, 1: 3, 2: 7.1}.get(interval(row, [-1.5, 3, 7.1, 12]))


def quarter(row, rows):
    quartiles = [summaries.percentile(known(rows), p) for p in (25, 50, 75)]
    return sum(row["x"] >= quartile for quartile in quartiles)


def matches(row, rows):
    return sum(x in (3, 12) for x in across(row))


# A call, and the value of a row given the selected rows of its group.
BY_GROUP = {
    "mean(x)": of_group("mean"),
    "min(x)": of_group("min"),
    "max(x)": of_group("max"),
    "sd(x)": of_group("sd"),
    "median(x)": of_group("median"),
    "iqr(x)": of_group("iqr"),
    "total(x)": of_group("sum"),
    "total(x), missing": lambda row, group: sum(known(group)) if known(group) else None,
    "count(x)": of_group("count"),
    "pctile(x)": of_group("median"),
    "pctile(x), p(75)": of_group("p75"),
    "std(x)": if_known(score),
    "std(x), mean(7) sd(3)": if_known(lambda row, group: 7 + 3 * score(row, group)),
    "std(x), sd(2)": if_known(lambda row, group: 2 * score(row, group)),
    "rank(x)": if_known(mean_rank),
    "rank(x), field": if_known(lambda row, group: higher(row, group) + 1),
    "rank(x), track": if_known(lambda row, group: lower(row, group) + 1),
    "rank(x), unique": if_known(unique_rank),
    "mode(x)": single_mode,
    "seq()": lambda row, group: group.index(row) + 1,
    "seq(), from(4) to(6)": lambda row, group: ([4, 5, 6] * 9)[group.index(row)],
    "seq(), from(6) to(4)": lambda row, group: ([6, 5, 4] * 9)[group.index(row)],
    "seq(), from(5) block(3)": lambda row, group: 5 + group.index(row) // 3,
}
# The same for the functions that take no groups.
UNGROUPED = {
    "group(s g)": cell_number,
    "group(s g), missing": partial(cell_number, missing=True),
    "tag(s g)": leads_its_cell,
    "tag(s g), missing": partial(leads_its_cell, missing=True),
    "cut(x), at(-1.5 3 7.1 12)": if_known(lower_limit),
    "cut(x), at(0 7 .) icodes": if_known(lambda row, _: interval(row, [0, 7, np.inf])),
    "cut(x), group(4)": if_known(quarter),
    "anycount(x y z), values(3 12)": matches,
    "anymatch(x y z), values(3 12)": lambda row, rows: matches(row, rows) > 0,
    "rowmean(x y z)": of_row("mean"),
    "rowtotal(x y z)": of_row("sum"),
    "rowtotal(x y z), missing": lambda row, _: (
        sum(across(row)) if across(row) else None
    ),
    "rowsd(x y z)": of_row("sd"),
    "rowmin(x y z)": of_row("min"),
    "rowmax(x y z)": of_row("max"),
    "rowmedian(x y z)": of_row("median"),
    "rowpctile(x y z)": of_row("median"),
    "rowpctile(x y z), p(25)": of_row("p25"),
    "rowpctile(x y z), p(90)": of_row("p90"),
    "rowfirst(x y z)": lambda row, _: next(iter(across(row)), None),
    "rowlast(x y z)": lambda row, _: next(reversed(across(row)), None),
    "rowmiss(x y z)": lambda row, _: 3 - len(across(row)),
    "rownonmiss(x y z)": lambda row, _: len(across(row)),
}
OLD_NAMES = {
    "sum": "total",
    "rsum": "rowtotal",
    "rtotal": "rowtotal",
    "rmean": "rowmean",
    "rsd": "rowsd",
    "rmin": "rowmin",
    "rmax": "rowmax",
    "rmedian": "rowmedian",
    "rpctile": "rowpctile",
    "rfirst": "rowfirst",
    "rlast": "rowlast",
    "rmiss": "rowmiss",
    "rnonmiss": "rownonmiss",
    "robs": "rownonmiss",
}
ZERO_OUTSIDE = ("tag", "anycount", "anymatch")


def with_a_blank_row(seed):
    """Return random rows, of which one is a group of its own without any value."""
    frame = random_frame(seed)
    frame.iloc[5, frame.columns.get_indexer(["g", "x", "y", "z", "w"])] = [
        6,
        np.nan,
        np.nan,
        np.nan,
        3,
    ]
    return frame


def test_every_function_has_a_case():
    called = {call.partition("(")[0] for call in BY_GROUP | UNGROUPED}
    assert called | {"concat", "fill", *OLD_NAMES} == set(FUNCTIONS)


@pytest.mark.parametrize(
    ("seed", "least", "keys"), [(0, 1, ""), (1, 1, "g"), (2, 2, "gs")]
)
@pytest.mark.parametrize("call", BY_GROUP)
@pytest.mark.filterwarnings("ignore:.*several modes")
def test_a_function_of_groups(call, seed, least, keys):
    frame = with_a_blank_row(seed)
    function, _, options = call.partition(",")
    condition = f"if w >= {least}" if least > 1 else ""
    by = f"by({' '.join(keys)})" if keys else ""
    made = frame.stb(f"egen double new = {function} {condition}, {options} {by}")
    expected = [None] * len(frame)
    for group in groups_of(records(frame[frame["w"] >= least]), keys):
        for row in group:
            expected[row["row"]] = BY_GROUP[call](row, group)
    assert_listed(made["new"], expected)


@pytest.mark.parametrize(("seed", "least"), [(0, 1), (1, 3)])
@pytest.mark.parametrize("call", UNGROUPED)
def test_a_function_without_groups(call, seed, least):
    frame = with_a_blank_row(seed)
    function, _, options = call.partition(",")
    condition = f"if w >= {least}" if least > 1 else ""
    made = frame.stb(f"egen double new = {function} {condition}, {options}")
    expected = [0 if call.startswith(ZERO_OUTSIDE) else None] * len(frame)
    rows = records(frame[frame["w"] >= least])
    for row in rows:
        expected[row["row"]] = UNGROUPED[call](row, rows)
    assert_listed(made["new"], expected)


@pytest.mark.parametrize(("old", "new"), OLD_NAMES.items())
def test_an_old_name_gives_the_same_values(old, new):
    frame, argument = random_frame(0), "x" if old == "sum" else "x y z"
    both = frame.stb.egen("old", old, argument).stb.egen("new", new, argument)
    assert listed(both["old"]) == listed(both["new"])


@pytest.mark.parametrize("punct", ["", ", "])
def test_concat_joins_texts_and_numbers(punct):
    frame = random_frame(0)
    expected = [
        punct.join(
            [
                row["s"] or "",
                "." if row["x"] is None else f"{row['x']:g}",
                str(row["w"]),
            ]
        )
        for row in records(frame)
    ]
    assert (
        frame.stb.egen("new", "concat", "s x w", punct=punct)["new"].to_list()
        == expected
    )


def test_fill_continues_its_steps():
    filled = random_frame(0, 5).stb.egen("new", "fill", [7, 4])
    assert filled["new"].to_list() == [7, 4, 1, -2, -5]
