"""Statistics by group, with Stata's definitions, for rows that are in memory."""

import re

import numpy as np

from pandas_stb._basics.errors import (
    StbError,
    caution,
    caution_unless_mended,
    near_miss,
    plural,
    quote,
)
from pandas_stb._basics.notes import UnitDoubt
from pandas_stb._meaning.dates import DAY, note_on_milliseconds
from pandas_stb.data._percentiles import percentiles
from pandas_stb.sample import Block, Floats, Ints
from pandas_stb.sample._moments import moments_of
from pandas_stb.sample._order import by_codes

# Statistics by Stata's names, each with the method of pandas that computes it: those
# that weights change, and those that ignore them.
_WEIGHTABLE = {"mean": "mean", "sd": "std", "semean": "sem"}
_WEIGHTABLE |= {"sum": "sum", "count": "count"}
_UNWEIGHTED = {"min": "min", "max": "max", "rawsum": "sum"}
_PERCENTILE = re.compile(r"p([0-9]{1,2}(?:\.[0-9]+)?)")


def percentile_in(name: str) -> float | None:
    """Return the percentile that a statistic such as "p90" is, or None."""
    written = _PERCENTILE.fullmatch("p50" if name == "median" else name)
    return float(written[1]) if written else None


def statistic(
    name: str,
    values: Floats,
    codes: Ints,
    count: int,
    weights: Floats | None = None,
    *,
    analytic: bool = False,
) -> Floats:
    """Return a statistic for each of `count` groups, leaving out NaNs.

    Parameters
    ----------
    name : str
        "count", "sum", "rawsum", "mean", "sd", "semean", "min", "max", "median", "iqr",
        or a percentile such as "p90".
    values, codes : ndarray
        Each row's value, and its group.
    count : int
        The number of groups.
    weights : ndarray, optional
        How many observations each row stands for.
    analytic : bool
        Scale the weights to mean 1 in each group.
    """
    method = _UNWEIGHTED.get(name)
    if method is None and weights is None:
        method = _WEIGHTABLE.get(name)
    if method:
        if method == "sum" and values.dtype.kind in "iu":
            return _whole_sums(values, codes, count)
        return np.array(getattr(by_codes(values, codes, count), method)())
    if (percent := percentile_in(name)) is not None:
        return percentiles(values, [percent], weights, codes, count)[:, 0]
    if name == "iqr":
        return np.diff(percentiles(values, [25, 75], weights, codes, count))[:, 0]
    if name not in _WEIGHTABLE:
        hint = near_miss(name, [*_WEIGHTABLE, *_UNWEIGHTED, "median", "iqr"])
        raise StbError(f"There is no statistic {name!r}.{hint}")
    assert weights is not None
    return _weighted_moment(name, values, codes, count, weights, analytic)


def _weighted_moment(
    name: str, values: Floats, codes: Ints, count: int, weights: Floats, analytic: bool
) -> Floats:
    """Return each group's weighted count, sum, mean, sd or semean."""
    known = ~np.isnan(values)
    weights = weights[known]
    frequencies = None if analytic else weights
    column = 0  # the label of the block's one column, and of its one factor
    block = Block(
        len(weights),
        {column: values[known]},
        {column: codes[known]},
        weights,
        frequencies,
    )
    moments = moments_of(column, column, count, block)
    if name == "count":
        return moments.n
    if name == "sum":
        return moments.n * moments.mean
    if name == "mean":
        return np.where(moments.n > 0, moments.mean, np.nan)
    spread = moments.sd if name == "sd" else moments.se
    return np.where(moments.n > 1, spread, np.nan)


def _whole_sums(values: np.ndarray, codes: Ints, count: int) -> Floats:
    """Return exact sums of integers, or floats if one is too large for an integer."""
    sums = np.array(by_codes(values, codes, count).sum())
    largest = max(int(values.max(initial=0)), -int(values.min(initial=0)))
    if largest * len(values) < 2**63:
        return sums
    rounded = np.array(by_codes(values.astype(float), codes, count).sum())
    wrapped = abs(rounded - sums) > 2.0**63  # which is off by a multiple of 2**64
    return rounded if wrapped.any() else sums


def warn_of_infinity(values: Floats, name: object) -> None:
    """Warn of infinite values in a column whose statistics are wanted."""
    if count := np.count_nonzero(np.isinf(values)):
        caution(
            f"{quote(name)} is infinite in {plural(count, 'row')}, so what is "
            "computed from it may be infinite or missing. Correct those values or make "
            "them missing."
        )


def warn_of_milliseconds(name: object, *, durations: bool = False) -> None:
    """Warn that a command reads the column `name` as milliseconds, not as days.

    The advice on how to get days depends on whether it holds `durations` or dates.
    """
    to_days = f"divide by {DAY} first" if durations else "give the format %td"
    note = note_on_milliseconds("This command", quote(name), to_days)
    caution_unless_mended(UnitDoubt(note))
