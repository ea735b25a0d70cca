"""The conformance kit's comparisons, which raise AssertionError with a complaint."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.report._result import Result

# How the maximiser got there is no part of the answer.
_SEARCH_HISTORY = ("ic", "iterations")


def expect(condition: object, complaint: str) -> None:
    """Fail with a complaint unless a condition holds."""
    if not condition:
        raise AssertionError(complaint)


def assert_frame_unchanged(frame: pd.DataFrame, original: pd.DataFrame) -> None:
    """Assert that a frame which a command was given still equals the original."""
    expect(frame.equals(original), "The caller's frame was changed.")
    expect(frame.attrs == original.attrs, "The frame's attrs were changed.")


def assert_same(
    found: Result, expected: Result, when: str = "", *, rtol: float = 1e-6
) -> None:
    """Assert that two results have the same stored results and tables.

    The order of a table's rows and the dtypes do not count.
    """
    if differing := found.stored.keys() ^ expected.stored.keys():
        raise AssertionError(f"The stored results differ {when}: {differing}")
    if differing := found.tables.keys() ^ expected.tables.keys():
        raise AssertionError(f"The tables differ {when}: {differing}")
    for name in expected.stored.keys() - _SEARCH_HISTORY:
        what = f"stored[{name!r}] {when}"
        assert_same_values([found.stored[name]], [expected.stored[name]], what, rtol)
    for name in expected.tables.keys() - _SEARCH_HISTORY:
        what = f"tables[{name!r}] {when}"
        assert_same_table(found.tables[name], expected.tables[name], what, rtol)


def assert_same_table(
    actual: pd.DataFrame, expected: pd.DataFrame, what: str, rtol: float = 1e-6
) -> None:
    """Assert that two tables hold the same rows under the same labels, in any order."""
    actual_rows, expected_rows = _sorted_by_label(actual), _sorted_by_label(expected)
    actual_labels = actual_rows.index.map(str).to_list()
    expected_labels = expected_rows.index.map(str).to_list()
    if actual.shape != expected.shape or actual_labels != expected_labels:
        raise AssertionError(f"{what} has other rows or columns:\n{actual}\n{expected}")
    for position, name in enumerate(expected.columns):
        assert_same_values(
            actual_rows.iloc[:, position].to_list(),
            expected_rows.iloc[:, position].to_list(),
            f"{name!r} of {what}",
            rtol,
        )


def _sorted_by_label(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_index(key=lambda index: index.map(str))


def assert_same_values(
    actual: Sequence[object], expected: Sequence[object], what: str, rtol: float = 1e-6
) -> None:
    """Assert that two lists hold nearly the same numbers, or else the same texts.

    `what` names them in the complaint. All kinds of missing value count as one.
    """
    actual_cells, expected_cells = (
        _with_nan_for_gaps(actual),
        _with_nan_for_gaps(expected),
    )
    try:
        numbers, targets = np.array([actual_cells, expected_cells], dtype=float)
    except (TypeError, ValueError):
        same = list(map(str, actual_cells)) == list(map(str, expected_cells))
    else:
        # A number near zero is judged against the largest, since it may be all noise.
        largest = abs(targets[np.isfinite(targets)]).max(initial=0)
        atol = rtol * 1e-3 * largest
        same = np.allclose(numbers, targets, rtol, atol, equal_nan=True)
    if not same:
        raise AssertionError(f"{what} is {actual[:10]}, not {expected[:10]}.")


def _with_nan_for_gaps(cells: Sequence[Any]) -> list[object]:
    return [np.nan if pd.isna(cell) is True else cell for cell in cells]


def assert_same_frame(actual: pd.DataFrame, expected: pd.DataFrame, when: str) -> None:
    """Assert that two frames hold the same values, whatever their index and dtypes."""
    expect(
        actual.shape == expected.shape and actual.columns.equals(expected.columns),
        f"The frame has other rows or columns {when}.",
    )
    for position, label in enumerate(expected.columns):
        assert_same_values(
            actual.iloc[:, position].to_list(),
            expected.iloc[:, position].to_list(),
            f"The column {label!r} {when}",
        )
