"""Columns that a data command is not asked about, and must pass on as they are."""

from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pandas as pd

from pandas_stb._blocks import ColumnArray
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.gaps import NAMES, tagged
from pandas_stb.testing._assertions import expect
from pandas_stb.testing._checks import outcome_of
from pandas_stb.testing._example import (
    Example,
    NotApplicableError,
    arguments_as_text,
)

_ROW = "kit row"  # each row's position before the command, which may move it
_BYSTANDER = "kit column"


def _fragile_columns() -> Iterator[tuple[str, ColumnArray]]:
    """Yield values that lose something on the way through a float or an object."""
    ids = [2**53 + 1, 2**53 + 3, 10**17 + 1]
    yield "long ids", np.array(ids)
    yield "long ids with gaps", pd.array([*ids, None], "UInt64")
    yield "lettered gaps", np.append(tagged([1, 2, 0]), 1.5)
    times = pd.to_datetime(["2024-11-03 05:30", "2024-11-03 06:10", "NaT"], utc=True)
    yield "times in a zone", times.tz_convert("America/New_York").array
    yield "far dates", np.array(["1600-01-01", "9999-12-31", "NaT"], "datetime64[s]")
    yield "periods", pd.period_range("2020-01", periods=3, freq="M").array
    yield "durations", pd.to_timedelta([1, 36, None], unit="h").array
    grades = ["poor", "fair", "good"]
    yield "ordered categories", pd.Categorical(grades, grades, ordered=True)


def _columns_of_rare_dtypes() -> Iterator[tuple[str, ColumnArray]]:
    """Yield values in dtypes that much of pandas cannot sort, hash or fill."""
    yield "float16", np.array([0.5, 1, np.nan], np.float16)
    yield "sparse numbers", pd.arrays.SparseArray([np.nan, 1.5, np.nan])
    yield "complex numbers", np.array([1j, 2 + 0j])
    yield "intervals", pd.interval_range(0, 3).array
    objects: dict[str, list[object]] = {
        "Decimals": [Decimal("0.1"), Decimal(2**53 + 1), None],
        "lists": [[1], [2, 3], []],
        "mixed objects": [1, "a", time(9), pd.NA],
    }
    for name, cells in objects.items():
        yield name, pd.Series(cells, dtype=object).to_numpy()
    if find_spec("pyarrow"):
        arrow = import_module("pyarrow")
        for name, array in (
            ("Arrow's dates", arrow.array([date(2020, 2, 29), None])),
            ("Arrow's lists", arrow.array([[1], [2, 3], None])),
        ):
            yield name, pd.arrays.ArrowExtensionArray(array)


def _with_bystander(example: Example, values: ColumnArray) -> pd.DataFrame:
    """Return the example's frame with two more columns.

    One numbers the rows, and the other repeats `values` for as long as there are rows.
    """
    frame = example.copy()
    rows = np.arange(len(frame))
    frame[_ROW] = rows
    frame[_BYSTANDER] = values.take(rows % len(values))
    return frame


def _cell_meanings(values: pd.Series) -> list[object]:
    """Return what each cell means, whatever the dtype."""
    column = Meaning(values)
    cells = column.values.to_numpy(object).tolist()
    if column.kind is Kind.OTHER:
        cells = [list(cell) if isinstance(cell, np.ndarray) else cell for cell in cells]
    gaps = column.values.isna()
    return [
        NAMES[letter] if is_gap else cell
        for cell, is_gap, letter in zip(cells, gaps, column.letters, strict=True)
    ]


def _describe_change(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """Say how the bystander differs in the rows that came from the frame, or ""."""
    if _ROW not in after or _BYSTANDER not in after:
        return "is gone"
    rows = pd.to_numeric(after[_ROW], errors="coerce").to_numpy(float, na_value=np.nan)
    from_frame = np.isin(rows, np.arange(len(before)))
    old = before[_BYSTANDER].take(rows[from_frame].astype(int))
    new = after[_BYSTANDER][from_frame]
    for was, now in zip(_cell_meanings(old), _cell_meanings(new), strict=True):
        if was != now:
            return f"has {now!r} in place of {was!r}"
    if Meaning(old).ordered and not Meaning(new).ordered:
        return "has lost its order"
    return ""


def _skip_unless_columns_pass_through(example: Example) -> None:
    """Skip a command that drops the other columns, or works on all of them."""
    arguments = arguments_as_text(example)
    if not any(str(label) in arguments for label in example.frame):
        raise NotApplicableError("the example names no column")
    numbers = np.array([-1e6, 0.123456789, np.nan, 3])
    texts = np.array([" A", "b"], object)
    for values in (numbers, texts):
        frame = _with_bystander(example, values)
        try:
            result = outcome_of(example, frame.copy()).frame
        except Exception as error:
            raise NotApplicableError("the command takes no further columns") from error
        if result is None or _describe_change(frame, result):
            raise NotApplicableError("the command passes no other columns on")


def _assert_each_survives(
    example: Example, bystanders: Iterator[tuple[str, ColumnArray]]
) -> None:
    """Assert that each extra column comes through unchanged, or the user is told."""
    _skip_unless_columns_pass_through(example)
    usual = outcome_of(example, example.copy())
    for name, values in bystanders:
        frame = _with_bystander(example, values)
        try:
            result = outcome_of(example, frame.copy()).silent_result(usual)
        except Exception as error:
            raise AssertionError(f"A column of {name} raised {error!r}.") from error
        if result is not None:
            change = _describe_change(frame, result)
            expect(not change, f"A column of {name} {change}, and nothing was said.")


def other_columns(example: Example) -> None:
    """Check that long ids, dates and .a to .z in other columns come through."""
    _assert_each_survives(example, _fragile_columns())


def rare_columns(example: Example) -> None:
    """Check that other columns of rare dtypes come through, or give an StbError."""
    _assert_each_survives(example, _columns_of_rare_dtypes())
