"""Jobs of the commands that recode, convert, name and label columns."""

from fractions import Fraction

from data_sweep.cells import (
    GAP,
    Coded,
    Gap,
    Moment,
    NoAnswerError,
    OneOf,
    computed,
    digits,
    is_gap,
    key,
    label_of,
    number,
    present,
)
from data_sweep.egen_jobs import codes_of
from data_sweep.families import DATE, DIGITS, ID_DIGITS
from data_sweep.job import (
    NUMBERS,
    TEXTS,
    call,
    job,
    labels,
    long_ids,
)
from data_sweep.reading import rows_of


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
