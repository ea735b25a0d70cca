"""What the files of statistical packages say of their columns, as a frame's attrs."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._meaning.attrs import said_of, say
from pandas_stb._meaning.column import is_text
from pandas_stb._meaning.gaps import NAMES

KINDS = "{}_missing"  # the column that `extended` adds


def tell_of_lost_tags(dates: list[str]) -> None:
    """Warn that some columns of dates had kinds of missing value, if there are any."""
    if dates:
        caution(
            f"The dates in {listing(dates)} cannot keep their .a to .z. To keep "
            "which was which, set the extended option."
        )


def labelled(
    columns: Mapping[str, pd.Series],
    titles: Mapping[str, Any],
    labels: Mapping[str, Mapping[Any, str]],
    formats: Mapping[str, str],
) -> pd.DataFrame:
    """Return the columns as a frame with their labels.

    Among a number's `labels`, ".a" stands for that missing value. In these formats an
    empty string is missing too.
    """
    texts = {
        name: values.mask(values == "")
        for name, values in columns.items()
        if values.dtype.kind == "O"
    }
    ordinary: dict[str, dict[Any, str]] = {}
    special: dict[str, dict[Any, str]] = {}
    for name, table in labels.items():
        of_text = name in texts and is_text(columns[name])
        for code, text in table.items():
            is_gap = isinstance(code, str) and not of_text
            (special if is_gap else ordinary).setdefault(name, {})[code] = text
    frame = pd.DataFrame({**columns, **texts})
    frame.attrs = {
        "variable_labels": {name: title for name, title in titles.items() if title},
        "value_labels": ordinary,
        "formats": {name: display for name, display in formats.items() if display},
        "missing_labels": special,
    }
    return frame


def with_kinds(frame: pd.DataFrame, tags: Mapping[Any, np.ndarray]) -> pd.DataFrame:
    """Return a frame with a column that spells out each column's `tags`."""
    if not tags:
        return frame
    attrs, bare = frame.attrs, pd.DataFrame(frame, copy=False)
    bare.attrs = {}  # or each column would copy them
    kinds: dict[Hashable, pd.Series] = {}
    for name, letters in tags.items():
        if (new := KINDS.format(name)) in bare:
            raise StbError(f"extended would add {new!r}, which exists already.")
        spelled = pd.Series(NAMES).take(letters).where(bare[name].isna().to_numpy())
        kinds[new] = spelled.astype("category").set_axis(bare.index)
        gap_labels = said_of(attrs, "missing_labels", name) or {}
        say(attrs, "value_labels", new, dict(gap_labels))
    extended = pd.concat([bare, pd.DataFrame(kinds)], axis=1)
    extended.attrs = attrs
    return extended
