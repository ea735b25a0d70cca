"""Column labels that Arrow holds, as pandas 3 does with texts."""

from typing import Any

import numpy as np
import pandas as pd

_MOST_CHUNKS = 12


def _arrow_array(labels: pd.Index) -> Any:
    """Return the Arrow array of some labels, or None."""
    if isinstance(labels, pd.MultiIndex):
        return None
    return getattr(labels.array, "_pa_array", None)


def begins_with(columns: pd.Index, earlier: pd.Index) -> bool:
    """Tell whether columns are some earlier ones in their order, and perhaps more."""
    if columns.is_(earlier):
        return True
    # Arrow compares its texts at once, where pandas would make a Python object of each.
    labels, earlier_labels = _arrow_array(columns), _arrow_array(earlier)
    if labels is not None and earlier_labels is not None:
        return bool(labels.slice(0, len(earlier)).equals(earlier_labels))
    return columns[: len(earlier)].equals(earlier)


def join_labels(frame: pd.DataFrame) -> None:
    """Join the chunks in which Arrow holds a frame's column labels, if many.

    Each new column adds a chunk, and many of them make every look-up slow.
    """
    texts = _arrow_array(frame.columns)
    if texts is not None and texts.num_chunks > _MOST_CHUNKS:
        joined = frame.columns.array.take(np.arange(len(texts)))
        frame.columns = pd.Index(joined, name=frame.columns.name, copy=False)
