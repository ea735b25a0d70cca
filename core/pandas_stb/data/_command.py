"""What every data command does before and after its own work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar, overload

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._blocks import (
    defragment_if_need_be,
    defragmented,
    growing,
    is_fragmented,
    join_labels,
    shallow_copy,
)
from pandas_stb._meaning.attrs import (
    TABLES,
    carry,
    copied,
    forget_absent,
    lend,
    take_back,
)
from pandas_stb._meaning.column import record_unit, undeclared_dates
from pandas_stb._meaning.foreign import as_pandas
from pandas_stb._plugins.call_hints import check_call
from pandas_stb.data._dask.call import DaskCall, call_on_dask, row_wise
from pandas_stb.data._index import unlabel_namesakes
from pandas_stb.sample._extract import copy_on_write
from pandas_stb.sample._varlist import is_dask, labels_of

_P = ParamSpec("_P")
_T = TypeVar("_T")


_Command: TypeAlias = Callable[Concatenate[pd.DataFrame, _P], _T]


@overload
def data_command(function: _Command[_P, _T]) -> _Command[_P, _T]: ...


@overload
def data_command(
    *, rowwise: bool = False, on_dask: Callable[[DaskCall], object] | None = None
) -> Callable[[_Command[_P, _T]], _Command[_P, _T]]: ...


def data_command(
    function: _Command[_P, _T] | None = None,
    *,
    rowwise: bool = False,
    on_dask: Callable[[DaskCall], object] | None = None,
) -> Any:
    """Decorate a command that returns a new frame.

    It gets a copy that it may change. The frame that it returns keeps the labels of the
    columns that are still there. Without either option, a Dask frame is refused.

    Parameters
    ----------
    function : callable
        The command, whose first parameter is the frame.
    rowwise : bool
        Promises that what becomes of a row depends on that row alone. The command then
        takes a Dask frame too, and runs lazily on each partition.
    on_dask : callable, optional
        For other commands: a function of a `DaskCall`, which carries out the call.
    """
    if function is None:
        return partial(data_command, rowwise=rowwise, on_dask=on_dask)
    carry_out = on_dask or (row_wise if rowwise else None)

    @wraps(function)
    def command(df: pd.DataFrame, /, *args: Any, **kwargs: Any) -> Any:
        given: Any = [*map(_as_frames, args)]
        options: Any = {name: _as_frames(value) for name, value in kwargs.items()}
        if carry_out and is_dask(df):
            check_call(command, (df, *args), kwargs)
            return call_on_dask(command, carry_out, df, given, options)
        df = as_pandas(df)
        in_memory(df, function.__name__)
        with lent_copy(df) as working, np.errstate(all="ignore"):
            attrs = working.attrs
            try:
                result = function(working, *given, **options)
            except TypeError:
                check_call(command, (working, *args), kwargs)
                raise
        if isinstance(result, pd.DataFrame):
            defragment_if_need_be(result)
            join_labels(result)
            carry(attrs, result)
            unlabel_namesakes(df, result)
            if len(result) != len(df):
                _record_units(df, result)
        return result

    command.stb_changes_data = True  # type: ignore[attr-defined]
    command.stb_rowwise = rowwise  # type: ignore[attr-defined]
    return command


def _record_units(before: pd.DataFrame, after: pd.DataFrame) -> None:
    """Record in `after` the unit of dates that counted in milliseconds `before`.

    This is needed where only midnights remain, which would otherwise count in days.
    """
    remaining = undeclared_dates(after)
    if not remaining:
        return
    for label, dates in undeclared_dates(before).items():
        if label in remaining and dates.unit == "c" and remaining[label].unit != "c":
            record_unit(after.attrs, label, dates)


def _as_frames(value: object) -> object:
    """Convert a Polars or Arrow frame, or a list that begins with one, to pandas.

    Any other argument is returned as it is.
    """
    if type(value) is not list or not value:
        return as_pandas(value)
    first = as_pandas(value[0])
    return value if first is value[0] else [first, *map(as_pandas, value[1:])]


def in_memory(frame: Any, command: str) -> None:
    """Refuse a Dask frame, and what is no frame at all."""
    if not isinstance(frame, pd.DataFrame):
        labels_of(frame)  # which refuses what is not even a Dask frame
        raise StbError(
            f"{command} needs the rows in memory. Call compute() on the Dask "
            "frame first."
        )


def working_copy(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy that can be changed, labels and all, without harm."""
    working = _bare_copy(frame)
    working.attrs = copied(frame.attrs)
    forget_absent(working.attrs, working)
    return working


@contextmanager
def lent_copy(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield a copy of a frame that a command may change, labels and all.

    Inside the block, frames derived from the copy share its tables of labels, which
    spares pandas from deep-copying them at every step.
    """
    working = _bare_copy(frame)
    lent = lend(frame.attrs)
    working.attrs = lent
    forget_absent(working.attrs, working)
    try:
        with growing(working):
            yield working
    finally:
        take_back(lent)


def _bare_copy(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy without attrs, to which columns can be added without a warning."""
    if not copy_on_write():
        return shallow_copy(frame).copy()
    return defragmented(frame) if is_fragmented(frame) else shallow_copy(frame)


def carrying(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a command that gives any frame it returns the labels of its input.

    The command is not shown the labels of columns that are gone, since a new column of
    the same name would inherit them.
    """

    @wraps(function)
    def command(frame: pd.DataFrame, /, *args: Any, **kwargs: Any) -> Any:
        if is_dask(frame):
            return function(frame, *args, **kwargs)
        frame = without_stale_labels(frame)
        result = function(frame, *args, **kwargs)
        if isinstance(result, pd.DataFrame) and result is not frame:
            carry(copied(frame.attrs), result)
            unlabel_namesakes(frame, result)
        return result

    return command


def without_stale_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame without the labels and formats of columns that it no longer has.

    The result is a copy if there were any, and otherwise the frame itself.
    """
    attrs = copied({key: frame.attrs[key] for key in TABLES if key in frame.attrs})
    if not forget_absent(attrs, frame):
        return frame
    cleaned = frame.copy(deep=not copy_on_write())
    cleaned.attrs.update(attrs)
    return cleaned


@data_command(on_dask=DaskCall.on_names)
def without_value_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame whose codes have no labels."""
    for key in ("value_labels", "missing_labels", "label_sets"):
        for owner in list(frame.attrs[key]):
            del frame.attrs[key][owner]
    return frame
