"""Tables that become DataFrames only when they are read.

Building a DataFrame takes longer than fitting a small model, and most of a result's
tables are never looked at.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Sheet(NamedTuple):
    """A table as plain arrays: its row labels, their name, and its columns."""

    labels: Any
    name: Hashable
    columns: Mapping[str, Any]

    def frame(self) -> pd.DataFrame:
        """Return the DataFrame."""
        index = pd.Index(self.labels, name=self.name, tupleize_cols=False)
        return pd.DataFrame(dict(self.columns), index)


Source = pd.DataFrame | Sheet | Callable[[], pd.DataFrame | Sheet]


class Tables(dict[str, pd.DataFrame]):
    """A dict of DataFrames, for a result's `tables`, that builds each at its first use.

    A table may be given as a DataFrame, a `Sheet`, or a function that returns either.

    Examples
    --------
    >>> tables = Tables({"sums": lambda: Sheet(["a", "b"], "group", {"n": [3, 4]})})
    >>> tables["sums"]["n"].to_dict()
    {'a': 3, 'b': 4}
    """

    def __init__(self, sources: Mapping[str, Source] | None = None) -> None:
        """Keep the sources."""
        super().__init__(_sources(sources or {}))

    def _frame_or_sheet(self, name: str) -> pd.DataFrame | Sheet:
        """Return a table, calling its function if need be, but leaving a Sheet one."""
        source: Source = super().__getitem__(name)
        if isinstance(source, pd.DataFrame) or not callable(source):
            return source
        with np.errstate(all="ignore"):
            table = source()
        self[name] = table  # type: ignore[assignment]
        return table

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = self._frame_or_sheet(name)
        if isinstance(table, Sheet):
            self[name] = table = table.frame()
        return table

    def __iter__(self) -> Iterator[str]:
        return super().__iter__()  # which makes dict() and ** go through __getitem__

    def __or__(self, other: Any) -> Any:
        return Tables(dict([*_sources(self), *_sources(other)]))

    def __ror__(self, other: Any) -> Any:
        return Tables(other) | self

    def _all_built(self) -> Any:
        """Build every table, and return the dict beneath, for its methods."""
        for name in list(self):
            self[name]  # reading a table builds it
        return super()

    def get(self, name: str, default: Any = None) -> Any:
        """Return a table, or `default` if there is none."""
        return self[name] if name in self else default  # noqa: SIM401

    def items(self) -> Any:
        """Return the names with their tables."""
        return self._all_built().items()

    def values(self) -> Any:
        """Return the tables."""
        return self._all_built().values()

    def pop(self, *arguments: Any) -> Any:
        """Remove a table, and return it."""
        return self._all_built().pop(*arguments)

    def popitem(self) -> Any:
        """Remove the last table, and return it with its name."""
        return self._all_built().popitem()

    def setdefault(self, *arguments: Any) -> Any:
        """Return a table, adding it if there is none."""
        return self._all_built().setdefault(*arguments)

    def __eq__(self, other: object) -> bool:
        return dict(self) == other

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> Any:
        """Pickle as a plain dict of DataFrames, since functions may not pickle."""
        return dict, (dict(self),)


def _sources(tables: Mapping[str, Source]) -> Iterable[tuple[str, Any]]:
    """Return a mapping's names and tables, without building any."""
    return dict.items(tables) if isinstance(tables, dict) else tables.items()
