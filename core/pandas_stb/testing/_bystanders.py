"""Columns that a data command is not asked about, and must pass on as they are."""

from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.gaps import NAMES, tagged
from pandas_stb.testing._checks import expect, told_and_result
from pandas_stb.testing._example import Example, NotApplicableError

_ROW, _BYSTANDER = "kit row", "kit column"


def _fragile() -> Iterator[tuple[str, Any]]:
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


def _rare() -> Iterator[tuple[str, Any]]:
    """Yield values in dtypes that much of pandas cannot sort, hash or fill."""
    yield "float16", np.array([0.5, 1, np.nan], np.float16)
    yield "sparse numbers", pd.arrays.SparseArray([np.nan, 1.5, np.nan])
    yield "complex numbers", np.array([1j, 2 + 0j])
    yield "intervals", pd.interval_range(0, 3).array
    objects: dict[str, list[Any]] = {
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


def _with_bystander(example: Example, values: Any) -> pd.DataFrame:
    """Return the example's frame with its rows' numbers, and these values in turn."""
    frame = example.copy()
    rows = np.arange(len(frame))
    frame[_ROW] = rows
    frame[_BYSTANDER] = values.take(rows % len(values))
    return frame


def _cells(values: pd.Series) -> list[object]:
    """Return what each cell means, whatever the dtype."""
    column = Meaning(values)
    cells = column.values.to_numpy(object).tolist()
    if column.kind is Kind.OTHER:
        cells = [list(c) if isinstance(c, np.ndarray) else c for c in cells]
    gaps = column.values.isna()
    return [
        NAMES[letter] if is_gap else cell
        for cell, is_gap, letter in zip(cells, gaps, column.letters, strict=True)
    ]


def _change(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """Say how the bystander differs in the rows that came from the frame, or ""."""
    if _ROW not in after or _BYSTANDER not in after:
        return "is gone"
    rows = pd.to_numeric(after[_ROW], errors="coerce").to_numpy(float, na_value=np.nan)
    from_frame = np.isin(rows, np.arange(len(before)))
    old = before[_BYSTANDER].take(rows[from_frame].astype(int))
    new = after[_BYSTANDER][from_frame]
    for was, now in zip(_cells(old), _cells(new), strict=True):
        if was != now:
            return f"has {now!r} in place of {was!r}"
    if Meaning(old).ordered and not Meaning(new).ordered:
        return "has lost its order"
    return ""


def _needs_bystanders(example: Example) -> None:
    """Skip a command that drops the other columns, or works on all of them."""
    named = " ".join(map(str, [*example.args, *example.options.values()]))
    if not any(str(label) in named for label in example.frame):
        raise NotApplicableError("the example names no column")
    ordinary = np.array([-1e6, 0.123456789, np.nan, 3]), np.array([" A", "b"], object)
    for values in ordinary:
        frame = _with_bystander(example, values)
        try:
            _, result = told_and_result(example, frame.copy())
        except Exception as error:
            raise NotApplicableError("the command takes no further columns") from error
        if result is None or _change(frame, result):
            raise NotApplicableError("the command passes no other columns on")


def _check_each(example: Example, kinds: Iterator[tuple[str, Any]]) -> None:
    _needs_bystanders(example)
    usual, _ = told_and_result(example, example.copy())
    for name, values in kinds:
        frame = _with_bystander(example, values)
        try:
            told, result = told_and_result(example, frame.copy())
        except Exception as error:
            raise AssertionError(f"A column of {name} raised {error!r}.") from error
        if result is not None and set(told) <= set(usual):
            change = _change(frame, result)
            expect(not change, f"A column of {name} {change}, and nothing was said.")


def other_columns(example: Example) -> None:
    """Check that long ids, dates and .a to .z in other columns come through."""
    _check_each(example, _fragile())


def rare_columns(example: Example) -> None:
    """Check that other columns of rare dtypes come through, or give an StbError."""
    _check_each(example, _rare())
