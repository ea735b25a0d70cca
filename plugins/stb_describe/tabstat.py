"""tabstat."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import near_miss, quiet, quote
from pandas_stb.language import Syntax, unabbreviated
from pandas_stb.report import (
    RULE,
    Part,
    Row,
    Table,
    in_panels,
)
from pandas_stb.sample import Column, Columns, Sample, Where, column, varlist
from stb_describe.long_ids import exact_extremes, long_ids_in
from stb_describe.moments import (
    Statistics,
    percentiles_of,
    statistics_of,
)
from stb_describe.summarize import notes_of_gaps, shown_statistic

_STATISTICS = (
    *(
        "me|an",
        "co|unt",
        "n",
        "su|m",
        "ma|x",
        "mi|n",
        "r|ange",
        "sd",
        "v|ariance",
        "cv",
    ),
    *("sem|ean", "sk|ewness", "k|urtosis", "med|ian", "iqr", "q"),
)
_ACROSS = {"v|ariables": False, "vars": False, "s|tatistics": True, "stats": True}
_PERCENTILE = re.compile(r"p([1-9][0-9]?)")


def _check_call(keywords: Mapping[str, Any]) -> None:
    _names(keywords.get("statistics", "mean"))
    _statistics_go_across(keywords.get("columns", "variables"))


@Syntax(
    aliases={"stats": "statistics", "s": "statistics", "c": "columns"},
    ignored=["format", "longstub", "noseparator", "save", "labelwidth", "varwidth"],
    check_call=_check_call,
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
    labels, names = varlist(df, variables, repeats=True), _names(statistics)
    across = _statistics_go_across(columns) if columns else len(labels) == 1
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
        by_column = statistics_of(
            sample, labels, factor, shape=bool({"skewness", "kurtosis"} & {*names})
        )
        for y in labels if block else ():
            assert block
            by_column[y] |= percentiles_of(
                block, y, sorted(percents), factor, len(index)
            )
        if {"min", "max", "range"} & {*names}:
            for y in labels:
                if ids := long_ids_in(sample, y, by_column[y]):
                    by_column[y] |= exact_extremes(sample, ids, factor)
        cells = {
            k: np.column_stack([_derived(by_column[y], k) for y in labels]).ravel()
            for k in names
        }
        rows = pd.MultiIndex.from_product(
            [index, pd.Index(labels, tupleize_cols=False)], names=["level", "variable"]
        )
        tables[name] = pd.DataFrame(
            cells, rows if factor is not None else rows.droplevel(0)
        )
    return TabstatResult(
        source=sample,
        stored={"N": sample.N},
        tables=tables,
        notes=[] if casewise else notes_of_gaps(sample, labels),
        levels=[] if by is None else sample.levels(by).labels,
        corner="" if by is None else sample.label(by),
        across=across,
        total=total or by is None,
    )


def _statistics_go_across(columns: str) -> bool:
    for name, across in _ACROSS.items():
        if unabbreviated(columns, [name]):
            return across
    raise stb.StbError(
        f"columns must be one of 'variables', 'statistics'; got {quote(columns)}."
    )


def _names(statistics: str | Sequence[str]) -> list[str]:
    if isinstance(statistics, str):
        statistics = statistics.replace(",", " ").split()
    names = []
    for word in (str(statistic).lower() for statistic in statistics):
        name = word if _PERCENTILE.fullmatch(word) else unabbreviated(word, _STATISTICS)
        if name is None:
            hint = near_miss(word, [known.replace("|", "") for known in _STATISTICS])
            raise stb.StbError(f"There is no statistic {word!r}.{hint}")
        names += ["p25", "p50", "p75"] if name == "q" else [name]
    if not names:
        raise stb.StbError("Name at least one statistic.")
    return list(dict.fromkeys(names))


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
            cells = np.array(
                [list(map(shown_statistic, names, row)) for row in block], object
            )
            rows += [RULE] if i and (len(down) > 1 or i == len(self.levels)) else []
            for k, row in enumerate((cells if self.across else cells.T).tolist()):
                stub = [] if self.levels and len(down) == 1 else [down[k]]
                rows.append(
                    [*([title if not k else ""] if self.levels else []), *stub, *row]
                )
        what = "Variable" if self.across else "Statistic"
        if self.levels and len(down) == 1:
            return list(
                in_panels(
                    Table(
                        [self.corner, *heads], rows, f"{what}: {down[0]}", name="groups"
                    )
                )
            )
        if self.levels:
            return [
                Table([self.corner, what, *heads], rows, left=(0, 1), name="groups")
            ]
        return list(in_panels(Table([what, *heads], rows, name="total")))
