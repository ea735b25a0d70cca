"""One column on its way to a file, with what still holds of its description."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._files.clocks import kind_in
from pandas_stb._files.outgoing.simplifying import texts_of
from pandas_stb._meaning.attrs import Attrs, said_of
from pandas_stb._meaning.column import Kind, Meaning, meaning_in
from pandas_stb._meaning.dates import FormatOfDates, unit_in
from pandas_stb._meaning.labels import value_labels_in

# Formats that a package gives a column whose user chose none.
_DEFAULT_FORMAT = re.compile(r"%-?[0-9]+(\.0g|s)|F8\.[02]|(A|\$|\$CHAR|BEST)[0-9.]*")
_PLAIN_DATE_FORMATS = ("%td", "%tc", "%tcHH:MM:SS", "DATE11", "DATETIME20", "TIME8")
_TEXT_FORMAT = re.compile(r"%[-~]?[0-9]+s|A(HEX)?[0-9.]*|\$.*")


@dataclass
class Column:
    """A column to be saved, with the labels and formats from the frame's attrs.

    Those are shared with the frame, and must not be changed. `values` are numbers,
    NumPy's dates or durations, or objects: text or None. They need a `source` that has
    been through `simplified`. `letters_apart` has each row's extended missing value (1
    for .a to 26 for .z) where the values cannot carry it, as dates cannot.
    """

    name: Hashable
    meaning: Meaning
    title: str
    labels: dict[Any, str]
    set_name: str
    missing_labels: dict[str, str]
    missing_codes: dict[str, float]
    missing_ranges: list[list[Any]]
    measure: str
    display_width: int | None
    notes: list[str]
    letters_apart: np.ndarray | None = None

    @property
    def source(self) -> pd.Series:
        """The column's values, as a Series."""
        return self.meaning.source

    @property
    def display(self) -> str:
        """The column's display format, such as %9.2f, or ""."""
        return self.meaning.display

    @cached_property
    def values(self) -> np.ndarray:
        """The column in one of the few types that files have."""
        meaning = self.meaning
        if meaning.kind in (Kind.DATE, Kind.DURATION):
            return np.asarray(meaning.moments)
        if not meaning.is_numeric or self.source.dtype == object:
            return texts_of(self.source)
        if isinstance(meaning.values.dtype, np.dtype):
            return np.asarray(meaning.values)
        return meaning.numbers

    @cached_property
    def tags(self) -> np.ndarray:
        """Each row's extended missing value: 1 for .a to 26 for .z, or else 0."""
        if self.letters_apart is None:
            return self.meaning.letters
        return self.letters_apart

    @property
    def kind(self) -> str:
        """NumPy's letter for `values`: "O" is text, "M" dates and "m" durations."""
        return self.values.dtype.kind

    @property
    def is_finer_than_milliseconds(self) -> bool:
        """Whether any of its dates or durations has a fraction of a millisecond."""
        values = self.values
        is_finer = values.astype(f"{self.kind}8[ms]") != values
        return bool(is_finer[~np.isnat(values)].any())

    @property
    def has_own_format(self) -> bool:
        """Whether someone chose its display format."""
        if self.display.removesuffix(".") in _PLAIN_DATE_FORMATS:
            return self.kind in "biuf"  # where it alone makes a date of a number
        return bool(self.display) and not _DEFAULT_FORMAT.fullmatch(self.display)

    @property
    def has_labelled_dates(self) -> bool:
        """Whether it holds dates or durations with a Stata date format such as %td.

        Only that format tells which date the numeric code of a value label stands for.
        """
        is_timed = self.meaning.kind in (Kind.DATE, Kind.DURATION)
        return is_timed and bool(unit_in(self.display))

    def holding(
        self, values: pd.Series, display: str | None = None, **changes: Any
    ) -> "Column":
        """Return this column with other values, and perhaps another format."""
        display = self.display if display is None else display
        meaning = Meaning(values, display, self.meaning.recorded_unit)
        return replace(self, meaning=meaning, **changes)


def described(attrs: Attrs, name: Hashable, values: pd.Series) -> Column:
    """Return `values` as a Column, with the labels and format of `name` in `attrs`.

    A display format that no longer suits the values, as %9s on numbers, is dropped.
    """

    def about(key: str) -> Any:
        return said_of(attrs, key, name)

    meaning = meaning_in(attrs, name, values)
    if meaning.display and not _format_suits(meaning):
        meaning = replace(meaning, display="")
    return Column(
        name,
        meaning,
        title=str(about("variable_labels") or ""),
        labels=value_labels_in(attrs, name, lambda: meaning),
        set_name=str(about("label_names") or ""),
        missing_labels=about("missing_labels") or {},
        missing_codes=about("missing_codes") or {},
        missing_ranges=list(about("missing_ranges") or []),
        measure=str(about("measures") or ""),
        display_width=about("display_widths"),
        notes=list(about("variable_notes") or []),
    )


def _format_suits(column: Meaning) -> bool:
    """Tell whether a format is for such values as the column holds now."""
    display = column.display
    is_text_format = bool(_TEXT_FORMAT.fullmatch(display))
    if column.is_numeric:
        return not is_text_format and not isinstance(display, FormatOfDates)
    if column.kind is Kind.TEXT:
        return is_text_format or column.moments is not None
    is_spss_or_sas_date = kind_in(display, spss=True) or kind_in(display, spss=False)
    return bool(unit_in(display) or is_spss_or_sas_date)
