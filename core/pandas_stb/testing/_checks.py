"""The conformance kit's checks of an analysis. Each fails with an AssertionError."""

import io
import json
import pickle
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, StbWarning
from pandas_stb.checks import require
from pandas_stb.report._result import Result
from pandas_stb.sample import Ints
from pandas_stb.testing._assertions import (
    assert_frame_unchanged,
    assert_same,
    assert_same_table,
    assert_same_values,
    expect,
)
from pandas_stb.testing._example import (
    Check,
    Example,
    NotApplicableError,
    skip_unless_free_to_add_where,
)
from pandas_stb.testing._invariances import INVARIANCES
from pandas_stb.testing._margins import margins
from pandas_stb.testing._variants import (
    in_common_dtypes,
    rounded_to_float32,
    with_awkward_indexes,
)

_AWKWARD_LABELS = ("<b>a|b</b>", "50%_x", "$\\nosuch$ & y", "_\u6771\u4eac")
_MUST_BE_ESCAPED = {"to_html": "<b>", "to_markdown": "a|b", "to_latex": "50%_x"}
_EXTRA_ROWS = 3


def frame_unchanged(example: Example) -> None:
    """Check that neither the call nor an edit of its `data` touches the frame."""
    frame = example.copy()
    result = example.run(frame)
    if result.source is not None:
        data = result.data
        data.iloc[0] = data.iloc[-1]
    assert_frame_unchanged(frame, example.frame)


def _assert_same_by_row(
    actual: Result, expected: Result, order: Ints, when: str
) -> None:
    """Assert that two results agree, and also the columns that they generate.

    `order` has for each row of `actual` its position in `expected`.
    """
    assert_same(actual, expected, when)
    for name, values in expected.generated.items():
        assert_same_values(
            actual.data[name].to_list(),
            values.iloc[order].to_list(),
            f"data[{name!r}] {when}",
        )


def _assert_same_first_table(actual: Result, expected: Result, when: str) -> None:
    """Assert that two results agree in their main table, if they have any."""
    if expected.tables:
        name = next(iter(expected.tables))
        what = f"tables[{name!r}] {when}"
        assert_same_table(actual.tables[name], expected.tables[name], what)


def row_order(example: Example) -> None:
    """Check that shuffling the rows changes nothing."""
    order = np.random.default_rng(0).permutation(len(example.frame))
    shuffled = example.run(example.copy().iloc[order])
    _assert_same_by_row(shuffled, example.run(), order, "with the rows shuffled")


def index(example: Example) -> None:
    """Check that a repeated, unsorted or multi-level index changes nothing."""
    expected = example.run()
    rows = np.arange(len(example.frame))
    for frame in with_awkward_indexes(example):
        _assert_same_by_row(example.run(frame), expected, rows, "with another index")


def dtypes(example: Example) -> None:
    """Check that every dtype gives the numbers that float64 does."""
    frame = rounded_to_float32(example)
    variants = in_common_dtypes(frame)
    expected = example.run(frame)
    for kind, variant in variants.items():
        assert_same(example.run(variant), expected, f"with {kind} columns")


def missing_rows(example: Example) -> None:
    """Check that rows of missing values are dropped, and counted in a note."""
    frame = example.copy()
    expected = example.run()
    longer = frame.reset_index(drop=True).reindex(range(len(frame) + _EXTRA_ROWS))
    actual = example.run(longer)
    _assert_same_first_table(actual, expected, "with missing rows")
    expect(
        actual.stored.get("N") == expected.stored.get("N"), "Missing rows count in N."
    )
    new_notes = "".join(set(actual.notes) - set(expected.notes))
    expect(any(map(str.isdigit, new_notes)), "No note counts the rows dropped.")


def where(example: Example) -> None:
    """Check that `where` gives what filtering the frame does."""
    skip_unless_free_to_add_where(example)
    frame = example.copy()
    expected = example.run()
    longer = pd.concat([frame, frame.iloc[:_EXTRA_ROWS]], ignore_index=True)
    actual = example.run(longer, where=np.arange(len(longer)) < len(frame))
    _assert_same_first_table(actual, expected, "under where")


def fweights(example: Example) -> None:
    """Check that fweights give what repeating the rows does."""
    is_weighted = any(option.endswith("weight") for option in example.options)
    if is_weighted or not example.takes("fweight"):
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
    raw = [
        str(warning.message)
        for warning in caught
        if not issubclass(warning.category, StbWarning)
    ]
    expect(not raw, f"A raw warning escaped: {raw[:1]}")


class Outcome(NamedTuple):
    """What came of a call of a data command."""

    messages: list[str]  # of its StbWarnings, or of the StbError with which it refused
    frame: pd.DataFrame | None  # None if it refused

    def silent_result(self, usual: "Outcome") -> pd.DataFrame | None:
        """Return the frame if no more was said than in a usual call, or else None."""
        return self.frame if set(self.messages) <= set(usual.messages) else None


def outcome_of(example: Example, frame: pd.DataFrame) -> Outcome:
    """Make the example's call on a frame, and catch what it tells its user."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = example.call(frame)
        except StbError as error:
            return Outcome([str(error)], None)
    messages = [
        str(warning.message)
        for warning in caught
        if issubclass(warning.category, StbWarning)
    ]
    return Outcome(messages, result)


@contextmanager
def allowing_cautions() -> Iterator[None]:
    """Let an StbWarning pass, even where pytest makes errors of warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StbWarning)
        yield


def formats(example: Example) -> None:
    """Check that every format, and the plot, takes awkward labels as text."""
    result = example.run(_with_awkward_labels(example))
    report = result.to_text()
    expect(report.strip() and repr(result) == report, "There is no report.")
    for method, raw in _MUST_BE_ESCAPED.items():
        written = getattr(result, method)()
        expect(raw not in written, f"{method} leaves {raw!r} unescaped.")
    expect("stored" in json.loads(result.to_json()), "to_json has no stored results.")
    expect(len(result.glance()) == 1 and len(result.tidy()), "glance or tidy is empty.")
    has_plot = type(result).plot is not Result.plot
    if has_plot and find_spec("matplotlib"):
        _assert_plot_draws(result)


def _with_awkward_labels(example: Example) -> pd.DataFrame:
    """Return the frame with labels that HTML, Markdown or LaTeX would misread."""
    frame = example.copy()
    columns = example.columns()
    frame.attrs["variable_labels"] = dict.fromkeys(columns, " ".join(_AWKWARD_LABELS))
    frame.attrs["value_labels"] = {
        column: {
            code: f"{_AWKWARD_LABELS[number % len(_AWKWARD_LABELS)]} {number}"
            for number, code in enumerate(frame[column].dropna().unique())
        }
        for column in columns
    }
    return frame


def _assert_plot_draws(result: Result) -> None:
    """Assert that a result's plot can be saved, which is when its text is parsed."""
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


CHECKS: dict[str, Check] = {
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
