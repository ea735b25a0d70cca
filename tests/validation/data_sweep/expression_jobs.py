"""Jobs of generate and replace."""

from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import accumulate, pairwise

from data_sweep.cells import (
    GAP,
    UNITS,
    Gap,
    Moment,
    NoAnswerError,
    OneOf,
    column,
    computed,
    difference,
    groups,
    highest,
    is_gap,
    key,
    label_of,
    number,
    same_level,
)
from data_sweep.families import DATE, DURATION, NUMBER
from data_sweep.job import (
    AS_NUMBERS,
    COUNTABLE,
    DATES,
    NUMBERS,
    TEXTS,
    TOGETHER,
    call,
    job,
    labels,
    letters,
    long_ids,
    moments,
    ranks_and_none,
    undeclared_milliseconds,
    zone_and_none,
    zones,
)


def generating(expression, rowwise=True, **about):
    method = call("generate", "new", expression)
    return job(f"generate new = {expression}", method, rowwise=rowwise, **about)


def replacing(expression, line_condition, where, **about):
    method = call("replace", "x", expression, where=where)
    return job(f"replace x = {expression} if {line_condition}", method, **about)


def truth(given, test):
    return given.adding([int(not is_gap(x) and test(x)) for x in given.x])


@generating("{x}", fair=(undeclared_milliseconds,))
def copy(given):
    return given.adding(map(computed, given.x))


@job("generate float new = x", kinds=NUMBERS, fair=(long_ids,), rowwise=True)
def copy_as_float(given):
    return copy(given)


@generating("missing({x})")
def is_missing(given):
    return given.adding([int(is_gap(x)) for x in given.x])


@generating("{x} == .", kinds=COUNTABLE, fair=(letters,))
def equals_dot(given):
    return is_missing(given)


@generating("{x} == .a", kinds=NUMBERS)
def equals_letter(given):
    return given.adding([int(x == Gap(".a")) for x in given.x])


@generating("{x} == {a}")
def equals_value(given):
    return truth(given, lambda x: key(x) == key(given.a))


@generating("{x} >= {b} & !missing({x})")
def at_least(given):
    return truth(given, lambda x: key(x) >= key(given.b))


@generating("inlist({x}, {a}, {b})")
def in_list(given):
    return truth(given, lambda x: key(x) in (key(given.a), key(given.b)))


@generating("inrange({x}, {a}, {b})")
def in_range(given):
    return truth(given, lambda x: key(given.a) <= key(x) <= key(given.b))


@generating("{x} + {x}", kinds=NUMBERS, fair=(long_ids,))
def doubled(given):
    return given.mapping(lambda x: x + x)


@generating("-{x}", kinds=NUMBERS, fair=(long_ids,))
def negated(given):
    return given.mapping(lambda x: -x)


@generating("mod({x}, 10)", kinds=NUMBERS)
def last_digit(given):
    return given.mapping(lambda x: x % 10)


@generating("{x} - {a}", kinds=COUNTABLE, fair=(*AS_NUMBERS, zones))
def since_value(given):
    start = given.a
    if isinstance(start, Moment):
        if start.offset is not None:
            raise NoAnswerError("a written time has no zone")
        if start.unit == "c" and start.is_midnight:
            start = Moment(start.clock, unit="d")
    return given.mapping(lambda x: difference(x, start))


@generating("{x}[_n-1]", rowwise=False, fair=(undeclared_milliseconds,))
def lagged(given):
    return given.adding(map(computed, [GAP, *given.x][:-1]))


@job(
    "bysort g: generate new = x[1]",
    call("generate", "new", "{x}[1]", by="g"),
    fair=(undeclared_milliseconds,),
)
def first_of_group(given):
    if column(given.rows, "g") != sorted(column(given.rows, "g")):
        raise NoAnswerError("the line sorts the rows, and the method does not")
    firsts = {g: rows[0]["x"] for g, rows in groups(given.rows, "g")}
    return given.adding([computed(firsts[row["g"]]) for row in given.rows])


@generating("{x} - {x}[_n-1]", rowwise=False, kinds=COUNTABLE, fair=AS_NUMBERS)
def change(given):
    steps = pairwise([GAP, *given.x])
    return given.adding([difference(later, earlier) for earlier, later in steps])


@generating("sum({x})", rowwise=False, kinds=NUMBERS, fair=(long_ids,))
def running_sum(given):
    return given.adding(accumulate(0 if is_gap(x) else number(x) for x in given.x))


@generating("100 * year({x}) + month({x})", kinds=DATES)
def year_and_month(given):
    return given.mapping(lambda x: 100 * x.clock.year + x.clock.month)


@generating("dofc({x})", kinds=DATES)
def day_of(given):
    def day(x):
        midnight = datetime(x.clock.year, x.clock.month, x.clock.day)
        return computed(Moment(midnight, unit="d"))

    return given.mapping(day)


@generating("mofd({x})", kinds=DATES)
def month_of(given):
    def month(x):
        return computed(Moment(datetime(x.clock.year, x.clock.month, 1), unit="m"))

    return given.mapping(month)


@generating('upper({x}) + "!"', kinds=TEXTS)
def shouted(given):
    return given.adding(["!" if is_gap(x) else x.upper() + "!" for x in given.x])


@generating("strlen({x})", kinds=TEXTS)
def length(given):
    return given.adding([0 if is_gap(x) else len(x) for x in given.x])


@generating('string({x}, "%21.0f")', kinds=NUMBERS)
def written(given):
    if any(getattr(x, "denominator", 1) > 1 for x in given.x):
        raise NoAnswerError("halves may be rounded either way")
    return given.adding([x.name if is_gap(x) else str(int(x)) for x in given.x])


def operands(given):
    return [(row["x"], row["w"]) for row in given.rows]


def in_finer_unit(cell, given):
    """Return a cell that an expression chose from two columns."""
    if not isinstance(cell, Moment):
        return computed(cell)
    unit = min((moment.unit for moment in moments(given)), key=UNITS.index)
    if len({moment.offset for moment in moments(given)}) > 1:
        raise NoAnswerError("the number of a time is that of either zone's clock")
    return computed(replace(cell, unit=unit))


@generating("{x} == w & !missing(w)", with_w=True, fair=(zone_and_none, letters))
def equals_other(given):
    return given.adding(
        [int(same_level(x, w) and not is_gap(w)) for x, w in operands(given)]
    )


@generating(
    "{x} < w & !missing({x}, w)", with_w=True, fair=(zone_and_none, ranks_and_none)
)
def less_than_other(given):
    if ranks_and_none(given):
        raise NoAnswerError("some of the words have no rank")
    pairs = operands(given)
    return given.adding(
        [int(not (is_gap(x) or is_gap(w)) and key(x) < key(w)) for x, w in pairs]
    )


@generating("{x} - w", with_w=True, kinds=COUNTABLE, fair=(*AS_NUMBERS, zone_and_none))
def less_other(given):
    return given.adding([difference(x, w) for x, w in operands(given)])


@generating(
    "cond(y > 2, {x}, w)", with_w=True, fair=(*TOGETHER, undeclared_milliseconds)
)
def either(given):
    chosen = [row["x" if row["y"] > 2 else "w"] for row in given.rows]
    return given.adding([in_finer_unit(cell, given) for cell in chosen])


@generating(
    "max({x}, w)",
    with_w=True,
    kinds=COUNTABLE,
    fair=(*TOGETHER, undeclared_milliseconds),
)
def greater(given):
    def choice(pair):
        if all(map(is_gap, pair)):
            return OneOf((GAP, *map(computed, pair)))
        return in_finer_unit(highest(pair), given)

    return given.adding(map(choice, operands(given)))


@replacing("{b}", "y > 2", "y > 2", rowwise=True, leads=True)
def set_to_value(given):
    cells = [given.b if row["y"] > 2 else row["x"] for row in given.rows]
    return given.adding(cells, "x")


@replacing(".", "y > 2", "y > 2", kinds=COUNTABLE, rowwise=True, leads=True)
def set_to_missing(given):
    return given.adding([GAP if r["y"] > 2 else r["x"] for r in given.rows], "x")


@replacing(
    "-1000.5", "y > 2", "y > 2", kinds=NUMBERS, fair=(long_ids, labels), rowwise=True
)
def set_beyond_type(given):
    value = Fraction("-1000.5")
    return given.adding([value if r["y"] > 2 else r["x"] for r in given.rows], "x")


@job(
    "replace x = x[_n-1] if missing(x) & _n > 1",
    call("replace", "x", "cond(missing({x}) & _n > 1, {x}[_n-1], {x})"),
    leads=True,
)
def carried_forward(given):
    cells = accumulate(given.x, lambda before, x: before if is_gap(x) else x)
    return given.adding(cells, "x")


@job(
    "replace x = x + 1",
    call("replace", "x", "{x} + 1"),
    kinds=(NUMBER, DATE, DURATION),
    fair=(*AS_NUMBERS, labels),
    rowwise=True,
)
def advanced(given):
    def later(x):
        if isinstance(x, timedelta):
            return x + timedelta(milliseconds=1)
        if not isinstance(x, Moment):
            return x + 1
        if x.unit == "m" or x.clock.year == 9999:
            raise NoAnswerError("Python's dates cannot take this step")
        step = timedelta(days=1) if x.unit == "d" else timedelta(milliseconds=1)
        return Moment(x.clock + step, x.offset)

    if labels(given):
        raise NoAnswerError("the codes change their meaning")
    return given.mapping(later, "x")


@replacing("w", "y > 2", "y > 2", with_w=True, fair=TOGETHER, rowwise=True)
def set_to_other(given):
    def brought(w):
        # As in Stata, a column without labels does not take those of its new values.
        if label_of(w) and not any(map(label_of, given.family.values)):
            return OneOf((w, computed(w)))
        return w

    cells = [brought(row["w"]) if row["y"] > 2 else row["x"] for row in given.rows]
    return given.adding(cells, "x")
