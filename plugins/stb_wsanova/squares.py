"""Type III sums of squares, with the subjects absorbed.

Once subjects are absorbed, the data enter only through one small matrix per group. A
model is then a subspace of the cells' means, and a sum of squares is the squared
distance between the data's projections on two such subspaces.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from pandas_stb.sample import Bools, Floats, Ints
from stb_wsanova.design import Layout
from stb_wsanova.terms import Term

_RANK_TOLERANCE = 1e-10


class Square(NamedTuple):
    """A sum of squares and its degrees of freedom."""

    ss: float
    df: int


class Subspaces(NamedTuple):
    """Orthonormal bases of a symmetric matrix's range and null space, as columns."""

    range: Floats
    null: Floats


def _subspaces(gram: Floats) -> Subspaces:
    """Return the range and null space of XX', for X of indicators' scale."""
    eigenvalues, vectors = np.linalg.eigh(gram)
    nonzero = eigenvalues > _RANK_TOLERANCE * max(eigenvalues.max(initial=0), 1)
    return Subspaces(vectors[:, nonzero], vectors[:, ~nonzero])


def _complement(columns: Floats, rank: int) -> Floats:
    """Return an orthonormal basis of all that is orthogonal to `rank` columns."""
    q, _ = np.linalg.qr(columns, mode="complete")
    return q[:, rank:]


class Cells:
    """Subspaces of the means of the cells that have data."""

    def __init__(self, codes: dict[Hashable, Ints], observed: Bools) -> None:
        """Keep the factors' codes in the observed cells."""
        self.codes = {factor: codes[factor][observed] for factor in codes}
        self.size = int(observed.sum())

    def gram(self, terms: Sequence[Term]) -> Floats:
        """Return XX' for the terms' indicator columns X."""
        total = np.zeros((self.size, self.size))
        for term in terms:
            same_levels = np.ones(total.shape, dtype=bool)
            for factor in term:
                same_levels &= self.codes[factor][:, None] == self.codes[factor]
            total += same_levels
        return total

    def span(self, terms: Sequence[Term]) -> Floats:
        """Return an orthonormal basis of a model."""
        return _subspaces(self.gram(terms)).range

    def without(self, term: Term, terms: Sequence[Term], model: Floats) -> Floats:
        """Return the part of `model` in which the Type III hypothesis of `term` holds.

        The hypothesis takes the contrasts that involve only the term and the terms
        that contain it, and that are orthogonal, as functions of the parameters, to
        the contrasts of those terms (Goodnight, 1980). With no empty cell, that is the
        usual test of unweighted marginal means.
        """
        containing = [other for other in terms if set(term) < set(other)]
        unrelated = [other for other in terms if not set(term) <= set(other)]
        # The contrasts that involve only the term and the terms that contain it.
        candidates = model @ _subspaces(model.T @ self.gram(unrelated) @ model).null
        # Those among them that do not involve the term itself.
        on_term = candidates.T @ self.gram([term]) @ candidates
        higher = candidates @ _subspaces(on_term).null
        overlap = higher.T @ self.gram(containing) @ candidates
        contrasts = model.T @ candidates @ _complement(overlap.T, higher.shape[1])
        restricted: Floats = model @ _complement(contrasts, contrasts.shape[1])
        return restricted


class Projection(NamedTuple):
    """Cell means that fit best, the data's part that they explain, and their rank."""

    means: Floats
    explained: Floats
    rank: int

    def __sub__(self, smaller: "Projection") -> Square:
        """Return the sum of squares that this model explains beyond a smaller one."""
        gap = self.explained - smaller.explained
        df = self.rank - smaller.rank
        return Square(float(gap @ gap) if df else 0.0, df)


class CellProblem(NamedTuple):
    """A least-squares problem in the cells' means: minimise |z - root @ means|."""

    root: Floats
    z: Floats

    def project(self, model: Floats) -> Projection:
        """Fit a model, given by an orthonormal basis."""
        x = self.root @ model
        left, singular, right = np.linalg.svd(x, full_matrices=False)
        kept = singular > _RANK_TOLERANCE * abs(self.root).max(initial=0)
        coordinates = self.z @ left[:, kept]
        return Projection(
            means=model @ (coordinates / singular[kept] @ right[kept]),
            explained=left[:, kept] @ coordinates,
            rank=int(kept.sum()),
        )


def ignoring_subjects(layout: Layout, observed: Bools) -> CellProblem:
    """Return the least-squares problem in cell means, without subject effects."""
    root = np.sqrt(layout.cell_weights.ravel()[observed])
    return CellProblem(np.diag(root), layout.cell_means.ravel()[observed] * root)


def absorbing_subjects(layout: Layout, centred: Floats, observed: Bools) -> CellProblem:
    """Return the least-squares problem in cell means, with subject effects removed.

    `centred` is the response less each subject's mean, and `observed` marks the cells
    (group by occasion) that have data.
    """
    root = np.zeros((len(observed), len(observed)))
    z = np.zeros(len(observed))
    totals = layout.sum_by_group(centred)
    for group, members in enumerate(layout.members):
        w = layout.weights[members]
        cell_weights = layout.cell_weights[group]
        # X'WX of the occasions' indicators, once each subject's mean is taken out.
        information = np.diag(cell_weights) - (w.T / w.sum(axis=1)) @ w
        eigenvalues, vectors = np.linalg.eigh(information)
        kept = eigenvalues > _RANK_TOLERANCE * cell_weights.max()
        scale = np.sqrt(eigenvalues[kept])
        first_cell = group * layout.n_occasions
        cells = slice(first_cell, first_cell + layout.n_occasions)
        rows = first_cell + np.flatnonzero(kept)
        root[rows, cells] = scale[:, None] * vectors[:, kept].T
        z[rows] = totals[group] @ vectors[:, kept] / scale
    return CellProblem(root[:, observed], z)


class JointTest(NamedTuple):
    """The sum of squares of several terms together, with their model and its fit."""

    square: Square
    fit: Projection
    model: Floats


class Analysis:
    """Every sum of squares of a design.

    Attributes
    ----------
    terms : dict
        The `Square` of each between and within term.
    between, within : Square
        All the between terms together, and all the within terms.
    subjects, residual, total : Square
        The errors between and within subjects, and the total.
    residuals : ndarray
        Subjects by occasions.
    model : ndarray
        A basis of the full model in the observed cells, subjects aside.
    """

    def __init__(
        self,
        layout: Layout,
        between: list[Term],
        within: list[Term],
        occasion: Term,
        n: int,
    ) -> None:
        """Fit the models. `occasion` is the interaction of all within factors."""
        self.layout = layout
        cell_weights = layout.cell_weights.ravel()
        observed = cell_weights > 0
        cells = Cells(layout.codes, observed)
        self.terms: dict[Term, Square] = {}

        # Between terms are tested beside the occasions alone, without subjects.
        unabsorbed = ignoring_subjects(layout, observed)
        self.between = self._test_terms(
            cells, unabsorbed, [(), occasion], between
        ).square

        groups = tuple(factor for factor in layout.codes if factor not in occasion)
        centred = self._less_subject_means(layout.y)
        absorbed = absorbing_subjects(layout, centred, observed)
        self.within, full, self.model = self._test_terms(
            cells, absorbed, [(), groups], within
        )

        def fitted_values(fit: Projection) -> Floats:
            means = np.zeros(len(observed))
            means[observed] = fit.means
            return layout.repeat_for_subjects(means.reshape(layout.n_groups, -1))

        self.residuals = centred - self._less_subject_means(fitted_values(full))
        rank = layout.n_subjects + full.rank
        mean = np.average(
            layout.cell_means.ravel()[observed], weights=cell_weights[observed]
        )
        self.total = Square(self.sum_of_squares(layout.y - mean), n - 1)
        self.residual = Square(self.sum_of_squares(self.residuals), n - rank)

        # The subjects account for the gap between the fits without and with them.
        no_subjects = unabsorbed.project(cells.span([(), *between, *within]))
        gaps = fitted_values(no_subjects)
        gaps += self.residuals
        gaps -= layout.y
        self.subjects = Square(self.sum_of_squares(gaps), rank - no_subjects.rank)

    def _test_terms(
        self, cells: Cells, problem: CellProblem, given: list[Term], tested: list[Term]
    ) -> JointTest:
        """Put each `tested` term's Type III SS in `self.terms`; return a joint test.

        The full model has the `given` and the `tested` terms. The joint test compares
        it with the model of the `given` ones alone.
        """
        model = cells.span(given + tested)
        full = problem.project(model)
        for term in tested:
            restricted = cells.without(term, given + tested, model)
            self.terms[term] = full - problem.project(restricted)
        return JointTest(full - problem.project(cells.span(given)), full, model)

    def _less_subject_means(self, values: Floats) -> Floats:
        """Subtract its weighted mean from each subject's row of a matrix."""
        weights = self.layout.weights
        means = np.einsum("st,st->s", weights, values) / weights.sum(axis=1)
        centred: Floats = values - means[:, None]
        return centred

    def sum_of_squares(self, values: Floats) -> float:
        """Return the weighted sum of squares of a matrix of subjects by occasions."""
        return float(
            np.einsum("st,st,st->t", self.layout.weights, values, values).sum()
        )
