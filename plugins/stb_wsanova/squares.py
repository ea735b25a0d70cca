"""Type III sums of squares, with the subjects absorbed.

Once subjects are absorbed, the data enter only through one small matrix per group. A
model is then a subspace of the cells' means, and a sum of squares is the squared
distance between the data's projections on two such subspaces.
"""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pandas_stb.sample import Floats, Ints
from stb_wsanova.design import Layout, Term

_RANK = 1e-10


class Square(NamedTuple):
    """A sum of squares and its degrees of freedom."""

    ss: float
    df: int


def _split(gram: Floats) -> tuple[Floats, Floats]:
    """Return bases of the range and of the null space of a matrix of counts' size."""
    values, vectors = np.linalg.eigh(gram)
    kept = values > _RANK * max(values.max(initial=0), 1)
    return vectors[:, kept], vectors[:, ~kept]


class Cells:
    """Subspaces of the means of the cells that have data."""

    def __init__(self, codes: dict[Hashable, Ints], seen: Any) -> None:
        """Keep the factors' codes in the observed cells."""
        self.codes = {factor: own[seen] for factor, own in codes.items()}
        self.size = int(seen.sum())

    def gram(self, terms: Sequence[Term]) -> Floats:
        """Return XX' for the terms' indicator columns X."""
        total = np.zeros((self.size, self.size))
        for term in terms:
            same = np.ones(total.shape, dtype=bool)
            for factor in term:
                same &= self.codes[factor][:, None] == self.codes[factor]
            total += same
        return total

    def span(self, terms: Sequence[Term]) -> Floats:
        """Return an orthonormal basis of a model."""
        return _split(self.gram(terms))[0]

    def without(self, term: Term, terms: Sequence[Term], model: Floats) -> Floats:
        """Return the part of `model` in which the Type III hypothesis of `term` holds.

        The hypothesis takes the contrasts that involve only the term and the terms
        that contain it, and that are orthogonal, as functions of the parameters, to
        the contrasts of those terms (Goodnight, 1980). With no empty cell, that is the
        usual test of unweighted marginal means.
        """
        above = [other for other in terms if set(term) < set(other)]
        others = [other for other in terms if not set(term) <= set(other)]
        own = model @ _split(model.T @ self.gram(others) @ model)[1]
        higher = own @ _split(own.T @ self.gram([term]) @ own)[1]
        overlap = higher.T @ self.gram(above) @ own
        rotation = np.linalg.qr(overlap.T, mode="complete")[0]
        contrasts = model.T @ own @ rotation[:, higher.shape[1] :]
        rest: Floats = (
            model @ np.linalg.qr(contrasts, mode="complete")[0][:, contrasts.shape[1] :]
        )
        return rest


class Projection(NamedTuple):
    """Cell means that fit best, the data's part that they explain, and their rank."""

    means: Floats
    explained: Floats
    rank: int

    def __sub__(self, smaller: "Projection") -> Square:
        gap, df = self.explained - smaller.explained, self.rank - smaller.rank
        return Square(float(gap @ gap) if df else 0.0, df)


class Reduced(NamedTuple):
    """A least-squares problem in the cells' means: minimise |z - root @ means|."""

    root: Floats
    z: Floats

    def project(self, model: Floats) -> Projection:
        """Fit a model, given by an orthonormal basis."""
        x = self.root @ model
        left, sizes, right = np.linalg.svd(x, full_matrices=False)
        kept = sizes > _RANK * abs(self.root).max(initial=0)
        parts = self.z @ left[:, kept]
        return Projection(
            model @ (parts / sizes[kept] @ right[kept]),
            left[:, kept] @ parts,
            int(kept.sum()),
        )


def ignoring_subjects(layout: Layout, seen: Any) -> Reduced:
    """Return the problem of models that have no subject effects."""
    root = np.sqrt(layout.cell_weights.ravel()[seen])
    return Reduced(np.diag(root), layout.cell_means.ravel()[seen] * root)


def absorbing_subjects(layout: Layout, centred: Floats, seen: Any) -> Reduced:
    """Return the problem for `centred`, the response less each subject's mean."""
    t = layout.y.shape[1]
    root, z = np.zeros((len(seen), len(seen))), np.zeros(len(seen))
    totals = layout.by_group(centred)
    for g, members in enumerate(layout.members):
        w = layout.weights[members]
        sums = layout.cell_weights[g]
        values, vectors = np.linalg.eigh(np.diag(sums) - (w.T / w.sum(axis=1)) @ w)
        kept = values > _RANK * sums.max()
        rows, scale = g * t + np.flatnonzero(kept), np.sqrt(values[kept])
        root[rows, g * t : (g + 1) * t] = scale[:, None] * vectors[:, kept].T
        z[rows] = totals[g] @ vectors[:, kept] / scale
    return Reduced(root[:, seen], z)


class Analysis:
    """Every sum of squares of a design.

    Attributes
    ----------
    terms : dict
        The `Square` of each between and within term.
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
        seen = cell_weights > 0
        cells = Cells(layout.codes, seen)
        self.terms: dict[Term, Square] = {}

        # Between terms are tested beside the occasions alone, without subjects.
        plain = ignoring_subjects(layout, seen)
        self.between = self._test(cells, plain, [(), occasion], between)[0]
        groups = tuple(factor for factor in layout.codes if factor not in occasion)
        centred = self._centred(layout.y)
        absorbed = absorbing_subjects(layout, centred, seen)
        self.within, full, self.model = self._test(
            cells, absorbed, [(), groups], within
        )

        def spread(means: Floats) -> Floats:
            table = np.zeros(len(seen))
            table[seen] = means
            return layout.by_subject(table.reshape(layout.n_groups, -1))

        self.residuals = centred - self._centred(spread(full.means))
        pooled = plain.project(cells.span([(), *between, *within]))
        rank = int(layout.copies.sum()) + full.rank
        mean = np.average(layout.cell_means.ravel()[seen], weights=cell_weights[seen])
        self.total = Square(self.squares(layout.y - mean), n - 1)
        self.residual = Square(self.squares(self.residuals), n - rank)
        gaps = spread(pooled.means)
        gaps += self.residuals
        gaps -= layout.y
        self.subjects = Square(self.squares(gaps), rank - pooled.rank)

    def _test(
        self, cells: Cells, problem: Reduced, given: list[Term], tested: list[Term]
    ) -> tuple[Square, Projection, Floats]:
        """Record each term's test; return their joint test, the fit and the model."""
        model = cells.span(given + tested)
        full = problem.project(model)
        for term in tested:
            self.terms[term] = full - problem.project(
                cells.without(term, given + tested, model)
            )
        return full - problem.project(cells.span(given)), full, model

    def _centred(self, values: Floats) -> Floats:
        weights = self.layout.weights
        means = np.einsum("st,st->s", weights, values) / weights.sum(axis=1)
        centred: Floats = values - means[:, None]
        return centred

    def squares(self, values: Floats) -> float:
        """Return the weighted sum of squares of a matrix of subjects by occasions."""
        return float(
            np.einsum("st,st,st->t", self.layout.weights, values, values).sum()
        )
