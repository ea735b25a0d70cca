"""What merge, append and reshape share: columns from several sources, with gaps."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import Labels, has_long_ids, is_text, tell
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


def _kind(values: pd.Series) -> str:
    if is_text(values):
        return "text"
    dated = values.dtype.kind in "mM" or pd.api.types.infer_dtype(values) == "date"
    return "dates" if dated else "numbers"


def stacked(
    parts: Sequence[pd.Series | int], name: Hashable, force: bool = False
) -> pd.Series:
    """Return columns end to end. A number stands for so many missing values.

    Where text meets numbers, `force` makes missing what differs from the first.
    """
    columns = [own for own in parts if isinstance(own, pd.Series)]
    if (
        len(columns) == len(parts)
        and len({own.dtype for own in columns}) == 1
        and columns[0].dtype != object
    ):
        return pd.concat(columns, ignore_index=True)
    kinds = [
        _kind(own) if isinstance(own, pd.Series) and own.notna().any() else ""
        for own in parts
    ]
    first, *others = [*dict.fromkeys(filter(None, kinds)), ""]
    if others[:1] not in ([], [""]):
        problem = f"{quote(name)} holds {first} in one place and {others[0]} in another"
        if not force:
            raise stb.StbError(f"{problem}. Convert one, as with destring.", code=106)
        tell(f"{problem}, where it became missing.")
    kept = [
        isinstance(own, pd.Series) and kind == first
        for own, kind in zip(parts, kinds, strict=True)
    ]
    present = [
        own
        for own, keep in zip(parts, kept, strict=True)
        if keep and isinstance(own, pd.Series)
    ]
    if len({own.dtype for own in present}) > 1:
        present = [
            _roomy(own) if own.dtype.kind != "b" else own.astype(float)
            for own in present
        ]
        present = [
            pd.to_datetime(own) if first == "dates" and own.dtype == object else own
            for own in present
        ]
    values = pd.concat(present, ignore_index=True)
    if all(kept):
        return values
    filled = np.repeat(
        kept, [own if isinstance(own, int) else len(own) for own in parts]
    )
    return pd.Series(
        taken(values, np.where(filled, np.cumsum(filled) - 1, -1), True), copy=False
    )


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
