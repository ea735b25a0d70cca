"""encode and decode."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import (
    Labels,
    Meaning,
    data_command,
    is_missing,
    is_text,
    meaning_of,
    selected,
)
from pandas_stb.language import Syntax, numlist
from pandas_stb.sample import Column, Ints, Where, column, new_column
from stb_columns.bounds import GAP_NAME, code_of
from stb_columns.cells import (
    TEXT,
    as_text,
    distinct,
    numbers_column,
    only_in,
    times_as_text,
)
from stb_columns.conversion import relabel


@Syntax(abbreviations=["en|code"], aliases={"l": "label"})
@data_command
def encode(
    df: pd.DataFrame,
    text: Column,
    *,
    generate: Hashable = None,
    label: str | None = None,
    extend: bool = True,
    where: Where = None,
) -> pd.DataFrame:
    """Turn text into codes from 1, with the texts as their value labels.

    Parameters
    ----------
    df : DataFrame
        The data.
    text : label
        The column. Codes follow a categorical's order, or else the alphabet, with
        capitals first.
    generate : label, optional
        The new column. Without it, the codes replace the text.
    label : str, optional
        A set of value labels, whose codes are used.
    extend : bool
        Add to that set the texts that it lacks, rather than refuse them.
    where : mask, str or callable, optional
        Selects rows. In the others the code is missing.
    """
    source, labels = times_as_text(meaning_of(df, column(df, text))), Labels(df)
    if not is_text(source.source):
        raise stb.StbError(f"{quote(text)} holds no text to encode.", code=107)
    name = text if generate is None else new_column(df, generate, "generate")
    places, texts = _texts_in_order(only_in(selected(df, where), source))

    set_name = label
    if not label and generate is not None and labels.named(str(name)):
        set_name = str(name)
    known = labels.named(set_name) if set_name else {}
    labelled = _codes_by_title(known)
    new = [title for title in texts if title and title not in labelled]
    if new and not extend:
        raise stb.StbError(f"The labels {set_name!r} lack {listing(new)}.", code=459)
    highest = max((code for code in known if not isinstance(code, str)), default=0)
    titles = known | dict(enumerate(new, int(highest) + 1))

    declared = _declared_codes(df, set_name, known)
    valid = {c: title for c, title in titles.items() if c not in declared.values()}
    codes = _codes_by_title(titles) | _codes_by_title(valid)
    table = [codes.get(title, np.nan) for title in texts]
    if places.min(initial=0) < 0:
        table.append(np.nan)
    df[name] = numbers_column(table, name).array.take(places)
    if set_name:
        labels.amend(set_name, {c: t for c, t in titles.items() if c not in known})
    relabel(labels, name, text)
    labels.attach(name, set_name or titles)
    labels.set_gap_codes(name, declared)
    return df


def _declared_codes(
    frame: pd.DataFrame, set_name: str | None, titles: dict[Any, str]
) -> dict[str, float]:
    """Return SPSS's missing codes by letter, of the first column that has this set."""
    if not any(isinstance(code, str) for code in titles):
        return {}
    labels = Labels(frame)
    users = (name for name in frame.columns if labels.set_name(name) == set_name)
    return next(filter(None, map(labels.gap_codes, users)), {})


def _texts_in_order(source: Meaning) -> tuple[Ints, list[str]]:
    """Return each row's place among the texts, or -1, and those texts."""
    if source.categories is None:
        places, texts = pd.factorize(as_text(source), sort=True)
    else:
        levels = source.categories.get_indexer(pd.Index(source.values))
        places, used = pd.factorize(np.where(levels < 0, np.nan, levels), sort=True)
        texts = source.categories[used.astype(int)]
    return places, list(map(str, texts))


def _codes_by_title(titles: dict[Any, str]) -> dict[str, float]:
    """Return the number of each label, or else its lettered gap."""
    numbers = {text: code for code, text in titles.items() if not isinstance(code, str)}
    gaps = {
        text: numlist(code)[0]
        for code, text in titles.items()
        if isinstance(code, str) and GAP_NAME.fullmatch(code)
    }
    return gaps | numbers


@Syntax(abbreviations=["dec|ode"])
@data_command
def decode(
    df: pd.DataFrame, codes: Column, *, generate: Hashable = None, where: Where = None
) -> pd.DataFrame:
    """Turn codes into the text of their value labels. One without a label is missing.

    Parameters
    ----------
    df : DataFrame
        The data.
    codes : label
        The column.
    generate : label, optional
        The new column. Without it, the text replaces the codes.
    where : mask, str or callable, optional
        Selects rows. In the others the text is missing.
    """
    source, labels = meaning_of(df, column(df, codes)), Labels(df)
    if not (titles := labels.values(codes) | labels.gaps(codes)):
        raise stb.StbError(f"{quote(codes)} has no value labels.", code=182)
    name = codes if generate is None else new_column(df, generate, "generate")
    values = only_in(selected(df, where), source).values
    places, rows = distinct(values)
    held = values.take(rows)
    keys = list(map(code_of, held.array if held.dtype.kind == "f" else held.to_list()))
    gaps = is_missing(held)
    lettered = (Meaning(held).letters > 0) & (name == codes)  # or the source has them
    noticed = [
        key for key, is_code in zip(keys, ~gaps | lettered, strict=True) if is_code
    ]
    if bare := [key for key in noticed if key not in titles]:
        caution(
            f"In {quote(codes)}, the code {listing(bare)} has no label, and so became "
            "missing."
        )
    df[name] = pd.Series(list(map(titles.get, keys)), dtype=TEXT).array.take(places)
    relabel(labels, name, codes)
    return df
