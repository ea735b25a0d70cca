"""One of the columns that are being put together, with what its attrs say of it."""

from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._blocks import ColumnArray
from pandas_stb._meaning.column import Meaning
from pandas_stb._meaning.gaps import NAMES
from pandas_stb._meaning.types import Code, Entry

Said: TypeAlias = dict[str, Entry]
"""All that attrs say of one column, by their keys. The entries must not be changed."""


class Part(NamedTuple):
    """One of several columns that are being stacked: its values and its metadata."""

    cells: ColumnArray
    said: Said

    @property
    def meaning(self) -> Meaning:
        """The values with their format and unit."""
        values = pd.Series(self.cells, dtype=self.cells.dtype, copy=False)
        display = self.said.get("formats", "")
        return Meaning(values, display, self.said.get("date_units", ""))

    def gaps_held(self) -> set[str]:
        """Return the missing values .a to .z that occur in the rows, by name.

        The set also has "." if any row holds something else, even an ordinary number.
        """
        return {NAMES[tag] for tag in np.unique(self.meaning.letters)}

    def codes_held(self) -> set[Code]:
        """Return the distinct values in the rows, and missing ones by name, as ".a"."""
        cells = self.meaning.values.dropna()
        if cells.dtype != object:
            cells = cells.drop_duplicates()
        return self.gaps_held() | set(filter(pd.api.types.is_hashable, cells.to_list()))
