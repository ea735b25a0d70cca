"""The rows of a search, read once and shared by all its candidates."""

from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain

import numpy as np
import pandas as pd

from pandas_stb.estimation import Design, Equation, Settings, parse_terms
from pandas_stb.sample import Block, Sample
from stb_xriml import polynomials
from stb_xriml.climbing import Climber, Heights
from stb_xriml.condensing import Points, condensed
from stb_xriml.fitting import Problem
from stb_xriml.polynomials import Powers
from stb_xriml.rows import Basis, Rows
from stb_xriml.starts import starts

_CONDENSED_FROM = 2_000  # rows
_MOST_BASES_KEPT = 20  # enough for all the choices of one power for s and for g
_LAST_STEP = 1e-4  # relative to the coefficients; what it gains is added, not climbed


class SharedRows:
    """A sample in memory, with the columns of all the `curves` that a search tries.

    Attributes
    ----------
    n_rows : int
        The rows in which every column is defined.
    unit : float
        The weight of an average observation.
    """

    def __init__(self, problem: Problem, curves: list[Powers]) -> None:
        """Read the rows, find each curve's design, and condense the rows if many."""
        self._problem = problem
        settings = problem.settings
        frame = polynomials.with_columns(problem.frame, problem.x, curves)
        labels = {powers: polynomials.labels(problem.x, powers) for powers in curves}
        numeric = [problem.y, problem.x, *chain.from_iterable(labels.values())]
        sample = settings.sample(frame, numeric=numeric)
        self.n_rows = sample.n_rows
        self._designs = {
            powers: _design(frame, labels[powers], sample) for powers in curves
        }
        self._all = sample.collect()
        self._condensed = None
        if sample.n_rows >= _CONDENSED_FROM:
            self._condensed = _condensed_block(problem, self._all, curves)
        self._basis = lru_cache(2 * _MOST_BASES_KEPT)(partial(_basis, self._designs))

        # A limit on the iterations may turn on the last of them.
        if settings.iterate == Settings.iterate:
            settings = replace(settings, tolerance=max(settings.tolerance, _LAST_STEP))
        self.unit = self._all.weighted(np.ones(sample.n_rows)).sum() / sample.N
        self._climber = Climber(problem.dist, settings, self.unit)

    def heights(self, powers: dict[str, Powers]) -> Heights | None:
        """Climb from each of a candidate's starts; None if it needs a full model."""
        rows = self._rows(powers, self._all)
        designs = [self._designs[of_curve] for of_curve in powers.values()]
        points = [
            start.points(designs)
            for start in starts(self._problem.dist, lambda function: function(rows))
        ]
        if self._condensed is None:
            return self._climber.directly(rows, points)
        few_rows = self._rows(powers, self._condensed)
        return self._climber.by_way_of(few_rows, rows, points)

    def _rows(self, powers: dict[str, Powers], block: Block) -> Rows:
        """Return a block's rows with the columns of one candidate."""
        bases = [self._basis(of_curve, block) for of_curve in powers.values()]
        return Rows.of(self._problem.y, bases, block)


def _design(frame: pd.DataFrame, labels: list[str], sample: Sample) -> Design:
    """Return the design of a curve that has these columns, less any collinear ones."""
    terms = parse_terms(frame, labels)
    return Design.build(Equation("curve", labels), terms, sample)[0]


def _basis(designs: dict[Powers, Design], powers: Powers, block: Block) -> Basis:
    """Compute the orthonormal columns of the curve that has these powers."""
    return Basis.of(designs[powers], block)


def _condensed_block(problem: Problem, block: Block, curves: list[Powers]) -> Block:
    """Return a few weighted rows that stand for a block, with the curves' columns."""
    weights = block.weighted(np.ones(block.size))
    age, y, weights = condensed(
        problem.dist, Points(block[problem.x], block[problem.y], weights)
    )
    frame = polynomials.with_columns(pd.DataFrame({problem.x: age}), problem.x, curves)
    columns = {label: column.to_numpy() for label, column in frame.items()}
    return Block(len(y), columns | {problem.y: y}, {}, weights)
