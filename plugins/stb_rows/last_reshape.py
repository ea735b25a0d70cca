"""What a reshape leaves in attrs, so that the next can undo it."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from pandas_stb.data import Labels, Meaning


class Description(NamedTuple):
    """A column's labels and format."""

    text: str
    values: dict[Any, str]
    gaps: dict[str, str]
    set_name: str
    display: str

    def of_values(self) -> tuple[object, ...]:
        """Return the value labels, those of .a to .z, and the display format."""
        return self.values, self.gaps, self.display


def description_of(labels: Labels, column: Hashable) -> Description:
    """Return a column's labels and format. A label set of its name counts as none."""
    set_name = labels.set_name(column)
    return Description(
        labels.text(column),
        labels.values(column),
        labels.gaps(column),
        "" if set_name == str(column) else set_name,
        labels.format(column),
    )


class WideColumn(NamedTuple):
    """A wide column that reshape long stacked, as remembered for reshape wide.

    `label`, `dtype` and `before` are its name, dtype and labels in wide form. `stacked`
    has the labels of the long column that it went into.
    """

    label: Hashable
    dtype: Any
    before: Description
    stacked: Description


class Record(dict[str, Any]):
    """The last reshape, in types that JSON has, since a Parquet file keeps it so.

    Its attributes hold the rest, and last only while the frame is in memory. Nothing in
    it is ever changed, so the copies that pandas makes at each step can share it all.

    The keys are reshape's arguments stubs, i, j and string, and these:

    - labels: the value labels of j, as pairs
    - about: the variable labels of j and the stubs, as pairs
    - unusual: the occasions that are negative or fractional
    - wide: what `record_of_wide` returns
    - padded: what `padded_names` returns
    - index: the columns that were the index

    Attributes
    ----------
    occasions : Series or None
        The occasions of a wide form in their own dtype, as ``self["wide"]`` lists them.
    of_occasions : Description or None
        What was said of their column.
    wide_columns : dict
        For a long form, the columns that were stacked, by their plain wide names.
    """

    occasions: pd.Series | None = None
    of_occasions: Description | None = None
    wide_columns: Mapping[str, WideColumn] = {}

    def __deepcopy__(self, memo: object) -> "Record":
        twin = Record(self)
        vars(twin).update(vars(self))
        return twin

    def __reduce__(self) -> tuple[object, ...]:
        # As a plain dict, a pickle opens where this library is not installed.
        return dict, (dict(self),)


def last_reshape(frame: pd.DataFrame) -> Record:
    """Return the record of a frame's last reshape, which may be empty."""
    record = frame.attrs.get("reshape", {})
    return record if isinstance(record, Record) else Record(record)


def restore_labels(labels: Labels, column: Hashable, before: Description) -> None:
    """Give a column the value labels and the format that it had."""
    code_labels = before.values | before.gaps
    set_is_unchanged = before.set_name and labels.named(before.set_name) == code_labels
    labels.attach(column, before.set_name if set_is_unchanged else code_labels)
    labels.set_format(column, before.display)


def in_former_dtype(current: Meaning, former: WideColumn) -> pd.Series:
    """Return a column in the dtype that it had before reshape long stacked it.

    If that would change any value, or fails, the `current` column is returned as it is.
    """
    dtype = former.dtype
    display = former.before.display or current.display
    if current.values.dtype.kind == "c":  # which would lose its imaginary part
        return current.source
    if isinstance(dtype, pd.CategoricalDtype):
        codes = dtype.categories.get_indexer(pd.Index(current.values.astype(object)))
        values = pd.Series(pd.Categorical.from_codes(codes, dtype=dtype))
    elif current.unit and current.is_numeric and dtype.kind == "M":
        values = pd.Series(current.moments)
    elif current.unit and not current.is_numeric and dtype.kind in "iuf":
        values = pd.Series(Meaning(current.values, display).numbers)
    else:
        values = current.values
    with suppress(TypeError, ValueError, OverflowError, NotImplementedError):
        values = values.astype(dtype)
        if _same_values(Meaning(values, display), current):
            return values
    return current.source


def _same_values(first: Meaning, second: Meaning) -> bool:
    """Tell whether two columns hold the same, be a date a number or a datetime."""
    if (first.letters != second.letters).any():
        return False
    if first.is_numeric != second.is_numeric:
        are_dates = bool(first.unit and second.unit) and first.zone == second.zone
        cells = [pd.Series(column.moments) for column in (first, second)]
        return are_dates and _equal(*cells)
    return _equal(first.values, second.values)


def _equal(first: pd.Series, second: pd.Series) -> bool:
    """Tell whether two series are missing in the same rows, and equal in the others."""
    known = first.notna()
    return known.equals(second.notna()) and (
        first[known].to_list() == second[known].to_list()
    )
