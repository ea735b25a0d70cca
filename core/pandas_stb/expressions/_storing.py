"""An expression's values as a column: a new one, or one that is replaced."""

from collections.abc import Hashable
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd

from pandas_stb._meaning.changing import common_categories, warn_of_cuts
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.dates import DAY, from_numbers
from pandas_stb._meaning.gaps import tags_of
from pandas_stb._meaning.storage import Origin
from pandas_stb._meaning.zones import in_zone
from pandas_stb.expressions._dates import units
from pandas_stb.expressions._exact import exact, exact_column, is_exact, nearest
from pandas_stb.expressions._ordered_categories import as_values, has_levels
from pandas_stb.expressions._part import Part, Time
from pandas_stb.expressions._types import Value
from pandas_stb.expressions._values import as_series, compare, floats, is_text
from pandas_stb.sample._types import Bools, Ints


def fill_chosen_rows(
    values: Value, chosen: Ints | None, others: Value, size: int
) -> Value:
    """Return `size` rows with `values` at the positions `chosen`, else `others`.

    If `others` is None, the other rows are missing. If `chosen` is None, `values` is
    the whole column already.
    """
    if chosen is None:
        return values
    if is_text(values):
        places = np.arange(len(values), len(values) + size)
        places[chosen] = np.arange(len(values))
        rest = as_series("" if others is None else others, size)
        return pd.concat([values, rest]).take(places).reset_index(drop=True)
    dtype: type = float
    if is_exact(values) or is_exact(others):
        dtype = object
        values = exact(values)
        others = None if others is None else exact(others)
    elif others is not None and others.dtype.kind in "biu" and _are_whole(values):
        dtype = np.int64
    column = np.full(size, np.nan, dtype) if others is None else others.astype(dtype)
    column[chosen] = values
    return column


def _are_whole(values: np.ndarray) -> bool:
    """Tell whether int64 holds all of some numbers."""
    if values.dtype.kind != "f":
        return True
    return bool((values == np.trunc(values)).all() and (abs(values) < 2.0**63).all())


def as_column(values: Value, index: pd.Index) -> pd.Series:
    """Return a value for each row as a Series on `index`, with "" made missing."""
    if is_text(values):
        text: pd.Series = values.set_axis(index)
        return text.mask(text == "")
    if is_exact(values):
        return exact_column(values).set_axis(index)
    numbers = values if values.dtype == np.int64 else floats(values)
    return pd.Series(numbers, index, copy=False)


def with_categories(values: pd.Series, part: Part, name: Hashable) -> pd.Series:
    """Return `values` as a categorical, if `part` copies them from categoricals.

    Values outside those categories are added as new ones. `values` is returned as it is
    if the categories cannot be matched with an expression's text or numbers.
    """
    categoricals = [column for column in part.sources if has_levels(column)]
    if not categoricals:
        return values
    dtype = common_categories(categoricals, name)
    levels = as_values(dtype.categories)
    if not levels.is_unique:
        return values
    codes = levels.get_indexer(pd.Index(values))
    unlisted = values[(codes < 0) & values.notna().to_numpy()]
    if len(unlisted):
        if Meaning(pd.Series(dtype.categories)).kind is Kind.OTHER:
            return values
        return values.astype(
            common_categories([*categoricals, Meaning(unlisted)], name)
        )
    return pd.Series(pd.Categorical.from_codes(codes, dtype=dtype), values.index)


def origin_of(part: Part) -> Origin:
    """Return whether `part` is a copy of columns, a product, or neither.

    ``x * y``, ``x / y`` and ``x^2`` are products, whose large values are quantities and
    not ids. ``x * 1000`` is neither.
    """
    node = part.node
    if part.is_copy and any(leaf.reads_column for leaf in node.walk()):
        return Origin.COPY
    if node.kind == "chain" and set(node.value) <= set("*/^"):
        varying = [operand for operand in node.operands if operand.kind != "constant"]
        if len(varying) > 1 or "^" in node.value:
            return Origin.PRODUCT
    return Origin.UNKNOWN


def changed_rows(new: Value, old: Value) -> Bools:
    """Return where `new` differs from `old`. A change from .a to .b or . counts."""
    if is_text(new):
        return np.asarray(new.array != old.array, bool)
    if is_exact(new) or is_exact(old):
        now, before = (nearest(np.asarray(side, object)) for side in (new, old))
        differs = np.asarray(new, object) != np.asarray(old, object)
        differs &= ~(np.isnan(now) & np.isnan(before))
        return np.asarray(differs | (tags_of(now) != tags_of(before)))
    return np.asarray(compare("!=", new, old) | (tags_of(new) != tags_of(old)))


def in_units_of(value: Part, target: Part) -> Part:
    """Return `value` in the date unit and time zone of the column `target`.

    Plain numbers are taken to be in that unit already, in local time. If `target` holds
    no dates or durations, the value's are only put in local time.
    """
    if value.is_text:
        return value
    time, given = target.time, value.time
    if time is None:
        units.warn_of_milliseconds(value, is_result=True)
        return units.on_the_clock(value)
    if given is None or not value.unit or given.is_span != time.is_span:
        # Plain numbers are taken to be in the column's unit, and by its clock.
        value = units.on_the_clock(value)
        units.warn_beside_numbers(target, [value])
        if time.counts_instants and time.zone is not None:
            return units.as_instants(value._replace(time=Time("c")), time.zone)
        return value
    if time.zone is not None and (time.counts_instants or given.zone is not None):
        value = units.as_instants(value, time.zone)
    elif given.zone is not None:
        value = units.on_the_clock(value)
    if time.unit not in "cCd" and value.unit != time.unit:  # weeks, or longer units
        name = target.sources[0].source.name
        value = units.on_the_clock(value)
        value = value.converted_by(partial(_warn_of_cuts, name, value.unit, time.unit))
    return units.in_unit(value, time.unit)


def _warn_of_cuts(name: Hashable, source: str, target: str, values: Value) -> Value:
    """Return `values` unchanged, warning if the longer unit `target` loses detail."""
    warn_of_cuts(floats(values), source, target, name)
    return values


def as_moments_in(time: Time, values: Value) -> pd.Series:
    """Return Stata's date numbers as pandas' dates or durations.

    `time` gives their unit and zone, and says which of the two they are.
    """
    if is_exact(values) and time.unit in "cd":
        moments = _to_the_nanosecond(values, time)
    else:
        moments = pd.Series(from_numbers(floats(values), time.unit, time.is_span))
    if time.zone is None:
        return moments
    if time.counts_instants:
        instants: pd.Series = moments.dt.tz_localize("UTC").dt.tz_convert(time.zone)
        return instants
    return in_zone(moments, time.zone)


def _to_the_nanosecond(values: np.ndarray, time: Time) -> pd.Series:
    """Return exact days or milliseconds as dates or durations, with every digit."""
    per_unit = 10**6 * (DAY if time.unit == "d" else 1)
    start = 0 if time.is_span else pd.Timestamp("1960-01-01").value
    numbers = nearest(values)
    known = np.isfinite(numbers)
    counts = [round(Fraction(number) * per_unit) + start for number in values[known]]
    if max(map(abs, counts), default=0) >= 2**63:
        return pd.Series(from_numbers(numbers, time.unit, time.is_span))
    moments = np.full(len(values), "NaT", "m8[ns]" if time.is_span else "M8[ns]")
    moments[known] = np.array(counts, np.int64).view(moments.dtype)
    return pd.Series(moments)
