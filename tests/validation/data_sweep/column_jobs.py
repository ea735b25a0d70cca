"""Jobs of the other commands that make, change, name and label columns."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from data_sweep import cells
from data_sweep.cells import (
    GAP,
    Coded,
    Gap,
    Instant,
    Moment,
    NoAnswerError,
    OneOf,
    column,
    computed,
    is_gap,
    key,
    label_of,
    levels,
    number,
    present,
)
from data_sweep.expression_jobs import in_finer_unit, operands
from data_sweep.families import DATE, DIGITS, ID_DIGITS
from data_sweep.job import (
    AS_NUMBERS,
    COUNTABLE,
    NUMBERS,
    TEXTS,
    TOGETHER,
    call,
    job,
    labels,
    long_ids,
    undeclared_milliseconds,
)
from data_sweep.reading import rows_of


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
    """Return a statistic that, of dates, may be a date as well as a number."""

    def either(values):
        answer, dates = statistic(values), present(values)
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


def digits(cell):
    """Return a number as text, with no exponent and no closing zeros."""
    return f"{Decimal(cell.numerator) / cell.denominator:f}"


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


def unlabelled(cell):
    return OneOf((computed(cell), cell))


@job(
    "recode x ({a}/{b} = 50), generate(new)",
    call("recode", "x", {("a", "b"): 50}, generate="new"),
    kinds=NUMBERS,
    rowwise=True,
)
def recoded_range(given):
    return given.adding(
        50 if not is_gap(x) and given.a <= x <= given.b else unlabelled(x)
        for x in given.x
    )


@job(
    "recode x ({a} = {b}) ({b} = {a})",
    call("recode", "x", {"a": "b", "b": "a"}),
    kinds=NUMBERS,
    fair=(labels,),
    rowwise=True,
)
def swapped_codes(given):
    """Each label follows its answer to the new code, or is dropped."""

    def swapped(x):
        if x not in (given.a, given.b):
            return x
        code = number(given.b if x == given.a else given.a)
        return OneOf((code, Coded(code, x.label))) if label_of(x) else code

    return given.adding(map(swapped, given.x), "x")


@job(
    "recode x (.a = 50), generate(new)",
    call("recode", "x", "(.a = 50)", generate="new"),
    kinds=NUMBERS,
    rowwise=True,
)
def recoded_letter(given):
    return given.adding([50 if x == Gap(".a") else unlabelled(x) for x in given.x])


@job(
    "mvdecode x, mv({a})",
    call("mvdecode", "x", mv=["a"]),
    kinds=NUMBERS,
    rowwise=True,
    leads=True,
)
def made_missing(given):
    return given.adding([GAP if x == given.a else x for x in given.x], "x")


@job(
    "mvdecode x, mv({a} = .c)",
    call("mvdecode", "x", mv={"a": ".c"}),
    kinds=NUMBERS,
    fair=(long_ids,),
    rowwise=True,
)
def made_a_letter(given):
    letter = OneOf((Gap(".c"), Gap(".c", label_of(given.a))))
    return given.adding([letter if x == given.a else x for x in given.x], "x")


@job("encode x, generate(new)", call("encode", "x", generate="new"), kinds=TEXTS)
def encoded(given):
    codes = codes_of(present(given.x))
    return given.mapping(lambda x: Coded(codes[key(x)], x))


@job(
    "encode x, generate(code)\ndecode code, generate(new)\ndrop code",
    call("encode", "x", generate="new"),
    call("decode", "new"),
    kinds=TEXTS,
)
def encoded_and_back(given):
    return given.mapping(computed)


@job(
    "decode x, generate(new)",
    call("decode", "x", generate="new"),
    kinds=NUMBERS,
    rowwise=True,
)
def decoded(given):
    if not all(map(label_of, present(given.x))) or not present(given.x):
        raise NoAnswerError("a code has no label")
    return given.adding([label_of(x) or GAP for x in given.x])


@job(
    "destring x, generate(new)",
    call("destring", "x", generate="new"),
    kinds=TEXTS,
    rowwise=True,
)
def destrung(given):
    if given.family not in (DIGITS, ID_DIGITS):
        raise NoAnswerError("these are not numbers")
    return given.mapping(Fraction)


@job(
    "tostring x, generate(new)",
    call("tostring", "x", generate="new"),
    kinds=NUMBERS,
    fair=(labels,),
    rowwise=True,
)
def as_text(given):
    def text(x):
        if is_gap(x):
            return OneOf((GAP, ".")) if x == GAP else x.name
        return digits(x)

    return given.adding(map(text, given.x))


@job(
    "split x, generate(new) limit(1)",
    call("split", "x", generate="new", limit=1),
    kinds=TEXTS,
    rowwise=True,
)
def first_word(given):
    if not present(given.x):
        raise NoAnswerError("there is nothing to split")
    return given.mapping(lambda x: x.split()[0], "new1")


@job("clonevar new = x", call("clonevar", "new", "x"), rowwise=True)
def cloned(given):
    return given.adding(given.x)


@job(
    "clonevar new = x\ndrop x\nrename new x",
    call("clonevar", "new", "x"),
    call("drop", ["x"]),
    call("rename", {"new": "x"}),
    leads=True,
)
def cloned_into_place(given):
    return given.rows


@job("rename x new", call("rename", {"x": "new"}), rowwise=True)
def renamed(given):
    return [
        {"new" if name == "x" else name: cell for name, cell in row.items()}
        for row in given.rows
    ]


def with_first_column(frame):
    return [row | {"first": next(iter(row.values()))} for row in rows_of(frame)]


@job("order x", call("order", ["x"]), read=with_first_column)
def moved_first(given):
    return given.adding(given.x, "first")


@job('label variable x "Title"', call("label", ["x"], "Title"), leads=True)
def titled(given):
    return given.rows


@job(
    'label define mine {a} "Mine"\nlabel values x mine',
    call("label", ["x"], values={"a": "Mine"}),
    kinds=NUMBERS,
)
def labelled(given):
    if given.a.denominator > 1 or labels(given):
        raise NoAnswerError("only whole numbers take labels, and old ones may stay")
    return given.adding([Coded(x, "Mine") if x == given.a else x for x in given.x], "x")


@job(
    "generate new = dofc(x)\nformat new %td",
    call("generate", "new", "dofc({x})"),
    call("format", "new", "%td"),
    kinds=(DATE,),
    rowwise=True,
)
def formatted_as_day(given):
    midnight = {"hour": 0, "minute": 0, "second": 0, "microsecond": 0}
    return given.mapping(lambda x: Moment(x.clock.replace(**midnight)))


@job("format x %12.2f", call("format", ["x"], "%12.2f"), kinds=NUMBERS, leads=True)
def formatted(given):
    return given.rows
