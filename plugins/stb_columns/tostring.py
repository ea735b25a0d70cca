"""tostring, and the text of numbers, which egen's concat also writes."""

import re
from collections.abc import Hashable, Sequence
from decimal import Decimal
from math import isclose

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, plural, quote
from pandas_stb.data import (
    Kind,
    Labels,
    Meaning,
    data_command,
    is_text,
    meaning_of,
    named_rows,
    tell,
)
from pandas_stb.expressions import formatted
from pandas_stb.sample import Columns, varlist
from stb_columns import on_dask
from stb_columns.bounds import code_of, is_gap
from stb_columns.cells import TEXT, distinct, times_as_text
from stb_columns.conversion import keep_only_variable_label, target_names
from stb_columns.dates import as_bare_numbers, in_format, unit_of_format

_NUMERIC_FORMAT = re.compile(r"%[-~]?[0-9]+(?P<mark>[.,])[0-9]+[efg]c?")
_FIXED_IN_SPSS = re.compile(r"F(?P<width>[0-9]+)(?:\.(?P<decimals>[0-9]+))?")
LONGEST_ID = 1e21  # a larger float is a measurement, and is written with an exponent


@data_command(on_dask=on_dask.tostring)
def tostring(
    df: pd.DataFrame,
    columns: Columns,
    *,
    generate: str | Sequence[Hashable] | None = None,
    replace: bool = False,
    format: str | None = None,
    usedisplayformat: bool = False,
    force: bool = False,
) -> pd.DataFrame:
    """Turn numbers into text, with every digit. A gap becomes ".", or ".a" to ".z".

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels
        The columns.
    generate : labels, optional
        New columns. Without it, or with `replace`, the text replaces the numbers.
    replace : bool
        Says that no column is to be added.
    format : str, optional
        A display format, such as "%05.0f" or "%td".
    usedisplayformat : bool
        Use each column's own format.
    force : bool
        Accept a format that rounds.
    """
    sources = varlist(df, columns)
    labels = Labels(df)
    names = target_names(df, sources, generate, replace)
    for source, name in zip(sources, names, strict=True):
        column = meaning_of(df, source)
        if not format:
            column = times_as_text(column)
        if is_text(column.source):
            tell(f"{quote(source)} holds text already.")
            df[name] = column.source
            continue
        display = format
        if not display and usedisplayformat:
            display = _usual_format(column)
        if display:
            texts = _formatted_texts(*in_format(df, column, display), force)
        else:
            column = as_bare_numbers(df, column)
            texts = with_every_digit(column)
            _tell_of_leading_zeros(column, name)
        labelled = labels.values(source) or labels.gaps(source)
        if name == source and labelled and not force:
            caution(
                f"{quote(source)} lost its value labels. For their text, use decode."
            )
        df[name] = texts.set_axis(df.index)
        keep_only_variable_label(labels, name, source)
    return df


def _tell_of_leading_zeros(column: Meaning, name: Hashable) -> None:
    """Note that 0.5 keeps the zero that Stata omits, if there are such fractions."""
    if ((abs(column.numbers) < 1) & (column.numbers != 0)).any():
        tell(f"{quote(name)} has fractions such as 0.5, which Stata writes as .5.")


def _usual_format(column: Meaning) -> str:
    """Return a column's format, unless it is left over from dates that are gone.

    Of SPSS's and SAS's formats, one such as F8.2 becomes Stata's, and dates get theirs.
    """
    if column.display and not column.display.startswith("%"):
        fixed = _FIXED_IN_SPSS.fullmatch(column.display)
        if fixed:
            return f"%{fixed['width']}.{fixed['decimals'] or 0}f"
        return f"%t{column.unit}" if column.kind is Kind.DATE else ""
    of_dates = unit_of_format(str(column.display))
    return "" if of_dates and not column.unit else column.display


def with_every_digit(column: Meaning) -> pd.Series:
    """Return numbers as the shortest texts that stand for them exactly."""
    numbers = column.exact_numbers
    texts = pd.Series(numbers).astype(str)
    gaps = np.isnan(column.numbers)
    if numbers.dtype.kind == "f":
        # NumPy writes an exponent from 1e6 for a float32, and from 1e16 for a float64.
        large = (abs(numbers) >= 1e6) & (abs(numbers) < LONGEST_ID)
        large &= (abs(numbers) >= 1e16) | (numbers.dtype == np.float32)
        if large.any():
            written = [str(code_of(number)) for number in numbers[large].tolist()]
            texts[large] = np.array(written, object)
    if numbers.dtype.kind in "fO":
        texts = texts.str.removesuffix(".0")
    if gaps.any():
        _, firsts, places = np.unique(
            column.letters[gaps], return_index=True, return_inverse=True
        )
        names = np.array(list(map(code_of, column.numbers[gaps][firsts])), object)
        texts[gaps] = names[places]
    return texts.astype(TEXT)


def _formatted_texts(column: Meaning, display: str, force: bool) -> pd.Series:
    """Return numbers in a display format. Refuse to round any, unless `force`."""
    places, firsts = distinct(column.values)
    numbers = column.exact_numbers[firsts].tolist()
    texts = [formatted(_unrounded(number), display).strip() for number in numbers]
    if not force and (numeric := _NUMERIC_FORMAT.fullmatch(display)):
        rounded = [
            _is_rounded(number, text, numeric["mark"])
            for number, text in zip(numbers, texts, strict=True)
        ]
        if (rows := np.array(rounded, bool).take(places)).any():
            raise stb.StbError(
                f"The format {display} would round {plural(rows.sum(), 'value')}, in "
                f"{named_rows(rows)}. Give force to accept that."
            )
    return pd.Series(texts, dtype=TEXT).take(places)


def _unrounded(number: float) -> float | Decimal:
    """Return a number as it is, or as a Decimal if a float would round it."""
    return number if is_gap(number) or float(number) == number else Decimal(number)


def _is_rounded(number: float, text: str, decimal_mark: str) -> bool:
    """Tell whether a text, perhaps with marks between thousands, lost any digits."""
    if is_gap(number):
        return False
    if text == ".":  # which stands for infinity
        return True
    thousands_mark = "," if decimal_mark == "." else "."
    plain = text.replace(thousands_mark, "").replace(decimal_mark, ".")
    if isinstance(number, int):
        return Decimal(plain) != number
    if number % 1 == 0:
        return float(plain) != number
    return not isclose(float(plain), number, rel_tol=2e-7)
