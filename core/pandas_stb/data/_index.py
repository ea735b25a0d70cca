"""The named levels of an index, which hold data as columns do."""

from collections.abc import Hashable

import pandas as pd

from pandas_stb._basics.errors import caution, quote
from pandas_stb._blocks import shallow_copy
from pandas_stb._meaning.attrs import BY_COLUMN, named_levels, said_of, say
from pandas_stb._meaning.column import column_of
from pandas_stb._meaning.plain import taken
from pandas_stb.sample._frames import ROW


def index_as_columns(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Hashable]]:
    """Return a frame whose first columns are its named index levels, and their names.

    A level that is named like a column is left out, with a warning if they differ.
    """
    levels: dict[Hashable, pd.Series] = {}
    for position, name in enumerate(frame.index.names):
        if name is None or name == ROW:
            continue
        values = _level_values(frame.index, position)
        if name not in frame.columns and name not in levels:
            levels[name] = values
        elif name in levels or not _same_values(values, column_of(frame, name)):
            caution(
                f"The index {quote(name)} is lost, since other values have that name "
                "too. To keep it, rename one of them."
            )
    if not levels:
        return frame, []
    rest = shallow_copy(frame)
    rest.index = pd.RangeIndex(len(frame))
    whole = pd.concat([pd.DataFrame(levels), rest], axis=1)
    whole.attrs = frame.attrs
    return whole, list(levels)


def unlabel_namesakes(before: pd.DataFrame, after: pd.DataFrame) -> None:
    """Clear the labels that a new column took from an index level of the same name.

    `before` is a command's input, and `after` its result, which is changed in place.
    Labels are stored by name, so the level loses them too, with a warning. Nothing is
    cleared if column and level hold the same values.
    """
    for name in named_levels(before):
        is_new = name in after.columns and name not in before.columns
        if not is_new or name not in after.index.names:
            continue
        level = _level_values(after.index, after.index.names.index(name))
        if _same_values(level, column_of(after, name)):
            continue
        inherited = []
        for key in BY_COLUMN:
            entry = said_of(before.attrs, key, name)
            if entry and entry == said_of(after.attrs, key, name):
                inherited.append(key)
        for key in inherited:
            say(after.attrs, key, name, None)
        if inherited:
            caution(
                f"The index {quote(name)} lost its labels and format, since a new "
                "column has that name too. To keep them, give the column another."
            )


def _level_values(index: pd.Index, position: int) -> pd.Series:
    """Return one level of an index as a column, in the level's dtype."""
    if not isinstance(index, pd.MultiIndex):
        return pd.Series(index)
    return taken(pd.Series(index.levels[position]), index.codes[position])


def _same_values(level: pd.Series, column: pd.Series) -> bool:
    return level.astype(object).equals(column.astype(object).reset_index(drop=True))
