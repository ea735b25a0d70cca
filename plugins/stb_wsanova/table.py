"""The analysis-of-variance table of a repeated-measures design."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.anova import anova_table
from pandas_stb.tails import f_tail
from stb_wsanova.sphericity import Sphericity, contrasts
from stb_wsanova.squares import Analysis, Square
from stb_wsanova.terms import BETWEEN, WITHIN, Term, error_name, strata, term_name

_ARITHMETIC_NOISE = 1e-26  # as a share of the total sum of squares
_RANK_TOLERANCE = 1e-8


class SourceRow(NamedTuple):
    """A source of variation, with the label of the error row that tests it, if any."""

    ss: float
    df: int
    error: str | None = None


def source_rows(
    analysis: Analysis,
    between_terms: list[Term],
    within_terms: list[Term],
    within: list[Hashable],
) -> dict[str, SourceRow]:
    """Return the table's rows in order. Mere rounding error is shown as 0."""
    rows: dict[str, SourceRow] = {}
    if between_terms:
        rows[BETWEEN] = SourceRow(*analysis.between, "subjects")
    for term in between_terms:
        rows[term_name(term)] = SourceRow(*analysis.terms[term], "subjects")
    rows["subjects"] = SourceRow(*analysis.subjects)

    one_factor = len(within) == 1
    rows[WITHIN] = SourceRow(*analysis.within, "residual" if one_factor else None)
    for stratum in strata(within):
        error = error_name(stratum, within)
        for term in within_terms:
            if set(term) & set(within) == set(stratum):
                rows[term_name(term)] = SourceRow(*analysis.terms[term], error)
        if one_factor:
            rows[error] = SourceRow(*analysis.residual)
        else:
            rows[error] = SourceRow(*_stratum_error(analysis, stratum, within))
    rows["total"] = SourceRow(*analysis.total)

    noise = _rounding_noise(analysis)
    return {
        label: row if row.ss > noise and row.df else row._replace(ss=0.0)
        for label, row in rows.items()
    }


def _rounding_noise(analysis: Analysis) -> float:
    """Return the largest sum of squares that rounding alone could have produced."""
    layout = analysis.layout
    of_arithmetic = _ARITHMETIC_NOISE * analysis.total.ss
    # Data far from zero were already rounded when they were stored as floats.
    of_storage = (np.finfo(float).eps * layout.origin) ** 2 * layout.cell_weights.sum()
    if analysis.residual.ss <= of_storage:
        return float(of_arithmetic + of_storage)
    return of_arithmetic


def _stratum_error(analysis: Analysis, stratum: Term, within: list[Hashable]) -> Square:
    """Return the part of the residual that lies along a within term's contrasts."""
    layout = analysis.layout
    basis = contrasts(stratum, within, layout.shape)
    model = np.kron(np.eye(layout.n_groups), basis.T) @ analysis.model
    rank = np.linalg.matrix_rank(model, _RANK_TOLERANCE)
    df = layout.n_subjects * basis.shape[1] - rank
    ss = analysis.sum_of_squares(analysis.residuals @ basis @ basis.T)
    return Square(ss, int(df))


def tested_table(
    rows: dict[str, SourceRow], sphericity_by_error: dict[str, Sphericity]
) -> pd.DataFrame:
    """Return the rows with F tests, p values corrected by epsilon, and effect sizes."""
    anova = anova_table(rows)
    ss, df, _, f, _ = anova.to_numpy().T
    error_ss, error_df, eps_gg, eps_hf = np.full((4, len(rows)), np.nan)
    for i, row in enumerate(rows.values()):
        if not row.error:
            continue
        error_ss[i] = rows[row.error].ss
        error_df[i] = rows[row.error].df
        if row.error in sphericity_by_error:
            eps_gg[i] = sphericity_by_error[row.error].eps_gg
            eps_hf[i] = sphericity_by_error[row.error].eps_hf
    all_errors_ss = sum(
        row.ss
        for label, row in rows.items()
        if not row.error and label not in (WITHIN, "total")
    )
    effect_ss = np.where(np.isnan(f), np.nan, ss)
    added = {
        "p_gg": f_tail(f, df * eps_gg, error_df * eps_gg),
        "p_hf": f_tail(f, df * eps_hf, error_df * eps_hf),
        "eta2_partial": effect_ss / (ss + error_ss),
        "eta2_generalized": effect_ss / (ss + all_errors_ss),
    }
    return pd.concat([anova, pd.DataFrame(added, anova.index)], axis=1)
