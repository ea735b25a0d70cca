"""Rows that one level or one column predicts perfectly.

Each row has a side: -1 or +1 if its likelihood rises to a limit as the index runs that
way, as a binary outcome's does, and 0 if it has a maximum. No finite estimate exists
when a column z that the model can move along agrees in sign with the side wherever it
is not zero. The rows in which it is not zero then tell nothing of the other
coefficients. The columns tried here are those of one term: a cell's indicator, or its
numeric part less a threshold.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any, NamedTuple

import numpy as np

from pandas_stb._basics.errors import listing, plural, quote
from pandas_stb.estimation._design.columns import cell_codes
from pandas_stb.estimation._design.design import Design, weight_sum
from pandas_stb.estimation._design.matrix import Coded, Matrix, whole
from pandas_stb.estimation._design.regressors import cell_regressor, level_code
from pandas_stb.estimation._design.terms import Term, term_key
from pandas_stb.estimation._design.triangle import row_lengths
from pandas_stb.sample import Block, Bools, Floats, Ints, Sample

Sides = Callable[..., Any]
_HEAD = 256


@dataclass(frozen=True)
class _Cells:
    """A term as the cells of its factors, and the product of its other variables."""

    factors: tuple[tuple[Hashable, int], ...]  # each with its number of levels
    numeric: tuple[Hashable, ...]
    indicators: tuple[tuple[Hashable, int], ...]  # each with its code

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(size for _, size in self.factors)

    def codes(self, block: Block) -> Ints:
        return cell_codes(block, self.factors)

    def values(self, block: Block) -> Floats:
        parts = [block[label] for label in self.numeric]
        parts += [1.0 * (block.codes(label) == code) for label, code in self.indicators]
        return prod(parts[1:], start=parts[0]) if parts else np.ones(block.size)


class _Layer(NamedTuple):
    """A candidate in each of some cells of a term.

    It is the cell's indicator, or with `thresholds` its values less the cell's own.
    """

    term: Term
    cells: _Cells
    chosen: Ints
    thresholds: Floats | None

    def only(self, kept: Bools) -> "_Layer":
        own = None if self.thresholds is None else self.thresholds[kept]
        return self._replace(chosen=self.chosen[kept], thresholds=own)

    def columns(self, block: Block) -> Coded:
        """Return the directions in which the index would run away."""
        size, places = prod(self.cells.shape), np.arange(len(self.chosen))
        found = Coded(places, self.chosen, size, self.cells.codes(block), None)
        if self.thresholds is None:
            return found
        values = self.cells.values(block) - found.spread(self.thresholds)
        return found._replace(values=values)

    def rows(self, block: Block) -> tuple[Coded, Any]:
        """Return the `columns`, and the rows in which one is not zero."""
        found = self.columns(block)
        return found, found.spread(np.ones(len(self.chosen))) != 0


class Predictor(NamedTuple):
    """A cell, or the rows in it whose value is not `threshold`.

    `rows` is the number of its rows that no earlier predictor has.
    """

    name: str
    threshold: float | None
    rows: int


class Separation(NamedTuple):
    """The perfect predictors."""

    predictors: list[Predictor]
    layers: list[_Layer]

    def others(self, block: Block) -> Bools:
        """Return the rows that are not predicted perfectly."""
        others = np.ones(block.size, dtype=bool)
        for layer in self.layers:
            others &= ~layer.rows(block)[1]
        return others

    def notes(self, y: Hashable) -> Iterator[str]:
        """Say which rows were dropped: for all levels at once, then for each column."""
        levels = {p.name: p.rows for p in self.predictors if p.threshold is None}
        found = [(listing(levels, 20), sum(levels.values()))] if levels else []
        found += [
            (f"{quote(p.name)} other than {p.threshold:.10g}", p.rows)
            for p in self.predictors
            if p.threshold is not None
        ]
        for what, n in found:
            yield (
                f"{plural(n, 'row')} dropped because {quote(y)} is predicted perfectly "
                f"by {what}. asis=True keeps such rows."
            )


@dataclass(frozen=True, eq=False)
class _Extremes:
    """Greatest values and negatives, as (low side, high side) by (+, -) by cells."""

    greatest: Floats

    def __add__(self, other: "_Extremes") -> "_Extremes":
        return _Extremes(np.maximum(self.greatest, other.greatest))

    @property
    def overlap(self) -> Any:
        """Whether no threshold parts the sides, in each cell."""
        (low, minus_low), (high, minus_high) = self.greatest
        return (low > -minus_high) & (high > -minus_low)


class Screen:
    """Finds the perfect predictors among an equation's terms.

    `sides` takes the columns of `data`.
    """

    def __init__(
        self,
        sample: Sample,
        data: Sequence[Hashable],
        sides: Sides,
        terms: Sequence[Term],
    ) -> None:
        self.terms = sorted({term_key(term): term for term in terms}.values(), key=len)
        self.cells = [_cells_of(term, sample) for term in self.terms]
        self.extremes = partial(_extremes, data, sides, self.cells)

    def separation(
        self,
        sample: Sample,
        found: Sequence[_Extremes],
        design: Design,
        constraints: Floats,
    ) -> Separation:
        """Judge the sum of `extremes`. `constraints` has the design's columns."""
        layers = [
            _Layer(term, cells, *layer)
            for term, cells, extremes in zip(self.terms, self.cells, found, strict=True)
            for layer in _candidates(cells, extremes)
        ]
        if not layers or np.isinf(found[0].greatest.max(axis=(1, 2))).any():
            return Separation([], [])  # or all rows have one side: no term is to blame
        movable = _movable(sample, design, constraints, layers)
        layers = [
            own.only(kept)
            for own, kept in zip(layers, movable, strict=True)
            if kept.any()
        ]
        counts = sample.sum(partial(_counts, layers)) if layers else ()
        predictors = [
            Predictor(
                _name(layer, i, sample),
                None if layer.thresholds is None else layer.thresholds[i],
                own[i],
            )
            for layer, own in zip(layers, counts, strict=True)
            for i in np.flatnonzero(own).tolist()
        ]
        return Separation(predictors, layers)


def _cells_of(term: Term, sample: Sample) -> _Cells:
    factors = [(v, sample.levels(v.label)) for v in term if v.factor]
    return _Cells(
        tuple((v.label, len(levels)) for v, levels in factors if v.level is None),
        tuple(v.label for v in term if not v.factor),
        tuple(
            (v.label, level_code(v.label, levels, v.level))
            for v, levels in factors
            if v.level is not None
        ),
    )


def _name(layer: _Layer, i: int, sample: Sample) -> str:
    term, cells = layer.term, layer.cells
    own = zip(
        cells.factors, np.unravel_index(layer.chosen[i], cells.shape or 1), strict=False
    )
    codes = {label: int(code) for (label, _), code in own} | dict(cells.indicators)
    if layer.thresholds is None:
        term = tuple(v for v in term if v.factor and v.level is None)
    factors = [v.label for v in term if v.factor]
    levels = {label: sample.levels(label) for label in factors}
    return cell_regressor(
        term, tuple(map(codes.__getitem__, factors)), levels
    ).parameter.term


def _extremes(
    data: Sequence[Hashable], sides: Sides, cells: list[_Cells], block: Block
) -> tuple[_Extremes, ...]:
    head = block if block.size <= _HEAD else block.take(slice(_HEAD))
    found = _extremes_in(head, sides(*(head[label] for label in data)), cells)
    # Sides that overlap in the first rows do so in all, whatever the others hold.
    doubtful = (
        []
        if head is block
        else [i for i, own in enumerate(found) if not own.overlap.all()]
    )
    if doubtful:
        side = sides(*(block[label] for label in data))
        again = _extremes_in(block, side, [cells[i] for i in doubtful])
        for i, own in zip(doubtful, again, strict=True):
            found[i] = own
    return tuple(found)


def _extremes_in(block: Block, side: Any, terms: list[_Cells]) -> list[_Extremes]:
    found, halves = [], (side <= 0, side >= 0)
    for cells in terms:
        values = cells.values(block)
        if not cells.factors:
            ends = [_ends(values[rows]) for rows in halves]
            found.append(_Extremes(np.array(ends)[:, :, None]))
            continue
        codes = cells.codes(block)
        greatest = np.full((2, 2, prod(cells.shape)), -np.inf)
        for own, rows in zip(greatest, halves, strict=True):
            part = values[rows]
            if cells.numeric or cells.indicators:
                np.maximum.at(own[0], codes[rows], part)
                np.maximum.at(own[1], codes[rows], -part)
            else:
                own[:, codes[rows]] = [[1], [-1]]
        found.append(_Extremes(greatest))
    return found


def _ends(values: Floats) -> tuple[float, float]:
    if not len(values):
        return -np.inf, -np.inf
    return values[values.argmax()], -values[values.argmin()]


def _candidates(cells: _Cells, extremes: _Extremes) -> Iterator[tuple[Ints, Any]]:
    """Yield the cells whose sides are apart, with any thresholds that show it."""
    if extremes.overlap.all():
        return
    (low, minus_low), (high, minus_high) = extremes.greatest
    seen = np.maximum(low, high) > -np.inf
    kinds: list[tuple[Any, Any]] = []
    if cells.factors:
        kinds.append((np.minimum(low, high) == -np.inf, None))
    if cells.numeric or cells.indicators:
        for least, most in ((low, -minus_high), (high, -minus_low)):
            kinds.append(
                ((least <= most) & np.isfinite(least + most), (least + most) / 2)
            )
            kinds.append(
                ((least <= 0) & (most >= 0), np.zeros(len(low)))
            )  # needs no constant
    for apart, thresholds in kinds:
        if len(chosen := np.flatnonzero(apart & seen)):
            yield chosen, None if thresholds is None else thresholds[chosen]


def _movable(
    sample: Sample, design: Design, constraints: Floats, layers: list[_Layer]
) -> Iterator[Bools]:
    """Yield which candidates' columns the design spans and the constraints allow."""
    sums = sample.sum(partial(_projections, design, layers), rows=design._columns.rows)
    total, own = weight_sum(sample), len(design) - design._restored
    effects = constraints @ design.basis
    for products, squares in sums:
        shares = whole(products) @ design._steps[:, :own] / total
        spanned = total * (shares**2).sum(axis=1) > (1 - 1e-7) * squares
        moved, free = effects[:, :own] @ shares.T, effects[:, own:]
        moved -= free @ np.linalg.lstsq(free, moved)[0]
        scale = np.outer(row_lengths(effects), row_lengths(shares))
        yield spanned & (abs(moved) <= 1e-9 * scale).all(axis=0)


def _projections(design: Design, layers: list[_Layer], block: Block) -> tuple[Any, ...]:
    matrix, none, found = design._matrix(block), np.empty((block.size, 0)), []
    for layer in layers:
        own = layer.columns(block)
        squares = own.sums(own.scaled(own.scaled(block.weights)))
        found.append((Matrix(none, None, [own]).cross(block.weights, matrix), squares))
    return tuple(found)


def _counts(layers: list[_Layer], block: Block) -> tuple[Any, ...]:
    left, counts = np.ones(block.size, dtype=bool), []
    for layer in layers:
        columns, rows = layer.rows(block)
        counts.append(columns.sums(left & rows).astype(int))
        left &= ~rows
    return tuple(counts)
