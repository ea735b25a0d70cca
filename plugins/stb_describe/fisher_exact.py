"""Fisher's exact test, by Mehta and Patel's network of the tables with given margins.

A table's probability is proportional to 1 / prod(x!). Its columns are filled in turn,
and the paths that leave the same row totals, in any order, are followed on together.
"""

from collections import defaultdict

import numpy as np
from scipy.special import gammaln

from pandas_stb.sample import Floats, Ints

MOST_STEPS = 60_000_000
_STATE_COST = 2000  # what Python's handling of a state is worth, in steps of NumPy's
TIE = 1e-7  # Tables whose log probabilities differ by less are equally likely.
_Paths = tuple[
    Floats, Floats
]  # the log of each one's weight, and of how many there are


class TooLargeError(Exception):
    """The table has too many others like it."""


def _log_factorials(counts: Ints) -> Floats:
    found: Floats = gammaln(counts + 1.0).sum(axis=-1)
    return found


class _Network:
    def __init__(self, table: Ints, most_steps: int) -> None:
        table = table if len(table) <= table.shape[1] else table.T
        self.rows, self.columns = np.sort(table.sum(axis=1)), np.sort(table.sum(axis=0))
        self.limit = -float(_log_factorials(table.ravel())) + TIE
        self.whole = self.mass(self.rows, 0)
        self.steps, self.most_steps = 0, most_steps

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.most_steps:
            raise TooLargeError

    def mass(self, rows: Ints, stage: int) -> float:
        """Return the log of the weight of all ways to fill the remaining columns."""
        rest = _log_factorials(rows) + _log_factorials(self.columns[stage:])
        return float(gammaln(rows.sum() + 1.0) - rest)

    def fillings(self, rows: Ints, total: int) -> Ints:
        """Return every column with this total that the rows have room for."""
        found, left = np.zeros((1, 0), np.intp), np.array([total])
        for i, room in enumerate(rows):
            low = np.maximum(left - rows[i + 1 :].sum(), 0)
            ways = np.minimum(left, room) - low + 1
            self.spend(int(ways.sum()) * len(rows))
            parent = np.repeat(np.arange(len(left)), ways)
            own = np.arange(len(parent)) - (np.cumsum(ways) - ways - low)[parent]
            found, left = np.column_stack([found[parent], own]), left[parent] - own
        return found

    def p_value(self) -> float:
        states: dict[tuple[int, ...], list[_Paths]] = {
            tuple(self.rows): [(np.zeros(1), np.zeros(1))]
        }
        p = 0.0
        for stage, total in enumerate(self.columns[:-1]):
            following: dict[tuple[int, ...], list[_Paths]] = defaultdict(list)
            for key, arrivals in states.items():
                rows, (weights, ways) = np.array(key), _merged(arrivals)
                # The rest of a table weighs no more than all such rests together.
                mass = self.mass(rows, stage)
                sure = weights + mass <= self.limit
                p += np.exp(weights[sure] + ways[sure] + mass - self.whole).sum()
                least = -min(
                    _log_factorials(rows), _log_factorials(self.columns[stage:])
                )
                open_ = ~sure & (weights + least <= self.limit)
                if not open_.any():
                    continue
                weights, ways = weights[open_], ways[open_]
                filled = self.fillings(rows, total)
                own = -_log_factorials(filled)
                self.spend(5 * _STATE_COST)
                if stage == len(self.columns) - 2:
                    p += self._finished(
                        weights, ways, own - _log_factorials(rows - filled)
                    )
                    continue
                self.spend(len(own) * (5 * len(weights) + _STATE_COST // 40))
                for rest, weight in zip(
                    np.sort(rows - filled).tolist(), own.tolist(), strict=True
                ):
                    following[tuple(rest)].append((weights + weight, ways))
            states = following
        return min(float(p), 1.0)

    def _finished(self, weights: Floats, ways: Floats, endings: Floats) -> float:
        endings = np.sort(endings)
        sums = np.append(-np.inf, np.logaddexp.accumulate(endings))
        light = sums[np.searchsorted(endings, self.limit - weights, "right")]
        return float(np.exp(weights + ways + light - self.whole).sum())


def _merged(arrivals: list[_Paths]) -> _Paths:
    weights, ways = map(np.concatenate, zip(*arrivals, strict=True))
    order = np.argsort(weights)
    weights, ways = weights[order], ways[order]
    starts = np.flatnonzero(np.diff(weights, prepend=-np.inf) > 1e-10)
    return weights[starts], np.logaddexp.reduceat(ways, starts)


def fisher(counts: Floats, effort: int) -> dict[str, float]:
    """Return the two-sided p value, and for a 2 x 2 table also the one-sided.

    It gives up after `effort` times the usual number of steps.
    """
    table = counts.astype(np.intp)
    if min(table.shape) < 2:
        return {"p_exact": np.nan}
    network = _Network(table, effort * MOST_STEPS)
    found = {"p_exact": network.p_value()}
    if table.shape == (2, 2):
        rows = table.sum(axis=1)
        filled = network.fillings(rows, table[:, 0].sum())
        chances = np.exp(
            -_log_factorials(filled) - _log_factorials(rows - filled) - network.whole
        )
        tails = (
            chances[filled[:, 0] <= table[0, 0]].sum(),
            chances[filled[:, 0] >= table[0, 0]].sum(),
        )
        found["p1_exact"] = min(*tails, 1.0)
    return found
