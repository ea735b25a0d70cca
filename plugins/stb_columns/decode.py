"""decode."""

from collections.abc import Hashable
from itertools import compress

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import (
    Labels,
    Meaning,
    data_command,
    is_missing,
    meaning_of,
    selected,
)
from pandas_stb.language import Syntax
from pandas_stb.sample import Column, Where, column, new_column
from stb_columns import on_dask
from stb_columns.bounds import code_of
from stb_columns.cells import (
    TEXT,
    distinct,
    only_in,
)
from stb_columns.conversion import keep_only_variable_label
from stb_columns.value_labels import value_labels


@Syntax(abbreviations=["dec|ode"])
@data_command(on_dask=on_dask.decode)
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
    source = meaning_of(df, column(df, codes))
    labels = Labels(df)
    if not (titles := value_labels(labels, codes)):
        raise stb.StbError(f"{quote(codes)} has no value labels.", code=182)
    name = codes if generate is None else new_column(df, generate, "generate")
    values = only_in(selected(df, where), source).values
    places, rows = distinct(values)
    levels = values.take(rows)
    cells = levels.array if levels.dtype.kind == "f" else levels.to_list()
    keys = list(map(code_of, cells))
    needs_label = ~is_missing(levels)
    if name == codes:  # Otherwise the source still has the letters of its gaps.
        needs_label |= Meaning(levels).letters > 0
    if unlabelled := [key for key in compress(keys, needs_label) if key not in titles]:
        caution(
            f"In {quote(codes)}, the code {listing(unlabelled)} has no label, and so "
            "became missing."
        )
    df[name] = pd.Series(list(map(titles.get, keys)), dtype=TEXT).array.take(places)
    keep_only_variable_label(labels, name, codes)
    return df
