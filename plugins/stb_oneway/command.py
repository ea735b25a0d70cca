"""The oneway command."""

from functools import partial
from itertools import compress

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.anova import (
    ADJUSTMENTS,
    adjusted_p,
    anova_sheet,
    compared_levels,
    one_way_sources,
    pair_index,
    pairs,
    without_variance,
)
from pandas_stb.checks import confidence, quiet, quote
from pandas_stb.language import Syntax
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
from pandas_stb.tails import chi2_tail, f_tail
from stb_oneway.result import OnewayResult


@Syntax(
    abbreviations=["on|eway"],
    advice=dict.fromkeys(
        ("tukey", "games_howell", "posthoc"),
        "For Tukey's or Games and Howell's comparisons, use prcomp(y, factor, "
        "tukey=True).",
    )
    | {"welch": "Welch's test is always computed.", "detailed": "Give tabulate=True."},
    known_as=["f_oneway", "welch_anova"],
)
@quiet
def oneway(
    df: pd.DataFrame,
    y: Column,
    factor: Column,
    *,
    where: Where = None,
    aweight: Column = None,
    fweight: Column = None,
    bonferroni: bool = False,
    scheffe: bool = False,
    sidak: bool = False,
    tabulate: bool = False,
    means: bool | None = None,
    standard: bool | None = None,
    freq: bool | None = None,
    obs: bool | None = None,
    anova: bool = True,
    label: bool = True,
    wrap: bool = False,
    missing: bool = False,
    level: float = 95,
) -> OnewayResult:
    """Test whether the mean of `y` differs between the levels of `factor`.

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
    bonferroni, scheffe, sidak : bool
        Compare every pair of means, with this adjustment of the p values.
    tabulate : bool
        Print the summary of each group.
    means, standard, freq, obs : bool, optional
        Columns of the summary. True prints only those so named; False drops one.
    anova : bool
        Print the analysis of variance.
    label : bool
        Print value labels rather than codes.
    wrap : bool
        Keep a wide table of comparisons in one piece.
    missing : bool
        Make a group of the rows in which `factor` is missing.
    level : float
        The confidence level of the plot's intervals.

    Returns
    -------
    OnewayResult

    Examples
    --------
    >>> import pandas_stb as stb
    >>> result = stb.datasets.apple().stb.oneway("weight", "treatment")
    >>> round(result.statistic, 2), round(result.pvalue, 4)
    (21.46, 0.0013)
    """
    level = confidence(level)
    sample = Sample(
        df,
        numeric=[y],
        factors=[factor],
        incomplete=[factor] if missing else [],
        where=where,
        aweight=aweight,
        fweight=fweight,
        moments=(y, factor),
    )
    asked = (bonferroni, scheffe, sidak)
    methods = list(compress(ADJUSTMENTS, asked))
    levels = compared_levels(sample, factor) if methods else sample.levels(factor)

    groups = group_moments(sample, y, factor)
    table = anova_sheet(one_way_sources(groups))
    stored = _f_test(table)
    tables = stb.Tables(
        {"anova": table, "summary": partial(_summary, groups, levels, sample)}
    )
    if methods:
        tables["comparisons"] = _comparisons(groups, levels, stored)

    all_vary = len(levels) > 1 and bool(groups.ss.all())
    switches = {"mean": means, "sd": standard, "freq": freq, "obs": obs}
    return OnewayResult(
        source=sample,
        stored=stored | _bartlett(groups, all_vary) | _welch(groups, all_vary),
        tables=tables,
        notes=[] if all_vary else _undefined_notes(groups, levels, label, quote(y)),
        y_label=sample.label(y),
        factor_label=sample.label(factor),
        labels=levels.shown(label),
        groups=groups,
        methods=methods,
        summary_columns=_summary_columns(tabulate, switches, bool(sample.weight_kind)),
        show_anova=anova,
        wrap=wrap,
        level=level,
    )


def _f_test(table: stb.Sheet) -> dict[str, float]:
    """Return the F test and effect sizes from the rows between, within and total."""
    columns = table.columns
    mss, rss, tss = columns["ss"]
    df_m, df_r, df_total = columns["df"]
    _, mse, _ = columns["ms"]
    return {
        "N": int(df_total) + 1,
        "F": columns["F"][0],
        "p": columns["p"][0],
        "df_m": int(df_m),
        "df_r": int(df_r),
        "mss": mss,
        "rss": rss,
        "rmse": np.sqrt(mse),
        "eta2": mss / tss,
        "omega2": (mss - df_m * mse) / (tss + mse),
    }


def _bartlett(groups: GroupMoments, all_vary: bool) -> dict[str, float]:
    """Return Bartlett's test of equal variances, or NaN unless every group varies."""
    k = len(groups.n)
    chi2 = np.nan
    if all_vary:
        df = groups.n - 1
        pooled_df = df.sum()
        variance_ratios = (groups.ss / df) / (groups.ss.sum() / pooled_df)
        correction = 1 + ((1 / df).sum() - 1 / pooled_df) / (3 * (k - 1))
        chi2 = max(0.0, -df @ np.log(variance_ratios)) / correction
    return {"chi2bart": chi2, "df_bart": k - 1, "p_bart": chi2_tail(chi2, k - 1)}


def _welch(groups: GroupMoments, all_vary: bool) -> dict[str, float]:
    """Return Welch's (1951) test, which does not assume equal variances."""
    k = len(groups.n)
    f = df = np.nan
    if all_vary:
        se, means = groups.se, groups.centred
        # Each group's share of the total precision; se.min() guards against overflow.
        shares = (se.min() / se) ** 2
        shares /= shares.sum()
        z = (means - shares @ means) / se
        weight_error = (1 - shares) ** 2 @ (1 / (groups.n - 1))
        df = (k * k - 1) / (3 * weight_error)
        f = z @ z / (k - 1) / (1 + 2 * (k - 2) / (3 * df))
    return {"F_welch": f, "df_welch": df, "p_welch": f_tail(f, k - 1, df)}


def _summary(groups: GroupMoments, levels: Levels, sample: Sample) -> pd.DataFrame:
    """Return each group's mean, SD, sum of weights (freq) and observations."""
    obs = groups.n.astype(np.int64)
    freq: Floats | Ints = obs
    if sample.weight_kind == "aweight":
        freq = groups.weight * (sample.weight_total / sample.N)
        if np.allclose(freq, freq.round(), rtol=1e-12, atol=0):
            freq = freq.round()  # undoes the rounding errors of scaling the weights
    columns = {"mean": groups.mean, "sd": groups.sd, "freq": freq, "obs": obs}
    return pd.DataFrame(columns, index=levels.values)


def _comparisons(
    groups: GroupMoments, levels: Levels, stored: dict[str, float]
) -> pd.DataFrame:
    """Return each pair's difference of means, with its p value by each adjustment."""
    k = len(levels)
    row, col = pairs(k)
    diff = groups.centred[row] - groups.centred[col]
    sigma, df = stored["rmse"], stored["df_r"]
    t = diff / (sigma * np.sqrt(1 / groups.weight[row] + 1 / groups.weight[col]))
    p = {f"p_{method}": adjusted_p(method, t, df, k) for method in ADJUSTMENTS}
    return pd.DataFrame({"diff": diff} | p, index=pair_index(levels.values))


def _summary_columns(
    tabulate: bool, switches: dict[str, bool | None], weighted: bool
) -> list[str]:
    """Return the summary's columns: those switched on, or else all not switched off."""
    named = [column for column, on in switches.items() if on]
    if named or not tabulate:
        return named
    unset = [column for column, on in switches.items() if on is None]
    if weighted:
        return unset
    return [column for column in unset if column != "obs"]  # it would repeat freq


def _undefined_notes(
    groups: GroupMoments, levels: Levels, label: bool, y: str
) -> list[str]:
    """Say why tests are undefined, given one group or a group that does not vary."""
    if len(levels) == 1:
        return ["The tests are undefined: there is only one group."]
    if (groups.n == 1).all():
        return ["The tests are undefined: every group has one observation."]
    if not groups.ss.any():
        if np.ptp(groups.centred) == 0:
            return [f"The tests are undefined: {y} is constant."]
        return [
            f"F is infinite, and the other tests are undefined: {y} is constant "
            "within each group."
        ]
    lacking = without_variance(groups, levels.shown(label))
    return [f"Bartlett's and Welch's tests are undefined: {lacking}."]
