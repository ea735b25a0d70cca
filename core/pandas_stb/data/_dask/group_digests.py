"""Digests: what is kept of a column so that its statistics by group can be merged."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
import pandas as pd

from pandas_stb._meaning.codes import ranks_of
from pandas_stb._meaning.column import Kind, Meaning, is_missing
from pandas_stb._meaning.numbers import EXACT, has_long_ids
from pandas_stb._meaning.plain import end_to_end, plain, taken
from pandas_stb.data._dask.group_rows import GroupedRows, Statistic
from pandas_stb.data._picking import FIRST_OR_LAST, picked_rows
from pandas_stb.data._statistics import statistic
from pandas_stb.data._summaries import summary_of
from pandas_stb.sample import Block, Floats, Ints
from pandas_stb.sample._moments import GroupMoments, placed

_EXTREMES = ("min", "max")
_SPREADS = ("sd", "semean")
_OF_MOMENTS_IF_WEIGHTED = ("sum", "mean")
_INT64_LIMIT = 2**63


def can_be_digested(name: Statistic, column: Meaning) -> bool:
    """Tell whether a digest gives a statistic, for a column of this type."""
    dtype = column.source.dtype
    if name in (*FIRST_OR_LAST, "count", "weight"):
        return True
    if name in _EXTREMES:
        is_period = isinstance(dtype, pd.PeriodDtype)
        return dtype.kind in "biufmM" or is_period or column.ordered
    return name in ("sum", "rawsum", "mean", *_SPREADS) and dtype.kind in "biuf"


@dataclass(frozen=True, eq=False)
class Digest:
    """All that some statistics need to know of a column in some partitions.

    Attributes
    ----------
    kept, kept_codes
        The values and the groups of a few rows, in their order: each group's first or
        lowest, say, and those that decide the type of a result.
    totals : dict
        Each group's "count", "weight" or "rawsum".
    moments : GroupMoments, optional
        For spreads, and for weighted sums and means.
    """

    kept: pd.Series
    kept_codes: Ints
    totals: dict[str, np.ndarray]
    moments: GroupMoments | None
    n_rows: int
    n_infinite: int


def digest_of(
    names: Collection[str], column: Meaning, rows: GroupedRows, analytic: bool
) -> Digest:
    """Return a partition's digest of a column, for the statistics `names`."""
    codes, count, weights = rows.codes, rows.keys.n_groups, rows.weights
    of_moments = {*_SPREADS, *(() if weights is None else _OF_MOMENTS_IF_WEIGHTED)}
    of_totals = set(names) - of_moments
    totals = {}
    if of_totals & {"count", "mean"}:
        counts = summary_of("count", column, codes, count, weights, analytic=analytic)
        totals["count"] = counts.source.to_numpy()
    if "weight" in of_totals:
        totals["weight"] = summary_of("count", column, codes, count, weights).numbers
    if of_totals & {"sum", "rawsum", "mean"}:
        totals["rawsum"] = _sums(column, codes, count)
    moments = None
    if of_moments.intersection(names):
        frequencies = None if analytic else weights
        block = Block(len(codes), {0: column.numbers}, {0: codes}, weights, frequencies)
        moments = GroupMoments.of(block, 0, 0, count)
    n_infinite = np.isinf(column.numbers).sum() if column.kind is Kind.NUMBER else 0
    kept = _rows_to_keep(names, column, codes, count)
    return Digest(
        taken(column.source, kept),
        codes.take(kept),
        totals,
        moments,
        len(codes),
        int(n_infinite),
    )


def _sums(column: Meaning, codes: Ints, count: int) -> np.ndarray:
    """Return each group's sum: of whole numbers as int64, or as Python's integers."""
    sums = summary_of("rawsum", column, codes, count).source.to_numpy()
    if column.kind is not Kind.WHOLE:
        return sums
    return sums.astype(np.int64 if sums.dtype.kind in "if" else object)


def _rows_to_keep(
    names: Collection[str], column: Meaning, codes: Ints, count: int
) -> Ints:
    """Return the rows among which extremes, firsts and lasts are the same as in all.

    With them come a value, a gap and the extremes of whole numbers, since the type of a
    result may turn on whether there is any gap or any long id.
    """
    is_gap = is_missing(column.source)
    if not len(is_gap):
        return np.zeros(0, np.intp)
    examples = [is_gap.argmin(), is_gap.argmax()]
    if column.kind is Kind.WHOLE and not is_gap.all():
        examples += [column.values.argmin(), column.values.argmax()]
    is_kept = np.zeros(len(codes) + 1, bool)  # The last stands for -1, which is no row.
    is_kept[examples] = True
    for name in names:
        if name in FIRST_OR_LAST:
            is_kept[picked_rows(name, column, codes, count)] = True
        elif name in _EXTREMES:
            is_kept[_extreme_rows(name, column, codes, count)] = True
    return np.flatnonzero(is_kept[:-1])


def _extreme_rows(name: str, column: Meaning, codes: Ints, count: int) -> Ints:
    """Return a row with each group's "min" or "max", or -1 if it has only gaps."""
    if column.is_numeric and not (column.ordered or has_long_ids(column.values)):
        numbers = column.numbers
    else:
        ranks, _ = ranks_of(column.source)
        numbers = np.where(is_missing(column.source), np.nan, ranks)
    extremes = statistic(name, numbers, codes, count)
    candidates = np.flatnonzero(numbers == extremes.take(codes))
    rows = np.full(count, -1)
    rows[codes.take(candidates)] = candidates
    return rows


def merged(
    names: Collection[str],
    digests: Sequence[Digest],
    places: Sequence[Ints],
    count: int,
) -> Digest:
    """Return one digest of several, whose groups have these `places` among `count`."""
    parts = list(zip(digests, places, strict=True))
    values = end_to_end([digest.kept for digest in digests])
    codes = np.concatenate([groups.take(part.kept_codes) for part, groups in parts])
    kept = _rows_to_keep(names, Meaning(values), codes, count)
    totals = {
        name: _added([digest.totals[name] for digest in digests], places, count)
        for name in digests[0].totals
    }
    moments = [
        placed(part.moments, groups, count, 1)
        for part, groups in parts
        if part.moments is not None
    ]
    return Digest(
        taken(values, kept),
        codes.take(kept),
        totals,
        reduce(add, moments) if moments else None,
        sum(digest.n_rows for digest in digests),
        sum(digest.n_infinite for digest in digests),
    )


def _added(parts: list[np.ndarray], places: Sequence[Ints], count: int) -> np.ndarray:
    """Add up totals by group, in Python's integers if int64 might overflow."""
    dtype = np.result_type(*parts)
    if dtype.kind == "i" and sum(map(_largest_size, parts)) >= _INT64_LIMIT:
        dtype = np.dtype(object)
    totals = np.zeros(count, dtype)
    for part, groups in zip(parts, places, strict=True):
        totals[groups] += part.astype(dtype, copy=False)
    return totals


def _largest_size(integers: np.ndarray) -> int:
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def statistic_in(
    digest: Digest, name: str, kept: Meaning, count: int, is_weighted: bool
) -> Meaning | None:
    """Return a statistic of `count` groups, as `summary_of` would from all rows.

    `kept` is the digest's own values with their format. The answer is None for a spread
    of long ids, which moments in floats have blurred.
    """
    if name in FIRST_OR_LAST:
        return kept.take(picked_rows(name, kept, digest.kept_codes, count))
    if name in _EXTREMES:
        weights = np.ones(len(digest.kept)) if is_weighted else None
        return summary_of(name, kept, digest.kept_codes, count, weights)
    if name in _SPREADS and has_long_ids(kept.values):
        return None
    if name in ("count", "weight"):
        numbers = digest.totals[name]
    elif name in _SPREADS or (is_weighted and name in _OF_MOMENTS_IF_WEIGHTED):
        assert digest.moments is not None
        numbers = _of_moments(name, digest.moments)
    elif name == "mean":
        numbers = digest.totals["rawsum"].astype(float) / digest.totals["count"]
    else:
        return Meaning(_sums_in_their_type(name, digest, kept))
    return Meaning(pd.Series(numbers), kept.display if name == "mean" else "")


def _of_moments(name: str, moments: GroupMoments) -> Floats:
    if name == "sum":
        return moments.n * moments.mean
    if name == "mean":
        return np.where(moments.n > 0, moments.mean, np.nan)
    return np.where(moments.n > 1, moments.sd if name == "sd" else moments.se, np.nan)


def _sums_in_their_type(name: str, digest: Digest, kept: Meaning) -> pd.Series:
    """Return sums as integers if a float might round them, or for a sum of int64."""
    sums = pd.Series(digest.totals["rawsum"])
    if kept.kind is not Kind.WHOLE:
        return sums
    largest = _largest_size(kept.values.dropna().to_numpy(object))
    stays_integer = name == "sum" and kept.values.dtype == np.int64
    if stays_integer or largest * digest.n_rows > EXACT:
        return plain(sums)
    return sums.astype(float)
