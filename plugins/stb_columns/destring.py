"""destring."""

import re
from collections.abc import Hashable, Sequence
from decimal import Decimal
from numbers import Number
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, plural, quote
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
from pandas_stb.language import Syntax, numlist, unquoted, words
from pandas_stb.sample import Bools, Columns, Ints, varlist
from stb_columns import on_dask
from stb_columns.bounds import LARGEST_EXACT
from stb_columns.cells import TEXT, as_text, numbers_column
from stb_columns.conversion import keep_only_variable_label, target_names

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_IGNORE_OPTIONS = re.compile(r",(\s*(aschars|asbytes|illegal))+\s*$")
_GAP = re.compile(r"(\.[a-z]?)?")


@Syntax(aliases={"f": "force"})
@data_command(on_dask=on_dask.destring)
def destring(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    generate: str | Sequence[Hashable] | None = None,
    replace: bool = False,
    ignore: str = "",
    force: bool = False,
    percent: bool = False,
    dpcomma: bool = False,
    float: bool = False,
) -> pd.DataFrame:
    """Turn text into the numbers that it spells.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels, optional
        The columns. By default all that can be converted, and the others stay text.
    generate : labels, optional
        New columns. Without it, or with `replace`, the numbers replace the text.
    replace : bool
        Says that no column is to be added.
    ignore : str
        Characters to remove first, such as ``"$,"``.
    force : bool
        Make missing what is no number, rather than refuse it.
    percent : bool
        Divide a column by 100 if it has a percent sign.
    dpcomma : bool
        Take the comma as the decimal mark.
    float : bool
        Store fractions in float32.
    """
    sources = varlist(df, "_all" if columns is None else columns)
    converts_all = len(sources) > 1 and len(sources) == df.shape[1]
    labels = Labels(df)
    ignore = _ignored_characters(ignore)
    names = target_names(df, sources, generate, replace)
    for source, name in zip(sources, names, strict=True):
        column = meaning_of(df, source)
        if not is_text(column.source):
            if not converts_all:
                _say_already_numbers(source, percent)
            if name != source:
                df[name] = column.source
            continue
        numbers, unreadable = _read_numbers(column, ignore, percent, dpcomma)
        if unreadable.any():
            examples = listing(as_text(column)[unreadable].unique(), 3)
            problem = f"{quote(source)} holds {examples} in {named_rows(unreadable)}"
            if force:
                caution(f"{problem}, which became missing.")
            elif converts_all:
                tell(f"{problem}, and stays text.")
                continue
            else:
                raise stb.StbError(
                    f"{problem}. Correct that, name the characters in ignore, or "
                    "give force to make it missing."
                )
        if name == source and labels.values(source):
            caution(f"{quote(source)} lost its value labels, which were those of text.")
        df[name] = (_in_float32(numbers, name) if float else numbers).set_axis(df.index)
        keep_only_variable_label(labels, name, source)
    return df


def _say_already_numbers(source: Hashable, percent: bool) -> None:
    if percent:
        caution(f"{quote(source)} holds numbers already, so percent does nothing.")
    else:
        tell(f"{quote(source)} holds numbers already.")


def _ignored_characters(ignore: str) -> str:
    """Return the characters that destring's option `ignore` names, as one string.

    Plain text stays. Stata's quoted forms are unpacked: ``"$" ","`` gives ``$,``, and a
    suboption such as aschars is dropped.
    """
    if ignore.count('"') < 2:
        return ignore
    texts = words(_IGNORE_OPTIONS.sub("", ignore))
    return "".join(map(unquoted, texts))


def _in_float32(numbers: pd.Series, name: Hashable) -> pd.Series:
    """Return floats as float32, and warn if that changes a whole number."""
    if numbers.dtype.kind != "f":
        return numbers
    singles = numbers.astype(np.float32)
    if changed := np.count_nonzero((singles != numbers) & (numbers % 1 == 0)):
        caution(
            f"Stored as float, {quote(name)} has {plural(changed, 'whole number')} "
            "changed. To keep every digit, leave out float."
        )
    return singles


class _Texts(NamedTuple):
    """The texts of a column that have to be read.

    Attributes
    ----------
    written : Series
        The distinct texts, or one for each row.
    was_number : ndarray
        Which of them were numbers already, in a column of mixed objects.
    places : ndarray, optional
        Each row's place among them, or None if there is one for each row.
    """

    written: pd.Series
    was_number: Bools
    places: Ints | None


def _read_numbers(
    column: Meaning, ignore: str, percent: bool, dpcomma: bool
) -> tuple[pd.Series, Bools]:
    """Return a column's text as numbers, and a mask of the rows that are unreadable.

    Those rows become missing; "", "." and ".a" to ".z" are read as missing values. The
    characters of `ignore` are removed first, and `dpcomma` reads 1,5 as 1.5. With
    `percent`, a % in any row divides all by 100. A cell that is a number already stays.
    """
    written, was_number, places = _texts_to_read(column)
    is_percentage = percent and written.str.contains("%", regex=False).any()
    texts = _in_plain_notation(written, ignore + "%" if percent else ignore, dpcomma)
    texts = texts.mask(was_number, written).str.strip()
    is_number = texts.str.fullmatch(_NUMBER).to_numpy(bool)
    floats = _nearest_floats(texts.where(is_number, "0"))

    others = texts[~is_number]
    gaps = {
        text: numlist(text or ".")[0]
        for text in others.unique()
        if _GAP.fullmatch(text)
    }
    unreadable = np.zeros(len(texts), bool)
    unreadable[~is_number] = ~others.isin(list(gaps))
    floats[~is_number] = [gaps.get(text, np.nan) for text in others.to_list()]
    if is_percentage:
        numbers = pd.Series(np.where(was_number, floats, floats / 100))
    else:
        numbers = _with_every_digit(floats, texts, column.source.name)
    if places is None:
        return numbers, unreadable
    return numbers.take(places), unreadable.take(places)


def _in_plain_notation(texts: pd.Series, ignored: str, dpcomma: bool) -> pd.Series:
    """Return texts without some characters, and with a point as the decimal mark."""
    for character in ignored:
        texts = texts.str.replace(character, "", regex=False)
    if not dpcomma:
        return texts
    swapped = texts.str.translate(str.maketrans(",.", ".,"))
    return texts.where(texts.str.strip().str.fullmatch(_GAP.pattern), swapped)


def _texts_to_read(column: Meaning) -> _Texts:
    """Return a column's texts; each only once, where that is likely to be faster."""
    values = column.values
    if column.kind is not Kind.TEXT:
        was_number = np.array([isinstance(cell, Number) for cell in values], bool)
        texts = as_text(column).fillna("").astype(TEXT)
        return _Texts(texts.reset_index(drop=True), was_number, None)
    head = values.iloc[:1000]
    places = None
    if values.dtype == object or 2 * head.nunique() < len(head):
        places, levels = pd.factorize(values, use_na_sentinel=False)
        values = pd.Series(levels)
    texts = values.fillna("").astype(TEXT).reset_index(drop=True)
    return _Texts(texts, np.zeros(len(texts), bool), places)


def _nearest_floats(texts: pd.Series) -> np.ndarray:
    """Return the floats that texts spell. One that overflows is missing."""
    in_arrow = str(getattr(texts.dtype, "storage", "")).startswith("pyarrow")
    numbers = np.array(texts.astype("float64[pyarrow]" if in_arrow else float), float)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def _with_every_digit(
    floats: np.ndarray, texts: pd.Series, name: Hashable
) -> pd.Series:
    """Return the `floats` that were read from `texts`, in a dtype that loses no digit.

    They become integers if all are whole and none is missing. Integers from 2**53 on,
    which a float may have rounded, are read again from their text.
    """
    is_long = abs(floats) >= LARGEST_EXACT
    if not is_long.any():
        are_whole = (floats == np.trunc(floats)).all()
        return pd.Series(floats.astype(np.int64) if are_whole else floats)
    in_digits = is_long & texts.str.fullmatch(r"[-+]?[0-9]+(?:\.0*)?").to_numpy(bool)
    cells = floats.astype(object)
    cells[in_digits] = [int(Decimal(text)) for text in texts[in_digits].to_list()]
    are_measurements = (floats % 1 > 0).any() or (is_long & ~in_digits).any()
    if (
        are_measurements
        and (cells[in_digits] == floats[in_digits].astype(object)).all()
    ):
        return pd.Series(floats)
    return numbers_column(cells, name)
