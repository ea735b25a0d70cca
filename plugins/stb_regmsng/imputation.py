"""Filling the regressors' gaps with means or with fitted values."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import plural, quote
from pandas_stb.estimation import (
    Design,
    Equation,
    LinearFit,
    Settings,
    Term,
    columns_of,
    least_squares,
)
from pandas_stb.sample import Block, Bools, Floats, Sample

_ZERO = 2e-6  # of a column's range: what centring leaves of a mean, even in float32


class Imputer(NamedTuple):
    """What predicts a column: a first stage, or the `mean` where that cannot."""

    design: Design
    coefficients: Floats
    mean: float


@dataclass(frozen=True, eq=False)
class Filler:
    """Fills the gaps of a block from observed values alone, so order cannot matter.

    Attributes
    ----------
    models : dict
        What predicts each column that has gaps.
    auxiliaries : dict
        The column that takes each one's imputed values; empty if they go in place.
    means : dict
        For a column that is imputed by one value, that value in the whole sample. Its
        auxiliary keeps that in a replicate too, and the column takes the difference.
    flagged : set
        The columns whose imputed values are all 0. An auxiliary of zeros would vanish,
        and change the model, so theirs is 1 in the gaps.
    """

    models: dict[Hashable, Imputer]
    auxiliaries: dict[Hashable, str]
    means: dict[Hashable, float] = field(default_factory=dict)
    flagged: frozenset[Hashable] = frozenset()

    def imputed(self, label: Hashable, rows: Block) -> Floats:
        """Predict a column by its regression, or by its mean where not estimable."""
        design, coefficients, mean = self.models[label]
        return np.where(
            design.estimable(rows), design.product(rows, coefficients), mean
        )

    def __call__(self, block: Block) -> Block:
        """Return the block with its regressors' missing values imputed.

        Without `auxiliaries`, the imputed values go in place. With them, each such
        column x gets a second regressor, Ax, that takes the imputed values and is 0
        elsewhere: x = (3, NaN), imputed by 5, becomes x = (3, 0) and Ax = (0, 5).

        For a column in `means`, Ax takes that whole-sample mean, and x any difference
        from it, as arises in a bootstrap replicate. For one in `flagged`, whose imputed
        values are 0, Ax is 1 in the imputed rows.
        """
        filled: dict[Hashable, Floats] = {}
        for label in self.models:
            column = block[label].copy()
            gaps = np.flatnonzero(np.isnan(column))
            imputed = self.imputed(label, block.take(gaps))
            column[gaps] = imputed
            filled[label] = column
            if self.auxiliaries:
                moved_to_auxiliary = self.means.get(label, imputed)
                column[gaps] -= moved_to_auxiliary
                auxiliary = np.zeros(block.size)
                auxiliary[gaps] = 1 if label in self.flagged else moved_to_auxiliary
                filled[self.auxiliaries[label]] = auxiliary
        return replace(block, numbers=block.numbers | filled)


def usable_predictors(
    sample: Sample, gappy: Sequence[Hashable], candidates: Sequence[Term]
) -> dict[Hashable, list[Term]]:
    """Return, for each column, the terms that are observed wherever it is missing."""
    columns = list(dict.fromkeys([*gappy, *columns_of(candidates, factor=False)]))
    both_missing = sample.sum(partial(_missing_together, columns))

    def can_predict(term: Term, target: Hashable) -> bool:
        shared_gaps = both_missing[columns.index(target)]
        needed = columns_of([term], factor=False)
        return not any(shared_gaps[columns.index(label)] for label in needed)

    return {
        label: [term for term in candidates if can_predict(term, label)]
        for label in gappy
    }


def _missing_together(columns: list[Hashable], block: Block) -> Floats:
    """Count, for each pair of columns, the rows that lack both."""
    gaps: Floats = np.isnan(block.matrix(columns)).astype(float)
    return gaps.T @ gaps


def first_stages(
    sample: Sample, predictors: dict[Hashable, list[Term]], settings: Settings
) -> dict[Hashable, LinearFit]:
    """Regress each column on its predictors, where all are observed.

    With no predictors, that gives its mean, which each fit stores as "mean".
    """
    return {
        label: _first_stage(sample, label, terms, settings)
        for label, terms in predictors.items()
    }


def _first_stage(
    sample: Sample, label: Hashable, terms: list[Term], settings: Settings
) -> LinearFit:
    """Regress one column on some terms, in the rows that have them all."""
    needed = [label, *columns_of(terms, factor=False)]
    try:
        rows = sample.subset(partial(_observed, needed))
    except stb.StbError:
        others = " together with the columns that would predict it" if terms else ""
        raise stb.StbError(
            f"{quote(label)} is never observed{others}, so it cannot be imputed."
        ) from None
    fit = least_squares(
        rows,
        Equation(label),
        terms,
        settings,
        LinearFit,
        command="first stage",
        title=f"First-stage regression of {label}",
    )
    if len(fit.coefficients) > 1:
        mean = np.divide(*rows.sum(partial(_total_and_weight, label)))
    else:
        mean = fit.coefficients[-1]  # the constant
    fit.stored["mean"] = float(mean)
    fit.source = None  # or each stage would keep a copy of the rows
    return fit


def _observed(columns: list[Hashable], block: Block) -> Bools:
    """Tell which rows have all of the columns."""
    observed = np.ones(block.size, dtype=bool)
    for label in columns:
        observed &= ~np.isnan(block.numbers[label])
    return observed


def imputers(stages: dict[Hashable, LinearFit]) -> dict[Hashable, Imputer]:
    """Return what a `Filler` needs of each column's first-stage regression."""
    return {
        label: Imputer(stage.designs[0], stage.coefficients, stage.stored["mean"])
        for label, stage in stages.items()
    }


def _total_and_weight(label: Hashable, block: Block) -> tuple[float, float]:
    return block.weighted(block[label]).sum(), block.weighted(np.ones(block.size)).sum()


def make_filler(
    sample: Sample, stages: dict[Hashable, LinearFit], auxiliaries: dict[Hashable, str]
) -> tuple[Filler, list[str]]:
    """Return the `Filler` that imputes by the regressions in `stages`, and notes.

    `auxiliaries` names the extra regressor that takes each column's imputed values. If
    those values are all about 0, it becomes a 0/1 indicator of imputation. The notes
    say so, and count the rows that get the mean for want of an estimable prediction.
    """
    filler = Filler(imputers(stages), auxiliaries)
    gaps_by_column = sample.sum(partial(_gap_sums, filler)) if stages else {}
    notes, flagged = [], []
    for label, gaps in gaps_by_column.items():
        typical_size = np.sqrt(gaps.squares / gaps.rows)
        if auxiliaries and typical_size <= _ZERO * np.ptp(sample.span(label)):
            flagged.append(label)
            notes.append(
                f"The imputed values of {quote(label)} are 0, so "
                f"{auxiliaries[label]!r} is 1 in their rows instead. The test of "
                "equality is that it has no effect."
            )
        if gaps.not_estimable:
            notes.append(
                f"The mean of {quote(label)} is imputed in "
                f"{plural(gaps.not_estimable, 'row')} for which its first stage has no "
                "estimable prediction."
            )
    means = {
        label: imputer.mean
        for label, imputer in filler.models.items()
        if len(imputer.coefficients) == 1
    }
    return replace(filler, means=means, flagged=frozenset(flagged)), notes


class _GapSums(NamedTuple):
    """Sums over the rows that lack a column. `squares` is of the imputed values."""

    rows: int
    squares: float
    not_estimable: int


def _gap_sums(filler: Filler, block: Block) -> dict[Hashable, _GapSums]:
    """Sum over the rows of a block in which each imputed column is missing.

    The sums are their number, their squared imputed values, and the number whose
    prediction is not estimable.
    """
    sums = {}
    for label, imputer in filler.models.items():
        rows = block.take(np.flatnonzero(np.isnan(block[label])))
        imputed = filler.imputed(label, rows)
        not_estimable = rows.size - int(imputer.design.estimable(rows).sum())
        sums[label] = _GapSums(rows.size, float(imputed @ imputed), not_estimable)
    return sums


def gap_counts(columns: Sequence[Hashable], block: Block) -> Floats:
    """Count the observations that lack each column."""
    counts = np.ones(block.size) if block.counts is None else block.counts
    return np.array([counts @ np.isnan(block.numbers[label]) for label in columns])


def mean_sums(filler: Filler, block: Block) -> Floats:
    """Return a row for each column: its observed total and weight, then its imputed."""
    filled = replace(filler, auxiliaries={})(block)
    sums = []
    for label in filler.models:
        gaps = np.isnan(block[label])
        for in_part in (~gaps, gaps):
            sums.append(block.weighted(filled[label] * in_part).sum())
            sums.append(block.weighted(in_part.astype(float)).sum())
    return np.reshape(sums, (-1, 4))
