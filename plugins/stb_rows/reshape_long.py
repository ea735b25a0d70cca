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
from stb_rows.frames import columns_of, names_in, side_by_side
from stb_rows.last_reshape import Record, WideColumn, description_of, restore_labels
from stb_rows.uniqueness import require_unique
from stb_rows.wide_names import (
    Occasion,
    OccasionValue,
    Sources,
    Stub,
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
    stubs: list[Stub],
    keys: list[Hashable],
    j: Occasion,
    last: Record,
    undoing: bool,
) -> tuple[pd.DataFrame, Record]:
    """Return a frame in long form, and the record by which reshape wide can undo that.

    With the stub inc, the columns inc80 and inc81 become two rows of inc, in which `j`
    is 80 and 81. `keys` must identify the rows. If `undoing` the `last` reshape,
    columns that it did not make and that only looked like a stub's are left alone.
    """
    new_column(frame, j.name, "j")
    wide_record = _record_of_names(last, stubs, j, undoing)
    sources = columns_by_occasion(
        frame, stubs, keys, j.string, _unusual_suffixes(j, last), wide_record
    )
    named = {*j.values} or {
        occasion for stub_columns in sources.values() for occasion in stub_columns
    }
    j_values, occasions = _sorted_occasions(named, wide_record, last, j.name)
    sources = {
        stub: _only_occasions(stub_columns, j_values)
        for stub, stub_columns in sources.items()
    }
    used = {
        label for stub_columns in sources.values() for label in stub_columns.values()
    }
    others = [
        label for label in names_in(frame) if label not in used and label not in keys
    ]
    subjects = Groups(frame, keys)
    require_unique(frame, keys, subjects.codes, "the data", code=9)
    _check_stubs(sources, j_values, {*keys, j.name, *others})
    if not j.values:
        unrelated = {*wide_record.get("unrelated", ())}
        warn_of_skipped([label for label in others if label not in unrelated], stubs)

    stacked, wide_columns = _stack_stubs(frame, sources, j_values)
    subject_rows = np.repeat(subjects.order, len(j_values))
    occasion_rows = np.tile(np.arange(len(j_values)), len(frame))
    tables = [
        rows_at(columns_of(frame, [*keys, *others]), subject_rows),
        rows_at(
            occasions.to_frame().set_axis(pd.Index([j.name]), axis=1), occasion_rows
        ),
        rows_at(stacked, occasion_rows * len(frame) + subject_rows),
    ]
    long = side_by_side(tables, [*keys, j.name, *map(long_name, stubs), *others])
    Labels(frame).clear(j.name)  # which a stacked column may have had as its name
    if j.name == last.get("j"):
        _restore_long_labels(Labels(frame), last)
    record = Record(stubs=stubs, i=keys, j=j.name, string=j.string)
    record.update(
        labels=[], about=[], unusual=[], wide={}, padded=padded_names(sources)
    )
    record.wide_columns = wide_columns
    return long, record


def _unusual_suffixes(j: Occasion, last: Record) -> dict[str, float]:
    """Return the negative and fractional values of j by suffix, as in {"-1": -1}.

    They are those that the user listed in `j`, and those that the `last` reshape saw.
    """
    unusual = [*last.get("unusual", ()), *negative_or_fractional(pd.Series(j.values))]
    return {suffix_of(occasion): occasion for occasion in unusual}


def _only_occasions(
    columns: Mapping[OccasionValue, Hashable], wanted: list[OccasionValue]
) -> dict[OccasionValue, Hashable]:
    """Return those of a stub's columns whose occasions are wanted, in that order."""
    return {occasion: columns[occasion] for occasion in wanted if occasion in columns}


def _record_of_names(
    last: Record, stubs: list[Stub], j: Occasion, undoing: bool
) -> Mapping[str, Any]:
    """Return the last reshape wide's record of its column names, or {} if it is unfit.

    It applies whole when `undoing` that reshape. It also applies, without its list of
    columns to leave alone, if `j` is the same, lists no values, and all `stubs` were
    among that reshape's.
    """
    wide_record: Mapping[str, Any] = last.get("wide", {})  # which earlier releases lack
    if undoing or not wide_record:
        return wide_record
    has_same_j = (j.name, j.string) == (last["j"], last["string"]) and not j.values
    if has_same_j and {*stubs} <= {*last["stubs"]}:
        return {**wide_record, "unrelated": []}
    return {}


def _sorted_occasions(
    named: set[OccasionValue], wide_record: Mapping[str, Any], last: Record, j: Hashable
) -> tuple[list[OccasionValue], pd.Series]:
    """Return the values of j in sorted order, both as a list and as a column.

    The list has them as `named`, that is, as read from the wide names. The column has
    the dtype that j had before the `last` reshape wide, if that is known, so that
    "2020-01-31" is a date again.
    """
    j_values = sorted(named, key=lambda occasion: (isinstance(occasion, str), occasion))
    places = {
        occasion: place
        for place, (_, occasion) in enumerate(wide_record.get("occasions", ()))
    }
    if last.occasions is not None and named <= places.keys():
        occasions = last.occasions.take([places[occasion] for occasion in j_values])
        if _are_numbered_years(occasions, last):
            occasions = occasions.astype(np.int64)
    else:
        occasions = _occasion_column(j_values, wide_record.get("dtype", ""), j)
    order = sort_order(occasions.to_frame(0), [0])
    return [j_values[place] for place in order], occasions.take(order)


def _are_numbered_years(occasions: pd.Series, last: Record) -> bool:
    """Tell whether j's values are whole numbers that had the format of years, %ty.

    Categoricals do not count.
    """
    display = last.of_occasions.display if last.of_occasions else ""
    years = Meaning(occasions, display)
    if not years.is_numeric or years.unit != "y" or years.categories is not None:
        return False
    return not (years.numbers % 1).any()


def _occasion_column(
    j_values: list[OccasionValue], dtype: Any, j: Hashable
) -> pd.Series:
    """Return the occasions as a column, in the dtype that they once had if possible."""
    occasions: pd.Series = pd.Series(j_values)
    try:
        return occasions.astype(dtype) if dtype else occasions
    except (TypeError, ValueError):
        caution(f"{quote(j)} could not be read as {dtype} again, and is text.")
        return occasions


def _check_stubs(
    sources: Sources, j_values: Sequence[OccasionValue], in_use: set[Hashable]
) -> None:
    """Refuse a stub whose long name is `in_use`, or that has no wide column.

    Each long name is added to `in_use`. A note lists the columns that are absent for
    some of `j_values`, such as inc81 when there are only inc80 and inc82.
    """
    absent = []
    for stub, stub_columns in sources.items():
        if (name := long_name(stub)) in in_use:
            raise stb.StbError(f"The column {name!r} exists already.", code=110)
        in_use.add(name)
        if not stub_columns:
            raise stb.StbError(f"No column fits the stub {stub!r}.", code=111)
        absent += [
            wide_name(stub, suffix_of(occasion))
            for occasion in j_values
            if occasion not in stub_columns
        ]
    if absent:
        tell(f"There is no {listing(absent)}, so those values are missing.")


def _stack_stubs(
    frame: pd.DataFrame, sources: Sources, j_values: Sequence[OccasionValue]
) -> tuple[pd.DataFrame, dict[str, WideColumn]]:
    """Return a table with each stub's wide columns end to end, in order of `j_values`.

    Also return the name, dtype and labels of each wide column, keyed by its usual name
    (bp1 for bp01), so that reshape wide can restore them.
    """
    labels = Labels(frame)
    dtypes = dict(zip(names_in(frame), frame.dtypes, strict=True))
    before = {
        label: description_of(labels, label)
        for stub_columns in sources.values()
        for label in stub_columns.values()
    }
    by_occasion: dict[OccasionValue, dict[Hashable, Hashable]] = {
        occasion: {} for occasion in j_values
    }
    for stub, stub_columns in sources.items():
        for occasion, label in stub_columns.items():
            by_occasion[occasion][long_name(stub)] = label
    stacked = stacked_tables(frame, [(frame, names) for names in by_occasion.values()])
    wide_columns = {}
    for stub, stub_columns in sources.items():
        labels.describe(long_name(stub), None)  # which told of one occasion
        after = description_of(labels, long_name(stub))
        for occasion, label in stub_columns.items():
            plain_name = wide_name(stub, suffix_of(occasion))
            wide_columns[plain_name] = WideColumn(
                label, dtypes[label], before[label], after
            )
    return stacked, wide_columns


def _restore_long_labels(labels: Labels, last: Record) -> None:
    """Give j and the stubs the labels that they had before the last reshape wide."""
    if last.of_occasions is None:
        labels.attach(last["j"], dict(last["labels"]))
    else:
        restore_labels(labels, last["j"], last.of_occasions)
    for label, text in last["about"]:
        labels.describe(label, text)
