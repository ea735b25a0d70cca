"""The terms of a repeated-measures design, and its data as subjects by occasions."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from math import prod
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quote
from pandas_stb.sample import Block, Floats, Ints, Sample, column, has_column

Term = tuple[Hashable, ...]
_MOST_CROSSED = 9
MAX_CELLS = 2_000
MAX_ENTRIES = 200_000_000


def parse_effects(frame: pd.DataFrame, spec: Any, option: str) -> list[Term]:
    """Read ``"a b a*b"``, or a list of labels, such texts and tuples of labels."""
    terms: list[Term] = []
    for item in (
        [] if spec is None else spec if isinstance(spec, list | tuple) else [spec]
    ):
        if has_column(frame, item) or not isinstance(item, str | tuple):
            terms.append((item,))
        elif isinstance(item, tuple):
            terms.append(item)
        else:
            for word in re.findall(
                r"(?:`[^`]*`|\S)+", re.sub(r"\s*([*#])\s*", r"\1", item)
            ):
                terms += [(word,)] if has_column(frame, word) else _factorial(word)
    checked = [tuple(dict.fromkeys(column(frame, c, option) for c in t)) for t in terms]
    return list({frozenset(term): term for term in checked}.values())


def _factorial(word: str) -> list[Term]:
    """Read an interaction, in which ## also brings in the terms that it joins."""
    parts = [
        tuple(name.removeprefix("i.").strip("`") for name in re.split(r"[*#]", own))
        for own in word.split("##")
    ]
    if len(parts) > _MOST_CROSSED:
        raise stb.StbError(f"## joins up to {_MOST_CROSSED} factors; got {len(parts)}.")
    sizes = range(1, len(parts) + 1)
    return [sum(own, ()) for size in sizes for own in combinations(parts, size)]


@dataclass(frozen=True, eq=False)
class Layout:
    """The sample as matrices of subjects by occasions.

    Attributes
    ----------
    y, weights : ndarray
        The response less `origin`, and its weight; both 0 where there is no row.
    subjects : ndarray
        The code of each row's subject. They are sorted by group.
    members : list of slice
        The rows of each combination of between factors.
    copies : ndarray
        How many subjects each stands for under fweights.
    codes : dict
        Each factor's code in each cell. Cells run over groups, then occasions.
    places : ndarray
        Where each row of the sample lies in the matrices, which are in column order.
    """

    y: Floats
    weights: Floats
    origin: float
    subjects: Ints
    members: list[slice]
    copies: Floats
    codes: dict[Hashable, Ints]
    places: Ints
    shape: tuple[int, ...]

    @property
    def n_groups(self) -> int:
        """The number of combinations of between factors that occur."""
        return len(self.members)

    @property
    def uniform(self) -> bool:
        """Whether all of each subject's rows have one weight."""
        return _uniform(self.weights)

    def by_group(self, values: Floats) -> Floats:
        """Return the weighted sums of the subjects' rows within groups."""
        return np.array(
            [
                np.einsum("st,st->t", self.weights[own], values[own])
                for own in self.members
            ]
        )

    @cached_property
    def cell_weights(self) -> Floats:
        """The weight of each group on each occasion."""
        return np.array([self.weights[own].sum(axis=0) for own in self.members])

    @cached_property
    def cell_means(self) -> Floats:
        """The mean of each group on each occasion."""
        return self.by_group(self.y) / self.cell_weights

    def by_subject(self, values: Floats) -> Floats:
        """Repeat each group's row for its subjects."""
        return np.repeat(
            values.T, [own.stop - own.start for own in self.members], axis=1
        ).T


def _uniform(weights: Floats) -> bool:
    return bool(((weights == weights.max(axis=1)[:, None]) | (weights == 0)).all())


def lay_out(
    sample: Sample,
    y: Hashable,
    subject: Hashable,
    within: list[Hashable],
    between: list[Hashable],
) -> Layout:
    """Arrange the sample, refusing what is no repeated-measures design."""
    block, n = sample.collect(), len(sample.levels(subject))
    shape = tuple(len(sample.levels(factor)) for factor in within)
    t, ids = prod(shape), block.codes(subject)
    if min(shape) < 2:
        raise stb.StbError(
            f"{quote(within[shape.index(1)])} has one level in the rows used."
        )
    of_subject = {c: _subject_codes(sample, block, subject, c) for c in between}
    group = np.zeros(n, dtype=np.intp)
    for codes in of_subject.values():
        group = pd.factorize(group * (codes.max() + 1) + codes, sort=True)[0]
    groups = int(group.max()) + 1
    if groups * t > MAX_CELLS or n * t > MAX_ENTRIES:
        raise stb.StbError(
            f"There are {groups:,} groups, {n:,} subjects and {t:,} occasions of "
            f"{listing(within)}. The limits are {MAX_CELLS:,} groups times occasions "
            f"and {MAX_ENTRIES:,} subjects times occasions."
        )
    subjects, rank = (
        np.argsort(group.astype(np.int16), kind="stable"),
        np.empty(n, np.intp),
    )
    rank[subjects] = np.arange(n)
    occasion = block.codes(within[0])
    for factor, size in zip(within[1:], shape[1:], strict=True):
        occasion = occasion * size + block.codes(factor)
    places = occasion * n + rank.take(ids)
    values, weights = np.zeros((2, n * t))
    origin = float(np.clip(0, *sample.span(y)))
    values[places] = block[y] - origin
    weights[places] = 1 if block.weights is None else block.weights
    if np.count_nonzero(weights) < block.size:
        raise _repeated(sample, subject, within, ids * t + occasion, shape)
    matrix = weights.reshape(t, n).T
    whole_subjects = block.counts is not None and _uniform(matrix)

    ends = np.append(0, np.cumsum(np.bincount(group)))
    members = [slice(*pair) for pair in pairwise(ends.tolist())]
    cells = {
        c: np.repeat(codes[subjects[ends[:-1]]], t) for c, codes in of_subject.items()
    }
    occasions = np.unravel_index(np.tile(np.arange(t), groups), shape)
    cells |= dict(zip(within, occasions, strict=True))
    copies = matrix.max(axis=1) if whole_subjects else np.ones(n)
    return Layout(
        values.reshape(t, n).T,
        matrix,
        origin,
        subjects,
        members,
        copies,
        cells,
        places,
        shape,
    )


def _subject_codes(
    sample: Sample, block: Block, subject: Hashable, factor: Hashable
) -> Ints:
    ids, codes, levels = (
        block.codes(subject),
        block.codes(factor),
        sample.levels(subject),
    )
    own = np.empty(len(levels), dtype=np.intp)
    own[ids] = codes
    if (straddling := own.take(ids) != codes).any():
        raise stb.StbError(
            f"{quote(subject)} {listing(levels.values[np.unique(ids[straddling])])} "
            f"occurs at more than one level of {quote(factor)}. If subject numbers "
            "restart in each group, make them unique; a factor that changes within "
            "subjects belongs in within."
        )
    return own


def _repeated(
    sample: Sample,
    subject: Hashable,
    within: list[Hashable],
    places: Ints,
    shape: tuple[int, ...],
) -> stb.StbError:
    twice = np.flatnonzero(np.bincount(places) > 1)
    codes = np.unravel_index(twice[:3], (len(sample.levels(subject)), *shape))
    named = [
        ", ".join(
            f"{c} = {sample.levels(c).texts[i]}"
            for c, i in zip([subject, *within], row, strict=True)
        )
        for row in zip(*codes, strict=True)
    ]
    more = f" and {len(twice) - 3:,} more" if len(twice) > 3 else ""
    return stb.StbError(
        f"There is more than one row for {'; '.join(named)}{more}. Average repeated "
        "rows; or, if subject numbers restart in each group, make them unique."
    )
