"""The check that some columns tell all rows apart."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quote
from pandas_stb.sample import Ints
from stb_rows.some_rows import SomeRows


class Repeats(NamedTuple):
    """Keys that occur more than once.

    Attributes
    ----------
    rows : SomeRows
        The rows that share the first such keys.
    key_values : str
        Those keys in words, as "id = 7, wave = 2".
    distinct : int
        How many different keys are repeated.
    """

    rows: SomeRows
    key_values: str
    distinct: int

    def error(
        self, keys: list[Hashable], table_name: str, code: int = 459
    ) -> stb.StbError:
        """Return the error that names them. `code` is Stata's for it."""
        more = self.distinct - 1
        ending = f", and {more:,} more values are repeated." if more else "."
        return stb.StbError(
            f"{listing(keys)} does not tell the rows of {table_name} apart: "
            f"{self.rows} have {self.key_values}{ending}",
            code=code,
        )


def repeats_in(
    frame: pd.DataFrame, keys: list[Hashable], group_codes: Ints
) -> Repeats | None:
    """Return the repeated keys, if any. `group_codes` numbers each row's keys."""
    sizes = np.bincount(group_codes)
    if sizes.max(initial=0) <= 1:
        return None
    first_row = int(np.argmax(sizes.take(group_codes) > 1))
    key_values = ", ".join(
        f"{label} = {quote(frame[label].iloc[first_row])}" for label in keys
    )
    rows = SomeRows.of(group_codes == group_codes[first_row])
    return Repeats(rows, key_values, int(np.count_nonzero(sizes > 1)))


def require_unique(
    frame: pd.DataFrame,
    keys: list[Hashable],
    group_codes: Ints,
    table_name: str,
    code: int = 459,
) -> None:
    """Raise an error if rows have the same keys, and name the first that do.

    `group_codes` numbers each row's combination of keys. `code` is Stata's for the
    error.
    """
    if repeats := repeats_in(frame, keys, group_codes):
        raise repeats.error(keys, table_name, code)


def require_present(key: Hashable, gaps: SomeRows) -> None:
    """Raise an error if a key is missing in any rows."""
    if gaps.count:
        raise stb.StbError(f"{quote(key)} is missing in {gaps}.", code=459)
