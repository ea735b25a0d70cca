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
_SAME_WEIGHT = 1e-10  # Paths whose log weights differ by less are followed as one.

# The log of each path's weight, and of how many paths have it. This is a plain tuple
# because the innermost loop makes millions.
_Paths = tuple[Floats, Floats]
_States = dict[tuple[int, ...], list[_Paths]]
"""The paths so far, by the sorted row totals that they leave to be filled."""


class TooLargeError(Exception):
    """The table has too many others like it."""


def _log_factorials(counts: Ints) -> Floats:
    """Return the sum of log(x!) along the last axis."""
    sums: Floats = gammaln(counts + 1.0).sum(axis=-1)
    return sums


class _Network:
    """All tables with the margins of an observed one. A weight is 1 / prod(x!)."""

    def __init__(self, table: Ints, most_steps: int) -> None:
        if len(table) > table.shape[1]:  # fewer rows make fewer states
            table = table.T
        self.rows = np.sort(table.sum(axis=1))
        self.columns = np.sort(table.sum(axis=0))
        # A table counts towards p if its log weight is no more than this.
        self.limit = -float(_log_factorials(table.ravel())) + TIE
        self.log_total = self.log_mass(self.rows, 0)
        self.steps = 0
        self.most_steps = most_steps

    def spend(self, steps: int) -> None:
        """Count some work, and give up if that makes too much."""
        self.steps += steps
        if self.steps > self.most_steps:
            raise TooLargeError

    def log_mass(self, rows: Ints, stage: int) -> float:
        """Return the log of the weight of all ways to fill the columns from `stage`."""
        margins = _log_factorials(rows) + _log_factorials(self.columns[stage:])
        return float(gammaln(rows.sum() + 1.0) - margins)

    def fillings(self, rows: Ints, total: int) -> Ints:
        """Return every column with this total that the rows have room for."""
        begun = np.zeros((1, 0), np.intp)  # a line for each way to fill the top cells
        remaining = np.array([total])
        for i, room in enumerate(rows):
            least = np.maximum(remaining - rows[i + 1 :].sum(), 0)
            ways = np.minimum(remaining, room) - least + 1
            self.spend(int(ways.sum()) * len(rows))
            parent = np.repeat(np.arange(len(remaining)), ways)
            # Each parent's next cell runs upwards from its least.
            cell = np.arange(len(parent)) - (np.cumsum(ways) - ways - least)[parent]
            begun = np.column_stack([begun[parent], cell])
            remaining = remaining[parent] - cell
        return begun

    def p_value(self) -> float:
        """Return the probability of the tables no likelier than the observed one."""
        states: _States = {tuple(self.rows): [(np.zeros(1), np.zeros(1))]}
        p = 0.0
        for stage, total in enumerate(self.columns[:-1]):
            following: _States = defaultdict(list)
            for row_totals, arrivals in states.items():
                rows = np.array(row_totals)
                weights, ways = _merged(arrivals)
                # The rest of a table weighs no more than all such rests together.
                mass = self.log_mass(rows, stage)
                sure = weights + mass <= self.limit
                p += np.exp(weights[sure] + ways[sure] + mass - self.log_total).sum()
                lightest_rest = -min(
                    _log_factorials(rows), _log_factorials(self.columns[stage:])
                )
                undecided = ~sure & (weights + lightest_rest <= self.limit)
                if not undecided.any():
                    continue
                weights, ways = weights[undecided], ways[undecided]
                filled = self.fillings(rows, total)
                column_weights = -_log_factorials(filled)
                self.spend(5 * _STATE_COST)
                if stage == len(self.columns) - 2:  # the last column takes what is left
                    endings = column_weights - _log_factorials(rows - filled)
                    p += self._probability_of_endings(weights, ways, endings)
                    continue
                self.spend(len(filled) * (5 * len(weights) + _STATE_COST // 40))
                rests = np.sort(rows - filled).tolist()
                for rest, weight in zip(rests, column_weights.tolist(), strict=True):
                    following[tuple(rest)].append((weights + weight, ways))
            states = following
        return min(float(p), 1.0)

    def _probability_of_endings(
        self, weights: Floats, ways: Floats, endings: Floats
    ) -> float:
        """Return the probability of the paths, each with the endings that count for p.

        `endings` are the log weights of the ways to fill the last two columns.
        """
        endings = np.sort(endings)
        cumulative = np.append(-np.inf, np.logaddexp.accumulate(endings))
        light = cumulative[np.searchsorted(endings, self.limit - weights, "right")]
        return float(np.exp(weights + ways + light - self.log_total).sum())


def _merged(arrivals: list[_Paths]) -> _Paths:
    """Pool the paths that reach one state, and join those of equal weight."""
    weights, ways = map(np.concatenate, zip(*arrivals, strict=True))
    order = np.argsort(weights)
    weights, ways = weights[order], ways[order]
    starts = np.flatnonzero(np.diff(weights, prepend=-np.inf) > _SAME_WEIGHT)
    return weights[starts], np.logaddexp.reduceat(ways, starts)


def fisher(counts: Floats, effort: int) -> dict[str, float]:
    """Return the two-sided p value, and for a 2 x 2 table also the one-sided.

    It gives up after `effort` times the usual number of steps.
    """
    table = counts.astype(np.intp)
    if min(table.shape) < 2:
        return {"p_exact": np.nan}
    network = _Network(table, effort * MOST_STEPS)
    p_values = {"p_exact": network.p_value()}
    if table.shape == (2, 2):
        rows = table.sum(axis=1)
        filled = network.fillings(rows, table[:, 0].sum())
        chances = np.exp(
            -_log_factorials(filled)
            - _log_factorials(rows - filled)
            - network.log_total
        )
        tails = (
            chances[filled[:, 0] <= table[0, 0]].sum(),
            chances[filled[:, 0] >= table[0, 0]].sum(),
        )
        p_values["p1_exact"] = min(*tails, 1.0)
    return p_values
