"""Jobs that select, sort, check and collapse rows."""

from data_sweep import cells
from data_sweep.cells import (
    NoAnswerError,
    OneOf,
    column,
    computed,
    groups,
    is_gap,
    key,
)
from data_sweep.egen_jobs import or_date
from data_sweep.families import ANSWERS, DATE, FLAGS, NUMBER, SMALL
from data_sweep.job import (
    AS_NUMBERS,
    COUNTABLE,
    NUMBERS,
    call,
    job,
    letters,
    long_ids,
    undeclared_milliseconds,
)


def only(rows, *names):
    return [{name: row[name] for name in names} for row in rows]


@job("drop if row == 1", call("drop", where="row == 1"), leads=True)
def first_row_dropped(given):
    return [row for row in given.rows if row["row"] != 1]


@job("keep if y > 2", call("keep", where="y > 2"), leads=True)
def some_rows_kept(given):
    return [row for row in given.rows if row["y"] > 2]


@job("keep if x >= {b} & !missing(x)")
def high_values_kept(given):
    rows = [row for row in given.rows if not is_gap(row["x"])]
    return [row for row in rows if key(row["x"]) >= key(given.b)]


@job("keep row x", call("keep", ["row", "x"]))
def columns_kept(given):
    return only(given.rows, "row", "x")


@job("sort x", call("sort", ["x"]), leads=True)
def ascending(given):
    return sorted(given.rows, key=lambda row: key(row["x"]))


@job("gsort -x", call("gsort", "-{x}"))
def descending(given):
    ordered = sorted(given.rows, key=lambda row: key(row["x"]), reverse=True)
    if letters(given):
        raise NoAnswerError("Stata's manual gives no order for the letters here")
    return sorted(ordered, key=lambda row: is_gap(row["x"]))


@job("expand g", call("expand", "g"), leads=True)
def expanded(given):
    return given.rows + [row for row in given.rows if row["g"] == 2]


@job("expand min(x + 1, 3)", call("expand", "min({x} + 1, 3)"), kinds=NUMBERS)
def expanded_by_dress(given):
    if given.family not in (SMALL, FLAGS, ANSWERS):
        raise NoAnswerError("these are no counts")
    counts = [3 if is_gap(x) else min(x + 1, 3) for x in given.x]
    pairs = zip(given.rows, counts, strict=True)
    return given.rows + [row for row, count in pairs for _ in range(count - 1)]


@job("duplicates drop x, force", call("duplicates", "drop", ["x"]), leads=True)
def first_of_each(given):
    keys = [key(x) for x in given.x]
    return [row for i, row in enumerate(given.rows) if keys.index(keys[i]) == i]


@job(
    "duplicates tag x, generate(new)", call("duplicates", "tag", ["x"], generate="new")
)
def copies_tagged(given):
    keys = [key(x) for x in given.x]
    return given.adding([keys.count(each) - 1 for each in keys])


@job(
    "duplicates drop x, force\nisid x, missok",
    call("duplicates", "drop", ["x"]),
    call("isid", ["x"], missok=True),
)
def identified(given):
    return first_of_each(given)


@job("assert x == x & ({a} != {b})", call("assert_", "{x} == {x} & ({a} != {b})"))
def asserted(given):
    return given.rows


def collapsing(statistic, **about):
    method = call("collapse", {"new": (statistic, "x")}, by="g")
    return job(f"collapse ({statistic}) new = x, by(g)", method, **about)


def collapsed(given, statistic):
    if not given.rows:
        raise NoAnswerError("there is nothing to collapse")
    by_g = groups(given.rows, "g")
    return [{"g": g, "new": statistic(column(rows, "x"))} for g, rows in by_g]


def kept_or_computed(cell):
    return OneOf((cell, computed(cell)))


@collapsing("mean", kinds=COUNTABLE, fair=AS_NUMBERS)
def collapsed_mean(given):
    if given.family.kind not in (NUMBER, DATE):
        raise NoAnswerError("the mean may be a time or a number")
    return collapsed(given, or_date(cells.mean))


@collapsing("sum", kinds=NUMBERS, fair=(long_ids,))
def collapsed_sum(given):
    return collapsed(given, cells.total)


@collapsing("min", kinds=COUNTABLE, fair=(undeclared_milliseconds,))
def collapsed_minimum(given):
    return collapsed(given, lambda values: kept_or_computed(cells.lowest(values)))


@collapsing("last")
def collapsed_last(given):
    return collapsed(given, lambda values: kept_or_computed(values[-1]))


@job("collapse (sum) y, by(x)", call("collapse", {"y": "sum"}, by="x"))
def collapsed_by_dress(given):
    by_x = groups(given.rows, "x")
    return [{"x": x, "y": sum(column(rows, "y"))} for x, rows in by_x]
