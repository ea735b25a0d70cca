"""correlate and pwcorr."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.anova import family_p
from pandas_stb.checks import listing, positive, quiet
from pandas_stb.data import tell
from pandas_stb.language import Syntax
from pandas_stb.report import Part, Row, Table, count, fixed, in_panels, number
from pandas_stb.sample import Block, Column, Columns, Floats, Sample, Where, varlist
from pandas_stb.tails import t_two_sided
from stb_describe.moments import numeric_among, statistics_of

_MOST_COLUMNS = 2000


def _numeric(frame: pd.DataFrame, columns: Columns) -> tuple[list[Hashable], list[str]]:
    labels = varlist(frame, "_all" if columns is None else columns, repeats=True)
    numeric = set(numeric_among(frame, labels))
    texts = [label for label in labels if label not in numeric]
    if not 0 < len(labels) - len(texts) <= _MOST_COLUMNS:
        raise stb.StbError(
            f"Give from 1 to {_MOST_COLUMNS:,} numeric columns.",
            code=198 if numeric else 109,
        )
    notes = [f"{listing(texts)} holds text, and is left out."] if texts else []
    return [label for label in labels if label not in texts], notes


def _products(
    labels: list[Hashable], centres: Floats, scales: Floats, block: Block
) -> Floats:
    """Return for each pair, on its own rows, n, weight and sums of x, xx and xy."""
    x = (block.matrix(labels) - centres) / scales
    known = ~np.isnan(x) if np.isnan(x).any() else np.ones((block.size, 1), bool)
    x, present = np.where(known, x, 0), known * 1.0
    counted = present if block.counts is None else block.weighted(present)
    lefts = counted, block.weighted(present), block.weighted(x), block.weighted(x * x)
    sums = [*(left.T @ present for left in lefts), block.weighted(x).T @ x]
    return np.array(np.broadcast_arrays(*sums))


def _pairs(
    sample: Sample, labels: list[Hashable]
) -> tuple[Floats, Floats, Floats, pd.DataFrame]:
    """Return the pairs' sizes, correlations and covariances, and a summary."""
    found = statistics_of(sample, labels)
    summary = pd.DataFrame(
        {k: [found[y][k][0] for y in labels] for k in ("mean", "sd", "min", "max")},
        pd.Index(labels, name="variable", tupleize_cols=False),
    )
    centres, scales = (
        summary["mean"].to_numpy(),
        np.where(summary["sd"] > 0, summary["sd"], 1),
    )
    n, weight, sums, squares, products = sample.sum(
        partial(_products, labels, centres, scales)
    )
    spread, joint = squares - sums**2 / weight, products - sums * sums.T / weight
    # A pair's rows may lie far from the centres, or hold a constant: those are redone.
    for i, j in np.argwhere(
        np.triu((spread < 1e-4 * squares) | (spread < 1e-4 * squares).T, 1) & (n > 1)
    ):
        both = [labels[i], labels[j]]
        if (n[i, j] < np.diag(n)[[i, j]]).any():
            own = sample.subset(partial(_complete, both))
            covariance = _pairs(own, both)[2] / np.outer(scales[[i, j]], scales[[i, j]])
            (spread[i, j], joint[i, j]), (joint[j, i], spread[j, i]) = covariance
    r = np.where(
        (spread > 0) & (spread.T > 0) & (n > 1),
        joint / np.sqrt(spread * spread.T),
        np.nan,
    )
    return (
        n,
        np.clip(r, -1, 1),
        joint / weight * n / (n - 1) * np.outer(scales, scales),
        summary,
    )


def _complete(labels: list[Hashable], block: Block) -> Any:
    return ~np.isnan(block.matrix(labels)).any(axis=1)


def _square(values: Floats, labels: list[Hashable]) -> pd.DataFrame:
    names = pd.Index(labels, tupleize_cols=False)
    return pd.DataFrame(values, names.rename("variable"), names)


def _undefined(r: Floats) -> list[str]:
    note = "A correlation is missing where a column does not vary, or has too few rows."
    return [note] if np.isnan(r).any() else []


@Syntax(abbreviations=["cor|relate"], ignored=["wrap", "noformat"])
@quiet
def correlate(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    covariance: bool = False,
    means: bool = False,
    where: Where = None,
    aweight: Column = None,
    fweight: Column = None,
) -> "Correlations":
    """Correlate columns, on the rows in which none is missing.

    Parameters
    ----------
    df : DataFrame
        The data, from pandas or Dask.
    columns : labels, optional
        By default all.
    covariance : bool
        Give covariances instead.
    means : bool
        Also summarise the columns.
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight : label, optional
        The column of weights.

    Returns
    -------
    Correlations
        `stored` is of the first two columns.
    """
    labels, notes = _numeric(df, columns)
    sample = Sample(df, numeric=labels, where=where, aweight=aweight, fweight=fweight)
    _, r, c, summary = _pairs(sample, labels)
    second = min(1, len(labels) - 1)
    stored = {"cov_12": c[0, second], "Var_1": c[0, 0], "Var_2": c[second, second]}
    tables = {"C": _square(c if covariance else r, labels)}
    return Correlations(
        source=sample,
        stored={"N": sample.N, "sum_w": sample.weight_total}
        | (stored if covariance else {"rho": r[0, second]}),
        tables=tables | ({"means": summary} if means else {}),
        notes=notes + ([] if covariance else _undefined(r)),
        title=f"{'Covariances' if covariance else 'Correlations'} (obs = {sample.N:,})",
        covariance=covariance,
    )


@Syntax(
    aliases={
        "o": "obs",
        "p": "print",
        "st": "star",
        "list": "listwise",
        "casewise": "listwise",
    }
)
@quiet
def pwcorr(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    obs: bool = False,
    sig: bool = False,
    star: float | None = None,
    print: float | None = None,
    bonferroni: bool = False,
    sidak: bool = False,
    listwise: bool = False,
    where: Where = None,
    aweight: Column = None,
    fweight: Column = None,
) -> "Correlations":
    """Correlate each pair of columns, on the rows in which neither is missing.

    Parameters
    ----------
    df : DataFrame
        The data, from pandas or Dask.
    columns : labels, optional
        By default all.
    obs, sig : bool
        Show each pair's number of observations, and its p value.
    star, print : float, optional
        Mark the correlations with a p value up to this; or show only those.
    bonferroni, sidak : bool
        Adjust the p values for the number of pairs.
    listwise : bool
        Use only the rows in which no column is missing.
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight : label, optional
        The column of weights.

    Returns
    -------
    Correlations
        With the tables C, sig and Nobs. `stored` is of the last two columns; a
        do-file's ``r()`` is of the first two, as in Stata.
    """
    if bonferroni and sidak:
        raise stb.StbError("Give bonferroni or sidak, not both.")
    labels, notes = _numeric(df, columns)
    incomplete = () if listwise else labels
    sample = Sample(
        df,
        numeric=labels,
        incomplete=incomplete,
        where=where,
        aweight=aweight,
        fweight=fweight,
    )
    n, r, _, _ = _pairs(sample, labels)
    p = t_two_sided(r * np.sqrt((n - 2) / (1 - r * r)), np.where(n > 2, n - 2, np.nan))
    np.fill_diagonal(p, np.nan)
    method = "bonferroni" if bonferroni else "sidak" if sidak else None
    p = family_p(method, p, len(labels) * (len(labels) - 1) // 2)
    first = 0, min(1, len(labels) - 1)
    tell(N=int(n[first]), rho=float(r[first]))
    last = len(labels) - 1, max(len(labels) - 2, 0)
    return Correlations(
        source=sample,
        stored={"N": int(n[last]), "rho": r[last]},
        tables={
            name: _square(own, labels)
            for name, own in (("C", r), ("sig", p), ("Nobs", n))
        },
        notes=notes + _undefined(r),
        title="Pairwise correlations"
        + (", with p values" if sig else "")
        + (
            " and observations" if sig and obs else ", with observations" if obs else ""
        ),
        below=[name for name, wanted in (("sig", sig), ("Nobs", obs)) if wanted],
        star=None
        if star is None
        else positive("star", star / 100 if star >= 1 else star),
        printed_below=None
        if print is None
        else positive("print", print / 100 if print >= 1 else print),
    )


class Correlations(stb.Result):
    """The square table C, and from pwcorr also sig and Nobs."""

    title: str
    covariance: bool = False
    below: list[str] | tuple[()] = ()
    star: float | None = None
    printed_below: float | None = None

    def layout(self) -> list[Part]:
        """Return the lower triangle."""
        names = list(map(str, self.tables["C"].index))
        values = {name: own.to_numpy() for name, own in self.tables.items()}
        rows: list[Row] = []
        for i, name in enumerate(names):
            for layer in ("C", *self.below):
                cells = [self._cell(layer, values, i, j) for j in range(i + 1)]
                rows.append([name if layer == "C" else "", *cells])
        summary = (
            [replace(Table.of(self.tables["means"]), name="means")]
            if "means" in self.tables
            else []
        )
        return [*summary, *in_panels(Table(["", *names], rows, self.title, name="C"))]

    def _cell(self, layer: str, values: dict[str, Any], i: int, j: int) -> str:
        value, p = values[layer][i, j], values["sig"][i, j] if "sig" in values else 0
        if (layer == "sig" and i == j) or (
            self.printed_below and i != j and not p <= self.printed_below
        ):
            return ""
        if layer == "Nobs" or self.covariance:
            text = number(value, 6) if self.covariance else count(value)
        else:
            text = fixed(value, 4)
        marked = layer == "C" and self.star and p <= self.star
        return text + ("*" if marked else "\u00a0" if self.star else "")
