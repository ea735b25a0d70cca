"""What merge, append and reshape share: columns from several sources, with gaps."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import Labels, Meaning, has_long_ids
from pandas_stb.data import stacked as end_to_end
from pandas_stb.sample import Ints


def frame_of(using: Any) -> pd.DataFrame:
    """Return a frame, or the data of a file."""
    return using if isinstance(using, pd.DataFrame) else stb.read(using)


def _roomy(values: pd.Series) -> pd.Series:
    """Return a column in a type that can take a gap without changing a value."""
    if not isinstance(values.dtype, np.dtype) or not len(values):
        return values
    if values.dtype.kind == "b":
        return values.astype("boolean")
    return values.convert_dtypes() if has_long_ids(values) else values


def taken(values: pd.Series, rows: Ints, gaps: object) -> Any:
    """Return some rows of a column. If there are `gaps`, row -1 is one."""
    own = _roomy(values) if gaps else values
    if isinstance(own.dtype, np.dtype):
        return pd.api.extensions.take(own.to_numpy(), rows, allow_fill=bool(gaps))
    return own.array.take(rows, allow_fill=bool(gaps))


def stacked(
    parts: Sequence[pd.Series | int], name: Hashable, force: bool = False
) -> pd.Series:
    """Return columns end to end. A number stands for so many missing values."""
    columns = [part if isinstance(part, int) else Meaning(part) for part in parts]
    return end_to_end(columns, name, force=force).source


def take_labels(
    frame: pd.DataFrame, other: pd.DataFrame, columns: Sequence[Hashable]
) -> None:
    """Fill in a frame's labels from another's, and warn if a code has two."""
    ours, theirs = Labels(frame), Labels(other)
    for label in columns:
        own, new = ours.values(label), theirs.values(label)
        if label not in frame.columns:
            ours.copy(label, theirs, label)
            if new and ours.sets().get(theirs.set_name(label)) != theirs.sets().get(
                theirs.set_name(label)
            ):
                ours.attach(label, new)
            continue
        ours.describe(label, ours.text(label) or theirs.text(label))
        if clashing := [code for code in new if own.get(code, new[code]) != new[code]]:
            caution(
                f"In {quote(label)}, the code {listing(clashing)} has another label in "
                "each table. The first table's is kept: check that they mean the same."
            )
        if new.keys() - own.keys():
            ours.attach(label, new | own)
