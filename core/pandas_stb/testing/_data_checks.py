"""The conformance kit's checks of a data command, which returns a frame."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.testing._checks import converted, expect, silent, wrong_column
from pandas_stb.testing._example import Example, NotApplicableError, same_values


def _same_frame(found: pd.DataFrame, expected: pd.DataFrame, when: str) -> None:
    expect(
        found.shape == expected.shape and found.columns.equals(expected.columns),
        f"The frame has other rows or columns {when}.",
    )
    for j, label in enumerate(expected.columns):
        ours, theirs = (own.iloc[:, j].to_list() for own in (found, expected))
        same_values(ours, theirs, f"The column {label!r} {when}")


def frame_unchanged(example: Example) -> None:
    """Check that neither the call nor an edit of its result touches the frame."""
    frame = example.copy()
    found = example.call(frame)
    if found is not frame and len(found):
        found.iloc[0] = found.iloc[-1]
        for about in found.attrs.values():
            about.clear() if isinstance(about, dict) else None
    expect(frame.equals(example.frame), "The caller's frame was changed.")
    expect(frame.attrs == example.frame.attrs, "The frame's attrs were changed.")


def index(example: Example) -> None:
    """Check that a repeated, unsorted or multi-level index changes nothing."""
    rows, expected = np.arange(len(example.frame)), example.call()
    for own in (
        pd.Index(rows[::-1] // 3),
        pd.MultiIndex.from_arrays([rows % 2, rows % 3]),
    ):
        found = example.call(example.copy().set_axis(own))
        _same_frame(found, expected, "with another index")


def dtypes(example: Example) -> None:
    """Check that every dtype gives the values that float64 does."""
    frame, others = converted(example)
    expected = example.call(frame)
    for kind, other in others.items():
        _same_frame(example.call(other), expected, f"with {kind} columns")


def labels(example: Example) -> None:
    """Check that unchanged columns keep their labels, and no label is left over."""
    frame = example.copy()
    frame.attrs["variable_labels"] = {c: f"About {c}" for c in frame}
    frame.attrs["value_labels"] = {
        c: {-7: "Odd"} for c in frame.select_dtypes("number")
    }
    found = example.call(frame)
    named = " ".join(map(str, [*example.args, *example.options.values()]))
    for key in ("variable_labels", "value_labels"):
        own = found.attrs.get(key, {})
        expect(set(own) <= set(found), f"{key} tell of a column that is gone.")
        for label, about in frame.attrs[key].items():
            if label in found and str(label) not in named:
                expect(own.get(label) == about, f"{label!r} lost its {key}.")


def where(example: Example) -> None:
    """Check that a `where` that selects every row changes nothing."""
    if not example.takes("where") or "where" in example.options:
        raise NotApplicableError("the example has no use for where")
    every, expected = np.ones(len(example.frame), bool), example.call()
    forms: list[Any] = [every, lambda frame: every]
    for form in forms:
        _same_frame(example.call(where=form), expected, "under where")


def reproducible(example: Example) -> None:
    """Check that the same call, with the same seed if it takes one, repeats exactly."""
    expect(example.call().equals(example.call()), "A second run gives another frame.")


DATA_CHECKS: dict[str, Callable[[Example], None]] = {
    check.__name__: check
    for check in (
        frame_unchanged,
        index,
        dtypes,
        labels,
        where,
        wrong_column,
        silent,
        reproducible,
    )
}
"""The checks of a data command by name."""
