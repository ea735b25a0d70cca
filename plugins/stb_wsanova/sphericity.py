"""Covariance matrices of the occasions, and how far they are from spherical."""

from collections.abc import Hashable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from pandas_stb.sample import Floats
from pandas_stb.tails import chi2_tail
from stb_wsanova.design import Layout
from stb_wsanova.terms import Term

_NO_VARIANCE = 1e-13  # as a share of the occasions' total variance
_NO_DF = 1e-9


class Covariance(NamedTuple):
    """The covariance matrix of complete subjects' occasions, and its df."""

    matrix: Floats
    df: int


class Sphericity(NamedTuple):
    """The Greenhouse-Geisser and Huynh-Feldt epsilons, and Mauchly's test."""

    eps_gg: float
    eps_hf: float
    W: float
    chi2: float
    df: int
    p: float


def contrasts(term: Term, within: Sequence[Hashable], shape: Sequence[int]) -> Floats:
    """Return orthonormal contrasts of a term of within factors, as columns."""
    by_factor = []
    for factor, n_levels in zip(within, shape, strict=True):
        # The first column averages over the levels, and the others contrast them.
        basis, _ = np.linalg.qr(np.ones((n_levels, 1)), mode="complete")
        by_factor.append(basis[:, 1:] if factor in term else basis[:, :1])
    return np.asarray(reduce(np.kron, by_factor), dtype=float)


def marginal_means(layout: Layout) -> Floats:
    """Return the occasions' means, with each subject at its mean weight."""
    weights = layout.weights.mean(axis=1)
    means: Floats = weights @ layout.y / weights.sum() + layout.origin
    return means


def covariances(layout: Layout) -> tuple[list[Covariance], Covariance]:
    """Return the occasions' covariance in each group, and pooled over the groups."""
    subject_weights = layout.weights.mean(axis=1)
    by_group = []
    pooled_products = np.zeros((layout.n_occasions, layout.n_occasions))
    for group in layout.members:
        y = layout.y[group]
        w = subject_weights[group]
        n = layout.copies[group].sum()
        deviations = y - w @ y / w.sum()
        products = (deviations.T * w) @ deviations
        pooled_products += products
        by_group.append(Covariance(products * (n / w.sum()) / (n - 1), int(n) - 1))
    df = sum(covariance.df for covariance in by_group)
    return by_group, Covariance(pooled_products / (df or np.nan), df)


def _scaled_to_unit_trace(covariance: Covariance, basis: Floats) -> Floats:
    """Return the contrasts' covariance matrix over its trace; NaN if none varies."""
    matrix = basis.T @ covariance.matrix @ basis
    trace = np.trace(matrix)
    varies = covariance.df and trace > _NO_VARIANCE * np.trace(covariance.matrix)
    scaled: Floats = matrix / (trace if varies else np.nan)
    return scaled


def greenhouse_geisser(covariance: Covariance, basis: Floats) -> float:
    """Return the Greenhouse-Geisser epsilon of the contrasts in `basis`."""
    scaled = _scaled_to_unit_trace(covariance, basis)
    q = basis.shape[1]
    return float(np.minimum(1 / (q * (scaled**2).sum()), 1))


def _huynh_feldt(eps_gg: float, q: int, n: float, df: int) -> float:
    """Return the Huynh-Feldt epsilon of `q` contrasts and `n` subjects with `df`."""
    spare_df = df - q * eps_gg
    if spare_df > _NO_DF:
        return min((n * q * eps_gg - 2) / (q * spare_df), 1)
    return 1.0 if q == 1 else np.nan  # a single contrast is always spherical


def assess(pooled: Covariance, basis: Floats, n: float, df: int) -> Sphericity:
    """Return the Greenhouse-Geisser and Huynh-Feldt epsilons, and Mauchly's test.

    They are for the contrasts in `basis`, with `n` subjects and `df` degrees of freedom
    between subjects. The test is NaN for a single contrast, for more contrasts than
    `pooled` has degrees of freedom, or if none varies.
    """
    q = basis.shape[1]
    eps_gg = greenhouse_geisser(pooled, basis)
    eps_hf = _huynh_feldt(eps_gg, q, n, df)
    test_df = q * (q + 1) // 2 - 1
    testable = 1 < q <= pooled.df and not np.isnan(eps_gg)
    if not testable:
        return Sphericity(eps_gg, eps_hf, W=np.nan, chi2=np.nan, df=test_df, p=np.nan)

    _, log_w = np.linalg.slogdet(q * _scaled_to_unit_trace(pooled, basis))
    # Box's (1949) expansion, to its second term.
    scale = pooled.df - (2 * q * q + q + 2) / (6 * q)
    polynomial = (q + 2) * (q - 1) * (q - 2) * (2 * q**3 + 6 * q * q + 3 * q + 2)
    omega = polynomial / (288 * (q * scale) ** 2)
    chi2 = -scale * log_w
    tail, next_tail = chi2_tail(chi2, [test_df, test_df + 4])
    p = min(tail + omega * (next_tail - tail), 1)
    return Sphericity(eps_gg, eps_hf, np.exp(log_w), chi2, test_df, p)
