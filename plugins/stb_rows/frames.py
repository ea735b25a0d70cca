"""Taking frames apart and joining them, whatever their labels and byte order."""

from collections.abc import Hashable, Iterable, Sequence
from os import PathLike
from typing import Literal

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.data import Meaning, meaning_of, without_value_labels
from pandas_stb.sample import Columns, Ints, column, varlist


def other_table(using: object, label: bool) -> pd.DataFrame:
    """Return the table `using`, reading it if it is a path.

    Its value labels are left out unless `label` is true.
    """
    if isinstance(using, str | PathLike):
        using = stb.read(using)
    if not isinstance(using, pd.DataFrame):
        raise stb.StbError(
            f"using must be a frame in memory or a file's path; got {quote(using)}."
        )
    return using if label else without_value_labels(using)


def is_dask(table: object) -> bool:
    """Tell whether a table is a Dask frame, without importing Dask."""
    return hasattr(type(table), "__dask_graph__") and getattr(table, "ndim", 0) == 2


def appended_columns(
    table: pd.DataFrame,
    levels: list[Hashable],
    first_levels: Sequence[Hashable],
    keep: Columns,
) -> list[Hashable]:
    """Return the columns that append takes of a table: all, or those to `keep`.

    The table's index `levels` are among its columns. Those that the first table has
    too are always taken.
    """
    if keep is None:
        return names_in(table)
    shared_levels = [level for level in levels if level in first_levels]
    return [*shared_levels, *varlist(table, keep, "keep")]


def names_in(table: pd.DataFrame) -> list[Hashable]:
    """Return the labels of a table's columns."""
    return [*table.columns.to_list()]


def unrenamed(columns: Iterable[Hashable]) -> dict[Hashable, Hashable]:
    """Return a renaming that changes nothing: ["a", "b"] gives {"a": "a", "b": "b"}."""
    return {label: label for label in columns}


def columns_of(table: pd.DataFrame, labels: Sequence[Hashable]) -> pd.DataFrame:
    """Return some columns, whatever their labels. One that occurs twice is refused."""
    if not table.columns.is_unique:
        for label in labels:
            column(table, label)
    for dtype in set(table.dtypes):
        if isinstance(dtype, np.dtype) and not dtype.isnative:  # pandas cannot take it
            swapped = table.columns[table.dtypes == dtype]
            table = table.astype(dict.fromkeys(swapped, dtype.newbyteorder("=")))
    places = {label: place for place, label in enumerate(names_in(table))}
    return table.take([places[label] for label in labels], axis=1)


def blank_rows(
    schema: pd.DataFrame, labels: Sequence[Hashable], size: int
) -> pd.DataFrame:
    """Return some columns of an empty table with gaps, or zeros if their type needs."""
    empty = columns_of(schema, labels).reset_index(drop=True)
    blanks = empty.reindex(range(size))
    for position, dtype in enumerate(empty.dtypes):
        if isinstance(dtype, np.dtype) and dtype.kind in "biu":
            blanks.isetitem(position, np.zeros(size, dtype))
    return blanks


def side_by_side(tables: list[pd.DataFrame], order: Sequence[Hashable]) -> pd.DataFrame:
    """Return tables of equal length as one, with its columns in some order."""
    with_columns = [table for table in tables if table.shape[1]] or tables[:1]
    return columns_of(pd.concat(with_columns, axis=1), order)


def one_below_another(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Return the rows of tables that have the same types, numbered from 0.

    They are joined column by column, since pandas 2 otherwise forgets .a to .z in a
    table where they are the only values.
    """
    tables = [table for table in tables if len(table)] or tables[:1]
    columns = {
        label: pd.concat(
            [meaning_of(table, label).source for table in tables], ignore_index=True
        )
        for label in names_in(tables[0])
    }
    return pd.DataFrame(columns, copy=False)


def with_index(table: pd.DataFrame, levels: Sequence[Hashable]) -> pd.DataFrame:
    """Return a table with those of the columns `levels` that it has as its index.

    The labels of the other columns take the type that pandas would give them.
    """
    present = [label for label in levels if label in table.columns]
    for label in present:
        if len(present) > 1 and meaning_of(table, label).has_letters:
            caution(
                "An index of several levels cannot keep the missing values .a to .z "
                f"of {quote(label)} apart. They became one."
            )
    if present:
        table = table.set_index(present)
    names = names_in(table)
    tuple_lengths = {len(name) if isinstance(name, tuple) else 0 for name in names}
    table.columns = pd.Index(names, tupleize_cols=len(tuple_lengths) == 1)
    return table


def part_of(
    frame: pd.DataFrame, positions: Ints, axis: Literal[0, 1] = 0
) -> pd.DataFrame:
    """Return some rows or columns, even of big-endian arrays, which pandas refuses."""
    try:
        return frame.take(positions, axis)
    except ValueError:
        for place, dtype in enumerate(frame.dtypes):
            if isinstance(dtype, np.dtype) and not dtype.isnative:
                frame.isetitem(place, Meaning(frame.iloc[:, place]).values.to_numpy())
        return frame.take(positions, axis)
