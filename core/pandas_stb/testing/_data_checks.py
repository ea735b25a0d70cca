"""The conformance kit's checks of a data command, which returns a frame."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._meaning.labels import Labels
from pandas_stb.data._command import carrying
from pandas_stb.testing._bystanders import other_columns, rare_columns
from pandas_stb.testing._checks import (
    converted,
    expect,
    silent,
    told_and_result,
    wrong_column,
)
from pandas_stb.testing._example import Example, NotApplicableError, same_values


def _same_frame(result: pd.DataFrame, expected: pd.DataFrame, when: str) -> None:
    expect(
        result.shape == expected.shape and result.columns.equals(expected.columns),
        f"The frame has other rows or columns {when}.",
    )
    for j, label in enumerate(expected.columns):
        ours, theirs = (frame.iloc[:, j].to_list() for frame in (result, expected))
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


def _in_rare_dtypes(frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the frame with its floats in dtypes that other libraries give."""

    def decimals(values: pd.Series) -> pd.Series:
        return values.map(lambda number: None if pd.isna(number) else Decimal(number))

    def sparse(values: pd.Series) -> pd.Series:
        return values.astype(pd.SparseDtype(float))

    for kind, convert in (("Decimal", decimals), ("sparse", sparse)):
        other = frame.copy()
        for label in frame.select_dtypes("float"):
            other[label] = convert(frame[label])
        yield kind, other


def rare_dtypes(example: Example) -> None:
    """Check that Decimal and sparse numbers give no other values in silence."""
    frame, _ = converted(example)
    usual, expected = told_and_result(example, frame.copy())
    unsupported = []
    for kind, other in _in_rare_dtypes(frame):
        try:
            told, result = told_and_result(example, other)
        except Exception as error:  # pandas' own arithmetic refuses much with these
            unsupported.append(f"{kind} columns raise {error!r}")
            continue
        if result is not None and set(told) <= set(usual):
            _same_frame(result, expected, f"with {kind} columns")
    if unsupported:
        advice = "meaning_of(df, label).numbers reads every dtype"
        raise NotApplicableError(f"{unsupported[0]}; {advice}")


def labels(example: Example) -> None:
    """Check that unchanged columns keep their labels, and no label is left over."""
    frame = example.copy()
    frame.attrs["variable_labels"] = {c: f"About {c}" for c in frame}
    frame.attrs["value_labels"] = {
        c: {-7: "Odd"} for c in frame.select_dtypes("number")
    }
    result = example.call(frame)
    named = " ".join(map(str, [*example.args, *example.options.values()]))
    for key in ("variable_labels", "value_labels"):
        said = result.attrs.get(key, {})
        present = {*result.columns, *result.index.names}
        expect(set(said) <= present, f"{key} tell of a column that is gone.")
        for label, about in frame.attrs[key].items():
            if label in result and str(label) not in named:
                expect(said.get(label) == about, f"{label!r} lost its {key}.")


def stale_labels(example: Example) -> None:
    """Check that a new column has no labels of one that was dropped with pandas."""
    if not hasattr(example.command, "stb_changes_data"):
        example = replace(example, command=carrying(example.command))  # as df.stb does
    new = [label for label in example.call() if label not in example.frame]
    if not new:
        raise NotApplicableError("the example makes no column")
    frame = example.copy()
    for label in new:
        Labels(frame).describe(label, "Stale")
        Labels(frame).attach(label, {1: "Stale", ".a": "Stale"})
        Labels(frame).set_format(label, "%tdStale")
    said = Labels(example.call(frame))
    for label in new:
        texts = [said.text(label), said.format(label)]
        texts += [*said.values(label).values(), *said.gaps(label).values()]
        is_stale = any("Stale" in text for text in texts)
        expect(not is_stale, f"{label!r} has the labels of an older column.")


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
        rare_dtypes,
        other_columns,
        rare_columns,
        labels,
        stale_labels,
        where,
        wrong_column,
        silent,
        reproducible,
    )
}
"""The checks of a data command by name."""

ADVISORY = ("rare_dtypes", "other_columns", "rare_columns")
"""The checks that fail only a command under `data_command`, and advise any other."""
