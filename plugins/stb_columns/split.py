"""split."""

import re
from collections.abc import Sequence

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote, whole_number
from pandas_stb.data import (
    data_command,
    is_missing,
    is_text,
    meaning_of,
    selected,
    tell,
)
from pandas_stb.language import tokens
from pandas_stb.sample import Column, Where, column, new_column
from stb_columns.cells import as_text
from stb_columns.destring import destring as text_to_numbers

_MOST_PARTS = 5000
_SPACES = re.compile(" +")


@data_command
def split(
    df: pd.DataFrame,
    text: Column,
    *,
    generate: str | None = None,
    parse: str | Sequence[str] | None = None,
    limit: int | None = None,
    trim: bool = True,
    destring: bool = False,
    ignore: str = "",
    force: bool = False,
    float: bool = False,
    percent: bool = False,
    where: Where = None,
) -> pd.DataFrame:
    """Cut text into parts, and add a column for each.

    Parameters
    ----------
    df : DataFrame
        The data.
    text : label
        The column to cut.
    generate : str, optional
        The new columns' name, to which 1, 2 and so on are added. By default it is the
        name of `text`.
    parse : str or list of str, optional
        The separator, or a list of separators. As in Stata, ``"- /"`` lists two. By
        default the text is cut at every run of spaces.
    limit : int, optional
        The most columns to add. Any further parts are left out.
    trim : bool
        Remove the spaces at both ends of the text first.
    destring : bool
        Turn each new column into numbers, if all of it spells numbers.
    ignore, force, float, percent
        With `destring`: the options of the command of that name.
    where : mask, str or callable, optional
        Selects rows. In the others the parts are missing.

    Examples
    --------
    >>> frame = pd.DataFrame({"bp": ["120/80", "135/90"]})
    >>> frame.stb.split("bp", parse="/", destring=True)["bp2"].to_list()
    [80, 90]
    """
    source = meaning_of(df, column(df, text))
    if not is_text(source.source):
        raise stb.StbError(f"{quote(text)} holds no text to split.", code=109)
    if not destring and any([ignore, force, float, percent]):
        raise stb.StbError("ignore, force, float and percent need destring.")
    if parse is None and not trim:
        raise stb.StbError("Text that is cut at spaces is always trimmed. Give parse.")
    most = None if limit is None else whole_number("limit", limit, 1)

    values = as_text(source)
    used = values.where(selected(df, where) & ~is_missing(values))
    places, distinct = pd.factorize(used)
    if not len(distinct):
        raise stb.StbError(f"{quote(text)} is missing in every row used.", code=2000)
    parts = _parts_of_texts(list(map(str, distinct)), parse, trim, most)

    stub = text if generate is None else generate
    names = _new_names(df, str(stub), max(map(len, parts)))
    added = _table_of_parts(parts, names).take(places).set_axis(df.index)
    if destring:
        added = _as_numbers_where_possible(added, ignore, force, float, percent)
    tell(varlist=" ".join(names), nvars=len(names), k_new=len(names))
    return pd.concat([df, added], axis=1)


def _parts_of_texts(
    texts: list[str], parse: str | Sequence[str] | None, trim: bool, most: int | None
) -> list[list[str]]:
    """Cut each text at the separators, or else at spaces, and keep the first parts."""
    if trim:
        texts = [text.strip(" ") for text in texts]
    separator = _SPACES if parse is None else _any_of(_separators(parse, texts))
    return [_parts(text, separator)[:most] for text in texts]


def _as_numbers_where_possible(
    parts: pd.DataFrame, ignore: str, force: bool, float: bool, percent: bool
) -> pd.DataFrame:
    """Apply destring to each column, and tell of those that stay text."""
    for name in parts.columns:
        try:
            parts = text_to_numbers(
                parts, name, ignore=ignore, force=force, float=float, percent=percent
            )
        except stb.StbError as error:
            tell(f"{quote(name)} stays text. {error}")
    return parts


def _separators(parse: str | Sequence[str], texts: list[str]) -> list[str]:
    """Return the separators that split's `parse` names: "- /" is two, ["- /"] is one.

    Warn if such an unquoted list also occurs whole in `texts`, since it may then have
    been meant as one separator.
    """
    if not isinstance(parse, str):
        return list(parse)
    # A command line hands over one quoted separator without its quotes.
    if parse == '"' or parse != parse.strip():
        return [parse]
    separators = tokens(parse)
    is_bare_list = len(separators) > 1 and '"' not in parse
    if is_bare_list and any(parse in text for text in texts):
        caution(
            f"The text is cut at each of {listing(separators)}. To cut it only at "
            f"{parse!r}, give parse=[{parse!r}], or on a line "
            f'parse("{parse}" "{parse}").'
        )
    return separators


def _any_of(separators: list[str]) -> re.Pattern[str]:
    """Return a pattern for any separator. As in Stata, a later one wins a tie."""
    are_texts = all(isinstance(text, str) and text for text in separators)
    if not separators or not are_texts:
        raise stb.StbError(
            "parse takes texts that are not empty. On a line, put a space or a tab in "
            "quotes."
        )
    return re.compile("|".join(map(re.escape, reversed(separators))))


def _parts(text: str, separator: re.Pattern[str]) -> list[str]:
    """Cut a text at each separator, with no empty last part: "a,b," gives a and b."""
    parts = separator.split(text)
    return parts[:-1] if len(parts) > 1 and not parts[-1] else parts


def _table_of_parts(parts: list[list[str]], names: list[str]) -> pd.DataFrame:
    """Return a table with a row of `parts` for each text, and the columns `names`.

    Absent or empty parts are missing. An extra last row is all missing, so that
    position -1 can be taken for a row without text.
    """
    rows = [row + [""] * (len(names) - len(row)) for row in [*parts, []]]
    table = pd.DataFrame(rows, columns=names)
    return table.mask(table == "")


def _new_names(frame: pd.DataFrame, stub: str, count: int) -> list[str]:
    """Return stub1, stub2 and so on, unless they are taken or too many."""
    if count > _MOST_PARTS:
        raise stb.StbError(
            f"A text has {count:,} parts; the most is {_MOST_PARTS:,}. Give limit."
        )
    names = [f"{stub}{number}" for number in range(1, count + 1)]
    for name in names:
        new_column(frame, name, "split")
    return names
