"""The values at given ranks within each group, found with as little sorting as can be.

Large groups are first cut down to the few rows that lie near the ranks. What is left is
put group after group, and groups of a similar size are sorted together.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pandas_stb.sample import Floats, Ints
from pandas_stb.sample._order import stable_order

LARGE_GROUP = 128  # rows on average; smaller groups are sorted whole
_FEW_ROWS = 1 << 12  # which are quickest to sort all together
_MANY_ROWS = 1 << 15  # from which a histogram saves time
_BLOCK_ROWS = 1 << 15  # which fit in the processor's cache
_CELLS = 1 << 17  # in the histograms of all groups, so that they fit in the cache
_LEAST_BINS, _MOST_BINS = 48, 1024
_ROWS_PER_PILOT_ROW = 64
_LEAST_PILOT_ROWS_PER_GROUP = 16
_MOST_GROUPS_FOR_RADIX = 1 << 16

RanksOf: TypeAlias = Callable[[Ints], Ints]
"""A function from the groups' sizes to a row of ranks for each, counted from 0."""


def values_at_ranks(
    values: Floats, codes: Ints | None, count: int, ranks_of: RanksOf
) -> Floats:
    """Return for each of `count` groups its values at some ranks, leaving out NaNs.

    `codes` has each row's group, and is None if all rows are one. `ranks_of` gets the
    number of values in each group. A group without any has NaN at every rank.

    >>> values, codes = np.array([5.0, 9, 2, 7, np.nan]), np.array([0, 1, 0, 0, 1])
    >>> values_at_ranks(values, codes, 2, lambda sizes: sizes[:, None] - 1)
    array([[7.],
           [9.]])
    """
    if count == 1:
        codes = None
    has_large_groups = len(values) > max(_MANY_ROWS, LARGE_GROUP * count)
    if has_large_groups and codes is not None:
        return _by_histograms(values, codes, count, ranks_of)
    if has_large_groups and not _ascends(values):
        return _in_one_large_group(values, ranks_of)
    gaps = np.isnan(values)
    if gaps.any():
        values, codes = _in_rows(values, codes, np.flatnonzero(~gaps))
    if codes is None:
        sizes = np.array([len(values)])
    else:
        sizes = np.bincount(codes, minlength=count)
    return _by_sorting(values, codes, sizes, ranks_of(sizes))


def _in_one_large_group(values: Floats, ranks_of: RanksOf) -> Floats:
    """Return the values at the ranks, if all rows are one group.

    Adjacent ranks, such as a median's, need no histogram: few rows lie between the
    pilot's limits, and a count of those below tells whether the ranks are among them.
    """
    size = len(values) - np.count_nonzero(np.isnan(values))
    ranks = ranks_of(np.array([size]))
    if size and np.ptp(ranks) <= 1:
        ((low, high),) = _pilot_limits(values, None, 1, ranks_of)
        is_below = values < low
        between = values.take(np.flatnonzero((values <= high) & ~is_below))
        ranks = ranks - np.count_nonzero(is_below)
        if ranks.min() >= 0 and ranks.max() < len(between):
            return _by_sorting(between, None, np.array([len(between)]), ranks)
    return _by_histograms(values, None, 1, ranks_of)


class _Binning(NamedTuple):
    """The bins of each group's histogram. A cell is a group times `bins`, plus a bin.

    The first bin is for values below the group's limits, the last but one for those
    above, and the last for NaNs. The others divide the range equally. Whatever the
    limits, a larger value is never in an earlier bin.
    """

    lows: Floats
    bins_per_unit: Floats
    bins: int

    @classmethod
    def between(cls, limits: Floats, bins: int) -> Self:
        """Return the bins for a lower and an upper limit in each row of `limits`."""
        lows, highs = np.nan_to_num(limits.T.copy())
        with np.errstate(divide="ignore", over="ignore"):
            bins_per_unit = (bins - 4) / abs(highs - lows)
        # With finite and positive factors, only a NaN gives a NaN in `cells_of`.
        return cls(lows, np.clip(bins_per_unit, 1e-300, 1e300), bins)

    def cells_of(self, values: Floats, codes: Ints | None) -> Ints:
        """Return each row's cell."""
        cells = np.empty(len(values), np.intp)
        for start in range(0, len(values), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            groups = 0 if codes is None else codes[rows].astype(np.intp, copy=False)
            with np.errstate(over="ignore", invalid="ignore"):
                places = values[rows] - self.lows.take(groups, mode="clip")
                places *= self.bins_per_unit.take(groups, mode="clip")
                places.clip(-1, self.bins - 3, out=places)
            places[np.isnan(places)] = self.bins - 2
            places += 1
            np.add(places.astype(np.intp), groups * self.bins, out=cells[rows])
        return cells


def _by_histograms(
    values: Floats, codes: Ints | None, count: int, ranks_of: RanksOf
) -> Floats:
    """Return the values at the ranks, sorting only the rows that are near them.

    Each group's histogram tells which of its bins holds each rank.
    """
    bins = int(np.clip(min(len(values) // 4, _CELLS) // count, _LEAST_BINS, _MOST_BINS))
    binning = _Binning.between(_pilot_limits(values, codes, count, ranks_of), bins)
    cells = binning.cells_of(values, codes)
    histograms = np.bincount(cells, minlength=count * bins).reshape(count, bins)
    histograms[:, -1] = 0  # the NaNs
    sizes = histograms.sum(axis=1)
    # A place is a rank among all rows, were they sorted by group and then by value.
    places = _starts(sizes)[:, None] + ranks_of(sizes)
    cell_ends = np.cumsum(histograms)
    holders = np.searchsorted(cell_ends, places, side="right")
    holders[sizes == 0] = bins - 1  # a cell that is for NaNs
    is_holder = np.zeros((count, bins), bool)
    is_holder.put(holders, True)
    is_holder[:, -1] = False
    rows = np.flatnonzero(is_holder.take(cells, mode="clip"))
    values, cells = values.take(rows), cells.take(rows)

    # A cell whose values are all tied needs no sorting: any of them is the answer.
    examples = np.full(count * bins, np.nan)
    examples[cells] = values
    is_mixed = np.zeros((count, bins), bool)
    is_mixed.put(cells[values != examples.take(cells)], True)
    if not is_mixed.any():
        return examples.take(holders)

    # Only the rows of mixed cells are sorted, so a rank falls by the others below it.
    kept = np.flatnonzero(is_mixed.take(cells))
    histograms *= is_mixed
    sizes = histograms.sum(axis=1)
    places -= cell_ends.take(holders) - np.cumsum(histograms).take(holders)
    ranks = np.where(is_mixed.take(holders), places - _starts(sizes)[:, None], 0)
    kept_codes = None if codes is None else cells.take(kept) // bins
    among_mixed = _by_sorting(values.take(kept), kept_codes, sizes, ranks)
    return np.where(is_mixed.take(holders), among_mixed, examples.take(holders))


def _pilot_limits(
    values: Floats, codes: Ints | None, count: int, ranks_of: RanksOf
) -> Floats:
    """Return for each group two values between which its ranks very likely fall.

    They come from a random sample of the rows, as in Floyd and Rivest's SELECT. Poor
    limits cost time, but change no result.
    """
    size = max(len(values) // _ROWS_PER_PILOT_ROW, _LEAST_PILOT_ROWS_PER_GROUP * count)
    rows = np.random.default_rng(0).integers(len(values), size=size)
    pilot = _in_rows(values, codes, rows)
    return values_at_ranks(*pilot, count, partial(_ranks_around, ranks_of))


def _ranks_around(ranks_of: RanksOf, sizes: Ints) -> Ints:
    """Return for each group a rank well below those wanted, and one well above them."""
    ranks = ranks_of(sizes)
    margin = np.ceil(1.5 * np.sqrt(sizes))  # three standard errors of a median's rank
    around = np.column_stack([ranks.min(axis=1) - margin, ranks.max(axis=1) + margin])
    inside: Ints = np.clip(around, 0, sizes[:, None] - 1).astype(np.intp)
    return inside


def _by_sorting(values: Floats, codes: Ints | None, sizes: Ints, ranks: Ints) -> Floats:
    """Return the values at the ranks, given values without NaNs."""
    if not len(values):
        return np.full(ranks.shape, np.nan)
    if codes is None:
        return (values if _ascends(values) else np.sort(values)).take(ranks)
    if len(values) > _FEW_ROWS:
        return _by_sorting_tables(_grouped(values, codes, len(sizes)), sizes, ranks)
    order = np.argsort(values)
    ordered = values.take(order.take(stable_order(codes.take(order), len(sizes))))
    chosen = ordered.take(_starts(sizes)[:, None] + ranks, mode="clip")
    chosen[sizes == 0] = np.nan
    return chosen


def _by_sorting_tables(grouped: Floats, sizes: Ints, ranks: Ints) -> Floats:
    """Return the values at the ranks, given values that come group after group.

    Groups whose sizes are within a factor of 2 become the rows of one table, which
    NumPy sorts in one call. Infinity fills the shorter rows, and stays at their ends.
    """
    grouped = np.append(grouped, np.empty(sizes.max()))  # so that the last row fits
    starts = _starts(sizes)
    _, size_classes = np.frexp(sizes)  # which is 0 for an empty group
    chosen = np.full(ranks.shape, np.nan)
    for size_class in np.flatnonzero(np.bincount(size_classes)[1:]) + 1:
        members = np.flatnonzero(size_classes == size_class)
        lengths = sizes.take(members)[:, None]
        width = lengths.max()
        table = sliding_window_view(grouped, width)[starts.take(members)]
        np.putmask(table, np.arange(width) >= lengths, np.inf)
        table.sort(axis=1)
        row_starts = np.arange(0, table.size, width)[:, None]
        chosen[members] = table.take(row_starts + ranks.take(members, axis=0))
    return chosen


def _grouped(values: Floats, codes: Ints, count: int) -> Floats:
    """Return the values of the first group, then those of the second, and so on."""
    if _ascends(codes):
        return values
    if count <= _MOST_GROUPS_FOR_RADIX:
        return values.take(stable_order(codes, count))
    from scipy.sparse import csr_array

    # To store a sparse row by columns, SciPy does a counting sort, which NumPy lacks.
    row = csr_array((values, codes, [0, len(values)]), shape=(1, count))
    grouped: Floats = row.tocsc().data
    return grouped


def _ascends(values: Floats | Ints) -> bool:
    """Tell whether no value is below the one before. The first few often settle it."""
    return all((part[:-1] <= part[1:]).all() for part in (values[:_FEW_ROWS], values))


def _in_rows(
    values: Floats, codes: Ints | None, rows: Ints
) -> tuple[Floats, Ints | None]:
    """Return the values, and any codes, at some positions."""
    return values.take(rows), None if codes is None else codes.take(rows)


def _starts(sizes: Ints) -> Ints:
    """Return where each group begins, if groups of these sizes follow each other."""
    return np.cumsum(sizes) - sizes
