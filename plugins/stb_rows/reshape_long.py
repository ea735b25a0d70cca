"""reshape long: from a row for each subject to a row for each occasion."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import (
    Groups,
    Labels,
    Meaning,
    rows_at,
    sort_order,
    stacked_tables,
    tell,
)
from pandas_stb.sample import new_column
from stb_rows.duplicates import require_unique
from stb_rows.frames import columns_of, names_in, side_by_side
from stb_rows.last_reshape import Record, WideColumn, describe_again, description_of
from stb_rows.wide_names import (
    Occasion,
    Sources,
    columns_by_occasion,
    long_name,
    negative_or_fractional,
    padded_names,
    suffix_of,
    warn_of_skipped,
    wide_name,
)


def to_long(
    frame: pd.DataFrame,
    stubs: list[Any],
    keys: list[Hashable],
    j: Occasion,
    last: Record,
    undoing: bool,
) -> tuple[pd.DataFrame, Record]:
    """Return the long form and its record.

    If `undoing` the last reshape, columns that only look like a stub's are left alone.
    """
    new_column(frame, j.name, "j")
    made = _record_of_names(last, stubs, j, undoing)
    unusual = [*last.get("unusual", ()), *negative_or_fractional(pd.Series(j.values))]
    suffixes = {suffix_of(value): value for value in unusual}
    sources = columns_by_occasion(frame, stubs, keys, j.string, suffixes, made)
    named = {*j.values} or {value for wide in sources.values() for value in wide}
    values, occasions = _in_order(named, made, last, j.name)
    sources = {
        stub: {value: wide[value] for value in values if value in wide}
        for stub, wide in sources.items()
    }
    used = {label for wide in sources.values() for label in wide.values()}
    others = [c for c in names_in(frame) if c not in used and c not in keys]
    subjects = Groups(frame, keys)
    require_unique(frame, keys, subjects.codes, "the data", code=9)
    _check_stubs(sources, values, {*keys, j.name, *others})
    if not j.values:
        unrelated = {*made.get("unrelated", ())}
        warn_of_skipped([c for c in others if c not in unrelated], stubs)

    stacked, wide_columns = _stacked(frame, sources, values)
    rows = np.repeat(subjects.order, len(values))
    places = np.tile(np.arange(len(values)), len(frame))
    tables = [
        rows_at(columns_of(frame, [*keys, *others]), rows),
        rows_at(occasions.to_frame().set_axis(pd.Index([j.name]), axis=1), places),
        rows_at(stacked, places * len(frame) + rows),
    ]
    long = side_by_side(tables, [*keys, j.name, *map(long_name, stubs), *others])
    Labels(frame).clear(j.name)  # which a stacked column may have had as its name
    if j.name == last.get("j"):
        _describe_as_before(Labels(frame), last)
    record = Record(stubs=stubs, i=keys, j=j.name, string=j.string)
    record.update(
        labels=[], about=[], unusual=[], wide={}, padded=padded_names(sources)
    )
    record.wide_columns = wide_columns
    return long, record


def _record_of_names(
    last: Record, stubs: list[Any], j: Occasion, undoing: bool
) -> Mapping[str, Any]:
    """Return what the last reshape knows of the wide names, if it made these."""
    made: Mapping[str, Any] = last.get("wide", {})  # which earlier releases lack
    if undoing or not made:
        return made
    is_same = (j.name, j.string) == (last["j"], last["string"]) and not j.values
    if is_same and {*stubs} <= {*last["stubs"]}:
        return {**made, "unrelated": []}
    return {}


def _in_order(
    named: set[Any], made: Mapping[str, Any], last: Record, j: Hashable
) -> tuple[list[Any], pd.Series]:
    """Return the occasions in order: as the names have them, and as a column."""
    values = sorted(named, key=lambda value: (isinstance(value, str), value))
    places = {
        value: place for place, (_, value) in enumerate(made.get("occasions", ()))
    }
    if last.occasions is not None and named <= places.keys():
        occasions = last.occasions.take([places[value] for value in values])
        if _are_numbered_years(occasions, last):
            occasions = occasions.astype(np.int64)
    else:
        occasions = _as_column(values, made.get("dtype", ""), j)
    order = sort_order(occasions.to_frame(0), [0])
    return [values[place] for place in order], occasions.take(order)


def _are_numbered_years(occasions: pd.Series, last: Record) -> bool:
    """Tell whether occasions are whole numbers under %ty, in whatever dtype."""
    display = last.of_occasions.display if last.of_occasions else ""
    years = Meaning(occasions, display)
    if not years.is_numeric or years.unit != "y" or years.categories is not None:
        return False
    return not (years.numbers % 1).any()


def _as_column(values: list[Any], dtype: Any, j: Hashable) -> pd.Series:
    occasions: pd.Series = pd.Series(values)
    try:
        return occasions.astype(dtype) if dtype else occasions
    except (TypeError, ValueError):
        caution(f"{quote(j)} could not be read as {dtype} again, and is text.")
        return occasions


def _check_stubs(
    sources: Sources, values: Sequence[Any], in_use: set[Hashable]
) -> None:
    absent = []
    for stub, wide in sources.items():
        if (name := long_name(stub)) in in_use:
            raise stb.StbError(f"The column {name!r} exists already.", code=110)
        in_use.add(name)
        if not wide:
            raise stb.StbError(f"No column fits the stub {stub!r}.", code=111)
        absent += [wide_name(stub, suffix_of(v)) for v in values if v not in wide]
    if absent:
        tell(f"There is no {listing(absent)}, so those values are missing.")


def _stacked(
    frame: pd.DataFrame, sources: Sources, values: Sequence[Any]
) -> tuple[pd.DataFrame, dict[str, WideColumn]]:
    """Return each stub's columns end to end, and what they were before."""
    labels = Labels(frame)
    dtypes = dict(zip(names_in(frame), frame.dtypes, strict=True))
    before = {
        label: description_of(labels, label)
        for wide in sources.values()
        for label in wide.values()
    }
    by_occasion: dict[Any, dict[Hashable, Hashable]] = {value: {} for value in values}
    for stub, wide in sources.items():
        for value, label in wide.items():
            by_occasion[value][long_name(stub)] = label
    stacked = stacked_tables(frame, [(frame, names) for names in by_occasion.values()])
    wide_columns = {}
    for stub, wide in sources.items():
        labels.describe(long_name(stub), None)  # which told of one occasion
        after = description_of(labels, long_name(stub))
        for value, label in wide.items():
            plain_name = wide_name(stub, suffix_of(value))
            wide_columns[plain_name] = WideColumn(
                label, dtypes[label], before[label], after
            )
    return stacked, wide_columns


def _describe_as_before(labels: Labels, last: Record) -> None:
    if last.of_occasions is None:
        labels.attach(last["j"], dict(last["labels"]))
    else:
        describe_again(labels, last["j"], last.of_occasions)
    for label, text in last["about"]:
        labels.describe(label, text)
