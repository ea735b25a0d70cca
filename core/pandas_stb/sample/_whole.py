"""What a frame's columns mean, asked of all its rows and at little cost."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._blocks import array_at
from pandas_stb._lazy.pipeline import only_columns
from pandas_stb._meaning.attrs import Attrs, copied, said_of
from pandas_stb._meaning.column import (
    Meaning,
    column_of,
    meaning_in,
    record_unit,
    undeclared_dates,
)
from pandas_stb._meaning.dates import finest
from pandas_stb._meaning.label_fit import misfit_note
from pandas_stb._meaning.labels import value_labels_in
from pandas_stb._meaning.plain import plain
from pandas_stb.sample._varlist import is_dask, schema_of

_USUAL_NUMBERS = frozenset(map(np.dtype, "?bhilqBHILQfd"))


class Whole:
    """A frame of pandas or Dask before any ``where`` or ``by``.

    The groups of ``by`` share one, so that each column is looked at once. A group
    that is a frame of its own has that one as its `source`.
    """

    def __init__(self, frame: pd.DataFrame, source: "Whole | None" = None) -> None:
        self.frame, self._source = frame, source
        self.lazy = is_dask(frame)
        self._schema = schema_of(frame)
        self._meanings: dict[Hashable, Meaning] = {}
        self._units: dict[Hashable, str] = {}
        self._misfits: dict[Hashable, str] = {}

    @property
    def attrs(self) -> Attrs:
        """The frame's attrs, for reading."""
        return self._schema.attrs

    @cached_property
    def attrs_for_groups(self) -> Attrs:
        """A copy of the attrs that records which date columns count milliseconds."""
        attrs = copied(self.attrs)
        for label, dates in undeclared_dates(self._schema).items():
            if dates.unit == "c":  # one group's times might all be midnights
                record_unit(attrs, label, dates)
        return attrs

    def meaning(self, label: Hashable) -> Meaning:
        """Return what a column means; on Dask, as far as its dtype tells."""
        if label not in self._meanings:
            values = bare_column(self._schema, label)
            self._meanings[label] = meaning_in(self.attrs, label, values)
        return self._meanings[label]

    def has_usual_numbers(self, label: Hashable) -> bool:
        """Tell quickly whether a column is a NumPy array of numbers or booleans."""
        return are_usual_numbers(array_of(self._schema, label))

    def holds_booleans(self, label: Hashable) -> bool:
        """Tell whether a column holds True and False, and is no categorical."""
        column = self.meaning(label)
        return column.categories is None and column.values.dtype.kind == "b"

    def unit(self, label: Hashable) -> str:
        """Return the unit of a column's dates as in Stata's formats, or "" if none.

        For example, "d" is days and "c" milliseconds. On Dask, finding out whether any
        date has a time of day may take a pass over the data.
        """
        if self.has_usual_numbers(label) and not said_of(self.attrs, "formats", label):
            return ""
        column = self.meaning(label)
        needs_a_pass = self.lazy and column.unit_is_guessed and not column.recorded_unit
        if not needs_a_pass:
            return column.unit
        if self._source and label in self._source.frame.columns:
            return self._source.unit(label)
        if label not in self._units:
            dates = only_columns(self.frame, [label])[label]
            units = dates.map_partitions(_guessed_unit, meta=(None, object)).compute()
            self._units[label] = finest(units)
        return self._units[label]

    def value_labels(self, label: Hashable) -> dict[Any, str]:
        """Return a column's value labels by code."""
        return value_labels_in(self.attrs, label, lambda: self.meaning(label))

    def misfit(self, label: Hashable) -> str:
        """Return a note if a column's value labels no longer fit it, or else "".

        An example is labels for 1 and 2 on a column that was recoded to 0 and 1. A
        group of ``by`` is judged by the ungrouped column.
        """
        if self._source and label in self._source.frame.columns:
            return self._source.misfit(label)
        if label not in self._misfits:
            labels, note = self.value_labels(label), ""
            if len(labels) > 1 and self.meaning(label).is_numeric:
                note = misfit_note(label, labels, self._distinct_values(label))
            self._misfits[label] = note
        return self._misfits[label]

    def _distinct_values(self, label: Hashable) -> list[Any]:
        """Return the values that occur in a column. On Dask that takes a pass."""
        column = self.meaning(label)
        if self.lazy:
            values = only_columns(self.frame, [label])[label]
            column = Meaning(values.drop_duplicates().compute())
        return list(column.values.unique().tolist())


def _guessed_unit(dates: pd.Series) -> pd.Series:
    """Return, as one row, the unit that a partition's dates suggest."""
    return pd.Series([Meaning(dates).unit or "d"], dtype=object)


def are_usual_numbers(values: object) -> bool:
    """Tell whether values are an array of numbers that needs no conversion."""
    return type(values) is np.ndarray and values.dtype in _USUAL_NUMBERS


def array_of(frame: pd.DataFrame, label: Hashable) -> Any:
    """Return a column's own array, without the cost of a Series."""
    position: Any = frame.columns.get_loc(label)
    return array_at(frame, position)


def bare_column(frame: pd.DataFrame, label: Hashable) -> pd.Series:
    """Return a column for reading, without the attrs, which pandas would copy."""
    values = column_of(frame, label)
    is_native = getattr(values.dtype, "isnative", True)
    return values if is_native else plain(values)  # or pandas could take no rows
