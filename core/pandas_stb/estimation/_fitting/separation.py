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
from numpy.typing import NDArray

from pandas_stb._basics.errors import listing, plural, quote
from pandas_stb.estimation._design.columns import cell_codes
from pandas_stb.estimation._design.design import Design, weight_sum
from pandas_stb.estimation._design.matrix import Coded, Cross, Matrix, as_array
from pandas_stb.estimation._design.regressors import cell_regressor, level_code
from pandas_stb.estimation._design.terms import Term, term_key
from pandas_stb.estimation._design.triangle import row_lengths
from pandas_stb.sample import Block, Bools, Floats, Ints, Sample

Sides = Callable[..., Any]
"""From the outcome and any further columns to each row's side."""

_FIRST_ROWS = 256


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
        """Return each row's cell."""
        return cell_codes(block, self.factors)

    def values(self, block: Block) -> Floats:
        """Return each row's product of the numeric variables and single indicators."""
        parts = [block[label] for label in self.numeric]
        parts += [
            (block.codes(label) == code).astype(float)
            for label, code in self.indicators
        ]
        return prod(parts[1:], start=parts[0]) if parts else np.ones(block.size)


class _Candidates(NamedTuple):
    """A column that may predict perfectly, in each of the `chosen` cells of a term.

    It is the cell's indicator, or with `thresholds` its values less its threshold.
    """

    term: Term
    cells: _Cells
    chosen: Ints
    thresholds: Floats | None

    def only(self, kept: Bools) -> "_Candidates":
        """Return the candidates in some of the chosen cells."""
        thresholds = None if self.thresholds is None else self.thresholds[kept]
        return self._replace(chosen=self.chosen[kept], thresholds=thresholds)

    def columns(self, block: Block) -> Coded:
        """Return the directions in which the index would run away."""
        size, places = prod(self.cells.shape), np.arange(len(self.chosen))
        indicators = Coded(places, self.chosen, size, self.cells.codes(block), None)
        if self.thresholds is None:
            return indicators
        values = self.cells.values(block) - indicators.spread(self.thresholds)
        return indicators._replace(values=values)

    def rows(self, block: Block) -> tuple[Coded, Bools]:
        """Return the `columns`, and the rows in which one is not zero."""
        columns = self.columns(block)
        return columns, columns.spread(np.ones(len(self.chosen))) != 0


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
    candidates: list[_Candidates]

    def others(self, block: Block) -> Bools:
        """Return the rows that are not predicted perfectly."""
        others = np.ones(block.size, dtype=bool)
        for of_term in self.candidates:
            _, predicted = of_term.rows(block)
            others &= ~predicted
        return others

    def notes(self, y: Hashable) -> Iterator[str]:
        """Say which rows were dropped: for all levels at once, then for each column."""
        levels = {p.name: p.rows for p in self.predictors if p.threshold is None}
        causes = [(listing(levels, 20), sum(levels.values()))] if levels else []
        causes += [
            (f"{quote(p.name)} other than {p.threshold:.10g}", p.rows)
            for p in self.predictors
            if p.threshold is not None
        ]
        for cause, n in causes:
            yield (
                f"{plural(n, 'row')} dropped because {quote(y)} is predicted perfectly "
                f"by {cause}. asis=True keeps such rows."
            )


@dataclass(frozen=True, eq=False)
class Extremes:
    """The range of a term's values on each side, in each cell. Those of blocks add.

    `greatest` has three axes: the low side and the high; the values and their
    negatives; and the cells. It is -inf where a side has no rows.
    """

    greatest: Floats

    def __add__(self, other: "Extremes") -> "Extremes":
        return Extremes(np.maximum(self.greatest, other.greatest))

    @property
    def overlap(self) -> Bools:
        """Whether no threshold parts the sides, in each cell."""
        (low, minus_low), (high, minus_high) = self.greatest
        overlapping: Bools = (low > -minus_high) & (high > -minus_low)
        return overlapping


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
        extremes: Sequence[Extremes],
        design: Design,
        constraints: Floats,
    ) -> Separation:
        """Find the perfect predictors from each term's `extremes` in the whole sample.

        `constraints` has the design's columns.
        """
        candidates = [
            _Candidates(term, cells, chosen, thresholds)
            for term, cells, ranges in zip(
                self.terms, self.cells, extremes, strict=True
            )
            for chosen, thresholds in _separated_cells(cells, ranges)
        ]
        if not candidates:
            return Separation([], [])
        if np.isinf(extremes[0].greatest.max(axis=(1, 2))).any():
            return Separation([], [])  # all rows have one side, so no term is to blame
        movable = _movable(sample, design, constraints, candidates)
        candidates = [
            of_term.only(kept)
            for of_term, kept in zip(candidates, movable, strict=True)
            if kept.any()
        ]
        return Separation(_predictors(sample, candidates), candidates)


def _predictors(sample: Sample, candidates: list[_Candidates]) -> list[Predictor]:
    """Name the candidates that predict rows which no earlier one does."""
    if not candidates:
        return []
    counts = sample.sum(partial(_predicted_counts, candidates))
    predictors = []
    for of_term, n_rows in zip(candidates, counts, strict=True):
        for i in np.flatnonzero(n_rows).tolist():
            threshold = None if of_term.thresholds is None else of_term.thresholds[i]
            name = _predictor_name(of_term, i, sample)
            predictors.append(Predictor(name, threshold, n_rows[i]))
    return predictors


def _cells_of(term: Term, sample: Sample) -> _Cells:
    """Part a term's variables into whole factors, numbers and single levels."""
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


def _predictor_name(candidates: _Candidates, i: int, sample: Sample) -> str:
    """Return the name that the `i`th of some candidates has as a regressor."""
    term, cells = candidates.term, candidates.cells
    cell = np.unravel_index(candidates.chosen[i], cells.shape or 1)
    codes = {
        label: int(code) for (label, _), code in zip(cells.factors, cell, strict=False)
    }
    codes.update(cells.indicators)
    if candidates.thresholds is None:  # the cell alone predicts, whatever its values
        term = tuple(v for v in term if v.factor and v.level is None)
    factors = [v.label for v in term if v.factor]
    levels = {label: sample.levels(label) for label in factors}
    regressor = cell_regressor(term, tuple(codes[label] for label in factors), levels)
    return regressor.parameter.term


def _extremes(
    data: Sequence[Hashable], sides: Sides, terms: list[_Cells], block: Block
) -> tuple[Extremes, ...]:
    """Return each term's extremes in a block, as far as they bear on separation."""
    head = block if block.size <= _FIRST_ROWS else block.take(slice(_FIRST_ROWS))
    extremes = _exact_extremes(head, sides(*(head[label] for label in data)), terms)
    if head is block:
        return tuple(extremes)
    # Sides that overlap in the first rows do so in all, whatever the others hold.
    doubtful = [i for i in range(len(terms)) if not extremes[i].overlap.all()]
    if doubtful:
        side = sides(*(block[label] for label in data))
        exact = _exact_extremes(block, side, [terms[i] for i in doubtful])
        for i, in_all_rows in zip(doubtful, exact, strict=True):
            extremes[i] = in_all_rows
    return tuple(extremes)


def _exact_extremes(
    block: Block, side: NDArray[np.int8], terms: list[_Cells]
) -> list[Extremes]:
    """Return each term's extremes in all of a block's rows."""
    extremes, low_and_high = [], (side <= 0, side >= 0)
    for cells in terms:
        values = cells.values(block)
        if not cells.factors:
            ends = [_greatest_and_negated_least(values[rows]) for rows in low_and_high]
            extremes.append(Extremes(np.array(ends)[:, :, None]))
            continue
        codes = cells.codes(block)
        greatest = np.full((2, 2, prod(cells.shape)), -np.inf)
        for of_side, rows in zip(greatest, low_and_high, strict=True):
            part = values[rows]
            if cells.numeric or cells.indicators:
                np.maximum.at(of_side[0], codes[rows], part)
                np.maximum.at(of_side[1], codes[rows], -part)
            else:  # every value is 1
                of_side[:, codes[rows]] = [[1], [-1]]
        extremes.append(Extremes(greatest))
    return extremes


def _greatest_and_negated_least(values: Floats) -> tuple[float, float]:
    if not len(values):
        return -np.inf, -np.inf
    return values[values.argmax()], -values[values.argmin()]


def _separated_cells(
    cells: _Cells, extremes: Extremes
) -> Iterator[tuple[Ints, Floats | None]]:
    """Yield a term's cells in which the outcome is predicted perfectly.

    For a binary outcome, those are the cells with only 0s or only 1s, which come with
    None; and the cells in which a threshold on the term's value parts the 0s from the
    1s, which come with their thresholds: midway between the two, and also 0 if it does.
    """
    if extremes.overlap.all():
        return
    (low, minus_low), (high, minus_high) = extremes.greatest
    has_rows = np.maximum(low, high) > -np.inf
    ways: list[tuple[Bools, Floats | None]] = []
    if cells.factors:
        one_sided = np.minimum(low, high) == -np.inf
        ways.append((one_sided, None))
    if cells.numeric or cells.indicators:
        # The gap from one side's greatest value to the other's least, either way round.
        for start, end in ((low, -minus_high), (high, -minus_low)):
            has_gap = (start <= end) & np.isfinite(start + end)
            ways.append((has_gap, (start + end) / 2))
            # A threshold of 0 serves even a model without a constant.
            gap_holds_zero = (start <= 0) & (end >= 0)
            ways.append((gap_holds_zero, np.zeros(len(low))))
    for apart, thresholds in ways:
        chosen = np.flatnonzero(apart & has_rows)
        if len(chosen):
            yield chosen, None if thresholds is None else thresholds[chosen]


def _movable(
    sample: Sample, design: Design, constraints: Floats, candidates: list[_Candidates]
) -> Iterator[Bools]:
    """Yield, for each entry of `candidates`, which of its columns the fit can follow.

    A column that separates the outcomes sends estimates to infinity only if it is a
    combination of the design's columns, and moving along it breaks no constraint.
    """
    sums = sample.sum(
        partial(_projections, design, candidates), rows=design._columns.rows
    )
    total, n_independent = weight_sum(sample), len(design) - design._restored
    effects = constraints @ design.basis
    for products, squares in sums:
        shares = as_array(products) @ design._steps[:, :n_independent] / total
        spanned = total * (shares**2).sum(axis=1) > (1 - 1e-7) * squares
        moved, free = effects[:, :n_independent] @ shares.T, effects[:, n_independent:]
        # Columns that only the constraints identify can make up for a move.
        moved -= free @ np.linalg.lstsq(free, moved)[0]
        scale = np.outer(row_lengths(effects), row_lengths(shares))
        yield spanned & (abs(moved) <= 1e-9 * scale).all(axis=0)


def _projections(
    design: Design, candidates: list[_Candidates], block: Block
) -> tuple[tuple[Cross | Floats, Floats], ...]:
    """Return the candidates' products with the design, and their sums of squares."""
    matrix, no_dense = design._matrix(block), np.empty((block.size, 0))
    sums = []
    for of_term in candidates:
        columns = of_term.columns(block)
        squares = columns.sums(columns.scaled(columns.scaled(block.weights)))
        products = Matrix(no_dense, None, [columns]).cross(block.weights, matrix)
        sums.append((products, squares))
    return tuple(sums)


def _predicted_counts(candidates: list[_Candidates], block: Block) -> tuple[Ints, ...]:
    """Count the rows that each candidate predicts, and no earlier term does."""
    unclaimed, counts = np.ones(block.size, dtype=bool), []
    for of_term in candidates:
        columns, rows = of_term.rows(block)
        claimed = (unclaimed & rows).astype(float)
        counts.append(columns.sums(claimed).astype(int))
        unclaimed &= ~rows
    return tuple(counts)
