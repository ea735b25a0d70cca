"""A data command under ``by``.

Bundled commands may have one of two marks. ``stb_ignores_groups`` says that the groups
cannot matter to the new values, and ``stb_orders_rows`` that the order of the rows is
part of the result.
"""

import inspect
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._meaning.attrs import BY_COLUMN, carry, lend, named_levels, said_of, say
from pandas_stb._meaning.column import (
    Meaning,
    keep_unit,
    meaning_of,
    record_unit,
    undeclared_dates,
)
from pandas_stb._meaning.combining import stacked
from pandas_stb._meaning.group_labels import agreed
from pandas_stb._meaning.numbers import has_long_ids
from pandas_stb._meaning.plain import rows_taken
from pandas_stb.data._command import data_command, in_memory, working_copy
from pandas_stb.data._within import naming_the_group, rows_by_group, where_within
from pandas_stb.expressions import Expression
from pandas_stb.sample import Ints
from pandas_stb.sample._frames import ROW
from pandas_stb.sample._groups import MAX_GROUPS
from pandas_stb.sample._order import Groups
from pandas_stb.sample._varlist import is_dask


def in_groups(
    frame: pd.DataFrame,
    by: list[Hashable],
    function: Callable[..., Any],
    args: tuple[object, ...],
    options: dict[str, Any],
) -> Any:
    """Run the command `function` under the prefix ``by``, and return its result.

    A command marked ``stb_ignores_groups`` runs on all rows at once, and one with a
    parameter `by` is given the columns. Any other runs on each group in turn. In each
    case, its `where` sees one group at a time.
    """
    if is_dask(frame):
        return _on_dask(frame, by, function, args, options)
    if hasattr(function, "stb_ignores_groups"):
        return _over_all_rows(frame, by, function, args, options)
    if "by" not in inspect.signature(function).parameters:
        return by_group(frame, by, function, args, options)
    if options.get("by") is not None:
        raise StbError("by is given twice.", code=190)
    options = _with_grouped_where(frame, by, function, options)
    return function(frame, *args, **options | {"by": by})


def _on_dask(
    frame: pd.DataFrame,
    by: list[Hashable],
    function: Callable[..., Any],
    args: tuple[object, ...],
    options: dict[str, Any],
) -> Any:
    """Run a command that takes the groups itself, or to which they cannot matter."""
    where = options.get("where")
    if callable(where) and not isinstance(where, Expression):
        raise StbError(
            "On a Dask frame, a function as where cannot see one group at a time. Use "
            "egen for the groups' statistics."
        )
    if "by" in inspect.signature(function).parameters:
        if options.get("by") is not None:
            raise StbError("by is given twice.", code=190)
        return function(frame, *args, **options | {"by": by})
    if not (
        hasattr(function, "stb_ignores_groups")
        or getattr(function, "stb_rowwise", False)
    ):
        in_memory(frame, f"{function.__name__} under by")
    return function(frame, *args, **options)


def _with_grouped_where(
    frame: pd.DataFrame,
    by: list[Hashable],
    function: Callable[..., Any],
    options: dict[str, Any],
) -> dict[str, Any]:
    """Return the options with a `where` that selects as it would in each group."""
    if options.get("where") is None:
        return options
    return options | {"where": where_within(working_copy(frame), options["where"], by)}


def _over_all_rows(
    frame: pd.DataFrame,
    by: list[Hashable],
    function: Callable[..., Any],
    args: tuple[object, ...],
    options: dict[str, Any],
) -> Any:
    """Run a command once; if that fails, try it on each group, with a warning.

    That helps a merge or a reshape whose ids start anew in each group.
    """
    options = _with_grouped_where(frame, by, function, options)
    try:
        return function(frame, *args, **options)
    except StbError as error:
        try:
            joined = by_group(frame, by, function, args, options)
        except StbError:
            raise error from None
        caution(
            f"{function.__name__} took each group as if it were all the data, since "
            f"over all rows it fails: {error}"
        )
        return joined


@data_command
def by_group(
    frame: pd.DataFrame,
    by: list[Hashable],
    function: Callable[..., Any],
    args: tuple[object, ...],
    options: dict[str, Any],
) -> pd.DataFrame:
    """Run a command on each group, and join the frames that it returns."""
    groups = Groups(frame, by)
    if groups.count > MAX_GROUPS:
        raise StbError(f"by() takes up to {MAX_GROUPS:,} groups; got {groups.count:,}.")
    # The rows lose their index below, and `where` may need it.
    where = where_within(frame, options.get("where"), by)
    with_times = _record_milliseconds(frame)
    attrs_of_index = {
        (key, name): said_of(frame.attrs, key, name)
        for name in named_levels(frame)
        if name not in frame.columns
        for key in BY_COLUMN
    }
    index = frame.index
    frame.index = pd.RangeIndex(len(frame), name=ROW)
    parts = []
    for rows in rows_by_group(groups):
        if isinstance(where, np.ndarray):
            options = options | {"where": where[rows]}
        parts.append(_on_one_group(frame, by, rows, function, args, options))

    attrs = agreed([part.attrs for part in parts])
    frame.attrs.clear()  # or labels that the groups dropped would be carried back
    for part in parts:
        part.attrs = {}
    joined = _joined(parts, index, keep_new_order=hasattr(function, "stb_orders_rows"))
    for (key, name), entry in attrs_of_index.items():  # which the groups did not have
        if name not in joined.columns:
            say(attrs, key, name, entry)
    joined.attrs = attrs
    for label in with_times:
        if label in joined.columns:
            keep_unit(joined, label, meaning_of(joined, label).unit)
    return joined


def _record_milliseconds(frame: pd.DataFrame) -> list[Hashable]:
    """Record the unit of undeclared dates with a time of day, and return their names.

    Otherwise a group in which all are at midnight would count them in days.
    """
    names = []
    for label, dates in undeclared_dates(frame).items():
        if dates.unit == "c":
            record_unit(frame.attrs, label, dates)
            names.append(label)
    return names


def _on_one_group(
    frame: pd.DataFrame,
    by: list[Hashable],
    rows: Ints,
    function: Callable[..., object],
    args: tuple[object, ...],
    options: dict[str, Any],
) -> pd.DataFrame:
    """Return the frame that a command makes of one group's rows, with its labels."""
    is_data_command = hasattr(function, "stb_changes_data")
    with naming_the_group(frame, by, rows):
        group = rows_taken(frame, rows)
        if not is_data_command:  # so it may change the labels in place
            group.attrs = lend(frame.attrs)
        part = function(group, *args, **options)
    if not isinstance(part, pd.DataFrame):
        raise StbError(f"This form of {function.__name__} cannot follow by.")
    if not is_data_command:
        carry(frame.attrs, part)
    return part


def _joined(
    parts: list[pd.DataFrame], index: pd.Index, keep_new_order: bool
) -> pd.DataFrame:
    """Stack the frames that a command made of each group, and restore the `index`.

    That needs every part still to be indexed by its rows' original positions; otherwise
    the result is numbered from 0. Rows return to their original order, unless
    `keep_new_order`, as after a sort within groups.
    """
    if any(part.index.name != ROW for part in parts):
        return _end_to_end(parts).reset_index(drop=True)
    if keep_new_order:
        return _in_their_new_order(parts, index)
    joined = _end_to_end(parts).sort_index(kind="stable")
    joined.index = index.take(joined.index.to_numpy())
    return joined


def _end_to_end(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate the groups' frames, without rounding integers beyond 2**53.

    pandas would round them if the same column is float in another group.
    """
    joined: pd.DataFrame = pd.concat(parts)
    if not all(part.columns.equals(joined.columns) for part in parts):
        return joined
    # Only floats that some group holds as integers can have been rounded.
    suspects = {
        place
        for dtypes in {tuple(part.dtypes) for part in parts}
        for place, (held, common) in enumerate(zip(dtypes, joined.dtypes, strict=True))
        if held.kind in "iu" and common.kind == "f"
    }
    for place in suspects:
        columns = [part.iloc[:, place] for part in parts]
        if any(map(has_long_ids, columns)):
            exact = stacked(list(map(Meaning, columns)), joined.columns[place])
            joined.isetitem(place, exact.source.array)
    return joined


def _in_their_new_order(parts: list[pd.DataFrame], index: pd.Index) -> pd.DataFrame:
    """Stack groups whose rows were reordered, each in the positions that it had.

    The parts are indexed by original position. A group that had rows 0 and 2, and now
    runs 2, 0, puts old row 2 first and old row 0 third. Repeats of a row go last. Rows
    keep their labels from `index`, unless there are repeats and it has no name.
    """
    joined = _end_to_end(parts)
    rows = joined.index.to_numpy()
    copied = joined.index.duplicated()
    places = rows + len(index)
    places[~copied] = np.concatenate([np.unique(part.index) for part in parts])
    order = np.argsort(places, kind="stable")
    joined = joined.take(order).set_axis(index.take(rows[order]))
    renumbered = copied.any() and not any(index.names)
    return joined.reset_index(drop=True) if renumbered else joined
