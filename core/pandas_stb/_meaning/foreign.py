"""Frames of Polars and Arrow as those of pandas, with no digit lost."""

from importlib import import_module
from typing import Any, TypeAlias

import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._meaning.numbers import reach_long_ids
from pandas_stb._meaning.plain import plain

# Neither library need be installed, so their types cannot be named.
_PolarsFrame: TypeAlias = Any
_PolarsSeries: TypeAlias = Any
_ArrowTable: TypeAlias = Any

_FRAMES = ("DataFrame", "LazyFrame", "Table", "RecordBatch")


def as_pandas(frame: Any) -> Any:
    """Convert a frame of Polars or Arrow, and return anything else as it is.

    The columns have the dtypes that the library's own ``to_pandas`` gives, unless that
    would round long ids or lose an order.
    """
    kind = type(frame)
    library = kind.__module__.partition(".")[0]
    if library not in ("polars", "pyarrow") or kind.__name__ not in _FRAMES:
        return frame
    if kind.__name__ == "LazyFrame":
        frame = frame.collect()
    try:
        return _from_polars(frame) if library == "polars" else _from_arrow(frame)
    except (ValueError, TypeError, OverflowError, NotImplementedError) as error:
        raise StbError(
            f"pandas cannot hold a column of this {kind.__name__}: {error}"
        ) from None


def _from_polars(frame: _PolarsFrame) -> pd.DataFrame:
    """Convert a frame of Polars, with its long ids and the order of its categories."""
    polars = import_module("polars")  # which made the frame
    replacements = {
        position: _exact_integers(column.to_list())
        for position, column in enumerate(frame.get_columns())
        if column.dtype.is_integer() and _is_beyond_pandas(column)
    }
    blanks = [
        polars.lit(None).alias(frame.columns[position]) for position in replacements
    ]
    converted = frame.with_columns(blanks).to_pandas()
    for position, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, polars.Enum):  # whose order older releases lose
            levels = pd.Index(dtype.categories.to_list())
            values = converted.iloc[:, position]
            if not values.cat.ordered:
                replacements[position] = values.cat.set_categories(levels, ordered=True)
        elif isinstance(dtype, polars.Categorical):  # which Polars sorts as text
            values = converted.iloc[:, position]
            replacements[position] = values.cat.reorder_categories(
                values.cat.categories.sort_values()
            )
    return _with_columns(converted, replacements)


def _is_beyond_pandas(integers: _PolarsSeries) -> bool:
    """Tell whether ``to_pandas`` would refuse or round a column of integers."""
    if str(integers.dtype).endswith("128"):
        return True
    return bool(integers.null_count()) and _are_long_ids(integers.min(), integers.max())


def _from_arrow(table: _ArrowTable) -> pd.DataFrame:
    """Convert a table of Arrow, without rounding long ids that stand beside gaps."""
    pyarrow = import_module("pyarrow")
    compute = import_module("pyarrow.compute")
    frame: pd.DataFrame = table.to_pandas()
    # Notes that pandas left in the table may make an index of some of its columns.
    notes = table.schema.pandas_metadata or {}
    index_columns = notes.get("index_columns", [])
    replacements = {}
    position = 0
    for name, column in zip(table.schema.names, table.columns, strict=True):
        if name in index_columns:
            continue
        if pyarrow.types.is_integer(column.type) and column.null_count:
            limits = compute.min_max(column).as_py()
            is_rounded = frame.dtypes.iloc[position].kind == "f"
            if is_rounded and _are_long_ids(limits["min"], limits["max"]):
                replacements[position] = _exact_integers(column.to_pylist())
        position += 1
    return _with_columns(frame, replacements)


def _are_long_ids(least: int | None, greatest: int | None) -> bool:
    """Tell whether a minimum or maximum lies beyond 2**53 in size; None counts as 0."""
    return reach_long_ids(least or 0, greatest or 0)


def _exact_integers(cells: list[int | None]) -> pd.Series:
    """Return integers and gaps in a dtype that keeps every digit."""
    return plain(pd.Series(cells, dtype=object))


def _with_columns(frame: pd.DataFrame, columns: dict[int, pd.Series]) -> pd.DataFrame:
    """Replace the columns at some positions of a frame, and return that frame."""
    for position, values in columns.items():
        frame.isetitem(position, values.set_axis(frame.index))  # type: ignore[arg-type]
    return frame
