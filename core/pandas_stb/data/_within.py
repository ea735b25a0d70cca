"""Conditions and values that see one group of rows at a time."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._meaning.column import Meaning
from pandas_stb._meaning.combining import stacked
from pandas_stb._meaning.numbers import has_long_ids
from pandas_stb._meaning.plain import rows_taken
from pandas_stb.expressions import Expression
from pandas_stb.progress import progress
from pandas_stb.sample import Bools, Columns, Ints, Where, varlist
from pandas_stb.sample._order import Groups
from pandas_stb.sample._rowwise import ignores_other_rows
from pandas_stb.sample._where import condition, row_filter

# Makes a column of what an expression or a function gave for a frame, or refuses it.
_ToColumn = Callable[[pd.DataFrame, Any], pd.Series]


class GroupedExpression(Expression):
    """A Stata condition that remembers its `by`, so that ``_n`` counts by group."""

    def __init__(self, expression: Expression, by: Columns) -> None:
        vars(self).update(vars(expression))
        self._by = by

    def holds(self, frame: pd.DataFrame, *, by: Columns = None) -> Bools:
        """Return for each row whether the value is not 0."""
        return super().holds(frame, by=self._by if by is None else by)


def where_within(frame: pd.DataFrame, where: Where, by: Columns) -> Where:
    """Return a `where` that selects in the whole frame what it would in each group.

    A Stata expression stays one, since replace evaluates it as the rows change.
    """
    if where is None or by is None:
        return where
    if isinstance(where, Expression):
        return GroupedExpression(where, by)
    return values_within(frame, where, by, _as_mask).to_numpy()


def _as_mask(frame: pd.DataFrame, given: Any) -> pd.Series:
    """Return an evaluated condition as a boolean column with the frame's index."""
    return pd.Series(row_filter(frame, given), frame.index, copy=False)


def values_within(
    frame: pd.DataFrame,
    source: object,
    by: Columns,
    to_column: _ToColumn,
) -> pd.Series:
    """Return what a pandas expression or a function gives in each group, by row.

    `to_column` makes a column of what it gives for a frame, or refuses that.
    """
    needs_evaluating = isinstance(source, str) or callable(source)
    if by is None or not needs_evaluating or not len(frame):
        return to_column(frame, condition(frame, source))
    if ignores_other_rows(source):
        with suppress(StbError):  # the groups may succeed, or else say which fails
            return to_column(frame, condition(frame, source))
    keys = varlist(frame, by, "by")
    try:
        return _group_by_group(frame, source, keys, to_column)
    except ValueError:
        # As when a function combines a column with an array as long as the frame.
        values = _for_all_rows(frame, source, to_column) if callable(source) else None
        if values is None:
            raise
    caution(
        "The function does not work on one group at a time, so it was given all rows. "
        "To use the groups, put any array that it needs into the frame."
    )
    return values


def _for_all_rows(
    frame: pd.DataFrame,
    source: object,
    to_column: _ToColumn,
) -> pd.Series | None:
    """Return a function's values for the whole frame, or None if that fails too."""
    try:
        return to_column(frame, condition(frame, source))
    except ValueError:
        return None


def _group_by_group(
    frame: pd.DataFrame,
    source: object,
    keys: list[Hashable],
    to_column: _ToColumn,
) -> pd.Series:
    """Evaluate a source in each group, and return the values in the frame's order."""
    groups = Groups(frame, keys)
    parts = []
    for rows in rows_by_group(groups):
        with naming_the_group(frame, keys, rows):
            group = rows_taken(frame, rows)
            given = _cut_to_group(condition(group, source), frame, rows)
            parts.append(to_column(group, given))
    return _end_to_end(parts).take(np.argsort(groups.order)).set_axis(frame.index)


def _end_to_end(parts: list[pd.Series]) -> pd.Series:
    """Join the groups' values, in a type that loses no digit and no category."""
    # A group without any value has no say in the type.
    typed = [part for part in parts if part.dtype != float or part.notna().any()]
    if typed and typed[0].dtype.kind not in "biuf":
        parts = [
            part if part.notna().any() else _gaps_like(typed[0], len(part))
            for part in parts
        ]
    if len({part.dtype for part in parts}) > 1 and any(map(_is_lost_in_concat, parts)):
        return stacked(list(map(Meaning, parts)), "the values").source
    return pd.concat(parts, ignore_index=True)


def _is_lost_in_concat(part: pd.Series) -> bool:
    """Tell whether pandas would lose digits or categories beside another dtype."""
    return has_long_ids(part) or Meaning(part).categories is not None


def _gaps_like(model: pd.Series, length: int) -> pd.Series:
    """Return missing values in the dtype of another column."""
    return pd.Series(model.array.take(np.full(length, -1), allow_fill=True))


def _cut_to_group(given: object, frame: pd.DataFrame, rows: Ints) -> object:
    """Return only a group's `rows` of `given`, if that covers the whole frame.

    A function that is called on one group may still return an array or Series for all
    rows. Anything else is returned as it is.
    """
    if len(rows) == len(frame):
        return given
    if isinstance(given, pd.Series):
        is_for_all_rows = len(given) == len(frame) and given.index.equals(frame.index)
        return given.take(rows) if is_for_all_rows else given
    if isinstance(given, np.ndarray) and given.shape == (len(frame),):
        return given[rows]
    return given


def rows_by_group(groups: Groups) -> Iterator[Ints]:
    """Yield the positions of each group's rows."""
    yield from progress(np.split(groups.order, groups.starts[1:]), "Groups")


@contextmanager
def naming_the_group(
    frame: pd.DataFrame, by: list[Hashable], rows: Ints
) -> Iterator[None]:
    """Prefix any `StbError` from the block with its group, as "Where region = 2:"."""
    try:
        yield
    except StbError as error:
        first_row = rows[:1]  # An empty frame has none.
        key = ", ".join(
            f"{name} = {frame[name].iloc[row]}" for name in by for row in first_row
        )
        raise StbError(f"Where {key}: {error}", code=error.code) from error
