"""Whether a smaller model's columns lie in the span of a larger's, in the data.

A few arbitrary combinations of the smaller's columns, the probes, stand for them all:
the larger's columns fit those exactly only if they span every one.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.estimation import Covariates, Design, Triangle
from pandas_stb.sample import Block, Floats, Ints, KeyedSums
from stb_lrtest.comparable import Models, offset_values

_PROBES = 3
_EXACT = 1e-4  # of a probe's length, which allows for columns in single precision
_MOST_WORK = 2e10  # rows times the square of the columns: a few seconds
_BLOCK_CELLS = 1 << 20


class _Part(NamedTuple):
    """A fit with its rows, their labels, and any factor that it has absorbed."""

    fit: stb.Estimates
    rows: Block
    labels: pd.Index
    absorbed: Hashable


def spanned(small: Models, large: Models, *, offsets: bool = False) -> bool | None:
    """Tell whether the larger model's columns span the smaller's; None if unknown.

    The terms' names decide if they can, and otherwise the data do. With `offsets`, the
    columns must also span the difference of the two models' offsets. The answer is
    unknown if, say, the data are lazy or too large, or the rows cannot be matched.
    """
    fits = [*small.values(), *large.values()]
    if not all(map(_has_known_columns, fits)):
        return None
    names_may_tell = len(small) == 1 and not offsets
    if names_may_tell and all(_has_terms_of(fit, fits[0]) for fit in large.values()):
        return True
    if not all(map(_is_at_hand, fits)):
        return None
    inner, outer = (list(map(_part, side.values())) for side in (small, large))
    return _spanned_in_the_data(inner, outer, offsets)


def _spanned_in_the_data(
    inner: list[_Part], outer: list[_Part], offsets: bool
) -> bool | None:
    """Tell whether the larger model (`outer`) spans the smaller (`inner`), numerically.

    For each equation, random combinations of the smaller's columns are regressed on the
    larger's, and must leave no residual. With `offsets`, so must the difference of the
    offsets. None if the rows cannot be matched or the combinations cannot be formed.
    """
    order = _matching_rows(inner, outer)
    if order is None:
        return None
    ends = np.cumsum([part.rows.size for part in outer])[:-1]
    random = np.random.default_rng(0)
    equations = dict.fromkeys(name for part in inner for name in _equations(part.fit))
    for equation in equations:
        probes = np.vstack([_probes(part, equation, random) for part in inner])
        if not np.isfinite(probes).all():
            return None
        probes = probes[order]
        if offsets and equation is None:
            # Under constraints the first probe is the fitted index; else it is spare.
            if not any(part.fit.constraints for part in inner):
                probes[:, 0] = 0
            probes[:, 0] += _offsets(inner)[order] - _offsets(outer)
        if _leaves_residuals(outer, equation, probes, ends):
            return False
    # One error variance cannot stand for those of several parts.
    return not (inner[0].fit.profiled and _merges_parts(inner, order, ends))


def _leaves_residuals(
    outer: list[_Part], equation: Hashable, probes: Floats, ends: Ints
) -> bool:
    """Tell whether regressing `probes` on an equation's columns leaves residuals.

    Each column of `probes` is a combination of the smaller model's regressors. The rows
    are split at `ends` among the fits of the larger model, `outer`.
    """
    pieces = zip(outer, np.split(probes, ends), strict=True)
    squares = sum(_residual_squares(part, equation, rows) for part, rows in pieces)
    return bool((squares > _EXACT**2 * (probes**2).sum(axis=0)).any())


def _merges_parts(inner: list[_Part], order: Ints, ends: Ints) -> bool:
    """Tell whether a part of the larger side has rows of several of the smaller's.

    `order` puts the smaller's rows as the larger has them, whose parts stop at `ends`.
    """
    part_of_row = np.repeat(range(len(inner)), [part.rows.size for part in inner])
    return any(map(np.ptp, np.split(part_of_row[order], ends)))


def _offsets(side: list[_Part]) -> Floats:
    return np.concatenate([offset_values(part.fit, part.rows) for part in side])


def _has_known_columns(fit: stb.Estimates) -> bool:
    """Tell whether a fit keeps its rows, and says which columns are its regressors."""
    if not fit.source:
        return False
    return bool(fit.designs) or fit.for_comparison().regressors is not None


def _is_at_hand(fit: stb.Estimates) -> bool:
    """Tell whether a fit's columns are in memory, and few enough to be factored."""
    assert fit.source is not None
    work = fit.source.n_rows * len(fit.parameters) ** 2
    return (
        not fit.source.lazy
        and work <= _MOST_WORK
        and fit.outcomes[0] in fit.source.columns
    )


def _equations(fit: stb.Estimates) -> dict[Hashable, Design | None]:
    """Return the designs by name. The first is under None, and may be None itself."""
    first = fit.designs[0] if fit.designs else None
    return {None: first} | {d.equation.name: d for d in fit.designs[1:]}


def _declared_columns(fit: stb.Estimates) -> list[Hashable]:
    """Return the regressors of a fit that has no designs, such as statsmodels'."""
    return list(fit.for_comparison().regressors or ())


def _absorbed(fit: stb.Estimates) -> Hashable:
    """Return the factor that a fit has absorbed, or None."""
    return Covariates(fit).absorbed if "k_absorb" in fit.stored else None


def _has_terms_of(large: stb.Estimates, small: stb.Estimates) -> bool:
    """Tell whether the names alone show that one fit has all of another's columns."""
    if not small.designs:
        needed = set(_declared_columns(small))
        all_named = needed.isdisjoint(small.for_comparison().unnamed)
        offered = set(_declared_columns(large))
        return not large.designs and all_named and needed <= offered

    def terms(fit: stb.Estimates) -> set[tuple[Hashable, str]]:
        return {
            (equation, parameter.term)
            for equation, design in _equations(fit).items()
            if design is not None
            for parameter in design.parameters()
        }

    absorbs_as_much = _absorbed(small) in (None, _absorbed(large))
    return terms(small) <= terms(large) and absorbs_as_much


def _part(fit: stb.Estimates) -> _Part:
    """Collect a fit's rows in memory."""
    assert fit.source is not None
    labels = fit.source.frame.index[fit.source.mask]
    return _Part(fit, fit.source.collect(), labels, _absorbed(fit))


def _matching_rows(inner: list[_Part], outer: list[_Part]) -> Ints | None:
    """Return where each of the larger side's rows is among the smaller's.

    They go by label or by position, whichever makes the outcomes agree.
    """
    if any(len(part.labels) != part.rows.size for part in inner + outer):
        return None
    inner_labels, outer_labels = _row_labels(inner), _row_labels(outer)
    if len(inner_labels) != len(outer_labels):
        return None
    inner_y, outer_y = _outcome_values(inner), _outcome_values(outer)
    orders: list[Ints] = [np.arange(len(inner_labels))]
    if inner_labels.is_unique and inner_labels.nlevels == outer_labels.nlevels:
        orders.insert(0, inner_labels.get_indexer(outer_labels))
    for order in orders:
        if order.min() >= 0 and np.array_equal(inner_y[order], outer_y, equal_nan=True):
            return order
    return None


def _row_labels(side: list[_Part]) -> pd.Index:
    return side[0].labels.append([part.labels for part in side[1:]])


def _outcome_values(side: list[_Part]) -> Floats:
    return np.concatenate([part.rows[part.fit.outcomes[0]] for part in side])


def _probes(part: _Part, equation: Hashable, random: np.random.Generator) -> Floats:
    """Return random linear combinations of an equation's regressors, as columns.

    They include random effects of any absorbed factor. Under constraints the first uses
    the fitted coefficients. All are 0 if the fit lacks the equation, and NaN if it has
    constraints but no design.
    """
    fit, rows = part.fit, part.rows
    if equation not in _equations(fit):
        return np.zeros((rows.size, _PROBES))
    design = _equations(fit)[equation]
    if design is None:
        if fit.constraints:
            return np.full((rows.size, _PROBES), np.nan)
        columns = rows.matrix(_declared_columns(fit))
        # Orthonormal columns have equal shares, whatever their units and origins.
        triangle = Triangle.of(columns)
        kept = triangle.independent()
        draws = random.normal(size=(len(kept), _PROBES))
        return columns[:, kept] @ np.linalg.solve(triangle.select(kept).r, draws)
    start = sum(map(len, fit.designs[: fit.designs.index(design)]))
    places = slice(start, start + len(design))
    # Draws from the estimates' distribution meet any constraints, and have no units.
    root = fit.covariance.root[places]
    draws = root @ random.normal(size=(root.shape[1], _PROBES))
    if fit.constraints:
        draws[:, 0] = fit.coefficients[places]
    probes = np.column_stack([design.product(rows, draw) for draw in draws.T])
    if part.absorbed is not None:
        codes = rows.codes(part.absorbed)
        effects = random.normal(size=(codes.max() + 1, _PROBES))
        probes += effects[codes] * abs(probes).mean(axis=0)
    return probes


def _residual_squares(part: _Part, equation: Hashable, probes: Floats) -> Floats:
    """Regress each column of `probes` on an equation's regressors; return each RSS.

    Any absorbed factor is partialled out. If the fit lacks the equation, the only
    regressor is a constant.
    """
    equations = _equations(part.fit)
    step = max(_BLOCK_CELLS // (len(part.fit.parameters) + _PROBES), 1)
    slices = [slice(start, start + step) for start in range(0, part.rows.size, step)]

    def matrix(rows: slice) -> Floats:
        block = part.rows.take(rows)
        if equation not in equations:  # so a scalar stands for it
            columns = np.ones((block.size, 1))
        elif (design := equations[equation]) is None:
            columns = block.matrix(_declared_columns(part.fit))
        else:
            columns = design.shifted(block)
        return np.hstack([columns, probes[rows]])

    matrices: Iterator[Floats] = map(matrix, slices)
    if part.absorbed is not None:
        codes = part.rows.codes(part.absorbed)
        _, codes, counts = np.unique(codes, return_inverse=True, return_counts=True)
        sums = (KeyedSums(codes[rows], matrix(rows)) for rows in slices)
        _, totals = sum(sums, next(sums)).result()
        means = totals / counts[:, None]
        matrices = (matrix(rows) - means[codes[rows]] for rows in slices)
    triangles = map(Triangle.of, matrices)
    triangle = sum(triangles, next(triangles))
    width = len(triangle.r) - _PROBES
    kept = triangle.select(range(width)).independent()
    r = triangle.select([*kept, *range(width, width + _PROBES)]).r
    squares: Floats = (r[len(kept) :, len(kept) :] ** 2).sum(axis=0)
    return squares
