"""tabstat: a table of chosen statistics, by column and by group."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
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
    column_title,
    in_panels,
)
from pandas_stb.sample import (
    Block,
    Column,
    Columns,
    Floats,
    Sample,
    Where,
    column,
    varlist,
)
from stb_describe.long_ids import exact_extremes, long_ids_in
from stb_describe.moments import (
    Statistics,
    percentiles_of,
    statistics_of,
)
from stb_describe.summarize import notes_of_gaps, shown_statistic

_STATISTICS = (
    *("me|an", "co|unt", "n", "su|m", "ma|x", "mi|n", "r|ange", "sd", "v|ariance"),
    *("cv", "sem|ean", "sk|ewness", "k|urtosis", "med|ian", "iqr", "q"),
)
_ACROSS = {"v|ariables": False, "vars": False, "s|tatistics": True, "stats": True}
_SYNONYMS = {"count": "N", "n": "N", "variance": "Var", "median": "p50"}
_JOURNAL_HEADINGS = {
    "count": "N",
    "n": "N",
    "sd": "SD",
    "cv": "CV",
    "semean": "SE",
    "iqr": "IQR",
    "p50": "Median",
}
_ORDINAL_ENDINGS = {1: "st", 2: "nd", 3: "rd"}
_PERCENTILE = re.compile(r"p([1-9][0-9]?)")


def _check_call(keywords: Mapping[str, Any]) -> None:
    """Refuse unknown statistics or a wrong `columns`, without needing the data."""
    _statistic_names(keywords.get("statistics", "mean"))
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
    labels = varlist(df, variables, repeats=True)
    names = _statistic_names(statistics)
    across = _statistics_go_across(columns) if columns else len(labels) == 1
    factors = [] if by is None else [column(df, by, "by")]
    incomplete = [] if casewise else labels
    if missing:
        incomplete = [*incomplete, *factors]
    else:
        incomplete = [label for label in incomplete if label not in factors]
    sample = Sample(
        df,
        numeric=labels,
        factors=factors,
        incomplete=incomplete,
        where=where,
        aweight=aweight,
        fweight=fweight,
    )
    all_rows = sample.collect() if _percents_needed(names) else None
    tables = {}
    if by is not None:
        tables["groups"] = _statistics_table(sample, all_rows, labels, names, by)
    tables["total"] = _statistics_table(sample, all_rows, labels, names, None)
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


def _percents_needed(names: list[str]) -> list[float]:
    """Return in order the percentiles that the named statistics are made of."""
    percents = {float(name[1:]) for name in names if _PERCENTILE.fullmatch(name)}
    if "median" in names:
        percents.add(50.0)
    if "iqr" in names:
        percents |= {25.0, 75.0}
    return sorted(percents)


def _statistics_table(
    sample: Sample,
    all_rows: Block | None,
    labels: list[Hashable],
    names: list[str],
    factor: Hashable,
) -> pd.DataFrame:
    """Return the named statistics, with a row for each level of a factor and column.

    `all_rows` is the whole sample in memory, which only percentiles need.
    """
    levels = pd.Index(["Total"]) if factor is None else sample.levels(factor).values
    needs_shape = "skewness" in names or "kurtosis" in names
    by_column = statistics_of(sample, labels, factor, shape=needs_shape)
    if all_rows is not None:
        percents = _percents_needed(names)
        for y in labels:
            by_column[y] |= percentiles_of(all_rows, y, percents, factor, len(levels))
    if {"min", "max", "range"}.intersection(names):
        for y in labels:
            if ids := long_ids_in(sample, y, by_column[y]):
                by_column[y] |= exact_extremes(sample, ids, factor)
    cells = {
        name: np.column_stack(
            [_named_statistic(by_column[y], name) for y in labels]
        ).ravel()
        for name in names
    }
    index = pd.MultiIndex.from_product(
        [levels, pd.Index(labels, tupleize_cols=False)], names=["level", "variable"]
    )
    return pd.DataFrame(cells, index.droplevel(0) if factor is None else index)


def _statistics_go_across(columns: str) -> bool:
    """Tell whether the option `columns` asks for statistics rather than variables."""
    for name, across in _ACROSS.items():
        if unabbreviated(columns, [name]):
            return across
    raise stb.StbError(
        f"columns must be one of 'variables', 'statistics'; got {quote(columns)}."
    )


def _statistic_names(statistics: str | Sequence[str]) -> list[str]:
    """Return the statistics' full names, each once, with q as the three quartiles."""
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


def _named_statistic(computed: Statistics, name: str) -> Floats:
    """Return one of tabstat's statistics by group, from the moments and percentiles."""
    match name:
        case "range":
            return computed["max"] - computed["min"]
        case "iqr":
            return computed["p75"] - computed["p25"]
        case "cv":
            return computed["sd"] / np.where(
                computed["mean"] == 0, np.nan, computed["mean"]
            )
        case "semean":
            return computed["sd"] / np.sqrt(computed["N"])
    return computed[_SYNONYMS.get(name, name)]


def _journal_heading(name: str) -> str:
    """Return what a journal calls a statistic, such as SD or 25th percentile."""
    if name in _JOURNAL_HEADINGS:
        return _JOURNAL_HEADINGS[name]
    if not _PERCENTILE.fullmatch(name):
        return name.capitalize()
    rank = int(name[1:])
    ending = "th" if 11 <= rank <= 13 else _ORDINAL_ENDINGS.get(rank % 10, "th")
    return f"{rank}{ending} percentile"


class TabstatResult(stb.Result):
    """The tables groups, if there are any, and total."""

    levels: list[str]
    corner: str
    across: bool
    total: bool
    _tables_alone: bool = False

    def only(self, *names: str, notes: bool = True) -> stb.Result:
        """Return some `tables`, of which total is laid out apart from any groups."""
        return stb.Result.only(replace(self, _tables_alone=True), *names, notes=notes)

    def layout(self) -> list[Part]:
        """Return the table, with statistics across or down."""
        return self._tables_with(list(self.tables["total"].columns))

    def journal_layout(self) -> list[Part]:
        """Return the same table, with a journal's words for the statistics."""
        return self._tables_with(
            list(map(_journal_heading, self.tables["total"].columns))
        )

    def _tables_with(self, names: list[str]) -> list[Part]:
        """Return the printed tables, in which the statistics are called by `names`."""
        total = self.tables["total"]
        labels = [column_title(self.source, name) for name in total.index]
        down, heads = (labels, names) if self.across else (names, labels)
        what = "Variable" if self.across else "Statistic"
        parts: list[Part] = []
        if self.levels:
            parts += self._groups_table(what, down, heads)
        if self._tables_alone or not self.levels:
            (lines,) = self._printed(total)
            rows = [[stub, *line] for stub, line in zip(down, lines, strict=True)]
            parts += in_panels(Table([what, *heads], rows, name="total"))
        return parts

    def _groups_table(
        self, what: str, down: list[str], heads: list[str]
    ) -> list[Table]:
        """Lay out the groups. Each has the rows `down`, which are headed `what`."""
        rows = self._group_rows(down)
        if len(down) > 1:
            return [
                Table([self.corner, what, *heads], rows, left=(0, 1), name="groups")
            ]
        title = f"{what}: {down[0]}"
        return in_panels(Table([self.corner, *heads], rows, title, name="groups"))

    def _printed(self, table: pd.DataFrame) -> list[list[list[str]]]:
        """Return each group's statistics as lines of text, turned as they are shown."""
        cells = np.empty(table.shape, object)
        for j, (name, values) in enumerate(table.items()):
            cells[:, j] = [shown_statistic(str(name), v) for v in values.to_list()]
        by_group = cells.reshape(-1, *self.tables["total"].shape)
        return list((by_group if self.across else by_group.swapaxes(1, 2)).tolist())

    def _group_rows(self, stubs: list[str]) -> list[Row]:
        """Return the lines of each group and any total, named by `stubs` if several."""
        blocks = self._printed(self.tables["groups"])
        if self.total:
            blocks += self._printed(self.tables["total"])
        titles = [*self.levels, "Total"]
        rows: list[Row] = []
        for i, block in enumerate(blocks):
            is_total = i == len(self.levels)
            if i > 0 and (len(stubs) > 1 or is_total):
                rows.append(RULE)
            for k, line in enumerate(block):
                title = titles[i] if k == 0 else ""
                if len(stubs) > 1:
                    rows.append([title, stubs[k], *line])
                else:
                    rows.append([title, *line])
        return rows
