"""The search for the highest maximum, with the integrals computed accurately.

Where the data say little, the likelihood has several maxima: with little guessing and
with much, or with an item's curve gentle, steep or reversed. Where the items
measure several things, there may be one for each.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.estimation import Maximum, Settings
from pandas_stb.progress import progress
from pandas_stb.sample import Floats
from stb_irt3pl import starting, trials
from stb_irt3pl.fitting import Problem
from stb_irt3pl.patterns import Patterns
from stb_irt3pl.quadrature import grid
from stb_irt3pl.structure import STEEPEST

_LOOSE_SLOPE, _LOOSE_GUESS = 0.15, 0.04
_MOST_ROUNDS = 20
_FEW_ANSWERS = 50_000  # in distinct patterns, below which starting again costs little
_CLOSE = Settings(tolerance=1e-3, iterate=60)


@dataclass(frozen=True, eq=False)
class Search:
    """A problem with its rows, and the weight of one person."""

    problem: Problem
    pieces: list[Patterns]
    unit: float

    def highest(self, top: Maximum) -> Floats:
        """Return the best maximum that is found from near one."""
        slopes, guesses = self._loose(top)
        if not (slopes.any() or guesses.any()):
            return top.point
        coordinates = self.problem.coordinates
        items = len(self.problem.questionnaire.items)
        if (
            sum(piece.signs.size for piece in self.pieces) < _FEW_ANSWERS
            or slopes.sum() > items / 4
            or not all(map(self._own, np.flatnonzero(guesses).tolist()))
            or not top.converged
        ):
            starts = starting.other_starts(coordinates, self.pieces)
            top = self._best(None, [top.point, *map(coordinates.point, starts)])
        for _ in progress(range(_MOST_ROUNDS), "Searching"):
            before = top
            for places, curve in self._trials(before):
                params = coordinates.params(top.point)
                params[places] = curve
                top = self._best(top, [coordinates.point(params)])
            if top is before:
                break
        return top.point

    def _best(self, best: Maximum | None, starts: list[Floats]) -> Maximum:
        for start in starts:
            with suppress(stb.StbError):
                top = self.problem.climb_on_grid(self.pieces, start, _CLOSE, self.unit)
                if best is None or top.at.ll > best.at.ll + 1e-5 * self.unit:
                    best = top
        assert best is not None
        return best

    def _errors(self, top: Maximum) -> Floats:
        found = top.covariance().mapped(self.problem.coordinates.basis).se
        return found * math.sqrt(self.unit)

    def _loose(self, top: Maximum) -> tuple[Any, Any]:
        """Return which parameters are slopes, and guesses, that could lie elsewhere."""
        coordinates = self.problem.coordinates
        structure, params = coordinates.structure, coordinates.full(top.point)
        se = self._errors(top)
        se[coordinates.basis[:, top.held].any(axis=1)] = np.inf
        places = np.arange(len(params))
        return (
            np.isin(places, structure.places("a"))
            & ~(se <= _LOOSE_SLOPE * abs(params)),
            np.isin(places, structure.places("c")) & ~(se <= _LOOSE_GUESS),
        )

    def _own(self, c: int) -> bool:
        """Tell whether a guessing parameter is free, and serves one item."""
        coordinates = self.problem.coordinates
        items = (coordinates.structure.slots[:, 2] == c).any(axis=0).sum()
        return bool(items == 1 and c in coordinates.free)

    def _trials(self, top: Maximum) -> Iterator[tuple[list[int], Floats]]:
        """Yield the places of a loose item's a, b and c, with other values for them."""
        coordinates = self.problem.coordinates
        slots, basis = coordinates.structure.slots, coordinates.basis
        slopes, guesses = self._loose(top)
        alone: Any = basis[:, np.count_nonzero(basis, axis=0) == 1].any(axis=1)
        alone[slots[:, 0]] &= coordinates.structure.model > 1
        loose = {
            b: [a, b, c]
            for a, b, c in slots.transpose(0, 2, 1).reshape(-1, 3).tolist()
            if alone[a] and alone[b] and (slopes[a] or (guesses[c] and self._own(c)))
        }
        groups: dict[int, list[trials.Others]] = {b: [] for b in loose}
        for group, difficulties in enumerate(slots[:, 1]):
            chosen = np.flatnonzero(np.isin(difficulties, list(loose))).tolist()
            for item, own in self._others(
                top.point, group, chosen, slopes.any()
            ).items():
                groups[difficulties[item]].append(own)
        params, errors = coordinates.params(top.point), self._errors(top)
        for a, b, c in loose.values():
            curve, found = params[[a, b, c]], list[Floats]()
            if slopes[a]:
                se = np.fmax(errors[c], 0.015) if c in coordinates.free else 1e-9
                se = np.inf if self._own(c) else se
                found += trials.other_slopes(groups[b], curve, se, self.unit)
            if self._own(c):
                found += trials.other_guesses(groups[b], curve, self.unit)
            yield from (([a, b, c], own) for own in found)

    def _others(
        self, point: Floats, group: int, chosen: list[int], steep: bool
    ) -> dict[int, trials.Others]:
        if not chosen:
            return {}
        coordinates = self.problem.coordinates
        items = coordinates.items(point, group)
        mean, sd = coordinates.structure.trait(coordinates.full(point), group)
        nodes = grid(np.column_stack([items, [STEEPEST / 2 * steep, 0, 0]]), 1.5)
        pieces = [piece for piece in self.pieces if piece.group == group]
        return trials.others(pieces, items, nodes, mean + sd * nodes.z, chosen)
