"""Which of a file's columns are read."""

from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from pandas_stb._meaning.attrs import copied, forget_absent
from pandas_stb.sample._types import Columns
from pandas_stb.sample._varlist import varlist

Choice = Callable[[pd.DataFrame], list[Hashable]]
"""Returns the labels to read, given a frame of the file's columns without rows."""


def choice_of(columns: Columns) -> Choice:
    """Return the choice that a varlist or a list of labels makes."""
    return lambda frame: varlist(frame, columns, "columns", repeats=True)


def chosen_positions(
    choice: Choice | None,
    labels: Sequence[Hashable] | pd.Index,
    levels: Iterable[Hashable] = (),
) -> list[int]:
    """Return the positions among `labels` of the chosen columns; all without a choice.

    The names of the index's `levels` may be chosen too. They have no position, since
    the index is always read.
    """
    if choice is None:
        return list(range(len(labels)))
    named = [level for level in levels if level is not None and level not in labels]
    offered = pd.Index([*named, *labels] if named else labels)
    chosen = choice(pd.DataFrame(np.empty((0, len(offered))), columns=offered))
    positions = {label: position for position, label in enumerate(labels)}
    return [positions[label] for label in chosen if label in positions]


def narrowed(frame: pd.DataFrame, choice: Choice | None) -> pd.DataFrame:
    """Return the chosen columns of a frame that was read whole, with their labels."""
    if choice is None:
        return frame
    positions = chosen_positions(choice, frame.columns, frame.index.names)
    # A copy, or else these columns would keep the memory of the others.
    chosen = pd.DataFrame(frame, copy=False).take(positions, axis=1).copy()
    chosen.attrs = copied(frame.attrs)
    forget_absent(chosen.attrs, chosen)
    return chosen
