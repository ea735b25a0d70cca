"""The prcomp command."""

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.anova import (
    ADJUSTMENTS,
    ErrorSD,
    compared_levels,
    one_way,
    without_variance,
)
from pandas_stb.checks import caution, confidence, one_of, positive, quiet, quote
from pandas_stb.language import Syntax, unabbreviated
from pandas_stb.sample import (
    Column,
    Floats,
    GroupMoments,
    Ints,
    Levels,
    Sample,
    Where,
    group_moments,
)
from stb_prcomp.comparisons import (
    compare_means,
    comparisons_table,
    pooled_errors,
    welch_errors,
)
from stb_prcomp.letters import compact_letters
from stb_prcomp.result import PrcompResult

_HOLM_NOTE = (
    "Holm's method adjusts p values only. The intervals and critical differences are "
    "Bonferroni's, so a significant difference may lie within them."
)


@Syntax(
    ignored=["refresh"],
    known_as=[
        "tukey",
        "tukeyhsd",
        "pairwise_tukey",
        "pairwise_tests",
        "pairwise_gameshowell",
        "pwmean",
    ],
)
@quiet
def prcomp(
    df: pd.DataFrame,
    y: Column,
    factor: Column,
    *,
    where: Where = None,
    aweight: Column = None,
    fweight: Column = None,
    tukey: bool = False,
    stdrng: bool = False,
    unequal: bool = False,
    games_howell: bool = False,
    adjust: str | None = None,
    sigma: float | None = None,
    nu: float | None = None,
    level: float = 95,
    order: str = "N",
    test: bool = False,
    anova: bool = False,
    means: bool = True,
    list: bool = True,
    letters: bool = False,
    label: bool = True,
    legend: bool = True,
) -> PrcompResult:
    """Compare every pair of means, by confidence intervals or by tests.

    Parameters
    ----------
    df : DataFrame
        The data.
    y, factor : label
        The response, and the column that defines the groups.
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight : label, optional
        Analytic or frequency weights.
    tukey, stdrng : bool
        Either one selects Tukey's method, whose level holds for all pairs at once.
    unequal : bool
        Use each group's own variance, with Satterthwaite's degrees of freedom.
    games_howell : bool
        The same as `tukey` with `unequal`.
    adjust : {"bonferroni", "holm", "scheffe", "sidak"}, optional
        Make the t method's p values and intervals hold for all pairs at once.
    sigma, nu : float, optional
        An error SD and its degrees of freedom, in place of the one-way analysis's.
    level : float
        The confidence level, as 95 or 0.95.
    order : str
        "natural", "label" or "mean", or its first letter. A capital sorts upwards and
        a small letter downwards.
    test : bool
        Print the triangle of tests instead of the intervals.
    anova : bool
        Print the one-way analysis of variance.
    means, list : bool
        Print the means, and print the comparisons.
    letters : bool
        Print the compact letter display with the means.
    label : bool
        Print value labels rather than codes.
    legend : bool
        Explain the plot above it.

    Returns
    -------
    PrcompResult

    Examples
    --------
    >>> apple = stb.datasets.apple()
    >>> result = apple.stb.prcomp("weight", "treatment", tukey=True)
    >>> result.tables["means"]["letters"].to_list()
    ['b', 'a', 'a', 'a']
    """
    level = confidence(level)
    alpha = 1 - level
    unequal = unequal or games_howell
    method = _adjustment_method(tukey or stdrng or games_howell, adjust)
    if unequal and (sigma is not None or nu is not None):
        raise stb.StbError(
            "sigma and nu describe one error variance for all groups, so they cannot "
            "go with unequal or games_howell."
        )
    sample = Sample(
        df,
        numeric=[y],
        factors=[factor],
        where=where,
        aweight=aweight,
        fweight=fweight,
        moments=(y, factor),
    )
    levels = _two_or_more_levels(sample, factor)
    groups = group_moments(sample, y, factor)
    misfit_notes = _warn_if_sigma_misfits(sigma, sample, y, factor, where)
    anova_table = one_way(groups)
    error_sd, error_df = _error_sd_and_df(anova_table, sigma, nu)

    positions = _sort_order(order, groups, levels)
    groups = groups[positions]
    sorted_levels = levels.values[positions]
    labels = [levels.shown(label)[i] for i in positions]

    errors = (
        welch_errors(groups) if unequal else pooled_errors(groups, error_sd, error_df)
    )
    comparisons = compare_means(groups, errors, method, alpha)

    notes = _notes_on_lacking_variance(groups, labels, unequal, error_sd, comparisons.p)
    notes += misfit_notes
    notes += _warn_if_given_alone(sigma, nu, error_sd, error_df)
    if method == "holm":
        notes.append(_HOLM_NOTE)
    return PrcompResult(
        source=sample,
        stored={
            "N": sample.N,
            "groups": len(levels),
            "sigma": np.nan if unequal else error_sd,
            "nu": np.nan if unequal else error_df,
            "level": level,
        },
        tables={
            "comparisons": comparisons_table(comparisons, sorted_levels, alpha),
            "means": _means_table(groups, sorted_levels, comparisons.p, alpha),
            "anova": anova_table,
        },
        notes=notes,
        y_label=sample.label(y),
        factor_label=sample.label(factor),
        labels=labels,
        method=method,
        unequal=unequal,
        test=test,
        legend=legend,
        shown={"anova": anova, "means": means, "list": list, "letters": letters},
    )


def _adjustment_method(tukey: bool, adjust: str | None) -> str | None:
    """Return the name of the adjustment for multiple comparisons, or None."""
    if tukey and adjust is not None:
        raise stb.StbError("Tukey's method is adjusted already: drop tukey or adjust.")
    return "tukey" if tukey else one_of("adjust", adjust, (None, *ADJUSTMENTS, "holm"))


def _two_or_more_levels(sample: Sample, factor: Column) -> Levels:
    """Return the factor's levels in the sample, refusing a factor with only one."""
    levels = compared_levels(sample, factor)
    if len(levels) < 2:
        raise stb.StbError(
            f"{quote(factor)} has only the level {levels.labels[0]!r} in the rows "
            "used; comparisons need two."
        )
    return levels


def _error_sd_and_df(
    anova_table: pd.DataFrame, sigma: float | None, nu: float | None
) -> tuple[float, float]:
    """Return sigma and nu, checked if given, and otherwise the one-way analysis's."""
    within_groups = 1  # the row of the table
    if sigma is None:
        error_sd = np.sqrt(anova_table["ms"].iloc[within_groups])
    else:
        error_sd = positive("sigma", sigma)
    if nu is None:
        return error_sd, anova_table["df"].iloc[within_groups]
    if nu != np.inf and positive("nu", nu) < 1:
        raise stb.StbError(f"nu must be 1 or more; got {nu}.")
    return error_sd, nu


def _sort_order(order: str, groups: GroupMoments, levels: Levels) -> Ints:
    """Return the positions of the groups in the order that the option asks for."""
    sort_by = unabbreviated(str(order).lower(), ["n|atural", "l|abels", "m|eans"])
    if not sort_by:
        raise stb.StbError(
            "order must be 'natural', 'label' or 'mean', or its first letter, with a "
            f"capital for ascending order; got {quote(order)}."
        )
    # Sorted as text, numbers without labels would put 10 before 2.
    bare_numbers = levels.values.dtype.kind in "iuf" and not levels.value_labels
    if sort_by == "means":
        ascending = np.argsort(groups.centred, kind="stable")
    elif sort_by == "labels" and not bare_numbers:
        ascending = np.argsort(np.array(levels.labels), kind="stable")
    else:
        ascending = np.arange(len(levels))
    return ascending if order[0].isupper() else ascending[::-1]


def _means_table(
    groups: GroupMoments, levels: pd.Index, p: Floats, alpha: float
) -> pd.DataFrame:
    """Return each group's size, mean, error and letters. `p` runs over the pairs."""
    letters = compact_letters(groups.centred, different=p < alpha, untested=np.isnan(p))
    columns = {
        "n": groups.n.astype(np.int64),
        "mean": groups.mean,
        "se": groups.se,
        "letters": letters,
    }
    return pd.DataFrame(columns, levels)


def _notes_on_lacking_variance(
    groups: GroupMoments, labels: list[str], unequal: bool, sigma: float, p: Floats
) -> list[str]:
    """Say what groups of one row, or without variation, do to the comparisons."""
    if unequal:
        lacking = without_variance(groups, labels)
        if np.isnan(p).any():
            return [f"Some comparisons are undefined, and share no letter: {lacking}."]
        return [f"Some errors rest on one group alone: {lacking}."] if lacking else []
    if sigma == 0:
        return ["No group varies, so the error SD is 0 and the tests are degenerate."]
    if np.isnan(p).all():
        return ["The comparisons are undefined: every group has one observation."]
    return []


def _warn_if_sigma_misfits(
    sigma: float | None, sample: Sample, y: Column, factor: Column, where: Where
) -> list[str]:
    """Warn, and return the note, if sigma is from a model unfit for these means."""
    if not isinstance(sigma, ErrorSD):
        return []
    reason = sigma.objection(sample, y, factor, where)
    if not reason:
        return []
    return [caution(f"The error given as sigma does not fit these means. {reason}")]


def _warn_if_given_alone(
    given_sigma: float | None, given_nu: float | None, error_sd: float, error_df: float
) -> list[str]:
    """Warn, and return the note, if the user gave only one of sigma and nu."""
    if given_sigma is not None and given_nu is None:
        consequence = f"sigma was given alone, so nu is {error_df:g}"
    elif given_nu is not None and given_sigma is None:
        consequence = f"nu was given alone, so sigma is {error_sd:g}"
    else:
        return []
    return [
        caution(
            f"{consequence}, from the one-way analysis. sigma and nu should come from "
            "the same model."
        )
    ]
