"""summarize and tabstat."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import near_miss, one_of, quiet, quote
from pandas_stb.language import Syntax
from pandas_stb.report import (
    RULE,
    Facts,
    Heading,
    Part,
    Row,
    Table,
    count,
    in_panels,
    number,
)
from pandas_stb.sample import Column, Columns, Sample, Where, column, varlist
from stb_describe.moments import (
    Statistics,
    numeric_among,
    percentiles_of,
    statistics_of,
)

_PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_HEADINGS = {"N": "Obs", "sum_w": "Weight", "mean": "Mean", "sd": "Std. dev."}
_HEADINGS |= {"min": "Min", "max": "Max", "Var": "Variance", "skewness": "Skewness"}
_HEADINGS |= {"kurtosis": "Kurtosis"}
# tabstat's statistics, each with the length of its shortest abbreviation.
_STATISTICS = {"mean": 2, "count": 2, "n": 1, "sum": 2, "max": 2, "min": 2, "range": 1}
_STATISTICS |= {"sd": 2, "variance": 1, "cv": 2, "semean": 3, "skewness": 2}
_STATISTICS |= {"kurtosis": 1, "median": 3, "iqr": 3, "q": 1}
_PERCENTILE = re.compile(r"p([1-9][0-9]?)")


@Syntax(
    abbreviations=["su|mmarize", "summarise"],
    ignored=["separator", "format", "noformat"],
)
@quiet
def summarize(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    detail: bool = False,
    meanonly: bool = False,
    where: Where = None,
    aweight: Column = None,
    fweight: Column = None,
    iweight: Column = None,
) -> "SummarizeResult":
    """Summarise columns, each on the rows in which it is not missing.

    Parameters
    ----------
    df : DataFrame
        The data, from pandas or Dask.
    columns : labels, optional
        By default all. A column of text has no observations.
    detail : bool
        Add percentiles, variance, skewness and kurtosis.
    meanonly : bool
        Print nothing.
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight, iweight : label, optional
        The column of weights.

    Returns
    -------
    SummarizeResult
        `stored` is of the last column, and ``tables["summary"]`` of all.

    Examples
    --------
    >>> stb.datasets.apple().stb.summarize("weight", detail=True).stored["p50"]
    78.65
    """
    labels = varlist(df, "_all" if columns is None else columns, repeats=True)
    numeric = numeric_among(df, labels)
    weights: dict[str, Any] = {
        "aweight": aweight,
        "fweight": fweight,
        "iweight": iweight,
    }
    sample = Sample(
        df,
        numeric=numeric,
        incomplete=numeric,
        where=where,
        allow_empty=True,
        **weights,
    )
    found = statistics_of(sample, numeric, shape=detail)
    extremes = {}
    if detail and numeric:
        block = sample.collect()
        for y in numeric:
            found[y] |= percentiles_of(block, y, _PERCENTS)
            extremes[y] = _extremes(block[y])
    names = ["N", "sum_w", "mean", "Var", "sd", "min", "max", "sum"]
    names += ["skewness", "kurtosis", *(f"p{p}" for p in _PERCENTS)] if detail else []
    empty = dict.fromkeys(names, np.nan) | {"N": 0, "sum_w": 0, "sum": 0}
    rows = [{k: found[y][k][0] for k in names} if y in found else empty for y in labels]
    table = {name: np.array([row[name] for row in rows]) for name in names}
    return SummarizeResult(
        source=sample,
        stored=rows[-1] | {"N": int(rows[-1]["N"])},
        tables=stb.Tables({"summary": stb.Sheet(labels, "variable", table)}),
        notes=_gaps(sample, numeric)
        + [
            f"{quote(c)} holds text."
            for c in labels
            if c not in found and columns is not None
        ],
        titles=list(map(sample.label, labels)),
        extremes=extremes if detail else None,
        silent=meanonly,
    )


def _extremes(values: Any) -> tuple[list[float], list[float]]:
    known = values[~np.isnan(values)]
    if len(known) > 8:
        known = np.partition(known, [3, -4])[[0, 1, 2, 3, -4, -3, -2, -1]]
    own = sorted(known.tolist())
    return own[:4], own[-4:]


def _gaps(sample: Sample, columns: Sequence[Hashable]) -> list[str]:
    gaps = [
        f"{sample.missing[c]:,} of {quote(c)}" for c in columns if sample.missing.get(c)
    ]
    more = f" and those of {len(gaps) - 6:,} more" if len(gaps) > 6 else ""
    return (
        [f"Missing values are left out: {', '.join(gaps[:6])}{more}."] if gaps else []
    )


def _shown(name: str, value: float) -> str:
    return (
        count(value)
        if name in ("N", "count", "n", "sum_w") and value % 1 == 0
        else number(value)
    )


class SummarizeResult(stb.Result):
    """The table summary, with a row for each column."""

    titles: list[str]
    extremes: dict[Hashable, tuple[list[float], list[float]]] | None
    silent: bool

    def layout(self) -> list[Part]:
        """Return a line for each column, or in detail a table."""
        table = self.tables["summary"]
        weighted = self.source and self.source.weight_kind in ("aweight", "iweight")
        names = ["N", *(["sum_w"] if weighted else []), "mean", "sd"]
        if self.silent:
            return []
        if self.extremes is None:
            names += ["min", "max"]
            rows = [
                [
                    str(label),
                    *(_shown(k, own[k]) for k in (names if own["N"] else ["N"])),
                ]
                for label, own in table.iterrows()
            ]
            return [Table(["Variable", *map(_HEADINGS.__getitem__, names)], rows)]
        parts: list[Part] = []
        names += ["Var", "skewness", "kurtosis"]
        for title, (label, own) in zip(self.titles, table.iterrows(), strict=True):
            low, high = (
                [*map(number, own), *[""] * (4 - len(own))]
                for own in self.extremes.get(label, ([], []))
            )
            ends = zip(
                _PERCENTS, [*low, "", *[""] * 4], [*[""] * 5, *high], strict=True
            )
            listed = [[f"{p}%", number(own[f"p{p}"]), *rest] for p, *rest in ends]
            facts = Facts({_HEADINGS[k]: _shown(k, own[k]) for k in names})
            parts += [
                Heading(title),
                facts,
                Table(["", "Percentile", "Smallest", "Largest"], listed, left=()),
            ]
        return parts


@Syntax(
    aliases={"stats": "statistics", "s": "statistics", "c": "columns"},
    ignored=["format", "longstub", "noseparator", "save", "labelwidth", "varwidth"],
)
@quiet
def tabstat(
    df: pd.DataFrame,
    variables: Columns,
    *,
    statistics: str | Sequence[str] = "mean",
    by: Column = None,
    columns: str | None = None,
    casewise: bool = False,
    total: bool = True,
    missing: bool = False,
    where: Where = None,
    aweight: Column = None,
    fweight: Column = None,
) -> "TabstatResult":
    """Tabulate statistics of some columns, perhaps by group.

    Parameters
    ----------
    df : DataFrame
        The data, from pandas or Dask.
    variables : labels
        The columns.
    statistics : str or list of str
        Of mean, count (n), sum, min, max, range, sd, variance, cv, semean, skewness,
        kurtosis, median, p1 to p99, iqr and q, which is the three quartiles.
    by : label, optional
        The groups.
    columns : {"variables", "statistics"}, optional
        What goes across the printed table.
    casewise : bool
        Use only the rows in which no column is missing.
    total : bool
        Add all groups together.
    missing : bool
        Make a group of the rows in which `by` is missing.
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight : label, optional
        The column of weights.

    Returns
    -------
    TabstatResult
    """
    if columns and not re.fullmatch(r"v\w*|s\w*", columns):
        one_of("columns", columns, ("variables", "statistics"))
    labels, names = varlist(df, variables, repeats=True), _names(statistics)
    factors = [] if by is None else [column(df, by, "by")]
    optional = [*(() if casewise else labels), *(factors if missing else ())]
    sample = Sample(
        df,
        numeric=labels,
        factors=factors,
        incomplete=[c for c in optional if missing or c not in factors],
        where=where,
        aweight=aweight,
        fweight=fweight,
    )
    percents = {float(own[1]) for own in map(_PERCENTILE.fullmatch, names) if own}
    percents |= {25.0, 50.0, 75.0} if {"median", "iqr"} & {*names} else set()
    block, tables = sample.collect() if percents else None, {}
    for name, factor in {"groups": by, "total": None}.items():
        if name == "groups" and by is None:
            continue
        index = pd.Index(["Total"]) if factor is None else sample.levels(factor).values
        found = statistics_of(
            sample, labels, factor, shape=bool({"skewness", "kurtosis"} & {*names})
        )
        for y in labels if block else ():
            assert block
            found[y] |= percentiles_of(block, y, sorted(percents), factor, len(index))
        own = {
            k: np.column_stack([_derived(found[y], k) for y in labels]).ravel()
            for k in names
        }
        rows = pd.MultiIndex.from_product(
            [index, pd.Index(labels, tupleize_cols=False)], names=["level", "variable"]
        )
        tables[name] = pd.DataFrame(
            own, rows if factor is not None else rows.droplevel(0)
        )
    return TabstatResult(
        source=sample,
        stored={"N": sample.N},
        tables=tables,
        notes=[] if casewise else _gaps(sample, labels),
        levels=[] if by is None else sample.levels(by).labels,
        corner="" if by is None else sample.label(by),
        across=len(labels) == 1 if columns is None else columns.startswith("s"),
        total=total or by is None,
    )


def _names(statistics: str | Sequence[str]) -> list[str]:
    found = []
    for word in statistics.split() if isinstance(statistics, str) else statistics:
        word = str(word).lower()
        named = [
            own
            for own, least in _STATISTICS.items()
            if len(word) >= least and own.startswith(word)
        ]
        if not named and not _PERCENTILE.fullmatch(word):
            raise stb.StbError(
                f"There is no statistic {word!r}.{near_miss(word, _STATISTICS)}"
            )
        found += ["p25", "p50", "p75"] if named[:1] == ["q"] else named[:1] or [word]
    if not found:
        raise stb.StbError("Name at least one statistic.")
    return list(dict.fromkeys(found))


def _derived(own: Statistics, name: str) -> Any:
    match name:
        case "range":
            return own["max"] - own["min"]
        case "iqr":
            return own["p75"] - own["p25"]
        case "cv":
            return own["sd"] / np.where(own["mean"] == 0, np.nan, own["mean"])
        case "semean":
            return own["sd"] / np.sqrt(own["N"])
    return own[
        {"count": "N", "n": "N", "variance": "Var", "median": "p50"}.get(name, name)
    ]


class TabstatResult(stb.Result):
    """The tables groups, if there are any, and total."""

    levels: list[str]
    corner: str
    across: bool
    total: bool

    def layout(self) -> list[Part]:
        """Return the table, with statistics across or down."""
        total = self.tables["total"]
        names, labels = list(total.columns), list(map(str, total.index))
        blocks = (
            list(np.split(self.tables["groups"].to_numpy(), len(self.levels)))
            if self.levels
            else []
        )
        blocks += [total.to_numpy()] if self.total else []
        down, heads = (labels, names) if self.across else (names, labels)
        rows: list[Row] = []
        for i, (title, block) in enumerate(
            zip([*self.levels, "Total"], blocks, strict=False)
        ):
            cells = np.array([list(map(_shown, names, row)) for row in block], object)
            rows += [RULE] if i and (len(down) > 1 or i == len(self.levels)) else []
            for k, row in enumerate((cells if self.across else cells.T).tolist()):
                stub = [] if self.levels and len(down) == 1 else [down[k]]
                rows.append(
                    [*([title if not k else ""] if self.levels else []), *stub, *row]
                )
        what = "Variable" if self.across else "Statistic"
        if self.levels and len(down) == 1:
            return list(
                in_panels(Table([self.corner, *heads], rows, f"{what}: {down[0]}"))
            )
        if self.levels:
            return [Table([self.corner, what, *heads], rows, left=(0, 1))]
        return list(in_panels(Table([what, *heads], rows)))
