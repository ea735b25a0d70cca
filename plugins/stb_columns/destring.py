"""destring."""

import re
from collections.abc import Hashable, Sequence
from decimal import Decimal
from numbers import Number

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
from stb_columns.cells import TEXT, as_text, numbers_column
from stb_columns.conversion import relabel, targets

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_IGNORE_OPTIONS = re.compile(r",(\s*(aschars|asbytes|illegal))+\s*$")
_GAP = re.compile(r"(\.[a-z]?)?")


@Syntax(aliases={"f": "force"})
@data_command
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
    everything, labels = len(sources) == df.shape[1] > 1, Labels(df)
    ignore = _ignored_characters(ignore)
    names = targets(df, sources, generate, replace)
    for source, name in zip(sources, names, strict=True):
        column = meaning_of(df, source)
        if not is_text(column.source):
            if percent and not everything:
                caution(
                    f"{quote(source)} holds numbers already, so percent does nothing."
                )
            elif not everything:
                tell(f"{quote(source)} holds numbers already.")
            if name != source:
                df[name] = column.source
            continue
        numbers, wrong = _numbers(column, ignore, percent, dpcomma)
        if wrong.any():
            examples = listing(as_text(column)[wrong].unique(), 3)
            problem = f"{quote(source)} holds {examples} in {named_rows(wrong)}"
            if not force and everything:
                tell(f"{problem}, and stays text.")
                continue
            if not force:
                raise stb.StbError(
                    f"{problem}. Correct that, name the characters in ignore, or "
                    "give force to make it missing."
                )
            caution(f"{problem}, which became missing.")
        if name == source and labels.values(source):
            caution(f"{quote(source)} lost its value labels, which were those of text.")
        df[name] = (_in_float32(numbers, name) if float else numbers).set_axis(df.index)
        relabel(labels, name, source)
    return df


def _ignored_characters(ignore: str) -> str:
    """Return the characters of a plain text, or of Stata's "$" "," or "$", aschars."""
    if ignore.count('"') < 2:
        return ignore
    texts = words(_IGNORE_OPTIONS.sub("", ignore))
    return "".join(map(unquoted, texts))


def _in_float32(numbers: pd.Series, name: Hashable) -> pd.Series:
    if numbers.dtype.kind != "f":
        return numbers
    singles = numbers.astype(np.float32)
    if changed := np.count_nonzero((singles != numbers) & (numbers % 1 == 0)):
        caution(
            f"Stored as float, {quote(name)} has {plural(changed, 'whole number')} "
            "changed. To keep every digit, leave out float."
        )
    return singles


def _numbers(
    column: Meaning, ignore: str, percent: bool, dpcomma: bool
) -> tuple[pd.Series, Bools]:
    """Return a column's numbers, and the rows that spell none.

    The options say how text is written, so they pass over a cell that is a number.
    """
    places, written, numeric = _cells(column)
    texts = written
    scale = 100 if percent and texts.str.contains("%", regex=False).any() else 1
    for character in ignore + "%" * percent:
        texts = texts.str.replace(character, "", regex=False)
    if dpcomma:
        swapped = texts.str.translate(str.maketrans(",.", ".,"))
        texts = texts.where(texts.str.strip().str.fullmatch(_GAP.pattern), swapped)
    texts = texts.mask(numeric, written).str.strip()
    spelled = texts.str.fullmatch(_NUMBER).to_numpy(bool)

    floats, others = _nearest_floats(texts.where(spelled, "0")), texts[~spelled]
    gaps = {t: numlist(t or ".")[0] for t in others.unique() if _GAP.fullmatch(t)}
    wrong = np.zeros(len(texts), bool)
    wrong[~spelled] = ~others.isin(list(gaps))
    floats[~spelled] = [gaps.get(text, np.nan) for text in others.to_list()]
    if scale > 1:
        numbers = pd.Series(np.where(numeric, floats, floats / scale))
    else:
        numbers = _with_every_digit(floats, texts, column.source.name)
    if places is None:
        return numbers, wrong
    return numbers.take(places), wrong.take(places)


def _cells(column: Meaning) -> tuple[Ints | None, pd.Series, Bools]:
    """Return the rows' places among some texts, those texts, and which were numbers.

    There are no places if each row has a text of its own.
    """
    values = column.values
    if column.kind is not Kind.TEXT:
        numeric = np.array([isinstance(cell, Number) for cell in values], bool)
        texts = as_text(column).fillna("").astype(TEXT)
        return None, texts.reset_index(drop=True), numeric
    head, places = values.iloc[:1000], None
    if values.dtype == object or 2 * head.nunique() < len(head):
        places, levels = pd.factorize(values, use_na_sentinel=False)
        values = pd.Series(levels)
    texts = values.fillna("").astype(TEXT).reset_index(drop=True)
    return places, texts, np.zeros(len(texts), bool)


def _nearest_floats(texts: pd.Series) -> np.ndarray:
    in_arrow = str(getattr(texts.dtype, "storage", "")).startswith("pyarrow")
    numbers = np.array(texts.astype("float64[pyarrow]" if in_arrow else float), float)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def _with_every_digit(
    floats: np.ndarray, texts: pd.Series, name: Hashable
) -> pd.Series:
    """Return the floats; as integers if all are whole, or if a float rounds an id."""
    long = abs(floats) >= 2**53
    if not long.any():
        whole = (floats == np.trunc(floats)).all()
        return pd.Series(floats.astype(np.int64) if whole else floats)
    in_digits = long & texts.str.fullmatch(r"[-+]?[0-9]+(?:\.0*)?").to_numpy(bool)
    cells = floats.astype(object)
    cells[in_digits] = [int(Decimal(text)) for text in texts[in_digits].to_list()]
    measured = (floats % 1 > 0).any() or (long & ~in_digits).any()
    if measured and (cells[in_digits] == floats[in_digits].astype(object)).all():
        return pd.Series(floats)
    return numbers_column(cells, name)
