"""A frame on its way to a file, and the account of what the file cannot hold."""

import re
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, listing, quote
from pandas_stb._files._first_row import YEARS
from pandas_stb._files._labelled import KINDS
from pandas_stb._files._simplifying import EXACT, ORDER_LOST, simplified
from pandas_stb._meaning.dates import unit_in, unit_of
from pandas_stb._meaning.gaps import NAMES, tags_of
from pandas_stb.sample._frames import ROW

# Formats that a package gives a column whose user chose none.
_DEFAULT = re.compile(r"%-?[0-9]+(\.0g|s)|F8\.[02]|(A|\$|\$CHAR|BEST)[0-9.]*")
_PLAIN_DATES = ("%td", "%tc", "%tcHH:MM:SS", "DATE11", "DATETIME20", "TIME8")
_MOST_LOSSES = 30


@dataclass
class Column:
    """A column with what the frame's attrs say of it.

    `values` are numbers, NumPy's dates or durations, or objects: text or None. They
    need a `source` that was simplified. The last four fields are empty unless SPSS or
    Stata declared them.
    """

    name: Hashable
    source: pd.Series
    title: str
    labels: dict[Any, str]
    display: str
    missing_labels: dict[str, str]
    missing_codes: dict[str, float]
    missing_ranges: list[list[Any]]
    measure: str
    display_width: int | None
    notes: list[str]

    @cached_property
    def values(self) -> np.ndarray:
        """The column in one of the few types that files have."""
        source, dtype = self.source, self.source.dtype
        if isinstance(dtype, pd.PeriodDtype):
            return np.asarray(source.dt.to_timestamp())
        if dtype.kind not in "biufmM":
            return texts_of(source)
        if isinstance(dtype, np.dtype):
            return np.asarray(source)
        if source.hasnans:
            return source.to_numpy(float, na_value=np.nan)
        return source.to_numpy(dtype.numpy_dtype)  # type: ignore[attr-defined]

    @cached_property
    def tags(self) -> np.ndarray:
        """Which of .a to .z each row holds, or 0."""
        own = self.source
        plain = isinstance(own.dtype, np.dtype) and own.dtype.kind == "f"
        return tags_of(own) if plain else np.zeros(len(own), np.uint8)

    @property
    def kind(self) -> str:
        """NumPy's letter for the type of `values`."""
        return self.values.dtype.kind

    @property
    def unit(self) -> str:
        """The unit in which Stata would number these dates."""
        return unit_of(self.source, self.values, self.display)

    @property
    def has_own_format(self) -> bool:
        """Whether someone chose its display format."""
        if (
            self.display.removesuffix(".") in _PLAIN_DATES
        ):  # which alone makes a date of a number
            return self.kind in "biuf"
        return bool(self.display) and not _DEFAULT.fullmatch(self.display)

    def is_too_long(self, most: int = EXACT) -> bool:
        """Tell whether it has integers that are larger than `most`."""
        own = self.source
        whole = own.dtype.kind in "iu" or (
            own.dtype == object and pd.api.types.infer_dtype(own) == "integer"
        )
        own = own.dropna() if whole else own
        return whole and len(own) > 0 and max(int(own.max()), -int(own.min())) > most

    def holding(self, values: Any, **changes: Any) -> "Column":
        """Return this column with other values."""
        return replace(self, source=pd.Series(values), **changes)


def texts_of(values: pd.Series) -> np.ndarray:
    """Return a column as objects that are text or None."""
    found = np.array(values.astype(object))
    found[values.isna().to_numpy()] = None
    if pd.api.types.infer_dtype(found) != "string":
        found[:] = [None if value is None else str(value) for value in found]
    return found


class Outgoing:
    """The columns to write. A writer says here what it had to leave out or change."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.losses: dict[str, list[Hashable]] = {}

    def lose(self, what: str, name: Hashable) -> None:
        """Record a loss. In its wording, {} stands for the columns that it befell."""
        names = self.losses.setdefault(what, [])
        if name not in names[-1:]:
            names.append(name)

    @property
    def title(self) -> str:
        """The label of the data as a whole."""
        return str(self.frame.attrs.get("label") or "")

    @property
    def notes(self) -> list[str]:
        """The notes on the data as a whole."""
        notes = self.frame.attrs.get("notes") or []
        return list(map(str, notes)) if isinstance(notes, list) else [str(notes)]

    def lose_settings(self) -> None:
        """Record the loss of what SPSS or Stata had set for the data as a whole."""
        for setting in self.frame.attrs.get("settings") or ():
            self.lose("the settings {} are lost", setting)
        for name in self.frame.attrs.get("response_sets") or ():
            self.lose("the response sets {} are lost", name)

    def lose_declarations(self, column: Column) -> None:
        """Record the loss of what only SPSS declares of a column."""
        if column.missing_ranges or column.missing_codes:
            self.lose("SPSS's missing codes of {} are lost", column.name)
        if column.measure:
            self.lose("the measurement levels of {} are lost", column.name)

    def lose_periods(self, column: Column) -> None:
        """Record that periods become the moments at which they begin, if it has any."""
        dtype = column.source.dtype
        if isinstance(dtype, pd.PeriodDtype) and dtype.name != "period[D]":
            self.lose("the periods in {} became their first moments", column.name)

    def lose_label(self, column: Column, code: Any) -> None:
        """Record that the file has no place for one value's label."""
        self.lose(f"the label of {quote(code)} in {{}} is lost", column.name)

    def lose_tags(self, column: Column) -> None:
        """Record that .a to .z become one missing value, if there are any."""
        if column.tags.any():
            self.lose(
                "the kinds of missing value (.a to .z) in {} became one", column.name
            )

    def lose_description(self, column: Column) -> None:
        """Record all that a file of bare values leaves out."""
        dtype = column.source.dtype
        ordered = (
            isinstance(dtype, pd.CategoricalDtype)
            and not dtype.categories.is_monotonic_increasing
        )
        for what, present in {
            "the variable labels of {} are lost": column.title,
            "the value labels of {} are lost": column.labels or column.missing_labels,
            "the display formats of {} are lost": column.has_own_format,
            "the notes on {} are lost": column.notes,
            ORDER_LOST: ordered,
        }.items():
            if present:
                self.lose(what, column.name)
        self.lose_tags(column)
        self.lose_declarations(column)
        self.lose_periods(column)

    def warning(self, name: str) -> str:
        """Return what was lost as a message, or ""."""
        parts = [
            what.replace("{}", listing(names, 20))
            for what, names in self.losses.items()
        ]
        if len(parts) > _MOST_LOSSES:
            parts[_MOST_LOSSES:] = [f"and {len(parts) - _MOST_LOSSES:,} more such"]
        return f"{name} cannot hold it all: {'; '.join(parts)}." if parts else ""

    def _column(self, name: Hashable, values: pd.Series) -> Column:
        def about(key: str) -> Any:
            return (self.frame.attrs.get(key) or {}).get(name)

        return Column(
            name,
            values,
            str(about("variable_labels") or ""),
            dict(about("value_labels") or {}),
            str(about("formats") or ""),
            dict(about("missing_labels") or {}),
            dict(about("missing_codes") or {}),
            list(about("missing_ranges") or []),
            str(about("measures") or ""),
            about("display_widths"),
            list(about("variable_notes") or []),
        )

    @property
    def own_columns(self) -> list[Column]:
        """The frame's columns as they are."""
        bare = pd.DataFrame(self.frame, copy=False)  # or each column copies the attrs
        bare.attrs = {}
        return [self._column(name, values) for name, values in bare.items()]

    @cached_property
    def unchanged_columns(self) -> list[Column]:
        """The named levels of the index, and then the frame's columns."""
        return [*self._index(), *self.own_columns]

    def columns(self) -> list[Column]:
        """Return `unchanged_columns` in the few types that files have."""
        columns = self.unchanged_columns
        if not columns:
            raise StbError("The frame has no columns.")
        return [
            column.holding(
                simplified(column.source, partial(self.lose, name=column.name))
            )
            for column in columns
        ]

    def levels(self) -> Iterator[tuple[Hashable, pd.Index]]:
        """Yield the name and the values of each level of the index."""
        index = self.frame.index
        # pandas would take a level's position for the name of another.
        unnamed = index.set_names([None] * index.nlevels)
        for position, name in enumerate(index.names):
            yield name, unnamed.get_level_values(position)

    def _index(self) -> Iterator[Column]:
        for name, values in self.levels():
            if name in (None, ROW):
                if len(values) and not _may_be_positions(values):
                    self.lose(
                        "the index, which has no name and starts at {}, is lost",
                        values[0],
                    )
            elif name not in self.frame:
                yield self._column(name, pd.Series(values))
            elif not values.equals(pd.Index(self.frame[name])):
                yield self._column(f"{name}_index", pd.Series(values))

    def coded_columns(self) -> list[Column]:
        """Return `columns` as a statistical package holds them: numbers or text.

        A column that the ``extended`` option added goes back into its own.
        """
        found = self.columns()
        by_name = {column.name: column for column in found}
        for column in list(found):
            kinds = by_name.get(KINDS.format(column.name))
            if kinds and column.kind in "fmM" and _spells_gaps(kinds, column):
                codes = pd.Index(NAMES).get_indexer(pd.Index(kinds.values))
                column.tags = np.maximum(codes, 0).astype(np.uint8)
                column.missing_labels |= kinds.labels
                found = [own for own in found if own is not kinds]
        return list(map(self._coded, found))

    def _coded(self, column: Column) -> Column:
        own = column.source
        if column.is_too_long():
            self.lose("the long ids in {} became text", column.name)
            labels = {str(code): text for code, text in column.labels.items()}
            return column.holding(texts_of(own), labels=labels, display="")
        if isinstance(own.dtype, pd.CategoricalDtype):
            names = [str(column.labels.get(c, c)) for c in own.dtype.categories]
            codes = own.cat.codes.where(own.notna())
            return column.holding(codes, labels=dict(enumerate(names)), display="")
        if column.kind == "O" and unit_in(column.display):
            return replace(column, display="")  # dates as text stay text
        return column

    def text_names(self, names: list[Hashable]) -> list[str]:
        """Return names as text, and numbered where they would be the same."""
        return self.legal_names(names, str, str)

    def legal_names(
        self,
        names: list[Hashable],
        legal: Callable[[str], str],
        identity: Callable[[str], str],
    ) -> list[str]:
        """Return names that a format allows and tells apart. Good ones stay."""
        texts = [
            "_".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in names
        ]
        good = {identity(text) for text in texts if legal(text) == text}
        found: dict[str, str] = {}
        for text in texts:
            new, number = legal(text), 1
            while identity(new) in found or (new != text and identity(new) in good):
                number += 1
                stem = legal(text)
                while legal(new := f"{stem}_{number}") != new:
                    stem = stem[:-1]
            found[identity(new)] = new
            if new != text:
                self.lose(f"{{}} is now {quote(new)}", text)
        return list(found.values())

    def cut(
        self, text: str, characters: int, size: int, what: str, of: Hashable
    ) -> str:
        """Return a text cut to so many characters and bytes, or at a null.

        `what` words the loss, and ends in "cut" or in "cut to" and the limit.
        """
        short = text[:characters].encode()[:size].decode(errors="ignore")
        if "\0" in short:
            short = short.partition("\0")[0]
            what = f"{what.partition(' to ')[0]} at a null character"
        if short != text and of not in self.losses.get(what, ()):
            self.lose(what, of)
        return short


def _may_be_positions(index: pd.Index) -> bool:
    """Tell whether an index may only number the rows that a selection has left."""
    if index.dtype.kind not in "iu":
        return False
    years = len(index) > 1 and index.min() in YEARS and index.max() in YEARS
    return not years


def _spells_gaps(kinds: Column, column: Column) -> bool:
    spelled = kinds.source.notna().to_numpy()
    if not isinstance(kinds.source.dtype, pd.CategoricalDtype):
        return False
    named = kinds.source.dtype.categories.isin(NAMES).all()
    return bool(named and pd.isna(column.values[spelled]).all())
