"""The value of every function that an expression may call."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.expressions import Expression, Scope
from pandas_stb.expressions._functions.bundled import FUNCTIONS
from pandas_stb.expressions._functions.date_parsing import DATE_LITERALS
from pandas_stb.language import words
from references.date_functions import DATES, READING_DATES, WRITTEN_DATES
from references.numeric_functions import (
    DISTRIBUTIONS,
    LIMITS,
    LOGIC,
    MATHEMATICS,
    RANDOM,
)
from references.text_functions import MATCHED_GROUPS, REGULAR_EXPRESSIONS, TEXT

OF_NUMBERS = MATHEMATICS | DISTRIBUTIONS | DATES | LOGIC
CALLS = OF_NUMBERS | READING_DATES | TEXT | REGULAR_EXPRESSIONS
# These give a missing argument a meaning. Their calls show which.
USING_MISSING_VALUES = {
    *("max", "min", "reldif", "chop", "cond", "missing", "mi", "inlist", "inrange"),
    *("clip", "recode", "irecode", "sum"),
}


def name_in(call):
    return call.partition("(")[0]


def arguments_in(call):
    return [word for word in words(call.partition("(")[2][:-1]) if word != ","]


def by_name(calls):
    grouped = defaultdict(list)
    for call in calls:
        grouped[name_in(call)].append(call)
    return grouped


def about(value):
    """Match text and whole numbers exactly, and other numbers to ten digits."""
    if isinstance(value, str | int) or (float(value).is_integer() and value > 1e6):
        return value
    return pytest.approx(value, rel=1e-10, abs=0, nan_ok=True)


def test_every_function_has_a_case():
    calls = CALLS | LIMITS | RANDOM | MATCHED_GROUPS | WRITTEN_DATES
    assert set(by_name(calls)) == {*FUNCTIONS, *DATE_LITERALS}


@pytest.mark.parametrize(("call", "value"), (CALLS | WRITTEN_DATES).items())
def test_value(call, value):
    assert Expression(call).scalar() == about(value)


@pytest.mark.parametrize(("call", "value"), LIMITS.items())
def test_limit_of_a_storage_type(call, value):
    assert Expression(call).scalar() == value


@pytest.mark.parametrize(("call", "value"), MATCHED_GROUPS.items())
def test_group_of_the_last_match(call, value):
    scope = Scope()
    Expression('regexm("abbcd", "(b+)(x)?(c)")', scope).scalar()
    assert Expression(call, scope).scalar() == value


def test_a_group_is_of_each_rows_own_match():
    frame = pd.DataFrame({"s": ["A 12", "none", "b 7"]})
    condition = Expression('ustrregexm(s, "[a-b] ([0-9]+)", 1)')
    groups = Expression("regexs(1)", condition.scope).evaluate(frame, where=condition)
    assert groups.fillna("").tolist() == ["12", "", "7"]


@pytest.mark.parametrize(
    "name", sorted(by_name(OF_NUMBERS).keys() - USING_MISSING_VALUES)
)
def test_any_missing_argument_gives_a_missing_value(name):
    calls = []
    for call in by_name(OF_NUMBERS)[name]:
        given = arguments_in(call)
        for place in range(len(given)):
            calls.append(
                f"{name}({', '.join([*given[:place], '.', *given[place + 1 :]])})"
            )
    assert [call for call in calls if not math.isnan(Expression(call).scalar())] == []


@pytest.mark.parametrize("name", sorted(by_name(CALLS).keys() - {"sum"}))
def test_columns_as_arguments_give_the_same_values(name):
    """Calls with the same kinds of arguments are the rows of one frame."""
    tables = defaultdict(dict)
    for call in by_name(CALLS)[name]:
        row = [Expression(argument).scalar() for argument in arguments_in(call)]
        tables[tuple(map(type, row))][call] = row
    for kinds, rows in tables.items():
        labels = list("abcdefgh"[: len(kinds)])
        frame = pd.DataFrame(rows.values(), columns=labels)
        values = Expression(f"{name}({', '.join(labels)})").evaluate(frame)
        if isinstance(CALLS[next(iter(rows))], str):
            values = values.fillna("")
        assert values.tolist() == [about(CALLS[call]) for call in rows]


@pytest.mark.parametrize(
    "call", [call for call in TEXT if name_in(call) in ("substr", "subinstr")]
)
def test_a_column_of_text_with_constants_gives_the_same_values(call):
    text, *constants = arguments_in(call)
    frame = pd.DataFrame({"s": [text.strip('"'), None]})
    values = Expression(f"{name_in(call)}(s, {', '.join(constants)})").evaluate(frame)
    assert values.fillna("").tolist() == [TEXT[call], ""]


def harsh_call(name):
    """Return a call with as many arguments as fit, from the columns n and s."""
    function = FUNCTIONS[name]
    count = max(count for count in range(7) if function.takes(count))
    arguments = ["s" if function.kind(place) == "s" else "n" for place in range(count)]
    if name in by_name(READING_DATES):
        arguments[1] = '"DMY"'
    elif name in ("string", "strofreal"):
        arguments[1] = '"%9.0g"'
    return f"{name}({', '.join(arguments)})"


@pytest.mark.parametrize("name", sorted(FUNCTIONS))
def test_harsh_arguments_give_each_row_the_finite_value_that_it_has_alone(name):
    numbers = [2, 0.5, math.nan, -3, 1e18, 2]
    texts = ["b 1", "é", "", "1", " ", "b"]
    frame = pd.DataFrame({"n": numbers, "s": texts}).replace("", None)
    expression = Expression(harsh_call(name))
    scope = expression.scope
    match = Expression('regexm(s, "(.)")', scope)
    match.scalar(frame)
    values = expression.evaluate(frame).tolist()
    assert not {math.inf, -math.inf} & set(values)
    for number, text, value in zip(numbers, texts, values, strict=True):
        scope.scalars = {"n": np.float64(number), "s": text}
        if expression.row_wise:
            alone = expression.scalar()
            assert value == about(math.nan if alone == "" else alone)


@pytest.mark.parametrize("number", ["10000000", "-12345679"])
def test_string_warns_when_it_rounds_a_long_whole_number(number):
    frame = pd.DataFrame({"x": [1.5, float(number)]})
    with pytest.warns(stb.StbWarning, match="over seven digits"):
        Expression("string(x)").evaluate(frame)


@pytest.mark.parametrize("text", ['real(".b") == .b', 'real(".b") != .a'])
def test_real_reads_the_letter_of_a_missing_value(text):
    assert Expression(text).scalar() == 1
