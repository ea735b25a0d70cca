"""What the files of statistical packages say of their columns, as a frame's attrs."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._meaning.attrs import said_of, say
from pandas_stb._meaning.column import is_text
from pandas_stb._meaning.gaps import NAMES

KINDS = "{}_missing"  # the column that `extended` adds


def tell_of_lost_tags(
    columns: Mapping[str, pd.Series], had_tags: Iterable[str]
) -> None:
    """Warn if columns with extended missing values (.a to .z) lost them as dates.

    `had_tags` names the columns that had any. Only floats can carry them.
    """
    dates = [name for name in had_tags if columns[name].dtype.kind != "f"]
    if dates:
        caution(
            f"The dates in {listing(dates)} cannot keep their .a to .z. To keep "
            "which was which, set the extended option."
        )


def labelled(
    columns: Mapping[str, pd.Series],
    titles: Mapping[str, str | None],
    labels: Mapping[str, Mapping[Any, str]],
    formats: Mapping[str, str],
) -> pd.DataFrame:
    """Return the columns as a frame with their labels and formats in its attrs.

    `titles` are variable labels and `labels` value labels, by column. Empty text
    becomes missing.
    """
    texts = {
        name: values.mask(values == "")
        for name, values in columns.items()
        if values.dtype.kind == "O"
    }
    frame = pd.DataFrame({**columns, **texts})
    of_text = {name for name in texts if name in labels and is_text(columns[name])}
    frame.attrs = label_attrs(titles, labels, formats, of_text)
    return frame


def label_attrs(
    titles: Mapping[str, str | None],
    labels: Mapping[str, Mapping[Any, str]],
    formats: Mapping[str, str],
    text_columns: Collection[str] = (),
) -> dict[Hashable, Any]:
    """Return variable labels, value labels and formats, each by column, as attrs.

    Except in the `text_columns`, a code such as ".a" labels that missing value.
    """
    value_labels: dict[str, dict[Hashable, str]] = {}
    missing_labels: dict[str, dict[Hashable, str]] = {}
    for name, table in labels.items():
        for code, text in table.items():
            if isinstance(code, str) and name not in text_columns:
                missing_labels.setdefault(name, {})[code] = text
            else:
                value_labels.setdefault(name, {})[code] = text
    return {
        "variable_labels": {name: title for name, title in titles.items() if title},
        "value_labels": value_labels,
        "formats": {name: display for name, display in formats.items() if display},
        "missing_labels": missing_labels,
    }


def with_kinds(frame: pd.DataFrame, tags: Mapping[Any, np.ndarray]) -> pd.DataFrame:
    """Return a frame with a column ``x_missing`` for each column ``x`` in `tags`.

    `tags` has a number for each row: 0 for ".", 1 for ".a" and so on. The new column is
    a categorical of those names where ``x`` is missing, and NaN elsewhere.
    """
    if not tags:
        return frame
    attrs = frame.attrs
    bare = pd.DataFrame(frame, copy=False)
    bare.attrs = {}  # or each column would copy them
    kinds: dict[Hashable, pd.Series] = {}
    for name, letters in tags.items():
        added_name = KINDS.format(name)
        if added_name in bare:
            raise StbError(f"extended would add {added_name!r}, which exists already.")
        spelled = pd.Series(NAMES).take(letters).where(bare[name].isna().to_numpy())
        kinds[added_name] = spelled.astype("category").set_axis(bare.index)
        gap_labels = said_of(attrs, "missing_labels", name) or {}
        say(attrs, "value_labels", added_name, dict(gap_labels))
    extended = pd.concat([bare, pd.DataFrame(kinds)], axis=1)
    extended.attrs = attrs
    return extended
