"""collapse on a Dask frame, whose result is a pandas frame."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.data import (
    DaskCall,
    GroupTable,
    Labels,
    Meaning,
    data_command,
    meaning_of,
)
from pandas_stb.sample import (
    Sample,
    Where,
    column,
)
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
    Target,
    distinct_sources,
    keys_and_targets,
    refuse_unknown_statistics,
    selected_rows,
)

_WEIGHT_KINDS = ("aweight", "fweight", "pweight", "iweight")


@dataclass(frozen=True)
class _Hidden:
    """The labels of the columns that are added to the partitions for one call."""

    prefix: str

    @property
    def used(self) -> str:
        """The mask of the rows that are used."""
        return f"{self.prefix} used"

    @property
    def weight(self) -> str:
        """The weights as floats."""
        return f"{self.prefix} weight"

    def numbers(self, target: Target) -> str:
        """Return the label for the source of a standard error of counts, as floats."""
        return f"{self.prefix} numbers {target.name!r}"

    def impossible(self, target: Target) -> str:
        """Return the label for those of the `numbers` that no such count can be."""
        return f"{self.prefix} impossible {target.name!r}"


def collapse_on_dask(call: DaskCall) -> pd.DataFrame:
    """Mark the rows to use, reduce them to a table of groups, and label that."""
    schema, arguments = call.schema, call.arguments
    weight_columns = {kind: arguments[kind] for kind in _WEIGHT_KINDS}
    keys, targets = keys_and_targets(
        schema, arguments["by"], arguments["statistics"], weight_columns
    )
    refuse_unknown_statistics(targets)
    weight_columns = {
        kind: column(schema, label, kind)
        for kind, label in weight_columns.items()
        if label is not None
    }
    hidden = _Hidden(f"__{uuid4().hex}")
    marking = {
        "keys": keys,
        "targets": targets,
        "where": arguments["where"],
        "cw": arguments["cw"],
        "weight_columns": weight_columns,
        "hidden": hidden,
    }
    marked = replace(call, command=_add_hidden_columns, arguments=marking).by_partition(
        reads=[*keys, *distinct_sources(targets), *weight_columns.values()],
        is_settled=True,
    )
    table = replace(call, frame=marked).by_group(
        keys,
        _statistics_by_column(targets, hidden),
        used=hidden.used,
        weight=hidden.weight if weight_columns else None,
        analytic="aweight" in weight_columns,
    )
    if not table.n_groups:
        raise _no_rows(arguments, is_weighted=bool(weight_columns))
    return _collapsed(schema, table, targets, hidden)


def _no_rows(arguments: Mapping[str, Any], is_weighted: bool) -> stb.StbError:
    """Return the error that says why there is nothing to collapse."""
    if is_weighted:
        why = "none is selected and has a weight above 0."
    elif arguments["where"] is not None or arguments["cw"]:
        why = "where selects none."
    else:
        why = "the frame is empty."
    return stb.StbError(f"No rows are left: {why}", code=2000)


@data_command
def _add_hidden_columns(
    df: pd.DataFrame,
    keys: list[Hashable],
    targets: list[Target],
    where: Where,
    cw: bool,
    weight_columns: Mapping[str, Any],
    hidden: _Hidden,
) -> pd.DataFrame:
    """Add the `hidden` columns to some rows, and record the unit of any dates."""
    rows = selected_rows(df, where, targets, cw)
    if weight_columns:
        rows = Sample(df, where=rows, allow_empty=True, **weight_columns).mask
        (weight,) = weight_columns.values()
        df[hidden.weight] = meaning_of(df, weight).numbers
    df[hidden.used] = rows
    for label in (*keys, *distinct_sources(targets)):
        if (dates := meaning_of(df, label)).unit_is_guessed:
            Labels(df).record_unit(label, dates.unit)
    for target in targets:
        if target.statistic in ERRORS_OF_COUNTS:
            values = counted_numbers(target.statistic, meaning_of(df, target.source))
            is_wrong = is_impossible(target.statistic, values)
            df[hidden.numbers(target)] = values
            df[hidden.impossible(target)] = np.where(is_wrong, values, np.nan)
    return df


_add_hidden_columns.__name__ = "collapse"  # by which a partition's messages name it


def _statistics_by_column(
    targets: list[Target], hidden: _Hidden
) -> dict[Hashable, list[str]]:
    """Return the statistics of the groups from which the targets are made."""
    wanted: dict[Hashable, list[str]] = {target.source: [] for target in targets}
    for target in targets:
        if target.statistic in ERRORS_OF_COUNTS:
            wanted[hidden.numbers(target)] = ["count", "mean"]
            wanted[hidden.impossible(target)] = ["firstnm"]
        elif target.statistic == "percent":
            wanted[target.source].append("weight")
        else:
            wanted[target.source].append(target.statistic)
    return wanted


@data_command
def _collapsed(
    df: pd.DataFrame, table: GroupTable, targets: list[Target], hidden: _Hidden
) -> pd.DataFrame:
    """Return the result with the labels of `df`, which needs no rows."""
    results = dict(table.keys)
    for target in targets:
        results[target.name] = _result(target, table, hidden)
    for label in sources_of_arithmetic(targets):
        table.warn_of_infinity(label)
    warn_of_units(targets, table.examples)
    return labelled_table(df, targets, results)


def _result(target: Target, table: GroupTable, hidden: _Hidden) -> Meaning:
    """Return a target's column."""
    if target.statistic == "percent":
        return percents(table.statistics[target.source, "weight"])
    if target.statistic not in ERRORS_OF_COUNTS:
        return table.statistics[target.source, target.statistic]
    size = table.statistics[hidden.numbers(target), "count"].numbers
    mean = table.statistics[hidden.numbers(target), "mean"].numbers
    impossible = table.statistics[hidden.impossible(target), "firstnm"].numbers
    spoiled = np.flatnonzero(~np.isnan(impossible))
    return error_of_counts(target.statistic, size, mean, impossible[spoiled], spoiled)
