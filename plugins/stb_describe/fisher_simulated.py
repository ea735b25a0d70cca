"""Fisher's test from random tables, where there are too many to go through."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from pandas_stb.sample import Floats, Ints
from stb_describe.fisher_exact import TIE

MOST_OBSERVATIONS = 10**9 - 1  # from which NumPy draws hypergeometric counts
_FEWEST_TABLES, _MOST_TABLES = 1_000, 200_000
_CELLS_DRAWN = 20_000_000  # which takes a few seconds
_SEED = 0


class SimulatedP(NamedTuple):
    """A p value, and the number of random tables that it rests on."""

    p: float
    tables: int

    @property
    def error(self) -> float:
        """The Monte Carlo standard error."""
        return float(np.sqrt(self.p * (1 - self.p) / self.tables))


def simulated_fisher(counts: Floats) -> SimulatedP:
    """Return the share of random tables with these margins that are no likelier.

    The observed table counts as one of them, so that p is never 0.
    """
    tables = int(np.clip(_CELLS_DRAWN // counts.size, _FEWEST_TABLES, _MOST_TABLES))
    # Sorted, the margins give the same draws however the table is laid out.
    rows, columns = sorted(
        sorted(counts.sum(axis=axis).astype(int).tolist()) for axis in (0, 1)
    )
    # The larger a table's sum of log factorials, the less likely it is.
    observed = gammaln(counts + 1).sum()
    drawn = _log_factorials_of_random_tables(rows, columns, tables)
    as_unlikely = int(np.count_nonzero(drawn >= observed - TIE))
    return SimulatedP((as_unlikely + 1) / (tables + 1), tables)


def _log_factorials_of_random_tables(
    rows: list[int], columns: list[int], tables: int
) -> Floats:
    """Fill all tables at once. Given the cells before it, a cell is hypergeometric."""
    random = np.random.default_rng(_SEED)
    sums = np.zeros(tables)
    room: list[Ints] = [np.full(tables, total) for total in columns]
    for row_total in rows:
        left_in_row = np.full(tables, row_total)
        room_further_right = np.sum(room, axis=0)
        for room_in_column in room:
            room_further_right -= room_in_column
            cell = random.hypergeometric(
                room_in_column, room_further_right, left_in_row
            )
            room_in_column -= cell
            left_in_row -= cell
            sums += gammaln(cell + 1)
    return sums
