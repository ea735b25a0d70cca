"""Bootstrap and jackknife variances, by reweighting the sample."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pandas_stb._basics.errors import StbError, caution, plural
from pandas_stb.checks import generator
from pandas_stb.estimation._design.triangle import Triangle
from pandas_stb.estimation._fitting.options import MAX_REPLICATES, Settings
from pandas_stb.estimation._fitting.units import Units
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.progress import progress
from pandas_stb.sample import Block, Bools, Floats, Ints, Sample
from pandas_stb.sample._variants import with_order_checked

Refit = Callable[[Sample], Floats | None]
"""From a reweighted sample to its estimates, or None if it has none."""


class _Replicator:
    """Refits under multipliers of the units' weights.

    `copies` is how many units an entry stands for: its fweight, if units are rows.
    `sizes` has each stratum's number of units, and `shrinkage` each entry's finite
    population correction. `keys` has the clusters, if there are any.
    """

    def __init__(self, sample: Sample, units: Units, refit: Refit, size: int) -> None:
        self.units, self.refit, self.size = units, refit, size
        self.keys = None
        if units.cluster is None:
            self.sample = with_order_checked(sample)
            blocks = self.sample.sum(partial(_strata_and_copies, units))
            strata, copies = map(np.concatenate, zip(*blocks, strict=True))
            idle, times = np.unique(units.idle_among(strata), return_counts=True)
            self.strata, self.copies = np.append(strata, idle), np.append(copies, times)
        else:
            self.sample = sample
            keys, _ = sample.sum(units.tally).result()
            self.keys = np.union1d(keys, units.idle_among(keys))
            self.strata = units.stratum_of(self.keys)
            self.copies = np.ones(len(self.keys))
        self.sizes = units.checked(sample, np.bincount(self.strata, self.copies))
        self.shrinkage = np.sqrt(units.unsampled(self.sizes))[self.strata]

    def estimates(self, multipliers: Floats) -> Floats:
        """Refit with each unit's weight multiplied. They are NaN if that fails."""
        reweight = partial(_reweighted, self.units, self.keys, multipliers)
        try:
            estimates = self.refit(self.sample.derived(reweight))
        except StbError:
            estimates = None
        if self.keys is None:
            self.sample._partitions.check_order()  # which is no fault of one replicate
        return np.full(self.size, np.nan) if estimates is None else estimates


def _strata_and_copies(units: Units, block: Block) -> list[tuple[Ints, Floats]]:
    """Return a block's strata and fweights, in a list that joins other blocks'."""
    copies = np.ones(block.size) if block.counts is None else block.counts
    return [(units.strata_codes(block), copies)]


def _reweighted(
    units: Units, keys: Ints | None, multipliers: Floats, block: Block
) -> Block:
    """Multiply a block's weights, by row or by cluster, and drop the rows at 0."""
    if keys is None:
        by_row = multipliers[block.start : block.start + block.size]
    else:
        by_row = multipliers[np.searchsorted(keys, units.keys(block))]
    return replace(block, weights=block.weighted(by_row)).take(np.flatnonzero(by_row))


def resample(
    sample: Sample, settings: Settings, units: Units, refit: Refit, size: int
) -> Covariance:
    """Return the bootstrap or jackknife covariance of `size` estimates."""
    replicator = _Replicator(sample, units, refit, size)
    kind = settings.variance_kind
    if kind == "bootstrap":
        estimates = _bootstrap(replicator, settings)
    else:
        estimates = _jackknife(replicator)
    unbounded, notes = _make_finite(estimates)
    if kind == "bootstrap":
        deviations, n = _deviations(estimates, np.ones(len(estimates)))
        deviations, df = deviations / np.sqrt(n - 1), np.inf
    else:
        deviations = _jackknife_deviations(replicator, estimates)
        df = int(replicator.sizes.sum() - np.count_nonzero(replicator.sizes))
    fitted = ~np.isnan(deviations).any(axis=1)
    failed = int((~fitted).sum())
    if fitted.sum() < 2:
        raise StbError(f"The model could not be fitted in the {kind} replicates.")
    if failed:
        message = (
            f"{failed:,} of {len(deviations):,} {kind} replicates could not be fitted."
        )
        notes.append(caution(f"{message} The standard errors rest on the others."))
    root = Triangle.of(deviations[fitted]).r.T
    stored = {"N_reps": int(fitted.sum()), "N_misreps": failed}
    covariance = Covariance(root, kind, df, stored, notes).without(unbounded)
    return units.described(covariance, sample, replicator.sizes)


def _make_finite(estimates: Floats) -> tuple[Bools, list[str]]:
    """Replace infinite replicate estimates in place, a row for each replicate.

    A column with -inf holds logarithms of a ratio that reached 0, and is exponentiated.
    An entry of +inf becomes 0. Return which columns had +inf, and so have no variance,
    and notes on both cases.
    """
    notes = []
    low, high = estimates == -np.inf, estimates == np.inf
    if low.any():
        logs = low.any(axis=0)
        estimates[:, logs] = np.exp(estimates[:, logs])
        notes.append(
            f"In {plural(low.any(axis=1).sum(), 'replicate')} a parameter was at its "
            "boundary, 0. The error of its logarithm comes from its own, by the delta "
            "method."
        )
    if high.any():
        estimates[high] = 0
        notes.append(
            f"In {plural(high.any(axis=1).sum(), 'replicate')} some estimates were "
            "infinite, so their errors are undefined."
        )
    return high.any(axis=0), notes


def _deviations(estimates: Floats, copies: Floats) -> tuple[Floats, float]:
    """Centre replicates' estimates, and scale each row by the root of its `copies`.

    The mean is weighted by `copies`, over the rows without NaN. The total of those
    rows' copies is returned too.
    """
    fitted = ~np.isnan(estimates).any(axis=1)
    n = copies[fitted].sum()
    mean = copies[fitted] @ estimates[fitted] / n
    return (estimates - mean) * np.sqrt(copies)[:, None], n


class _StratumDraw(NamedTuple):
    """How a stratum is resampled: `n_drawn` of its `members`, with replacement.

    A member's multiplier is the number of times that it is drawn, times its `scale`.
    """

    members: Ints
    n_drawn: int
    chances: Floats
    scale: Floats


def _stratum_draws(replicator: _Replicator, settings: Settings) -> list[_StratumDraw]:
    """Plan to draw as many units as each stratum has; in a survey, one fewer.

    That, with weights scaled up to match, is Rao and Wu's rescaled bootstrap.
    """
    order = np.argsort(replicator.strata, kind="stable")
    strata = np.split(order, np.cumsum(np.bincount(replicator.strata))[:-1])
    rescaled = settings.strata is not None or settings.fpc is not None
    draws = []
    for members, n in zip(strata, replicator.sizes, strict=True):
        n_drawn = int(n) - 1 if rescaled else int(n)
        if n and n_drawn:
            copies = replicator.copies[members]
            scale = n / n_drawn / copies
            draws.append(_StratumDraw(members, n_drawn, copies / n, scale))
    return draws


def _bootstrap(replicator: _Replicator, settings: Settings) -> Floats:
    """Return the estimates of each bootstrap replicate, one to a row."""
    random, draws = generator(settings.seed), _stratum_draws(replicator, settings)
    estimates = np.empty((int(settings.reps), replicator.size))
    for i in progress(range(len(estimates)), "Bootstrap"):
        multipliers = np.empty(len(replicator.copies))
        for members, n_drawn, chances, scale in draws:
            multipliers[members] = random.multinomial(n_drawn, chances) * scale
        if settings.fpc is not None:
            multipliers = 1 + replicator.shrinkage * (multipliers - 1)
        estimates[i] = replicator.estimates(multipliers)
    return estimates


def _jackknife(replicator: _Replicator) -> Floats:
    """Leave out each unit, and scale up the others in its stratum."""
    copies, strata, sizes = replicator.copies, replicator.strata, replicator.sizes
    if len(copies) > MAX_REPLICATES:
        raise StbError(
            f"The jackknife would refit {len(copies):,} times; the limit is "
            f"{MAX_REPLICATES:,}. Use the bootstrap, or clusters."
        )
    estimates = np.empty((len(copies), replicator.size))
    for i in progress(range(len(copies)), "Jackknife"):
        n = sizes[strata[i]]
        multipliers = np.where(strata == strata[i], n / (n - 1), 1.0)
        multipliers[i] *= 1 - 1 / copies[i]
        estimates[i] = replicator.estimates(multipliers)
    return estimates


def _jackknife_deviations(replicator: _Replicator, estimates: Floats) -> Floats:
    """Centre the estimates by stratum, and scale them to be a variance's root."""
    copies, strata = replicator.copies, replicator.strata
    for stratum in np.unique(strata):
        members = strata == stratum
        deviations, n = _deviations(estimates[members], copies[members])
        estimates[members] = deviations * np.sqrt((n - 1) / n)
    corrected: Floats = estimates * replicator.shrinkage[:, None]
    return corrected
