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

_Check = Callable[[pd.DataFrame, Any], pd.Series]


class GroupedExpression(Expression):
    """A condition that counts within some groups, whether or not it is given them."""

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
    return values_within(frame, where, by, _mask).to_numpy()


def _mask(frame: pd.DataFrame, given: Any) -> pd.Series:
    return pd.Series(row_filter(frame, given), frame.index, copy=False)


def values_within(
    frame: pd.DataFrame,
    source: Any,
    by: Columns,
    checked: _Check,
) -> pd.Series:
    """Return what a pandas expression or a function gives in each group, by row.

    `checked` makes a column of what it gives for a frame, or refuses that.
    """
    evaluated = isinstance(source, str) or callable(source)
    if by is None or not evaluated or not len(frame):
        return checked(frame, condition(frame, source))
    if ignores_other_rows(source):
        with suppress(StbError):  # the groups may succeed, or else say which fails
            return checked(frame, condition(frame, source))
    keys = varlist(frame, by, "by")
    try:
        return _group_by_group(frame, source, keys, checked)
    except ValueError:
        # As when a function combines a column with an array as long as the frame.
        values = _for_all_rows(frame, source, checked) if callable(source) else None
        if values is None:
            raise
    caution(
        "The function does not work on one group at a time, so it was given all rows. "
        "To use the groups, put any array that it needs into the frame."
    )
    return values


def _for_all_rows(
    frame: pd.DataFrame,
    source: Any,
    checked: _Check,
) -> pd.Series | None:
    """Return a function's values for the whole frame, or None if that fails too."""
    try:
        return checked(frame, condition(frame, source))
    except ValueError:
        return None


def _group_by_group(
    frame: pd.DataFrame,
    source: Any,
    keys: list[Hashable],
    checked: _Check,
) -> pd.Series:
    groups, parts = Groups(frame, keys), []
    for rows in rows_by_group(groups):
        with naming_the_group(frame, keys, rows):
            group = rows_taken(frame, rows)
            given = _for_rows(condition(group, source), frame, rows)
            parts.append(checked(group, given))
    # A group without any value has no say in the type.
    typed = [part for part in parts if part.dtype != float or part.notna().any()]
    if typed and typed[0].dtype.kind not in "biuf":
        parts = [
            part if part.notna().any() else _gaps(typed[0], part) for part in parts
        ]
    if len({part.dtype for part in parts}) > 1 and any(map(_needs_care, parts)):
        joined = stacked(list(map(Meaning, parts)), "the values").source
    else:
        joined = pd.concat(parts, ignore_index=True)
    return joined.take(np.argsort(groups.order)).set_axis(frame.index)


def _needs_care(part: pd.Series) -> bool:
    """Tell whether pandas would lose digits or categories beside another dtype."""
    return has_long_ids(part) or Meaning(part).categories is not None


def _gaps(like: pd.Series, part: pd.Series) -> pd.Series:
    return pd.Series(like.array.take(np.full(len(part), -1), allow_fill=True))


def _for_rows(given: Any, frame: pd.DataFrame, rows: Ints) -> Any:
    """Cut to a group's rows the values that a function gave for the whole frame."""
    if len(rows) == len(frame):
        return given
    if isinstance(given, pd.Series):
        whole = len(given) == len(frame) and given.index.equals(frame.index)
        return given.take(rows) if whole else given
    whole = isinstance(given, np.ndarray) and given.shape == (len(frame),)
    return given[rows] if whole else given


def rows_by_group(groups: Groups) -> Iterator[Ints]:
    """Yield the positions of each group's rows."""
    yield from progress(np.split(groups.order, groups.starts[1:]), "Groups")


@contextmanager
def naming_the_group(
    frame: pd.DataFrame, by: list[Hashable], rows: Ints
) -> Iterator[None]:
    """Say in an error which group it arose in."""
    try:
        yield
    except StbError as error:
        key = ", ".join(f"{c} = {frame[c].iloc[i]}" for c in by for i in rows[:1])
        raise StbError(f"Where {key}: {error}", code=error.code) from error
