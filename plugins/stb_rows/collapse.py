"""collapse: replace the data by statistics of groups."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.data import (
    Groups,
    Kind,
    Meaning,
    data_command,
    meaning_of,
    picked_rows,
    statistic,
    summaries_of,
    summary_of,
    warn_of_infinity,
)
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import (
    Bools,
    Column,
    Columns,
    Floats,
    Sample,
    Where,
)
from stb_rows.collapse_on_dask import collapse_on_dask
from stb_rows.collapse_results import (
    counted_numbers,
    error_of_counts,
    is_impossible,
    labelled_table,
    percents,
    sources_of_arithmetic,
    warn_of_units,
)
from stb_rows.collapse_targets import (
    ERRORS_OF_COUNTS,
    FIRST_OR_LAST,
    Target,
    distinct_sources,
    keys_and_targets,
    read_targets,
    refuse_unknown_statistics,
    selected_rows,
)

_PERCENTILE = re.compile("median|p[0-9.]+")


def _collapse_line(text: str, reader: Reader) -> dict[str, object]:
    """Read the statistics and columns that follow collapse on a command line."""
    return {"statistics": read_targets(text, reader.columns)}


def _check_call(keywords: Mapping[str, Any]) -> None:
    refuse_unknown_statistics(keywords["statistics"])


@Syntax(
    parse=_collapse_line,
    usage="[(STATISTIC)] [NAME=]COLUMN ...",
    ignored=["fast"],
    check_call=_check_call,
)
@data_command(on_dask=collapse_on_dask)
def collapse(
    df: pd.DataFrame,
    statistics: Any,
    *,
    by: Columns = None,
    cw: bool = False,
    where: Where = None,
    aweight: Column = None,
    fweight: Column = None,
    pweight: Column = None,
    iweight: Column = None,
) -> pd.DataFrame:
    """Replace the data by statistics, with a row for each group.

    Parameters
    ----------
    df : DataFrame
        The data.
    statistics : dict, list or str
        Such as ``{"pop": "sum", "age": ("median", "medage")}``; a list of columns for
        their means; or Stata's text, ``"(sum) pop (median) age=medage"``. There are
        mean, sum, rawsum, count, percent, sd, semean, sebinomial, sepoisson, min, max,
        median, p1 to p99, iqr, first, last, firstnm and lastnm.
    by : labels, optional
        The groups. A missing value makes one too.
    cw : bool
        Use only the rows in which no source is missing.
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight, pweight, iweight : label, optional
        The column of weights.
    """
    weight_columns = {
        "aweight": aweight,
        "fweight": fweight,
        "pweight": pweight,
        "iweight": iweight,
    }
    keys, targets = keys_and_targets(df, by, statistics, weight_columns)
    rows = selected_rows(df, where, targets, cw)
    rows, weights = _weighted_rows(df, rows, weight_columns)
    sources = _columns_in_rows(
        df, [*keys, *(target.source for target in targets)], rows
    )

    groups = _groups([sources[key] for key in keys], int(rows.sum()))
    results = {key: sources[key].take(groups.firsts) for key in keys}
    results |= _statistics_by_group(
        targets, sources, groups, weights, analytic=aweight is not None
    )
    for label in sources_of_arithmetic(targets):
        if sources[label].kind is Kind.NUMBER:
            warn_of_infinity(sources[label].numbers, label)
    warn_of_units(targets, sources)
    return labelled_table(df, targets, results)


def _weighted_rows(
    frame: pd.DataFrame, rows: Bools, weight_columns: Mapping[str, Any]
) -> tuple[Bools, Floats | None]:
    """Return those of the rows that have a usable weight, and their weights if any."""
    is_weighted = any(label is not None for label in weight_columns.values())
    if rows.any() and not is_weighted:
        return rows, None
    sample = Sample(frame, where=rows, **weight_columns)  # which refuses an empty one
    return sample.mask, sample.collect().weights


def _columns_in_rows(
    frame: pd.DataFrame, labels: list[Hashable], rows: Bools
) -> dict[Hashable, Meaning]:
    """Return some columns by label, each cut down to the selected rows."""
    kept = None if rows.all() else np.flatnonzero(rows)
    columns = {}
    for label in dict.fromkeys(labels):
        whole = meaning_of(frame, label)
        columns[label] = whole if kept is None else whole.take(kept)
    return columns


def _groups(keys: list[Meaning], size: int) -> Groups:
    """Group `size` rows by some columns. Without any, all rows are one group."""
    columns = {place: key.source.array for place, key in enumerate(keys)}
    return Groups(pd.DataFrame(columns, pd.RangeIndex(size), copy=False), list(columns))


def _statistics_by_group(
    targets: list[Target],
    sources: dict[Hashable, Meaning],
    groups: Groups,
    weights: Floats | None,
    analytic: bool,
) -> dict[Hashable, Meaning]:
    """Return each target's column by name. A source's percentiles share their work."""
    percentiles: dict[Target, Meaning] = {}
    wanted = [target for target in targets if _PERCENTILE.fullmatch(target.statistic)]
    for label in distinct_sources(wanted):
        of_source = [target for target in wanted if target.source == label]
        names = [target.statistic for target in of_source]
        table = summaries_of(names, sources[label], groups.codes, groups.count, weights)
        percentiles |= zip(of_source, table, strict=True)
    return {
        target.name: percentiles.get(target)
        or _statistic_by_group(
            target.statistic, sources[target.source], groups, weights, analytic
        )
        for target in targets
    }


def _statistic_by_group(
    function: str,
    source: Meaning,
    groups: Groups,
    weights: Floats | None,
    analytic: bool,
) -> Meaning:
    """Return one statistic of a column, with a row for each group."""
    if function in FIRST_OR_LAST:
        return source.take(picked_rows(function, source, groups.codes, groups.count))
    if function == "percent":
        return percents(
            summary_of("count", source, groups.codes, groups.count, weights)
        )
    if function not in ERRORS_OF_COUNTS:
        return summary_of(
            function, source, groups.codes, groups.count, weights, analytic=analytic
        )
    values = counted_numbers(function, source)
    size = statistic("count", values, groups.codes, groups.count, weights)
    mean = statistic("mean", values, groups.codes, groups.count, weights)
    rows = np.flatnonzero(is_impossible(function, values))
    return error_of_counts(function, size, mean, values[rows], groups.codes[rows])
