"""The conformance kit's checks of a data command, which returns a frame."""

from dataclasses import replace

import numpy as np

from pandas_stb._meaning.labels import Labels
from pandas_stb.data._command import carrying
from pandas_stb.testing._assertions import (
    assert_frame_unchanged,
    assert_same_frame,
    expect,
)
from pandas_stb.testing._bystanders import other_columns, rare_columns
from pandas_stb.testing._checks import outcome_of, silent, wrong_column
from pandas_stb.testing._example import (
    Check,
    Example,
    NotApplicableError,
    arguments_as_text,
    skip_unless_free_to_add_where,
)
from pandas_stb.testing._rowwise import rowwise
from pandas_stb.testing._variants import (
    in_common_dtypes,
    in_rare_dtypes,
    rounded_to_float32,
    with_awkward_indexes,
)


def frame_unchanged(example: Example) -> None:
    """Check that neither the call nor an edit of its result touches the frame."""
    frame = example.copy()
    result = example.call(frame)
    if result is not frame and len(result):
        result.iloc[0] = result.iloc[-1]
        for entries in result.attrs.values():
            if isinstance(entries, dict):
                entries.clear()
    assert_frame_unchanged(frame, example.frame)


def index(example: Example) -> None:
    """Check that a repeated, unsorted or multi-level index changes nothing."""
    expected = example.call()
    for frame in with_awkward_indexes(example):
        assert_same_frame(example.call(frame), expected, "with another index")


def dtypes(example: Example) -> None:
    """Check that every dtype gives the values that float64 does."""
    frame = rounded_to_float32(example)
    variants = in_common_dtypes(frame)
    expected = example.call(frame)
    for kind, variant in variants.items():
        assert_same_frame(example.call(variant), expected, f"with {kind} columns")


def rare_dtypes(example: Example) -> None:
    """Check that Decimal and sparse numbers give no other values in silence."""
    frame = rounded_to_float32(example)
    usual = outcome_of(example, frame.copy())
    unsupported = []
    for kind, variant in in_rare_dtypes(frame):
        try:
            outcome = outcome_of(example, variant)
        except Exception as error:  # pandas' own arithmetic refuses much with these
            unsupported.append(f"{kind} columns raise {error!r}")
            continue
        result = outcome.silent_result(usual)
        if result is not None:
            assert usual.frame is not None, f"The example is refused: {usual.messages}"
            assert_same_frame(result, usual.frame, f"with {kind} columns")
    if unsupported:
        advice = "meaning_of(df, label).numbers reads every dtype"
        raise NotApplicableError(f"{unsupported[0]}; {advice}")


def labels(example: Example) -> None:
    """Check that unchanged columns keep their labels, and no label is left over."""
    frame = example.copy()
    frame.attrs["variable_labels"] = {label: f"About {label}" for label in frame}
    frame.attrs["value_labels"] = {
        label: {-7: "Odd"} for label in frame.select_dtypes("number")
    }
    result = example.call(frame)
    arguments = arguments_as_text(example)
    for key in ("variable_labels", "value_labels"):
        kept = result.attrs.get(key, {})
        present = {*result.columns, *result.index.names}
        expect(set(kept) <= present, f"{key} tell of a column that is gone.")
        for label, entry in frame.attrs[key].items():
            if label in result and str(label) not in arguments:
                expect(kept.get(label) == entry, f"{label!r} lost its {key}.")


def stale_labels(example: Example) -> None:
    """Check that a new column has no labels of one that was dropped with pandas."""
    if not hasattr(example.command, "stb_changes_data"):
        example = replace(example, command=carrying(example.command))  # as df.stb does
    new_columns = [label for label in example.call() if label not in example.frame]
    if not new_columns:
        raise NotApplicableError("the example makes no column")
    frame = example.copy()
    for label in new_columns:
        Labels(frame).describe(label, "Stale")
        Labels(frame).attach(label, {1: "Stale", ".a": "Stale"})
        Labels(frame).set_format(label, "%tdStale")
    new_labels = Labels(example.call(frame))
    for label in new_columns:
        texts = [new_labels.text(label), new_labels.format(label)]
        texts += [*new_labels.values(label).values(), *new_labels.gaps(label).values()]
        is_stale = any("Stale" in text for text in texts)
        expect(not is_stale, f"{label!r} has the labels of an older column.")


def where(example: Example) -> None:
    """Check that a `where` that selects every row changes nothing."""
    skip_unless_free_to_add_where(example)
    expected = example.call()
    every_row = np.ones(len(example.frame), bool)
    for condition in (every_row, lambda frame: every_row):
        assert_same_frame(example.call(where=condition), expected, "under where")


def reproducible(example: Example) -> None:
    """Check that the same call, with the same seed if it takes one, repeats exactly."""
    expect(example.call().equals(example.call()), "A second run gives another frame.")


DATA_CHECKS: dict[str, Check] = {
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
        rowwise,
    )
}
"""The checks of a data command by name."""

ADVISORY = ("rare_dtypes", "other_columns", "rare_columns")
"""The checks that fail only a command under `data_command`, and advise any other."""
