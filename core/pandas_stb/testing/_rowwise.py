"""The check of a data command that promises to work row by row."""

from importlib.util import find_spec
from itertools import pairwise

import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._meaning.attrs import copied
from pandas_stb._meaning.column import Kind, meaning_of
from pandas_stb.sample._whole import Whole
from pandas_stb.testing._assertions import assert_same_frame, expect
from pandas_stb.testing._example import Example, NotApplicableError

_SINGLE_ROWS = 12


def rowwise(example: Example) -> None:
    """Check that a row fares alike alone, among others, and in a Dask frame."""
    if not getattr(example.command, "stb_rowwise", False):
        raise NotApplicableError("the command is not declared rowwise")
    if example.takes("seed"):
        raise NotApplicableError("each partition draws random numbers of its own")
    expected = example.call()
    results = [example.call(piece) for piece in _pieces(example.copy())]
    for result in results:
        expect(
            result.columns.equals(expected.columns),
            "The frame has other columns when the command sees only some rows.",
        )
    filled = [result for result in results if len(result)] or results
    assert_same_frame(pd.concat(filled), expected, "when rows are taken apart")
    if find_spec("dask"):
        _check_on_dask(example, expected)


def _pieces(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """Cut a frame into single rows and two larger pieces, whose dates count alike."""
    singles = range(min(_SINGLE_ROWS, len(frame)) + 1)
    limits = sorted({*singles, (singles[-1] + len(frame)) // 2, len(frame)})
    attrs = Whole(frame).attrs_for_groups
    pieces = [frame.iloc[start:stop].copy() for start, stop in pairwise(limits)]
    for piece in pieces:
        piece.attrs = copied(attrs)
    return pieces


def _check_on_dask(example: Example, expected: pd.DataFrame) -> None:
    """Check the values and labels that a command gives on partitions, one empty.

    Text is held as Dask holds it, with ``pd.NA`` for its missing values.
    """
    import dask
    from dask.dataframe import from_delayed

    frame = example.copy()
    for label in frame.columns:
        if (
            meaning_of(frame, label).kind is Kind.TEXT
            and frame[label].dtype != "category"
        ):
            frame[label] = frame[label].astype("string")
    middle = len(frame) // 2
    parts = [frame.iloc[:middle], frame.iloc[:0], frame.iloc[middle:]]
    with dask.config.set({"scheduler": "sync", "dataframe.convert-string": False}):
        lazy = from_delayed(list(map(dask.delayed, parts)), meta=frame.iloc[:0])
        try:
            result = example.call(lazy).compute()
        except (StbError, TypeError) as error:
            raise AssertionError(f"On Dask the command fails: {error}") from error
    assert_same_frame(result, expected, "on Dask, where missing text is pd.NA")
    for key in ("variable_labels", "value_labels", "formats"):
        expect(
            result.attrs.get(key) == expected.attrs.get(key),
            f"The {key} are others on Dask.",
        )
