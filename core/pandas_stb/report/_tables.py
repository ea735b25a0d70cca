"""Tables that become DataFrames only when they are read.

Building a DataFrame takes longer than fitting a small model, and most of a result's
tables are never looked at.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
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

    def _plain(self, name: str) -> pd.DataFrame | Sheet:
        found: Any = super().__getitem__(name)
        if not isinstance(found, pd.DataFrame) and callable(found):
            with np.errstate(all="ignore"):
                self[name] = found = found()
        return found  # type: ignore[no-any-return]

    def __getitem__(self, name: str) -> pd.DataFrame:
        found = self._plain(name)
        if isinstance(found, Sheet):
            self[name] = found = found.frame()
        return found

    def __iter__(self) -> Iterator[str]:
        return super().__iter__()  # which makes dict() and ** go through __getitem__

    def __or__(self, other: Any) -> Any:
        return Tables(dict([*_sources(self), *_sources(other)]))

    def __ror__(self, other: Any) -> Any:
        return Tables(other) | self

    def _built(self) -> Any:
        for name in list(self):
            self[name]
        return super()

    def get(self, name: str, default: Any = None) -> Any:
        """Return a table, or `default` if there is none."""
        return self[name] if name in self else default  # noqa: SIM401

    def items(self) -> Any:
        """Return the names with their tables."""
        return self._built().items()

    def values(self) -> Any:
        """Return the tables."""
        return self._built().values()

    def pop(self, *arguments: Any) -> Any:
        """Remove a table, and return it."""
        return self._built().pop(*arguments)

    def popitem(self) -> Any:
        """Remove the last table, and return it with its name."""
        return self._built().popitem()

    def setdefault(self, *arguments: Any) -> Any:
        """Return a table, adding it if there is none."""
        return self._built().setdefault(*arguments)

    def __eq__(self, other: object) -> bool:
        return dict(self) == other

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


def _sources(tables: Any) -> Any:
    """Return the pairs of a mapping, without building any."""
    return dict.items(tables) if isinstance(tables, dict) else tables.items()
