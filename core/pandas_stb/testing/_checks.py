"""The checks of the conformance kit. Each raises AssertionError if it fails."""

import io
import json
import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, StbWarning
from pandas_stb.checks import require
from pandas_stb.report._result import Result
from pandas_stb.testing._example import (
    Example,
    NotApplicableError,
    assert_same,
    same_table,
    same_values,
)
from pandas_stb.testing._invariances import INVARIANCES
from pandas_stb.testing._margins import margins

_AWKWARD = ("<b>a|b</b>", "50%_x", "$\\nosuch$ & y", "_\u6771\u4eac")
_UNESCAPED = {"to_html": "<b>", "to_markdown": "a|b", "to_latex": "50%_x"}
_EXTRA_ROWS = 3


def expect(condition: object, complaint: str) -> None:
    """Fail with a complaint unless a condition holds."""
    if not condition:
        raise AssertionError(complaint)


def frame_unchanged(example: Example) -> None:
    """Check that neither the call nor an edit of its `data` touches the frame."""
    frame = example.copy()
    result = example.run(frame)
    if result.source is not None:
        data = result.data
        data.iloc[0] = data.iloc[-1]
    expect(frame.equals(example.frame), "The caller's frame was changed.")
    expect(frame.attrs == example.frame.attrs, "The frame's attrs were changed.")


def _same_rows(found: Result, expected: Result, order: Any, when: str) -> None:
    assert_same(found, expected, when)
    for name, values in expected.generated.items():
        same_values(
            found.data[name].to_list(),
            values.iloc[order].to_list(),
            f"data[{name!r}] {when}",
        )


def row_order(example: Example) -> None:
    """Check that shuffling the rows changes nothing."""
    order = np.random.default_rng(0).permutation(len(example.frame))
    _same_rows(
        example.run(example.copy().iloc[order]),
        example.run(),
        order,
        "with the rows shuffled",
    )


def index(example: Example) -> None:
    """Check that a repeated, unsorted or multi-level index changes nothing."""
    rows, expected = np.arange(len(example.frame)), example.run()
    for labels in (
        pd.Index(rows[::-1] // 3),
        pd.MultiIndex.from_arrays([rows % 2, rows % 3]),
    ):
        _same_rows(
            example.run(example.copy().set_axis(labels)),
            expected,
            rows,
            "with another index",
        )


def _converted(frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "nullable", frame.convert_dtypes()
    yield "object", frame.astype(object)
    if find_spec("pyarrow"):
        yield "Arrow", frame.convert_dtypes(dtype_backend="pyarrow")
    numbers = frame.select_dtypes("number")
    yield (
        "float32",
        frame.astype({c: "float32" for c in numbers if numbers[c].dtype.kind == "f"}),
    )
    small = {
        c: pd.to_numeric(numbers[c], downcast="integer").dtype
        for c in numbers
        if numbers[c].dtype.kind == "i"
    }
    yield "small-integer", frame.astype(small)


def converted(example: Example) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Return the example's frame, and the same values in other dtypes."""
    frame = example.copy()
    for name in frame.select_dtypes("float"):  # values that float32 holds exactly
        frame[name] = frame[name].astype("float32").astype(float)
    others = dict(_converted(frame))
    for other in others.values():
        other.attrs = frame.attrs
    return frame, others


def dtypes(example: Example) -> None:
    """Check that every dtype gives the numbers that float64 does."""
    frame, others = converted(example)
    expected = example.run(frame)
    for kind, other in others.items():
        assert_same(example.run(other), expected, f"with {kind} columns")


def missing_rows(example: Example) -> None:
    """Check that rows of missing values are dropped, and counted in a note."""
    frame, expected = example.copy(), example.run()
    longer = frame.reset_index(drop=True).reindex(range(len(frame) + _EXTRA_ROWS))
    found = example.run(longer)
    for name in list(expected.tables)[:1]:
        same_table(
            found.tables[name],
            expected.tables[name],
            f"tables[{name!r}] with missing rows",
        )
    expect(
        found.stored.get("N") == expected.stored.get("N"), "Missing rows count in N."
    )
    new = set(found.notes) - set(expected.notes)
    expect(any(map(str.isdigit, "".join(new))), "No note counts the rows dropped.")


def where(example: Example) -> None:
    """Check that `where` gives what filtering the frame does."""
    if not example.takes("where") or "where" in example.options:
        raise NotApplicableError("the example has no use for where")
    frame, expected = example.copy(), example.run()
    longer = pd.concat([frame, frame.iloc[:_EXTRA_ROWS]], ignore_index=True)
    found = example.run(longer, where=np.arange(len(longer)) < len(frame))
    for name in list(expected.tables)[:1]:
        same_table(
            found.tables[name], expected.tables[name], f"tables[{name!r}] under where"
        )


def fweights(example: Example) -> None:
    """Check that fweights give what repeating the rows does."""
    if not example.takes("fweight") or any(
        k.endswith("weight") for k in example.options
    ):
        raise NotApplicableError("the example has no use for fweight")
    frame = example.copy()
    times = np.random.default_rng(0).integers(1, 4, len(frame))
    repeated = frame.iloc[np.repeat(np.arange(len(frame)), times)]
    frame["(times)"] = times
    assert_same(
        example.run(frame, fweight="(times)"), example.run(repeated), "with fweights"
    )


def wrong_column(example: Example) -> None:
    """Check that a column that does not exist gives an StbError that names it."""
    if not example.args:
        raise NotApplicableError("the example names no column by position")
    try:
        replace(example, args=("no_such_column", *example.args[1:])).call()
    except StbError as error:
        expect("no_such_column" in str(error), f"The error names no column: {error}")
    except Exception as error:
        raise AssertionError(f"Expected an StbError; got {error!r}.") from error
    else:
        raise AssertionError("A column that does not exist was accepted.")


def silent(example: Example) -> None:
    """Check that nothing is printed, and that any warning is an StbWarning."""
    output = io.StringIO()
    with (
        redirect_stdout(output),
        redirect_stderr(output),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        example.call()
    expect(not output.getvalue(), f"The command printed {output.getvalue()[:80]!r}.")
    raw = [str(w.message) for w in caught if not issubclass(w.category, StbWarning)]
    expect(not raw, f"A raw warning escaped: {raw[:1]}")


@contextmanager
def allowing_cautions() -> Iterator[None]:
    """Let an StbWarning pass, even where pytest makes errors of warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StbWarning)
        yield


def told_and_result(example: Example, frame: pd.DataFrame) -> tuple[list[str], Any]:
    """Return what a call tells its user, and its result, or None if it refuses."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = example.call(frame)
        except StbError as error:
            return [str(error)], None
    told = [str(w.message) for w in caught if issubclass(w.category, StbWarning)]
    return told, result


def formats(example: Example) -> None:
    """Check that every format, and the plot, takes awkward labels as text."""
    frame, columns = example.copy(), example.columns()
    frame.attrs["variable_labels"] = {c: " ".join(_AWKWARD) for c in columns}
    frame.attrs["value_labels"] = {
        c: {
            value: f"{_AWKWARD[i % 4]} {i}"
            for i, value in enumerate(frame[c].dropna().unique())
        }
        for c in columns
    }
    result = example.run(frame)
    expect(
        result.to_text().strip() and repr(result) == result.to_text(),
        "There is no report.",
    )
    for method, raw in _UNESCAPED.items():
        expect(
            raw not in getattr(result, method)(), f"{method} leaves {raw!r} unescaped."
        )
    expect("stored" in json.loads(result.to_json()), "to_json has no stored results.")
    expect(len(result.glance()) == 1 and len(result.tidy()), "glance or tidy is empty.")
    if type(result).plot is not Result.plot and find_spec("matplotlib"):
        _draws(result)


def _draws(result: Result) -> None:
    figure: Any = result.plot().figure
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(io.BytesIO(), format="png")
    except ValueError as error:
        raise AssertionError(
            f"The plot reads a label as mathematics: {error}"
        ) from error
    finally:
        require("matplotlib.pyplot", "plot").close(figure)


def pickles(example: Example) -> None:
    """Check that the result survives pickling."""
    result = example.run()
    try:
        copy = pickle.loads(pickle.dumps(result))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise AssertionError(f"The result cannot be pickled: {error}") from error
    assert_same(copy, result, "after pickling")
    expect(repr(copy) == repr(result), "The report differs after pickling.")


def reproducible(example: Example) -> None:
    """Check that the same call, with the same seed if it takes one, repeats exactly."""
    assert_same(example.run(), example.run(), "in a second run", rtol=0)


CHECKS: dict[str, Callable[[Example], None]] = {
    check.__name__: check
    for check in (
        frame_unchanged,
        row_order,
        index,
        dtypes,
        missing_rows,
        where,
        fweights,
        wrong_column,
        silent,
        formats,
        pickles,
        reproducible,
        *INVARIANCES,
        margins,
    )
}
"""The checks by name."""
