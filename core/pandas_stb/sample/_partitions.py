"""Where a sample's rows live: in one pandas frame, or in Dask partitions."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from typing import Any, Protocol, Self

import pandas as pd

from pandas_stb._meaning.labels import Labels
from pandas_stb.sample._census import Recipe
from pandas_stb.sample._extract import Extract, copy_on_write, extract
from pandas_stb.sample._frames import snapshot
from pandas_stb.sample._types import Bools, Where
from pandas_stb.sample._where import row_filter

Task = Callable[[Extract, pd.DataFrame, int], Any]
"""Work on one partition, given its extract, its frame and its number."""


class Partitions(Protocol):
    """What a sample needs from its rows."""

    notes: list[str]
    selected: Bools | None

    def sum(self, task: Task, *, ordered: bool = False) -> Any:
        """Return the sum of `task` over the partitions.

        An `ordered` pass also records the order in which the rows came.
        """

    def check_order(self) -> None:
        """Refuse to go on unless all ordered passes saw the rows in one order."""

    def generate(self, task: Task) -> Any:
        """Return the frames or series that `task` makes, joined end to end."""

    def frame_with(
        self, columns: Mapping[Hashable, Any], labels: Mapping[Hashable, str]
    ) -> Any:
        """Return a new frame: the input and some generated columns, with `labels`."""

    def narrowed(self, task: Task, also: Sequence[Hashable] = ()) -> Self:
        """Return a copy whose rows are filtered by `task`.

        `also` names further columns of the frame that `task` needs.
        """

    def reading(self, recipe: Recipe) -> Self:
        """Return a copy that reads `recipe`'s columns, under the same ``where``."""


class InMemory:
    """A pandas frame: one partition, extracted once."""

    def __init__(self, frame: pd.DataFrame, recipe: Recipe, where: Where) -> None:
        self.notes: list[str] = []
        self._frame = frame
        self.selected = None if where is None else row_filter(frame, where)
        self._part = extract(frame, recipe, self.selected)

    def sum(self, task: Task, *, ordered: bool = False) -> Any:
        """Run `task` on the frame."""
        return task(self._part, self._frame, 0)

    generate = sum

    def check_order(self) -> None:
        """Do nothing: the rows stay where they are."""

    def frame_with(
        self, columns: Mapping[Hashable, Any], labels: Mapping[Hashable, str]
    ) -> pd.DataFrame:
        """Return a copy of the frame with more columns, by position."""
        frame = snapshot(self._frame) if copy_on_write() else self._frame.copy()
        new = {}
        for name, values in columns.items():
            if name not in frame.columns:
                Labels(frame).clear(name)
            if name in frame.columns or frame.columns.nlevels > 1:
                frame[name] = values.array.copy()
            else:
                new[name] = values.array.copy()
        for name, text in labels.items():
            Labels(frame).describe(name, text)
        return (
            _with_new_columns(frame, pd.DataFrame(new, frame.index)) if new else frame
        )

    def narrowed(self, task: Task, also: Sequence[Hashable] = ()) -> Self:
        """Return a copy whose rows are filtered by `task`, which runs at once."""
        other = copy(self)
        other._part = self.sum(task)
        return other

    def reading(self, recipe: Recipe) -> Self:
        """Return a copy that reads `recipe`'s columns, under the same ``where``."""
        other = copy(self)
        other._part = extract(self._frame, recipe, self.selected)
        return other


def _with_new_columns(frame: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Add columns all at once: one by one, pandas would warn of a wide frame."""
    new.columns.name = frame.columns.name
    joined: pd.DataFrame = pd.concat([frame, new], axis=1)
    joined.attrs = frame.attrs
    return joined
