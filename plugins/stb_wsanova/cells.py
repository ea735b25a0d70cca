"""The tables of cell means and covariances, labelled by group and occasion."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.sample import Sample
from stb_wsanova import sphericity
from stb_wsanova.design import Layout
from stb_wsanova.squares import Analysis
from stb_wsanova.terms import error_name, strata, term_name


class Labels(NamedTuple):
    """The factors' levels in each group, on each occasion, and in each pair of them."""

    groups: pd.Index
    occasions: pd.Index
    cells: pd.MultiIndex


def design_labels(
    sample: Sample, layout: Layout, within: list[Hashable], between: list[Hashable]
) -> Labels:
    """Return the indexes of tables by group, by occasion and by cell."""

    def levels_in(cells: slice, factors: list[Hashable]) -> pd.Index:
        levels = [
            sample.levels(factor).values[layout.codes[factor][cells]].rename(factor)
            for factor in factors
        ]
        return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]

    if between:
        first_of_each_group = slice(None, None, layout.n_occasions)
        groups = levels_in(first_of_each_group, between)
    else:
        groups = pd.Index(["all"], name="(group)")
    occasions = levels_in(slice(layout.n_occasions), within)
    return Labels(groups, occasions, _crossed(groups, occasions))


def _crossed(groups: pd.Index, occasions: pd.Index) -> pd.MultiIndex:
    """Return every group with every occasion."""
    cells = np.arange(len(groups) * len(occasions))
    group, occasion = np.divmod(cells, len(occasions))
    levels: list[pd.Index] = []
    codes = []
    for index, positions in ((groups, group), (occasions, occasion)):
        if isinstance(index, pd.MultiIndex):
            levels += list(index.levels)
            codes += [level_codes[positions] for level_codes in index.codes]
        else:
            levels.append(index)
            codes.append(positions)
    names = [*groups.names, *occasions.names]
    return pd.MultiIndex(levels, codes, names=names, verify_integrity=False)  # type: ignore[arg-type]


def cell_means(layout: Layout, index: pd.Index) -> pd.DataFrame:
    """Return each cell's mean, with the standard error from its own subjects."""
    means = layout.cell_means
    n = np.array(
        [layout.copies[group] @ (layout.weights[group] > 0) for group in layout.members]
    )
    ss = layout.sum_by_group((layout.y - layout.repeat_for_subjects(means)) ** 2)
    se = np.sqrt(ss / layout.cell_weights / (n - 1))
    columns = {
        "n": n.astype(int).ravel(),
        "mean": (means + layout.origin).ravel(),
        "se": se.ravel(),
    }
    return pd.DataFrame(columns, index)


def sphericity_tables(
    analysis: Analysis, within: list[Hashable], labels: Labels
) -> tuple[dict[str, sphericity.Sphericity], dict[str, pd.DataFrame]]:
    """Return each error row's epsilons and Mauchly test, and the tables behind them."""
    layout = analysis.layout
    by_group, pooled = sphericity.covariances(layout)
    terms = strata(within)
    bases = [sphericity.contrasts(term, within, layout.shape) for term in terms]
    n = layout.copies.sum()
    tests = [
        sphericity.assess(pooled, basis, n, analysis.subjects.df) for basis in bases
    ]
    highest_order = bases[-1]
    group_epsilons = {
        "df": [group.df for group in by_group],
        "eps_gg": [
            sphericity.greenhouse_geisser(group, highest_order) for group in by_group
        ],
    }
    stacked = np.vstack([group.matrix for group in by_group])
    sources = pd.Index(map(term_name, terms), name="source")
    occasions = labels.occasions
    tables = {
        "sphericity": pd.DataFrame(tests, sources),
        "means": pd.DataFrame({"mean": sphericity.marginal_means(layout)}, occasions),
        "covariance": pd.DataFrame(pooled.matrix, occasions, occasions),
        "group_covariances": pd.DataFrame(stacked, labels.cells, occasions),
        "group_epsilons": pd.DataFrame(group_epsilons, labels.groups),
    }
    errors = [error_name(term, within) for term in terms]
    return dict(zip(errors, tests, strict=True)), tables
