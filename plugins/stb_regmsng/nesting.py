"""Whether two models imputed the same values, which lrtest needs of them."""

from collections.abc import Hashable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import listing
from pandas_stb.sample import Block, Floats
from stb_regmsng.imputation import Filler


class Imputed(NamedTuple):
    """A fit, and what filled its gaps if it is one of regmsng."""

    fit: stb.Estimates
    filler: Filler | None


def differing_imputations(small: list[Imputed], large: list[Imputed]) -> Iterator[str]:
    """Object if two models fill the gaps of a regressor differently."""
    labels = [label for _, filler in small if filler for label in filler.models]
    differing = [
        label for label in dict.fromkeys(labels) if _fills_differ(label, small, large)
    ]
    if differing:
        yield (
            f"the imputed values of {listing(differing)} differ; give the smaller "
            "model the other's further regressors as inst"
        )


def _fills_differ(label: Hashable, small: list[Imputed], large: list[Imputed]) -> bool:
    """Tell whether two models impute a regressor too differently to be nested.

    The filled column's variance and its covariance with the outcome are compared. The
    answer is False if the larger model does not impute it, or if both impute by means
    and the larger gives the imputed values their own regressor.
    """
    needed, offered = (
        [filler for _, filler in side if filler and label in filler.models]
        for side in (small, large)
    )
    if not offered:
        return False
    by_means = all(label in filler.means for filler in needed + offered)
    if by_means and all(filler.auxiliaries for filler in offered):
        return False  # the auxiliary's coefficient makes up for another mean
    in_small, in_large = _moments(label, small), _moments(label, large)
    return not np.allclose(in_small, in_large, 1e-6, 1e-9 * abs(in_large).max())


def _moments(label: Hashable, side: list[Imputed]) -> Floats:
    """Return a filled regressor's variance, and its covariance with the outcome."""
    sums = np.zeros(5)
    for fit, filler in side:
        if not fit.source:
            continue
        addends = [label] if label in fit.source.columns else []
        if filler and label in filler.auxiliaries and label not in filler.flagged:
            addends = [label, filler.auxiliaries[label]]  # that has the imputed values
        sums += fit.source.sum(partial(_block_sums, addends, fit.outcomes[0]))
    _, x, y, xx, xy = sums / sums[0]
    moments = np.array([xx - x**2, xy - x * y])
    return np.where(abs(moments) > 1e-12 * np.abs([xx, xy]), moments, 0)


def _block_sums(addends: list[Hashable], outcome: Hashable, block: Block) -> Floats:
    """Sum 1, x, y, x squared and xy, where x is the sum of some columns."""
    x = np.zeros(block.size) + sum(block.numbers.get(label, 0.0) for label in addends)
    y = np.nan_to_num(block[outcome])
    sums: Floats = np.array([np.ones(block.size), x, y, x**2, x * y]).sum(axis=1)
    return sums
