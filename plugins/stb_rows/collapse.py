"""collapse: replace the data by statistics of groups."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import (
    Groups,
    Kind,
    Labels,
    Meaning,
    data_command,
    is_missing,
    is_text,
    meaning_of,
    selected,
    statistic,
    summaries_of,
    summary_of,
    warn_of_infinity,
    warn_of_milliseconds,
)
from pandas_stb.language import Reader, Syntax, unabbreviated, unquoted
from pandas_stb.sample import (
    Bools,
    Column,
    Columns,
    Floats,
    Ints,
    Sample,
    Where,
    column,
    varlist,
)

_TERM = re.compile(
    r"\(\s*([\w.]+)\s*\)"  # (STATISTIC)
    r"|(`[^`]*`|[^\s=()]+)\s*=\s*(`[^`]*`|[^\s=()]+)"  # NAME=COLUMN
    r"|(`[^`]*`|[^\s()]+)"  # COLUMNS
    r"|(\S)"  # anything else, which is an error
)
_FIRST_OR_LAST = ("first", "last", "firstnm", "lastnm")
_ABBREVIATED = ("med|ian", "sem|ean", "seb|inomial", "sep|oisson")
_ERRORS_OF_COUNTS = ("sebinomial", "sepoisson")
_PERCENTILE = re.compile("median|p[0-9.]+")
_KEEPS_DATE_UNIT = re.compile("mean|median|min|max|p[0-9.]+")


class _Target(NamedTuple):
    """A column of the result: its name, and which statistic of which column it is."""

    name: Hashable
    statistic: str
    source: Hashable


def _read_targets(
    text: str, columns_named: Callable[[str], list[Hashable]]
) -> list[_Target]:
    """Read Stata's text, such as ``(sum) pop (median) age=medage``."""
    targets = []
    function = "mean"
    terms = _TERM.findall(re.sub(r"\s*-\s*", "-", text))
    for in_brackets, new_name, source, listed, stray in terms:
        if stray:
            raise stb.StbError(
                f"Write: collapse (STATISTIC) COLUMNS ...; got {text[:40]!r}."
            )
        if in_brackets:
            function = in_brackets
        elif new_name:
            name = unquoted(new_name)
            targets += [
                _Target(name, function, label) for label in columns_named(source)
            ]
        else:
            targets += [
                _Target(label, function, label) for label in columns_named(listed)
            ]
    return targets


def _collapse_line(text: str, reader: Reader) -> dict[str, object]:
    """Read the statistics and columns that follow collapse on a command line."""
    return {"statistics": _read_targets(text, reader.columns)}


def _check_call(keywords: Mapping[str, Any]) -> None:
    """Refuse unknown statistics without needing the data: try each on one number."""
    for target in keywords["statistics"]:
        name = unabbreviated(target.statistic, _ABBREVIATED) or target.statistic
        if name not in (*_FIRST_OR_LAST, *_ERRORS_OF_COUNTS, "percent"):
            statistic(name, np.zeros(1), np.zeros(1, np.intp), 1)


@Syntax(
    parse=_collapse_line,
    usage="[(STATISTIC)] [NAME=]COLUMN ...",
    ignored=["fast"],
    check_call=_check_call,
)
@data_command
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
    targets = _targets(df, statistics)
    keys = [] if by is None else varlist(df, by, "by")
    names = [*keys, *(target.name for target in targets)]
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise stb.StbError(f"The name {listing(twice)} would be used twice.", code=110)
    weight_columns = {
        "aweight": aweight,
        "fweight": fweight,
        "pweight": pweight,
        "iweight": iweight,
    }
    _check_weights(targets, weight_columns)
    rows = selected(df, where)
    if cw:
        for target in targets:
            rows = rows & ~is_missing(meaning_of(df, target.source).source)
    rows, weights = _weighted_rows(df, rows, weight_columns)
    sources = _columns_in_rows(
        df, [*keys, *(target.source for target in targets)], rows
    )

    groups = _groups([sources[key] for key in keys], int(rows.sum()))
    results = {key: sources[key].take(groups.firsts) for key in keys}
    results |= _statistics_by_group(
        targets, sources, groups, weights, analytic=aweight is not None
    )
    _warn_of_sources(targets, sources)

    table = pd.DataFrame(
        {place: result.source for place, result in enumerate(results.values())},
        copy=False,
    )
    table.columns = pd.Index(names)
    _label_statistics(table, df, targets, results)
    return table


def _check_weights(
    targets: list[_Target], weight_columns: Mapping[str, Column]
) -> None:
    """Refuse a statistic that is not defined for the kind of weights given."""
    asked = {target.statistic for target in targets}
    kinds = {kind for kind, label in weight_columns.items() if label is not None}
    if "pweight" in kinds and asked & {"sd", "semean"}:
        raise stb.StbError("sd and semean cannot have pweights.", code=135)
    if kinds - {"fweight"} and asked.intersection(_ERRORS_OF_COUNTS):
        raise stb.StbError("sebinomial and sepoisson take only fweights.", code=135)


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


def _warn_of_sources(targets: list[_Target], sources: dict[Hashable, Meaning]) -> None:
    """Warn of columns whose statistics may mislead.

    Those are columns with infinite values, and times or durations without a format of
    which a statistic, such as the sd of times, is a bare number of milliseconds.
    """
    without_arithmetic = (*_FIRST_OR_LAST, "count", "percent")
    computed = [
        target for target in targets if target.statistic not in without_arithmetic
    ]
    for label in _distinct_sources(computed):
        if sources[label].kind is Kind.NUMBER:
            warn_of_infinity(sources[label].numbers, label)
    losing_unit = (
        target
        for target in computed
        if not _KEEPS_DATE_UNIT.fullmatch(target.statistic)
    )
    for label in _distinct_sources(losing_unit):
        if sources[label].unit_is_guessed and sources[label].unit == "c":
            warn_of_milliseconds(label)
    of_counts = (target for target in computed if target.statistic in _ERRORS_OF_COUNTS)
    for label in _distinct_sources(of_counts):
        declared_unit = Meaning(pd.Series([0]), sources[label].display).unit
        if sources[label].kind is Kind.DURATION and not declared_unit:
            warn_of_milliseconds(label, durations=True)


def _distinct_sources(targets: Iterable[_Target]) -> list[Hashable]:
    """Return the columns that some statistics are taken of, each once, in order."""
    return list(dict.fromkeys(target.source for target in targets))


def _label_statistics(
    table: pd.DataFrame,
    data: pd.DataFrame,
    targets: list[_Target],
    results: dict[Hashable, Meaning],
) -> None:
    """Label and format the columns of the collapsed `table`, as in "(mean) age".

    A first, last, min or max also keeps the value labels of its source in `data`. Dates
    keep their unit.
    """
    old, new = Labels(data), Labels(table)
    for name, function, source in targets:
        if function in (*_FIRST_OR_LAST, "min", "max"):
            new.copy(name, old, source, text=False)
        new.set_format(name, results[name].display)
        new.describe(name, f"({function}) {source}")
    for target in targets:
        old.clear(target.name)  # or the labels of its namesake would be carried over
    for name, result in results.items():
        if result.unit_is_guessed and Meaning(result.source).unit != result.unit:
            new.record_unit(name, result.unit)


def _targets(frame: pd.DataFrame, statistics: Any) -> list[_Target]:
    """Return the columns to make, from collapse's text, dict or list of statistics."""
    if isinstance(statistics, str):
        targets = _read_targets(statistics, lambda text: varlist(frame, text))
    elif isinstance(statistics, Mapping):
        targets = [
            _Target(name, how, name) if isinstance(how, str) else _Target(name, *how)
            for name, how in statistics.items()
        ]
    else:
        targets = [
            target if isinstance(target, _Target) else _Target(target, "mean", target)
            for target in statistics
        ]
    if not targets:
        raise stb.StbError("Name at least one column.", code=100)
    return [
        _Target(name, unabbreviated(word, _ABBREVIATED) or word, column(frame, source))
        for name, word, source in targets
    ]


def _statistics_by_group(
    targets: list[_Target],
    sources: dict[Hashable, Meaning],
    groups: Groups,
    weights: Floats | None,
    analytic: bool,
) -> dict[Hashable, Meaning]:
    """Return each target's column by name. A source's percentiles share their work."""
    percentiles: dict[_Target, Meaning] = {}
    wanted = [target for target in targets if _PERCENTILE.fullmatch(target.statistic)]
    for label in _distinct_sources(wanted):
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
    if function in _FIRST_OR_LAST:
        return source.take(_picked_rows(function, source, groups))
    if function == "percent":
        counts = summary_of(
            "count", source, groups.codes, groups.count, weights
        ).numbers
        return Meaning(pd.Series(100 * counts / counts.sum()))
    if function not in _ERRORS_OF_COUNTS:
        return summary_of(
            function, source, groups.codes, groups.count, weights, analytic=analytic
        )
    if is_text(source.source):
        raise stb.StbError(
            f"{quote(source.source.name)} is text, and has no {function}.", code=109
        )
    return Meaning(
        pd.Series(_error_of_counts(function, source.numbers, groups, weights))
    )


def _picked_rows(function: str, source: Meaning, groups: Groups) -> Ints:
    """Return the position of each group's first or last row, as `function` says.

    "firstnm" and "lastnm" skip missing values, and give -1 for a group with no others.
    """
    rows = np.arange(len(source.source))
    if function.endswith("nm"):
        rows = rows[~is_missing(source.source)]
    if function.startswith("first"):
        rows = rows[::-1]  # of a group's rows, the one assigned last below stays
    picked = np.full(groups.count, -1)
    picked[groups.codes.take(rows)] = rows
    return picked


def _error_of_counts(
    function: str, values: Floats, groups: Groups, weights: Floats | None
) -> Floats:
    """Return the standard error of each group's mean, as a binomial or a Poisson one.

    "sebinomial" is sqrt(p (1 - p) / n), and "sepoisson" sqrt(rounded total) / n. As in
    Stata, the first is missing for a group with a value other than 0 and 1, and the
    second for one with a negative value.
    """
    size = statistic("count", values, groups.codes, groups.count, weights)
    mean = statistic("mean", values, groups.codes, groups.count, weights)
    if function == "sebinomial":
        impossible = ~np.isin(values, (0, 1)) & ~np.isnan(values)
        errors = np.sqrt(mean * (1 - mean) / size)
    else:
        impossible = values < 0
        events = np.floor(mean * size + 0.5)
        errors = np.sqrt(events) / size
    if impossible.any():
        value = quote(values[impossible][0])
        caution(f"{function} is missing for a group with a value such as {value}.")
        errors[groups.codes[impossible]] = np.nan
    return np.asarray(errors)
