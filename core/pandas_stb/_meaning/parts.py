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
    """One of the columns that become one: its values, and what is said of it."""

    cells: ColumnArray
    said: Said

    @property
    def meaning(self) -> Meaning:
        """The values with their format and unit."""
        values = pd.Series(self.cells, dtype=self.cells.dtype, copy=False)
        display = self.said.get("formats", "")
        return Meaning(values, display, self.said.get("date_units", ""))

    def gaps_held(self) -> set[str]:
        """Return the letters that occur, such as ".a", and "." for all other rows."""
        return {NAMES[tag] for tag in np.unique(self.meaning.letters)}

    def codes_held(self) -> set[Code]:
        """Return the values that occur, with names such as ".a" for gaps."""
        cells = self.meaning.values.dropna()
        if cells.dtype != object:
            cells = cells.drop_duplicates()
        return self.gaps_held() | set(filter(pd.api.types.is_hashable, cells.to_list()))
