"""The xriqtest command."""

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, confidence, listing, quiet, quote, whole_number
from pandas_stb.sample import Block, Column, Ints, Sample, Where
from pandas_stb.tails import chi2_tail, t_critical
from stb_xriqtest.groups import (
    LEAST_ROWS,
    MOST_FOR_SHAPIRO_WILK,
    describe,
    equal_groups,
)
from stb_xriqtest.result import XriqtestResult

MAX_GROUPS, MAX_GIVEN_GROUPS = 50, 1_000
_USUAL_MINGROUP = 50
_MOST_DEFAULT_GROUPS = 10
_STATISTIC_OF_TEST = {"Q2": "sd", "Q3": "z_skew", "Q4": "z_kurt", "Q5": "p_swilk"}
# The name of each generated column, and the statistic of the groups that it holds.
_GENERATED = {
    "_mean": "mean",
    "_sd": "sd",
    "_pskew": "p_skew",
    "_pkurt": "p_kurt",
    "_pswilk": "p_swilk",
}


@quiet
def xriqtest(
    df: pd.DataFrame,
    z: Column,
    x: Column,
    *,
    params: Mapping[str, int],
    groups: int | Column = None,
    mingroup: int = _USUAL_MINGROUP,
    generate: bool = False,
    level: float = 95,
    where: Where = None,
) -> XriqtestResult:
    """Test whether a model's Z scores are standard normal at every age.

    Parameters
    ----------
    df : DataFrame
        The data.
    z, x : label
        The Z scores, and age.
    params : dict
        How many parameters the model has for its mean "m", its SD "s" and, if any, its
        skewness "g", constants included: ``{"m": 3, "s": 1}``.
    groups : int or label, optional
        The number of equal groups, up to 50, or a column that defines the groups.
    mingroup : int
        By default there are as many groups of this size as fit, up to 10.
    generate : bool
        Add _group, _mean, _sd, _pskew, _pkurt and _pswilk to ``result.data``.
    level : float
        The level of the bands for the means and SDs.
    where : mask, str or callable, optional
        Selects rows.

    Returns
    -------
    XriqtestResult
    """
    dimensions = _checked_dimensions(params)
    level = confidence(level)
    mingroup = whole_number("mingroup", mingroup, 1)
    if groups is not None and mingroup != _USUAL_MINGROUP:
        caution("mingroup is ignored, since groups is given.")
    by_column = groups is not None and not isinstance(groups, Real)
    factors = [groups] if by_column else []
    sample = Sample(df, numeric=[z, x], factors=factors, where=where)
    block = sample.collect()
    if by_column:
        grouping = _groups_of_column(sample, block, groups)
    else:
        grouping = _groups_by_age(block, x, groups, mingroup)

    table = describe(block[z], block[x], grouping.codes)
    table = table.set_axis(grouping.labels.rename("group"))
    tests = _q_tests(table, dimensions)
    notes = grouping.notes + _notes_on_undefined_tests(table, tests)
    notes += _notes_on_group_sizes(table["n"], mingroup if groups is None else 0)

    mean_size = block.size / len(table)
    critical = t_critical(1 - level)
    stored = {
        "N": block.size,
        "groups": len(table),
        "ci_mean": critical / np.sqrt(mean_size),
        "ci_sd": critical / np.sqrt(2 * mean_size),
    }
    return XriqtestResult(
        source=sample,
        stored=stored | {f"p_{name}": p for name, p in tests["p"].items()},
        tables={"tests": tests, "groups": table},
        notes=notes,
        generated=_generated_columns(sample, table, grouping.codes) if generate else {},
        z_label=sample.label(z),
        x_label=sample.label(x),
        level=level,
    )


class _Grouping(NamedTuple):
    """Each row's group as a position, the groups' labels, and any notes on them."""

    codes: Ints
    labels: pd.Index
    notes: list[str]


def _groups_of_column(sample: Sample, block: Block, column: Hashable) -> _Grouping:
    """Group the rows by a column's values, and refuse too many groups."""
    labels = sample.levels(column).values
    whole_number(
        f"The number of groups in {quote(column)}", len(labels), 1, MAX_GIVEN_GROUPS
    )
    return _Grouping(block.codes(column), labels, [])


def _groups_by_age(
    block: Block, x: Hashable, groups: object, mingroup: int
) -> _Grouping:
    """Cut the rows by x into so many equal `groups`, or else ones of `mingroup`."""
    if groups is None:
        wanted = min(max(block.size // mingroup, 1), _MOST_DEFAULT_GROUPS)
    else:
        wanted = whole_number("groups", groups, 1, MAX_GROUPS)
    codes = equal_groups(block[x], wanted)
    labels = pd.Index(np.arange(codes.max() + 1) + 1)
    notes = []
    if len(labels) < wanted:
        notes.append(f"Ties in {quote(x)} leave {len(labels)} groups, not {wanted}.")
    return _Grouping(codes, labels, notes)


def _generated_columns(
    sample: Sample, table: pd.DataFrame, codes: Ints
) -> dict[Hashable, pd.Series]:
    """Return each row's group number, and its group's statistics from `table`."""
    statistics = {
        name: table[statistic].to_numpy()[codes]
        for name, statistic in _GENERATED.items()
    }
    return dict(sample.spread({"_group": codes + 1} | statistics))


def _checked_dimensions(params: Mapping[str, int]) -> dict[str, int]:
    """Return the numbers of parameters in the curves m, s and g; g has 0 by default."""
    names = set(params) if isinstance(params, Mapping) else set()
    if names not in ({"m", "s"}, {"m", "s", "g"}):
        raise stb.StbError(
            "params must give the numbers of parameters 'm' and 's', and may give 'g', "
            f"as in {{'m': 3, 's': 1}}; got {quote(params)}."
        )
    return {
        name: whole_number(f"params[{name!r}]", params.get(name, 0), 0)
        for name in "msg"
    }


def _q_tests(table: pd.DataFrame, dimensions: dict[str, int]) -> pd.DataFrame:
    """Sum the groups' statistics into Royston and Wright's five chi-squared tests.

    Q1 to Q4 test the first four moments, and Q5 combines the Shapiro-Wilk p values.
    Each loses degrees of freedom to the model's parameters for what it tests.
    """
    statistics = table[["n", "mean", "sd", "z_skew", "z_kurt", "p_swilk"]]
    n, mean, sd, z_skew, z_kurt, p_swilk = statistics.to_numpy().T
    # The cube root of a variance is nearly normal (Wilson and Hilferty).
    cube_root_variance = 2 / (9 * (n - 1))
    terms = {
        "Q1": n * mean**2,
        "Q2": (np.cbrt(sd**2) - (1 - cube_root_variance)) ** 2 / cube_root_variance,
        "Q3": z_skew**2,
        "Q4": z_kurt**2,
        "Q5": -2 * np.log(p_swilk),
    }
    n_groups = len(table)
    degrees = {
        "Q1": n_groups - dimensions["m"],
        "Q2": n_groups - (dimensions["s"] + 1) // 2,
        "Q3": n_groups - dimensions["g"],
        "Q4": n_groups,
        "Q5": 2 * n_groups - dimensions["g"],
    }
    df = np.maximum(list(degrees.values()), 0)
    chi2 = np.where(df > 0, np.sum(list(terms.values()), axis=1), np.nan)
    index = pd.Index(list(terms), name="test")
    return pd.DataFrame({"chi2": chi2, "df": df, "p": chi2_tail(chi2, df)}, index)


def _notes_on_undefined_tests(table: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    """Say why any Q test has no value, from the `table` of the groups' statistics."""
    notes = [
        f"{test} is undefined: the groups leave it no degrees of freedom."
        for test in tests.index[tests["df"] == 0]
    ]
    has_kurtosis = (table["n"] >= LEAST_ROWS["z_kurt"]) & (table["sd"] > 0)
    too_flat = has_kurtosis & table["z_kurt"].isna()
    if too_flat.any():
        notes.append(
            f"Q4 is undefined: the scores in group {listing(table.index[too_flat])} "
            "are far flatter than normal ones, beyond the range of the kurtosis test."
        )
    for test, statistic in _STATISTIC_OF_TEST.items():
        lacking = table.index[table[statistic].isna() & ~too_flat]
        if len(lacking):
            reason = f"has fewer than {LEAST_ROWS[statistic]} rows"
            if statistic != "sd":
                reason += " or is constant"
            notes.append(f"{test} is undefined: group {listing(lacking)} {reason}.")
    return notes


def _notes_on_group_sizes(sizes: pd.Series, mingroup: int) -> list[str]:
    """Remark on a group below `mingroup`, or too large for the Shapiro-Wilk test."""
    notes = []
    if sizes.min() < mingroup:
        notes.append(f"The smallest group has {sizes.min()} rows, fewer than mingroup.")
    if sizes.max() > MOST_FOR_SHAPIRO_WILK:
        notes.append(
            "Shapiro-Wilk p values, and so Q5, are approximate above "
            f"{MOST_FOR_SHAPIRO_WILK:,} rows a group."
        )
    return notes
