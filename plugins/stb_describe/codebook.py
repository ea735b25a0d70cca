"""codebook: what each column holds."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quiet, whole_number
from pandas_stb.data import (
    Kind,
    Labels,
    Meaning,
    in_memory,
    meaning_of,
    percentiles,
    selected,
)
from pandas_stb.language import Syntax
from pandas_stb.report import Facts, Heading, Part, Table, cell, count, number
from pandas_stb.sample import Bools, Columns, Where
from stb_describe.describe import chosen_columns, type_of
from stb_describe.tally import Frequency, Tally, in_full

_PERCENTS = (10, 25, 50, 75, 90)
_COMPACT = ("obs", "missing", "unique", "mean", "min", "max", "label")
_EXAMPLES = 4


@Syntax(aliases={"n|otes": "notes"}, ignored=["header", "all", "mv", "notes", "dots"])
@quiet
def codebook(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    compact: bool = False,
    tabulate: int = 9,
    where: Where = None,
) -> "Codebook":
    """Describe each column's values: their range, gaps, labels and distribution.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels, optional
        By default all.
    compact : bool
        Print one line for each column.
    tabulate : int
        List the values of a column that has up to so many.
    where : mask, str or callable, optional
        Selects rows.

    Returns
    -------
    Result
        With the table columns.
    """
    in_memory(df, "codebook")
    most_listed = whole_number("tabulate", tabulate, 0)
    names = chosen_columns(df, columns)
    rows = None if where is None else selected(df, where)
    labels = Labels(df)
    entries = [
        _describe_column(name, meaning_of(df, name), labels, rows, most_listed)
        for name in names
    ]
    return Codebook(
        stored={"N": len(df) if rows is None else int(rows.sum()), "k": len(names)},
        tables={"columns": _columns_table(entries)},
        entries=entries,
        compact=compact,
    )


class _Entry(NamedTuple):
    """What is said of one column."""

    name: Hashable
    record: dict[str, Any]  # its row of the table
    span: list[str]  # the least and greatest value, where those mean something
    is_dated: bool
    is_measured: bool  # plain numbers, which may have fractions
    is_labelled: bool
    unlabelled: int
    frequencies: list[Frequency]  # if the values are few, and of any lettered gaps
    percentiles: list[float]  # if they are many, and numbers
    remarks: list[str]


def _describe_column(
    name: Hashable,
    column: Meaning,
    labels: Labels,
    rows: Bools | None,
    most_listed: int,
) -> _Entry:
    """Describe a column in some rows, listing up to `most_listed` distinct values."""
    tally = Tally(column, rows)
    value_labels, gap_labels = labels.values(name), labels.gaps(name)
    record = {
        "type": type_of(column),
        "obs": tally.present,
        "missing": tally.missing,
        "unique": len(tally.levels),
        **tally.statistics(),
        "label": labels.text(name),
    }
    is_text = column.kind in (Kind.TEXT, Kind.OTHER)
    frequencies, quantiles, remarks = [], [], []
    if len(tally.levels) <= most_listed:
        frequencies = tally.frequencies(value_labels)
    elif column.is_numeric and not column.unit:
        quantiles = percentiles(tally.numbers, _PERCENTS)[0].tolist()
    elif is_text:
        examples = (repr(str(level)[:40]) for level in tally.levels[:_EXAMPLES])
        remarks.append(f"Examples: {', '.join(examples)}")
    if is_text and any(map(_is_padded, tally.levels)):
        remarks.append("Some values begin or end with a space.")
    unlabelled = (
        sum(level not in value_labels for level in tally.levels) if value_labels else 0
    )
    is_plain = not column.unit and column.categories is None
    return _Entry(
        name,
        record,
        span=tally.span(),
        is_dated=bool(column.is_numeric and column.unit),
        is_measured=column.kind is Kind.NUMBER and is_plain,
        is_labelled=bool(value_labels or gap_labels),
        unlabelled=unlabelled,
        frequencies=frequencies + tally.gaps(gap_labels),
        percentiles=quantiles,
        remarks=remarks,
    )


def _is_padded(value: object) -> bool:
    """Tell whether a value is text that begins or ends with white space."""
    return isinstance(value, str) and value != value.strip()


def _columns_table(entries: list[_Entry]) -> pd.DataFrame:
    """Return the result's table, with a row for each column of the data."""
    names = [entry.name for entry in entries]
    index = pd.Index(names, name="variable", tupleize_cols=False)
    table = pd.DataFrame([entry.record for entry in entries], index)
    for key in ("min", "max"):
        extremes = [entry.record[key] for entry in entries]
        if any(isinstance(extreme, int) for extreme in extremes):  # a long id
            table[key] = np.array(extremes, object)
    return table


class Codebook(stb.Result):
    """The table columns."""

    entries: list[_Entry]
    compact: bool

    def layout(self) -> list[Part]:
        """Return a section for each column, or if compact a line."""
        if not self.compact:
            return [part for entry in self.entries for part in _section(entry)]
        lines = list(map(_compact_line, self.entries))
        return [
            Table(
                ["Variable", *map(str.capitalize, _COMPACT)],
                lines,
                left=(0, 7),
                name="columns",
            )
        ]


def _compact_line(entry: _Entry) -> list[str]:
    """Return a column's line in the compact codebook."""
    cells = {key: cell(entry.record[key]) for key in _COMPACT}
    cells |= {key: in_full(entry.record[key]) for key in ("min", "max")}
    if entry.span and entry.is_dated:
        cells |= {"mean": cell(np.nan), "min": entry.span[0], "max": entry.span[1]}
    return [str(entry.name), *cells.values()]


def _section(entry: _Entry) -> list[Part]:
    """Return a column's heading, facts and tables in the full codebook."""
    record = entry.record
    facts = {
        "Type": record["type"],
        "Unique values": count(record["unique"]),
        "Missing": f"{record['missing']:,} of {record['missing'] + record['obs']:,}",
    }
    if entry.span:
        facts["Range"] = " to ".join(_printed_range(entry))
    if entry.unlabelled:
        facts["Values without a label"] = count(entry.unlabelled)
    tables = []
    if entry.percentiles:
        facts |= {"Mean": number(record["mean"]), "Std. dev.": number(record["sd"])}
        row = list(map(number, entry.percentiles))
        tables.append(Table([f"{p}%" for p in _PERCENTS], [row], left=()))
    if entry.frequencies:
        tables.append(_frequency_table(entry))
    heading = ": ".join(filter(None, [str(entry.name), record["label"]]))
    return [Heading(heading), Facts(facts), *tables, *entry.remarks]


def _printed_range(entry: _Entry) -> list[str]:
    """Return the `span`, with any fractions in as many digits as the report has."""
    ends = [entry.record["min"], entry.record["max"]]
    if entry.is_measured and not np.isnan(np.array(ends, float)).any():
        return list(map(in_full, ends))
    return entry.span


def _frequency_table(entry: _Entry) -> Table:
    """Lay out how often each value occurs, with its label if the column has any."""
    if entry.is_labelled:
        rows = [[row.value, row.label, count(row.times)] for row in entry.frequencies]
        return Table(["Value", "Label", "Freq."], rows, left=(0, 1))
    rows = [[row.value, count(row.times)] for row in entry.frequencies]
    return Table(["Value", "Freq."], rows, left=(0,))
