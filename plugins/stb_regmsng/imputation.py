"""Filling the regressors' gaps with means or with fitted values."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import quote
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


@dataclass(frozen=True, eq=False)
class Filler:
    """Fills the gaps of a block from observed values alone, so order cannot matter.

    Attributes
    ----------
    models : dict
        For each column with gaps, the design and coefficients that predict it.
    auxiliaries : dict
        The column that takes each one's imputed values; empty if they go in place.
    """

    models: dict[Hashable, tuple[Design, Floats]]
    auxiliaries: dict[Hashable, str]

    def __call__(self, block: Block) -> Block:
        """Return the block with its gaps filled."""
        filled: dict[Hashable, Floats] = {}
        for label, (design, coefficients) in self.models.items():
            values = block[label].copy()
            gaps = np.flatnonzero(np.isnan(values))
            imputed = design.product(block.take(gaps), coefficients)
            values[gaps] = 0 if self.auxiliaries else imputed
            filled[label] = values
            if self.auxiliaries:
                filled[self.auxiliaries[label]] = np.zeros(block.size)
                filled[self.auxiliaries[label]][gaps] = imputed
        return replace(block, numbers=block.numbers | filled)


def usable_predictors(
    sample: Sample, gappy: Sequence[Hashable], candidates: Sequence[Term]
) -> dict[Hashable, list[Term]]:
    """Return, for each column, the terms that are observed wherever it is missing."""
    columns = list(dict.fromkeys([*gappy, *columns_of(candidates, factor=False)]))
    together = sample.sum(partial(_missing_together, columns))
    return {
        label: [
            term
            for term in candidates
            if not any(
                together[i, columns.index(c)] for c in columns_of([term], factor=False)
            )
        ]
        for i, label in enumerate(gappy)
    }


def _missing_together(columns: list[Hashable], block: Block) -> Any:
    gaps = np.isnan(block.matrix(columns)).astype(float)
    return gaps.T @ gaps


def first_stages(
    sample: Sample, predictors: dict[Hashable, list[Term]], settings: Settings
) -> dict[Hashable, LinearFit]:
    """Regress each column on its predictors, where all are observed.

    With no predictors, that gives its mean.
    """
    fits = {}
    for label, terms in predictors.items():
        try:
            rows = sample.subset(
                partial(_observed, [label, *columns_of(terms, factor=False)])
            )
        except stb.StbError:
            others = " together with the columns that would predict it" if terms else ""
            raise stb.StbError(
                f"{quote(label)} is never observed{others}, so it cannot be imputed."
            ) from None
        title = f"First-stage regression of {label}"
        fits[label] = least_squares(
            rows,
            Equation(label),
            terms,
            settings,
            LinearFit,
            command="first stage",
            title=title,
        )
    return fits


def _observed(columns: list[Hashable], block: Block) -> Bools:
    observed = np.ones(block.size, dtype=bool)
    for label in columns:
        observed &= ~np.isnan(block.numbers[label])
    return observed


def filler(fits: dict[Hashable, LinearFit], auxiliaries: dict[Hashable, str]) -> Filler:
    """Return the filler that applies the first stages."""
    return Filler(
        {c: (fit.designs[0], fit.coefficients) for c, fit in fits.items()}, auxiliaries
    )


def gap_counts(columns: Sequence[Hashable], block: Block) -> tuple[Any, Any]:
    """Count observations by how many columns they lack, and gaps by column."""
    gaps = np.isnan(block.matrix(columns))
    counts = np.ones(block.size) if block.counts is None else block.counts
    return np.bincount(gaps.sum(axis=1), counts, len(columns) + 1), counts @ gaps


def mean_sums(filler: Filler, block: Block) -> Floats:
    """Return each column's weighted sums and weights, observed and then imputed."""
    filled, sums = replace(filler, auxiliaries={})(block), []
    for label in filler.models:
        gaps = np.isnan(block[label])
        parts = [own * rows for rows in (~gaps, gaps) for own in (filled[label], 1.0)]
        sums.append([block.weighted(part).sum() for part in parts])
    return np.reshape(sums, (-1, 4))
