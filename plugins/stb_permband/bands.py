"""Permutation bands, and how much of a smooth lies outside one by chance."""

from math import ceil
from typing import NamedTuple

import numpy as np

from pandas_stb.progress import progress
from pandas_stb.sample import Floats, sum_over
from stb_permband.smoother import RunningLine

_BATCHES_AT_ONCE = 4  # which run in threads, between updates of the progress bar


def share_outside(smooths: Floats, lower: Floats, upper: Floats) -> Floats:
    """Return, for each row of `smooths`, the share of its points outside the band."""
    slack = 1e-12 * abs(smooths).max()  # a tie that rounding has broken is still inside
    is_outside = (smooths < lower - slack) | (smooths > upper + slack)
    shares: Floats = is_outside.mean(axis=-1)
    return shares


class Permutations(NamedTuple):
    """Values in the order of age, and how to make a band by permuting them.

    `series_smoother` is applied twice to the values, or to a permutation. The least and
    greatest of `reps` such smooths, after `limit_smoother`, are the band.
    """

    values: Floats
    series_smoother: RunningLine
    limit_smoother: RunningLine
    reps: int

    def observed_smooth(self) -> Floats:
        """Return the smooth of the values in their true order, as a single row."""
        return self._smooth_twice(self.values[None])

    def band(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Return the lower and the upper limit of `reps` permutations' smooths."""
        smooths = self._permuted_smooths(self.reps, random)
        extremes = np.array([smooths.min(axis=0), smooths.max(axis=0)])
        lower, upper = self.limit_smoother(extremes)
        return lower, upper

    def null_shares(self, draws: int, random: np.random.Generator) -> Floats:
        """Return the share outside its band for each of `draws` permutations."""
        n_batches = ceil(draws / (self.reps + 1))
        seeds = random.integers(2**63, size=n_batches).tolist()
        rounds = [
            seeds[start : start + _BATCHES_AT_ONCE]
            for start in range(0, n_batches, _BATCHES_AT_ONCE)
        ]
        shares: list[float] = []
        for round_seeds in progress(rounds, "Permutations"):
            shares += sum_over(self._batch_of_null_shares, round_seeds)
        return np.array(shares[:draws])

    def _smooth_twice(self, series: Floats) -> Floats:
        return self.series_smoother(self.series_smoother(series))

    def _permuted_smooths(self, count: int, random: np.random.Generator) -> Floats:
        """Return the smooths of `count` permutations, one in each row."""
        copies = np.broadcast_to(self.values, (count, len(self.values)))
        return self._smooth_twice(random.permuted(copies, axis=1))

    def _batch_of_null_shares(self, seed: int) -> list[float]:
        """Return how much of each of reps + 1 smooths is outside the others' band."""
        smooths = self._permuted_smooths(self.reps + 1, np.random.default_rng(seed))
        lower = self.limit_smoother(-_greatest_of_other_rows(-smooths))
        upper = self.limit_smoother(_greatest_of_other_rows(smooths))
        return list(share_outside(smooths, lower, upper))


def _greatest_of_other_rows(rows: Floats) -> Floats:
    """Return, for each element, the greatest of the other elements in its column."""
    runner_up, greatest = np.partition(rows, -2, axis=0)[-2:]
    of_others: Floats = np.where(rows == greatest, runner_up, greatest)
    return of_others
