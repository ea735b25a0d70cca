"""collapse."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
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
    summary_of,
    warn_of_infinity,
    warn_of_milliseconds,
)
from pandas_stb.language import Reader, Syntax, unabbreviated, unquoted
from pandas_stb.sample import (
    Column,
    Columns,
    Floats,
    Ints,
    Sample,
    Where,
    column,
    varlist,
)

_ITEM = re.compile(
    r"\(\s*([\w.]+)\s*\)|(`[^`]*`|[^\s=()]+)\s*=\s*(`[^`]*`|[^\s=()]+)|(`[^`]*`|[^\s()]+)|(\S)"
)
_PICKED = ("first", "last", "firstnm", "lastnm")
_ABBREVIATED = ("med|ian", "sem|ean", "seb|inomial", "sep|oisson")
_OF_COUNTS = ("sebinomial", "sepoisson")
_OF_DATES = re.compile("mean|median|min|max|p[0-9.]+")


class _Wanted(NamedTuple):
    name: Hashable
    statistic: str
    source: Hashable


def _written(text: str, columns: Callable[[str], list[Hashable]]) -> list[_Wanted]:
    wanted, function = [], "mean"
    items = _ITEM.findall(re.sub(r"\s*-\s*", "-", text))
    for word, new, source, listed, stray in items:
        function = word or function
        if stray:
            raise stb.StbError(
                f"Write: collapse (STATISTIC) COLUMNS ...; got {text[:40]!r}."
            )
        if new:
            wanted += [_Wanted(unquoted(new), function, c) for c in columns(source)]
        elif listed:
            wanted += [_Wanted(label, function, label) for label in columns(listed)]
    return wanted


def _collapse_line(text: str, reader: Reader) -> dict[str, Any]:
    return {"statistics": _written(text, reader.columns)}


def _check_call(keywords: Mapping[str, Any]) -> None:
    """Try each statistic on one number."""
    for wanted in keywords["statistics"]:
        name = unabbreviated(wanted.statistic, _ABBREVIATED) or wanted.statistic
        if name not in (*_PICKED, *_OF_COUNTS, "percent"):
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
    wanted, keys = _wanted(df, statistics), [] if by is None else varlist(df, by, "by")
    names = [*keys, *(item.name for item in wanted)]
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise stb.StbError(f"The name {listing(twice)} would be used twice.", code=110)
    asked = {item.statistic for item in wanted}
    if pweight is not None and asked & {"sd", "semean"}:
        raise stb.StbError("sd and semean cannot have pweights.", code=135)
    if asked & {*_OF_COUNTS} and (aweight, pweight, iweight) != (None, None, None):
        raise stb.StbError("sebinomial and sepoisson take only fweights.", code=135)
    rows = selected(df, where)
    if cw:
        for item in wanted:
            rows = rows & ~is_missing(meaning_of(df, item.source).source)
    kinds: dict[str, Any] = {
        "aweight": aweight,
        "fweight": fweight,
        "pweight": pweight,
        "iweight": iweight,
    }
    weights = None
    if not rows.any() or any(label is not None for label in kinds.values()):
        sample = Sample(df, where=rows, **kinds)
        rows, weights = sample.mask, sample.collect().weights
    kept = None if rows.all() else np.flatnonzero(rows)
    sources = {}
    for source in dict.fromkeys([*keys, *(item.source for item in wanted)]):
        whole = meaning_of(df, source)
        sources[source] = whole if kept is None else whole.take(kept)
    groups = _groups([sources[key] for key in keys], int(rows.sum()))
    results = {key: sources[key].take(groups.firsts) for key in keys}
    for name, function, source in wanted:
        results[name] = _summary(
            function, sources[source], groups, weights, aweight is not None
        )
    _warn_of_sources(wanted, sources)

    table = pd.DataFrame(
        {place: result.source for place, result in enumerate(results.values())},
        copy=False,
    )
    table.columns = pd.Index(names)
    _describe(table, df, wanted, results)
    return table


def _groups(keys: list[Meaning], size: int) -> Groups:
    columns = {place: key.source.array for place, key in enumerate(keys)}
    return Groups(pd.DataFrame(columns, pd.RangeIndex(size), copy=False), list(columns))


def _warn_of_sources(wanted: list[_Wanted], sources: dict[Hashable, Meaning]) -> None:
    """Warn of infinite values, and of milliseconds that become bare numbers."""
    computed = [w for w in wanted if w.statistic not in (*_PICKED, "count", "percent")]
    for source in dict.fromkeys(item.source for item in computed):
        if sources[source].kind is Kind.NUMBER:
            warn_of_infinity(sources[source].numbers, source)
    bare = [item for item in computed if not _OF_DATES.fullmatch(item.statistic)]
    for source in dict.fromkeys(item.source for item in bare):
        if sources[source].unit_is_guessed and sources[source].unit == "c":
            warn_of_milliseconds(source)
    counted = [item for item in computed if item.statistic in _OF_COUNTS]
    for source in dict.fromkeys(item.source for item in counted):
        declared_unit = Meaning(pd.Series([0]), sources[source].display).unit
        if sources[source].kind is Kind.DURATION and not declared_unit:
            warn_of_milliseconds(source, durations=True)


def _describe(
    table: pd.DataFrame,
    data: pd.DataFrame,
    wanted: list[_Wanted],
    results: dict[Hashable, Meaning],
) -> None:
    """Give each statistic what still fits of the labels and format of its source."""
    old, new = Labels(data), Labels(table)
    for name, function, source in wanted:
        if function in (*_PICKED, "min", "max"):
            new.copy(name, old, source, text=False)
        new.set_format(name, results[name].display)
        new.describe(name, f"({function}) {source}")
    for item in wanted:
        old.clear(item.name)  # or the labels of its namesake would be carried over
    for name, result in results.items():
        if result.unit_is_guessed and Meaning(result.source).unit != result.unit:
            new.record_unit(name, result.unit)


def _wanted(frame: pd.DataFrame, statistics: Any) -> list[_Wanted]:
    if isinstance(statistics, str):
        wanted = _written(statistics, lambda text: varlist(frame, text))
    elif isinstance(statistics, Mapping):
        wanted = [
            _Wanted(name, how, name) if isinstance(how, str) else _Wanted(name, *how)
            for name, how in statistics.items()
        ]
    else:
        wanted = [
            item if isinstance(item, _Wanted) else _Wanted(item, "mean", item)
            for item in statistics
        ]
    if not wanted:
        raise stb.StbError("Name at least one column.", code=100)
    return [
        _Wanted(name, unabbreviated(word, _ABBREVIATED) or word, column(frame, source))
        for name, word, source in wanted
    ]


def _summary(
    name: str, source: Meaning, groups: Groups, weights: Floats | None, analytic: bool
) -> Meaning:
    """Return one statistic of a column, with a row for each group."""
    if name in _PICKED:
        return source.take(_picked_rows(name, source, groups))
    if name == "percent":
        counts = summary_of(
            "count", source, groups.codes, groups.count, weights
        ).numbers
        return Meaning(pd.Series(100 * counts / counts.sum()))
    if name not in _OF_COUNTS:
        return summary_of(
            name, source, groups.codes, groups.count, weights, analytic=analytic
        )
    if is_text(source.source):
        raise stb.StbError(
            f"{quote(source.source.name)} is text, and has no {name}.", code=109
        )
    return Meaning(pd.Series(_error_of_counts(name, source.numbers, groups, weights)))


def _picked_rows(name: str, source: Meaning, groups: Groups) -> Ints:
    """Return each group's first or last row, or -1 if none has the value it needs."""
    rows = np.arange(len(source.source))
    if name.endswith("nm"):
        rows = rows[~is_missing(source.source)]
    if name.startswith("first"):
        rows = rows[::-1]
    picked = np.full(groups.count, -1)
    picked[groups.codes.take(rows)] = rows
    return picked


def _error_of_counts(
    name: str, values: Floats, groups: Groups, weights: Floats | None
) -> Floats:
    """Return the standard error of each group's mean of 0s and 1s, or of counts.

    As in Stata, it is missing for a group that has any other value.
    """
    size = statistic("count", values, groups.codes, groups.count, weights)
    mean = statistic("mean", values, groups.codes, groups.count, weights)
    if name == "sebinomial":
        impossible = ~np.isin(values, (0, 1)) & ~np.isnan(values)
        errors = np.sqrt(mean * (1 - mean) / size)
    else:
        impossible = values < 0
        events = np.floor(mean * size + 0.5)
        errors = np.sqrt(events) / size
    if impossible.any():
        value = quote(values[impossible][0])
        caution(f"{name} is missing for a group with a value such as {value}.")
        errors[groups.codes[impossible]] = np.nan
    return np.asarray(errors)
