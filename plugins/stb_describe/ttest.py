"""ttest."""

import re
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, confidence, listing, quiet, quote
from pandas_stb.language import Reader, Syntax
from pandas_stb.report import (
    RULE,
    Facts,
    Part,
    Row,
    Table,
    count,
    fixed,
    number,
    percent,
)
from pandas_stb.sample import Block, Column, Sample, Where, column, group_moments
from pandas_stb.tails import t_critical, t_two_sided
from stb_describe.moments import statistics_of

_DIFFERENCE = ("difference",)
_COLUMNS = ["n", "mean", "se", "sd", "lower", "upper"]


def _ttest_line(text: str, reader: Reader) -> dict[str, Any]:
    first, *rest = re.split(r"\s*==?\s*", text, maxsplit=1)
    found: dict[str, Any] = {"y": reader.column(first)}
    if rest and re.match(r"[-+.0-9]", rest[0]):
        return found | {"mu": reader.expression(rest[0]).scalar()}
    return found | {"other": reader.column(rest[0])} if rest else found


@Syntax(parse=_ttest_line, usage="Y [== NUMBER | == OTHER]", aliases={"une": "unequal"})
@quiet
def ttest(
    df: pd.DataFrame,
    y: Column,
    other: Column | float = None,
    *,
    mu: float | None = None,
    by: Column = None,
    unpaired: bool = False,
    unequal: bool = False,
    welch: bool = False,
    reverse: bool = False,
    level: float = 95,
    where: Where = None,
) -> "TtestResult":
    """Test a mean, or the difference of two.

    Parameters
    ----------
    df : DataFrame
        The data, from pandas or Dask.
    y : label
        The measurement.
    other : label or number, optional
        A second measurement of the same rows, or else `mu`.
    mu : float, optional
        The mean to test against; or the difference, which by default is 0.
    by : label, optional
        A column with two levels. The difference is the first less the second.
    unpaired : bool
        Take `y` and `other` as independent samples.
    unequal, welch : bool
        Allow unequal variances, with Satterthwaite's degrees of freedom or Welch's.
    reverse : bool
        Take the second group or column less the first.
    level : float
        The confidence level.
    where : mask, str or callable, optional
        Selects rows.

    Returns
    -------
    TtestResult

    Examples
    --------
    >>> round(stb.datasets.apple().stb.ttest("weight", mu=70).pvalue, 4)
    0.2181
    """
    if isinstance(other, int | float) and other not in df.columns and mu is None:
        mu, other = other, None
    if (by is not None and other is not None) or (by, other, mu) == (None, None, None):
        raise stb.StbError("Give a mean to test, a second column, or by.", code=100)
    independent = by is not None or (other is not None and unpaired)
    if (unequal or welch) and not independent:
        raise stb.StbError(
            "unequal and welch need two independent samples: by, or unpaired."
        )
    columns = [column(df, own) for own in ([y] if other is None else [y, other])]
    if reverse and by is None:
        columns.reverse()
    sample = Sample(
        df,
        numeric=columns,
        factors=[] if by is None else [by],
        incomplete=columns if independent and by is None else (),
        where=where,
        compared=columns,
    )
    rows, difference = _samples(sample, columns, by, independent)
    if reverse and by is not None:
        rows, difference = [rows[1], rows[0], *rows[2:]], -difference
    (_, n1, m1, s1), (_, n2, m2, s2) = rows[0], rows[min(1, len(rows) - 1)]
    stored = {"N_1": int(n1), "mu_1": m1, "sd_1": s1}
    stored |= {"N_2": int(n2), "mu_2": m2, "sd_2": s2} if len(rows) > 1 else {}
    if independent:
        se, df_t = _error(n1, s1, n2, s2, unequal, welch)
        stored |= {"sd": rows[2][3]} if by is not None else {}
    else:
        se, df_t = rows[-1][3] / np.sqrt(n1), n1 - 1
    t = (difference - (mu or 0)) / se if se > 0 else np.nan
    p = float(t_two_sided(t, df_t))
    lower, upper = (p / 2, 1 - p / 2) if t < 0 else (1 - p / 2, p / 2)
    table = [[n, mean, sd / np.sqrt(n), sd, n - 1] for _, n, mean, sd in rows]
    names = [own[0] for own in rows]
    if independent:
        table, names = (
            [*table, [np.nan, difference, se, np.nan, df_t]],
            [*names, "diff"],
        )
    own = np.array(table, float)
    half = own[:, 2] * t_critical(1 - confidence(level), own[:, 4])
    values = np.column_stack([own[:, :4], own[:, 1] - half, own[:, 1] + half])
    kind = "Two-sample" if independent else "One-sample" if other is None else "Paired"
    subject = "" if by is None else f" of {sample.label(y)},"
    variances = f" with {'unequal' if unequal or welch else 'equal'} variances"
    tested = f"mean({names[0]})" + (f" - mean({names[1]})" if len(names) > 1 else "")
    notes = []
    if not se > 0:
        notes.append("t is undefined: the values do not vary, or are too few.")
    if reverse and by is None and other is None:
        notes.append(caution("reverse does nothing in a test of one mean."))
    return TtestResult(
        source=sample,
        stored=stored
        | {
            "t": t,
            "df_t": df_t,
            "se": se,
            "p": p,
            "p_l": lower,
            "p_u": upper,
            "level": 100 * confidence(level),
        },
        tables={
            "means": pd.DataFrame(values, pd.Index(names, name="sample"), _COLUMNS)
        },
        notes=notes,
        title=f"{kind} t test{subject}{variances if independent else ''}",
        hypothesis=f"{tested} = {number(mu or 0)}",
    )


def _with_difference(columns: list[Hashable], block: Block) -> Block:
    return replace(
        block,
        numbers={**block.numbers, _DIFFERENCE: block[columns[0]] - block[columns[-1]]},
    )


def _samples(
    sample: Sample, columns: list[Hashable], by: Column, independent: bool
) -> tuple[list[tuple[str, Any, Any, Any]], Any]:
    """Return each sample's name, size, mean and deviation, and the estimate to test."""
    paired = len(columns) == 2 and not independent
    rows = sample.derived(partial(_with_difference, columns)) if paired else sample
    wanted = [*columns, _DIFFERENCE] if paired else columns
    found = statistics_of(rows, list(dict.fromkeys(wanted)))
    each = [
        (
            "diff" if c is _DIFFERENCE else str(c),
            *(found[c][k][0] for k in ("N", "mean", "sd")),
        )
        for c in wanted
    ]
    if by is None:
        return each, each[0][2] - each[1][2] if independent else each[-1][2]
    levels = sample.levels(by)
    if len(levels) != 2:
        raise stb.StbError(
            f"by needs two groups, but {quote(by)} has {listing(levels.labels)}.",
            code=420,
        )
    groups = group_moments(sample, columns[0], by)
    two = zip(levels.labels, groups.n, groups.mean, groups.sd, strict=True)
    return [*two, ("Combined", *each[0][1:])], np.subtract(*groups.centred)


def _error(
    n1: Any, s1: Any, n2: Any, s2: Any, unequal: bool, welch: bool
) -> tuple[Any, Any]:
    """Return the standard error of a difference, and its degrees of freedom."""
    if not (unequal or welch):
        df = n1 + n2 - 2
        pooled = np.hypot(*np.nan_to_num([s1 * np.sqrt(n1 - 1), s2 * np.sqrt(n2 - 1)]))
        return pooled * np.sqrt((1 / n1 + 1 / n2) / df), df
    se = np.hypot(s1 / np.sqrt(n1), s2 / np.sqrt(n2))
    shares, step = ((s1 / se) ** 2 / n1, (s2 / se) ** 2 / n2), 1 if welch else -1
    return se, 1 / (
        shares[0] ** 2 / (n1 + step) + shares[1] ** 2 / (n2 + step)
    ) - 2 * welch


class TtestResult(stb.HypothesisTest):
    """A t test, with the table means."""

    test_keys = ("t", "p", "df_t")

    title: str
    hypothesis: str

    def layout(self) -> list[Part]:
        """Return the means and the three p values."""
        s, table = self.stored, self.tables["means"]
        rows: list[Row] = []
        for i, (name, (n, *values)) in enumerate(
            zip(table.index, table.to_numpy(), strict=True)
        ):
            cells = [number(own) if own == own or n == n else "" for own in values]
            rows += [
                *([RULE] if i > 1 else []),
                [name, count(n) if n == n else "", *cells],
            ]
        interval = [f"[{percent(s['level'] / 100)} conf.", "interval]"]
        header = ["", "Obs", "Mean", "Std. err.", "Std. dev.", *interval]
        facts = {"t": fixed(s["t"], 4), "Degrees of freedom": number(s["df_t"], 6)}
        sides = {"Pr(T < t)": "p_l", "Pr(|T| > |t|)": "p", "Pr(T > t)": "p_u"}
        facts |= {name: fixed(s[key], 4) for name, key in sides.items()}
        return [
            Table(header, rows, self.title, name="means"),
            f"H0: {self.hypothesis}",
            Facts(facts),
        ]
