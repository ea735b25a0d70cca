"""Why one count model may not be nested in another, for lrtest."""

from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np

import pandas_stb as stb
from pandas_stb.sample import Block, Floats
from stb_counts.distribution import Counts

_NEGATIVE_BINOMIAL = ("nbreg", "tnbreg", "trnbin0")


def differing_dispersions(
    small: list[stb.Estimates], large: list[stb.Estimates]
) -> Iterator[str]:
    """Object if the smaller model needs a kind of dispersion that the larger lacks."""
    if not all(fit.command in _NEGATIVE_BINOMIAL for fit in small + large):
        return
    needed = {_dispersion(fit) for fit in small if not _has_one_mean(fit)}
    if lacking := needed - set(map(_dispersion, large)):
        offered = _dispersion(large[0])
        yield f"the dispersions differ ({lacking.pop()!r} against {offered!r})"


def _dispersion(fit: stb.Estimates) -> str:
    """Return the value of nbreg's option dispersion that gives a fit's model."""
    constant = any(p.ancillary and p.term == "lndelta" for p in fit.parameters)
    return "constant" if constant else "mean"


def _has_one_mean(fit: stb.Estimates) -> bool:
    """Tell whether all rows have the same mean, so that both dispersions are alike."""
    if any(design.equation.fixed for design in fit.designs):
        return False
    slopes = [p.name for p in fit.parameters if not p.ancillary and p.term != "_cons"]
    return not fit.params[slopes].any()


def limit_sums(fit: stb.Estimates, counts: Counts) -> Floats:
    """Return sums that tell rows' truncation limits apart, in any order of rows."""
    assert fit.source is not None
    sums: Floats = fit.source.sum(partial(_block_limit_sums, counts, fit.outcomes[0]))
    return sums


def _block_limit_sums(counts: Counts, outcome: Hashable, block: Block) -> Floats:
    """Sum the least possible count, its square, and its product with the outcome."""
    limits = [block[label] for label in counts.columns]
    least = counts.least(*limits) + np.zeros(block.size)
    return np.array([least.sum(), least @ least, least @ block[outcome]])
