"""What collapse is asked for: which statistics of which columns, in which rows."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing
from pandas_stb.data import (
    is_missing,
    meaning_of,
    selected,
    statistic,
)
from pandas_stb.language import unabbreviated, unquoted
from pandas_stb.sample import (
    Bools,
    Column,
    Columns,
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
FIRST_OR_LAST = ("first", "last", "firstnm", "lastnm")
_ABBREVIATED = ("med|ian", "sem|ean", "seb|inomial", "sep|oisson")
ERRORS_OF_COUNTS = ("sebinomial", "sepoisson")


class Target(NamedTuple):
    """A column of the result: its name, and which statistic of which column it is."""

    name: Hashable
    statistic: str
    source: Hashable


def read_targets(
    text: str, columns_named: Callable[[str], list[Hashable]]
) -> list[Target]:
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
                Target(name, function, label) for label in columns_named(source)
            ]
        else:
            targets += [
                Target(label, function, label) for label in columns_named(listed)
            ]
    return targets


def keys_and_targets(
    frame: pd.DataFrame,
    by: Columns,
    statistics: Any,
    weight_columns: Mapping[str, Column],
) -> tuple[list[Hashable], list[Target]]:
    """Return the columns that form the groups, and the columns to make."""
    targets = _targets(frame, statistics)
    keys = [] if by is None else varlist(frame, by, "by")
    names = [*keys, *(target.name for target in targets)]
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise stb.StbError(f"The name {listing(twice)} would be used twice.", code=110)
    _check_weights(targets, weight_columns)
    return keys, targets


def _targets(frame: pd.DataFrame, statistics: Any) -> list[Target]:
    """Return the columns to make, from collapse's text, dict or list of statistics."""
    if isinstance(statistics, str):
        targets = read_targets(statistics, lambda text: varlist(frame, text))
    elif isinstance(statistics, Mapping):
        targets = [
            Target(name, how, name) if isinstance(how, str) else Target(name, *how)
            for name, how in statistics.items()
        ]
    else:
        targets = [
            target if isinstance(target, Target) else Target(target, "mean", target)
            for target in statistics
        ]
    if not targets:
        raise stb.StbError("Name at least one column.", code=100)
    return [
        Target(name, unabbreviated(word, _ABBREVIATED) or word, column(frame, source))
        for name, word, source in targets
    ]


def refuse_unknown_statistics(targets: Iterable[Target]) -> None:
    """Refuse unknown statistics without needing the data: try each on one number."""
    for target in targets:
        name = unabbreviated(target.statistic, _ABBREVIATED) or target.statistic
        if name not in (*FIRST_OR_LAST, *ERRORS_OF_COUNTS, "percent"):
            statistic(name, np.zeros(1), np.zeros(1, np.intp), 1)


def _check_weights(targets: list[Target], weight_columns: Mapping[str, Column]) -> None:
    """Refuse a statistic that is not defined for the kind of weights given."""
    asked = {target.statistic for target in targets}
    kinds = {kind for kind, label in weight_columns.items() if label is not None}
    if "pweight" in kinds and asked & {"sd", "semean"}:
        raise stb.StbError("sd and semean cannot have pweights.", code=135)
    if kinds - {"fweight"} and asked.intersection(ERRORS_OF_COUNTS):
        raise stb.StbError("sebinomial and sepoisson take only fweights.", code=135)


def distinct_sources(targets: Iterable[Target]) -> list[Hashable]:
    """Return the columns that some statistics are taken of, each once, in order."""
    return list(dict.fromkeys(target.source for target in targets))


def selected_rows(
    frame: pd.DataFrame, where: Where, targets: list[Target], cw: bool
) -> Bools:
    """Return the rows that `where` selects; with `cw`, if no source is missing."""
    rows = selected(frame, where)
    if cw:
        for target in targets:
            rows = rows & ~is_missing(meaning_of(frame, target.source).source)
    return rows
