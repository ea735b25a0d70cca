"""Jobs of egen and xtile."""

from collections import Counter
from datetime import timedelta
from fractions import Fraction

from data_sweep import cells
from data_sweep.cells import (
    GAP,
    Instant,
    Moment,
    NoAnswerError,
    OneOf,
    column,
    computed,
    digits,
    is_gap,
    key,
    levels,
    present,
)
from data_sweep.expression_jobs import in_finer_unit, operands
from data_sweep.job import (
    AS_NUMBERS,
    COUNTABLE,
    NUMBERS,
    TEXTS,
    TOGETHER,
    call,
    job,
    long_ids,
    undeclared_milliseconds,
)


def by_group(function, **about):
    line = f"egen new = {function}(x), by(g)"
    return job(line, call("egen", "new", function, "x", by="g"), **about)


def of_column(function, **about):
    return job(f"egen new = {function}(x)", call("egen", "new", function, "x"), **about)


def across(function, **about):
    method = call("egen", "new", function, ["x", "w"])
    line = f"egen new = {function}(x w)"
    return job(line, method, with_w=True, rowwise=True, **about)


def within(given, statistic, of="x", by="g"):
    def in_group_of(row):
        return [other[of] for other in given.rows if key(other[by]) == key(row[by])]

    return given.adding([statistic(in_group_of(row)) for row in given.rows])


def or_date(statistic):
    """Return a statistic that, of dates or durations, may be one or a number."""

    def either(values):
        answer, dates = statistic(values), present(values)
        if dates and isinstance(dates[0], timedelta):
            return OneOf((answer, timedelta(milliseconds=float(answer))))
        if not (dates and isinstance(dates[0], Moment)):
            return answer
        unit = dates[0].unit
        forms = [answer, Moment(cells.clock_at(Fraction(answer), unit))]
        if dates[0].offset is not None:
            in_utc = statistic([Moment(date.instant, unit=unit) for date in dates])
            forms.append(Instant(cells.clock_at(Fraction(in_utc), unit), timedelta()))
        return OneOf(tuple(forms))

    return either


@by_group("mean", kinds=COUNTABLE, fair=AS_NUMBERS)
def group_mean(given):
    return within(given, or_date(cells.mean))


@by_group("median", kinds=COUNTABLE, fair=AS_NUMBERS)
def group_median(given):
    return within(given, or_date(cells.median))


@by_group("total", kinds=NUMBERS, fair=AS_NUMBERS)
def group_total(given):
    return within(given, cells.total)


@by_group("max", kinds=COUNTABLE, fair=(undeclared_milliseconds,))
def group_maximum(given):
    return within(given, lambda values: computed(cells.highest(values)))


@by_group("count")
def group_count(given):
    return within(given, lambda values: len(present(values)))


@job("egen new = total(y), by(x)", call("egen", "new", "total", "y", by="x"))
def total_by_dress(given):
    return within(given, cells.total, of="y", by="x")


@job(
    "bysort x (row): generate new = _N\nsort row, stable",
    call("generate", "new", "_N", by="x"),
)
def size_by_dress(given):
    rows = within(given, len, of="y", by="x")
    if column(rows, "row") != sorted(set(column(rows, "row"))):
        raise NoAnswerError("the line cannot restore this order")
    return rows


@of_column("rank", kinds=COUNTABLE)
def rank(given):
    keys = [key(x) for x in present(given.x)]

    def place(x):
        below = sum(other < key(x) for other in keys)
        return below + Fraction(keys.count(key(x)) + 1, 2)

    return given.mapping(place)


def codes_of(values):
    return {key(level): code for code, level in enumerate(levels(values), 1)}


@of_column("group")
def group_number(given):
    codes = codes_of(present(given.x))
    return given.mapping(lambda x: codes[key(x)])


@job("egen new = group(x), missing", call("egen", "new", "group", "x", missing=True))
def group_number_of_gaps(given):
    codes = codes_of(given.x)
    return given.adding([codes[key(x)] for x in given.x])


@of_column("tag")
def tag(given):
    keys = [key(x) for x in given.x]
    firsts = [not is_gap(x) and keys.index(key(x)) == i for i, x in enumerate(given.x)]
    return given.adding(map(int, firsts))


@job(
    "egen new = mode(x), minmode",
    call("egen", "new", "mode", "x", minmode=True),
    fair=(undeclared_milliseconds,),
)
def mode(given):
    counts = Counter(map(key, given.x))
    commonest = max(levels(present(given.x)), key=lambda x: counts[key(x)], default=GAP)
    return given.adding([OneOf((computed(commonest), commonest))] * len(given.rows))


@job(
    "egen new = anymatch(x), values({a})",
    call("egen", "new", "anymatch", "x", values=["a"]),
    kinds=NUMBERS,
    rowwise=True,
)
def any_match(given):
    if given.a.denominator > 1:
        raise NoAnswerError("the values must be whole")
    return given.adding([int(x == given.a) for x in given.x])


@job(
    "egen new = cut(x), at({a}, {b}) icodes",
    call("egen", "new", "cut", "x", at=["a", "b"], icodes=True),
    kinds=NUMBERS,
    rowwise=True,
)
def cut(given):
    return given.mapping(lambda x: 0 if given.a <= x < given.b else GAP)


@job(
    'egen new = concat(g x), punct("_")',
    call("egen", "new", "concat", ["g", "x"], punct="_"),
    kinds=(*NUMBERS, *TEXTS),
    rowwise=True,
)
def concatenated(given):
    def texts(x):
        if is_gap(x):
            return {x.name, "" if given.family.kind in TEXTS else x.name}
        return {x} if isinstance(x, str) else {digits(x), digits(x).removeprefix("0")}

    return given.adding(
        OneOf(tuple(f"{row['g']}_{text}" for text in sorted(texts(row["x"]))))
        for row in given.rows
    )


@across("rowmax", kinds=COUNTABLE, fair=(*TOGETHER, undeclared_milliseconds))
def row_maximum(given):
    pairs = operands(given)
    return given.adding([in_finer_unit(cells.highest(pair), given) for pair in pairs])


@across("rowfirst", kinds=COUNTABLE, fair=(*TOGETHER, undeclared_milliseconds))
def row_first(given):
    firsts = [[*present(pair), GAP][0] for pair in operands(given)]
    return given.adding([in_finer_unit(cell, given) for cell in firsts])


@across("rowtotal", kinds=NUMBERS, fair=(long_ids,))
def row_total(given):
    return given.adding(map(cells.total, operands(given)))


@across("rowmiss")
def row_gaps(given):
    return given.adding([sum(map(is_gap, pair)) for pair in operands(given)])


@job("xtile new = x", call("xtile", "new", "x"), kinds=COUNTABLE)
def halves(given):
    ordered = sorted(map(key, present(given.x)))
    if not ordered:
        raise NoAnswerError("there is nothing to divide")
    return given.mapping(lambda x: 1 + (key(x) > ordered[(len(ordered) - 1) // 2]))
