"""encode."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quote
from pandas_stb.data import (
    Labels,
    Meaning,
    data_command,
    is_text,
    meaning_of,
    selected,
)
from pandas_stb.language import Syntax, numlist
from pandas_stb.sample import Column, Ints, Where, column, new_column
from stb_columns import on_dask
from stb_columns.bounds import is_gap_name
from stb_columns.cells import (
    as_text,
    numbers_column,
    only_in,
    times_as_text,
)
from stb_columns.conversion import keep_only_variable_label
from stb_columns.value_labels import Titles


@Syntax(abbreviations=["en|code"], aliases={"l": "label"})
@data_command(on_dask=on_dask.encode)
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
    source = times_as_text(meaning_of(df, column(df, text)))
    labels = Labels(df)
    if not is_text(source.source):
        raise stb.StbError(f"{quote(text)} holds no text to encode.", code=107)
    name = text if generate is None else new_column(df, generate, "generate")
    places, texts = _texts_in_order(only_in(selected(df, where), source))

    set_name = label
    if not label and generate is not None and labels.named(str(name)):
        set_name = str(name)
    old_titles = labels.named(set_name) if set_name else {}
    new_titles = _titles_to_add(texts, old_titles)
    if new_titles and not extend:
        lacking = listing(list(new_titles.values()))
        raise stb.StbError(f"The labels {set_name!r} lack {lacking}.", code=459)
    titles = old_titles | new_titles

    declared = _declared_codes(df, set_name, old_titles)
    codes = _codes_preferring_valid(titles, declared)
    table = [codes.get(title, np.nan) for title in texts]
    if places.min(initial=0) < 0:
        table.append(np.nan)  # which the place -1 takes
    df[name] = numbers_column(table, name).array.take(places)
    if set_name:
        labels.amend(set_name, new_titles)
    keep_only_variable_label(labels, name, text)
    labels.attach(name, set_name or titles)
    labels.set_gap_codes(name, declared)
    return df


def _titles_to_add(texts: list[str], titles: Titles) -> Titles:
    """Return new value labels for the `texts` that `titles` lacks, after its top code.

    The texts "No" and "Yes" with the labels {3: "No"} give {4: "Yes"}.
    """
    labelled = _codes_by_title(titles)
    lacking = [text for text in texts if text and text not in labelled]
    highest = max((code for code in titles if not isinstance(code, str)), default=0)
    return dict(enumerate(lacking, int(highest) + 1))


def _codes_preferring_valid(
    titles: Titles, declared: dict[str, float]
) -> dict[str, float]:
    """Return the code for each label's text, avoiding SPSS's missing codes if possible.

    If both 3 and -99 are labelled "Other" and `declared` is {".a": -99}, "Other" is 3.
    """
    valid = {code: titles[code] for code in titles if code not in declared.values()}
    return _codes_by_title(titles) | _codes_by_title(valid)


def _declared_codes(
    frame: pd.DataFrame, set_name: str | None, titles: Titles
) -> dict[str, float]:
    """Return the SPSS missing codes, as in {".a": -99}, that go with a set of labels.

    They are those of the first column that uses the set `set_name` and has any. There
    are none unless the set's labels, `titles`, include one for .a to .z.
    """
    if not any(isinstance(code, str) for code in titles):
        return {}
    labels = Labels(frame)
    for name in frame.columns:
        if labels.set_name(name) == set_name and (declared := labels.gap_codes(name)):
            return declared
    return {}


def _texts_in_order(source: Meaning) -> tuple[Ints, list[str]]:
    """Return each row's index into the distinct texts (-1 if missing), and those texts.

    They follow a categorical's order, and are otherwise sorted.
    """
    if source.categories is None:
        places, texts = pd.factorize(as_text(source), sort=True)
    else:
        levels = source.categories.get_indexer(pd.Index(source.values))
        places, used = pd.factorize(np.where(levels < 0, np.nan, levels), sort=True)
        texts = source.categories[used.astype(int)]
    return places, list(map(str, texts))


def _codes_by_title(titles: Titles) -> dict[str, float]:
    """Invert value labels: {1: "Yes"} gives {"Yes": 1}.

    A label of one of .a to .z gives that missing value, unless a number has it too.
    """
    numbers = {text: code for code, text in titles.items() if not isinstance(code, str)}
    gaps = {
        text: numlist(code)[0] for code, text in titles.items() if is_gap_name(code)
    }
    return gaps | numbers
