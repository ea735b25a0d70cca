"""levelsof, which lists a column's distinct values."""

from collections.abc import Hashable
from functools import partial
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.data import (
    DaskCall,
    Kind,
    Meaning,
    data_command,
    is_missing,
    meaning_of,
    selected,
    tell,
)
from pandas_stb.language import Invocation, Message, Statement, macro_text, unquoted
from pandas_stb.sample import Bools, Ints, Where

_LARGEST_ID = 1e19  # up to which a whole float is written with all its digits


@Statement("levelsof", dry=True)
def levelsof(call: Invocation) -> Message:
    """List a column's values: levelsof NAME [if] [in] [, local() clean missing]."""
    line, options = call.parse("l|ocal", "c|lean", "miss|ing", "s|eparate", rows=True)
    if len(line.arguments) != 1:
        raise stb.StbError("levelsof takes one column.")
    label = call.reader.column(line.arguments[0])
    frame, where = call.state.frame(), call.reader.where(line)
    if isinstance(frame, pd.DataFrame):
        rows = selected(frame, where)
        frequencies = np.ones(len(frame), np.intp)
    else:
        chosen = frame if where is None else _selected_rows(frame, where)
        frame, frequencies = _tally_on_dask(chosen, label)
        rows = np.ones(len(frame), bool)
    column = meaning_of(frame, label)

    missing = is_missing(column.source)
    counted = rows & ~missing
    levels = _distinct_values(column, counted)
    if "missing" in options:
        levels = _with_missing_values(levels, column, rows & missing)
        counted = rows
    if _holds_text(column) and "clean" not in options:
        levels = [f'`"{level}"\'' for level in levels]

    listed = unquoted(options.get("separate", '" "')).join(levels)
    if "local" in options:
        call.state.locals[options["local"].strip()] = listed
    tell(levels=listed, r=len(levels), N=int(frequencies.sum(where=counted)))
    return Message(parts=[listed])


def _selecting_on_dask(call: DaskCall) -> object:
    return call.by_partition(selects_rows=True, is_settled=True)


@data_command(on_dask=_selecting_on_dask)
def _selected_rows(frame: pd.DataFrame, where: Where) -> pd.DataFrame:
    return frame[selected(frame, where)]


def _tally_on_dask(frame: Any, label: Hashable) -> tuple[pd.DataFrame, Ints]:
    """Return the tallies of a Dask frame's partitions, end to end."""
    call = DaskCall(_tally, frame, {}).with_known_categories([label])
    tallies = call.each_partition(partial(_tally, label=label), [label])
    values = pd.concat([rows[label] for rows, _ in tallies], ignore_index=True)
    table = values.to_frame()
    table.attrs = call.schema.attrs
    return table, np.concatenate([frequencies for _, frequencies in tallies])


def _tally(frame: pd.DataFrame, label: Hashable) -> tuple[pd.DataFrame, Ints]:
    """Return a row for each value of a column, .a to .z too, and its frequency."""
    column = meaning_of(frame, label)
    codes, _ = pd.factorize(column.source)
    codes = np.where(codes < 0, -1 - column.letters.astype(np.intp), codes)
    _, first_rows, frequencies = np.unique(codes, return_index=True, return_counts=True)
    return frame.iloc[first_rows], frequencies


def _holds_text(column: Meaning) -> bool:
    """Tell whether a column's values are listed as text. Dates are not."""
    return column.kind in (Kind.TEXT, Kind.OTHER) and column.moments is None


def _distinct_values(column: Meaning, rows: Bools) -> list[str]:
    """Return the values that some rows have, in order, as a macro holds them."""
    if column.kind is Kind.WHOLE:
        values = column.values[rows].tolist()
    elif _holds_text(column):
        values = list(map(str, column.source[rows]))
    else:
        values = column.numbers[rows].tolist()
    if column.ordered and column.categories is not None:
        ranks = column.categories.get_indexer(pd.Index(column.values[rows]))
        _, first_rows = np.unique(ranks, return_index=True)
        levels = [values[row] for row in first_rows]
    else:
        levels = sorted(set(values))
    return list(map(_level_text, levels))


def _with_missing_values(levels: list[str], column: Meaning, gaps: Bools) -> list[str]:
    """Return `levels` with the kinds of missing value found in the rows `gaps`.

    For text that is "", put first. For numbers it is any of . and .a to .z, put last.
    """
    if gaps.any() and _holds_text(column):
        return ["", *levels]
    letters = np.unique(column.letters[gaps])
    names = [f".{ascii_lowercase[letter - 1]}" if letter else "." for letter in letters]
    return levels + names


def _level_text(level: str | float) -> str:
    """Return a value as a macro holds it, and a whole number with all its digits."""
    is_whole = not isinstance(level, str) and level % 1 == 0
    if is_whole and (isinstance(level, int) or abs(float(level)) < _LARGEST_ID):
        return str(int(level))
    return macro_text(level)
