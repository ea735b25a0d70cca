"""Which comparisons of means an error of the analysis fits."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np
import pandas as pd

from pandas_stb.checks import listing, quote
from pandas_stb.sample import Block, KeyedSums, Sample, Where, has_column

_USE_GROUPS_ERROR = (
    "Leave out sigma and nu to compare the groups by their own variation."
)
_REFIT = "Run wsanova on these rows alone, with complete=True, and take its error."


@dataclass(frozen=True)
class ErrorTerm:
    """An error, with the layout of the analysis that it comes from.

    Attributes
    ----------
    stratum : tuple of labels
        The within factors whose error it is; none for the error between subjects.
    """

    source: Sample
    y: Hashable
    subject: Hashable
    within: list[Hashable]
    between: list[Hashable]
    stratum: tuple[Hashable, ...]

    def objection(
        self, sample: Sample, y: Hashable, factor: Hashable, where: Where
    ) -> str:
        """Say why this error term is wrong for comparing means of `y` by `factor`.

        Return "" if it is right: the outcome and weights are those of the analysis, the
        factor suits the error, and the rows that `where` selects were analysed and are
        balanced.
        """
        if y != self.y:
            return f"It is an error of {quote(self.y)}, not of {quote(y)}."
        if len(self.stratum) > 1:
            return f"It tests the interaction of {listing(self.stratum)}, not means."
        if self.stratum and factor != self.stratum[0]:
            return self._objection_to_factor(factor)
        if _weighting(sample) != _weighting(self.source):
            return f"It belongs to weights of another kind or scale. {_REFIT}"
        frame = sample.frame
        if not has_column(frame, self.subject):
            return (
                f"Without {quote(self.subject)}, it is not known whose rows these are."
            )
        rows = Sample(
            frame,
            numeric=[y],
            factors=[self.subject, factor],
            where=where,
            aweight=sample.weight_column if sample.weight_kind == "aweight" else None,
            fweight=sample.weight_column if sample.weight_kind == "fweight" else None,
        )
        in_memory = not (rows.lazy or self.source.lazy)
        if in_memory and not self._were_all_analysed(rows):
            return f"Some of these rows were not in its analysis. {_REFIT}"
        return self._objection_to_rows(rows, factor)

    def _objection_to_factor(self, factor: Hashable) -> str:
        """Say that this error belongs to another within factor than `factor`."""
        reason = (
            f"It fits only comparisons of {quote(self.stratum[0])} within the same "
            f"subjects, and not of {quote(factor)}."
        )
        return f"{reason} {_USE_GROUPS_ERROR}" if factor in self.between else reason

    def _were_all_analysed(self, rows: Sample) -> bool:
        """Return whether each row's subject and outcome occur in the analysis."""
        analysed = self._subjects_and_outcomes(self.source)
        return bool(self._subjects_and_outcomes(rows).isin(analysed).all())

    def _subjects_and_outcomes(self, rows: Sample) -> pd.MultiIndex:
        """Return each row's subject and outcome."""
        block = rows.collect()
        subjects = rows.levels(self.subject).values[block.codes(self.subject)]
        return pd.MultiIndex.from_arrays([subjects, block[self.y]])

    def _objection_to_rows(self, rows: Sample, factor: Hashable) -> str:
        """Say why the rows are too unbalanced for this error term, or return "".

        At each of its levels of `factor`, a subject needs one row per combination of
        the other within factors. A within error needs every subject at every level, and
        the between error each subject at only one.
        """
        n_levels = len(rows.levels(factor))
        n_subjects = len(rows.levels(self.subject))
        count_rows = partial(_pair_counts, self.subject, factor, n_levels)
        _, counts = rows.sum(count_rows).result()  # one for each subject and level
        if not self.stratum and len(counts) > n_subjects:
            return f"It fits only comparisons of {listing(self.between)}."
        averaged = [other for other in self.within if other != factor]
        rows_per_mean = prod(len(self.source.levels(other)) for other in averaged)
        if (counts != rows_per_mean).any():
            over = f"every level of {listing(averaged)}" if averaged else "one row"
            advice = _REFIT if self.stratum else _USE_GROUPS_ERROR
            return f"It fits only means over {over} for each subject. {advice}"
        if self.stratum and len(counts) < n_levels * n_subjects:
            return f"Some subjects lack a level of {quote(factor)}. {_REFIT}"
        return ""


def _weighting(sample: Sample) -> tuple[str | None, Hashable, str]:
    """Return what must agree for two samples to be weighted alike.

    That is the weights' kind and column and, as aweights are divided by their mean,
    that mean to nine digits.
    """
    mean = sample.weight_total / sample.N if sample.weight_kind == "aweight" else 1
    return sample.weight_kind, sample.weight_column, f"{mean:.9g}"


def _pair_counts(
    subject: Hashable, factor: Hashable, n_levels: int, block: Block
) -> KeyedSums:
    """Count the rows of each subject at each of a factor's levels."""
    pairs = block.codes(subject) * n_levels + block.codes(factor)
    return KeyedSums(pairs, np.ones(block.size))
