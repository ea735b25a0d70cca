"""What collapse derives from plain statistics, and its warnings and labels."""

import re
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.data import (
    Kind,
    Labels,
    Meaning,
    is_text,
    warn_of_milliseconds,
)
from pandas_stb.sample import (
    Bools,
    Floats,
    Ints,
)
from stb_rows.collapse_targets import (
    ERRORS_OF_COUNTS,
    FIRST_OR_LAST,
    Target,
    distinct_sources,
)

_KEEPS_DATE_UNIT = re.compile("mean|median|min|max|p[0-9.]+")


def percents(counts: Meaning) -> Meaning:
    """Return each group's share of all the counts."""
    return Meaning(pd.Series(100 * counts.numbers / counts.numbers.sum()))


def counted_numbers(function: str, source: Meaning) -> Floats:
    """Return a column as the numbers for "sebinomial" or "sepoisson"."""
    if is_text(source.source):
        raise stb.StbError(
            f"{quote(source.source.name)} is text, and has no {function}.", code=109
        )
    return source.numbers


def is_impossible(function: str, values: Floats) -> Bools:
    """Return where a value is not 0 or 1 for "sebinomial", or else is negative."""
    if function == "sebinomial":
        return ~np.isin(values, (0, 1)) & ~np.isnan(values)
    return values < 0


def error_of_counts(
    function: str, size: Floats, mean: Floats, impossible: Floats, spoiled: Ints
) -> Meaning:
    """Return the standard error of each group's mean, as a binomial or a Poisson one.

    "sebinomial" is sqrt(p (1 - p) / n), and "sepoisson" sqrt(rounded total) / n. As in
    Stata, it is missing for the groups `spoiled`, which have the `impossible` values.
    """
    if function == "sebinomial":
        errors = np.sqrt(mean * (1 - mean) / size)
    else:
        errors = np.sqrt(np.floor(mean * size + 0.5)) / size
    if len(impossible):
        value = quote(impossible[0])
        caution(f"{function} is missing for a group with a value such as {value}.")
        errors[spoiled] = np.nan
    return Meaning(pd.Series(errors))


def sources_of_arithmetic(targets: list[Target]) -> list[Hashable]:
    """Return the columns in which an infinite value would spoil a statistic."""
    return distinct_sources(_with_arithmetic(targets))


def _with_arithmetic(targets: list[Target]) -> list[Target]:
    without = (*FIRST_OR_LAST, "count", "percent")
    return [target for target in targets if target.statistic not in without]


def warn_of_units(targets: list[Target], sources: Mapping[Hashable, Meaning]) -> None:
    """Warn of statistics that are bare numbers of milliseconds, as the sd of times is.

    That concerns only times and durations without a format.
    """
    computed = _with_arithmetic(targets)
    losing_unit = (
        target
        for target in computed
        if not _KEEPS_DATE_UNIT.fullmatch(target.statistic)
    )
    for label in distinct_sources(losing_unit):
        if sources[label].unit_is_guessed and sources[label].unit == "c":
            warn_of_milliseconds(label)
    of_counts = (target for target in computed if target.statistic in ERRORS_OF_COUNTS)
    for label in distinct_sources(of_counts):
        declared_unit = Meaning(pd.Series([0]), sources[label].display).unit
        if sources[label].kind is Kind.DURATION and not declared_unit:
            warn_of_milliseconds(label, durations=True)


def labelled_table(
    data: pd.DataFrame, targets: list[Target], results: dict[Hashable, Meaning]
) -> pd.DataFrame:
    """Return the keys and statistics `results` of some `data` as a labelled frame."""
    table = pd.DataFrame(
        {place: result.source for place, result in enumerate(results.values())},
        copy=False,
    )
    table.columns = pd.Index(list(results))
    _label_statistics(table, data, targets, results)
    return table


def _label_statistics(
    table: pd.DataFrame,
    data: pd.DataFrame,
    targets: list[Target],
    results: dict[Hashable, Meaning],
) -> None:
    """Label and format the columns of the collapsed `table`, as in "(mean) age".

    A first, last, min or max also keeps the value labels of its source in `data`. Dates
    keep their unit.
    """
    old, new = Labels(data), Labels(table)
    for name, function, source in targets:
        if function in (*FIRST_OR_LAST, "min", "max"):
            new.copy(name, old, source, text=False)
        new.set_format(name, results[name].display)
        new.describe(name, f"({function}) {source}")
    for target in targets:
        old.clear(target.name)  # or the labels of its namesake would be carried over
    for name, result in results.items():
        if result.unit_is_guessed and Meaning(result.source).unit != result.unit:
            new.record_unit(name, result.unit)
