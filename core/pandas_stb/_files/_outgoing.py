"""A frame on its way to a file, and the account of what the file cannot hold."""

import re
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from datetime import time
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._dates import as_moments, unit_in, unit_of
from pandas_stb._errors import StbError, listing, quote
from pandas_stb._files._labelled import KINDS
from pandas_stb._tags import NAMES, tags_of
from pandas_stb.sample._convert import holds_numbers
from pandas_stb.sample._frames import ROW

# Formats that a package gives a column whose user chose none.
_DEFAULT = re.compile(r"%-?[0-9]+(\.0g|s)|F8\.[02]|(A|\$|\$CHAR|BEST)[0-9.]*")
_PLAIN_DATES = ("%td", "%tc", "%tcHH:MM:SS", "DATE11", "DATETIME20", "TIME8")
_EXACT = 2**53
_MOST_LOSSES = 30


@dataclass
class Column:
    """A column with what the frame's attrs say of it.

    `values` are numbers, NumPy's dates or durations, or objects: text or None.
    """

    name: Hashable
    source: pd.Series
    title: str
    labels: dict[Any, str]
    display: str
    missing_labels: dict[str, str]
    missing_codes: dict[str, float]

    @cached_property
    def values(self) -> np.ndarray:
        """The column in one of the few types that files have."""
        own: Any = self.source
        if isinstance(own.dtype, pd.CategoricalDtype):
            own = pd.Series(np.asarray(own))
        if own.dtype.kind == "c":
            raise TypeError(f"{quote(self.name)} holds complex numbers.")
        if (moments := as_moments(own)) is not None:
            return moments
        if not holds_numbers(own) or (own.dtype == object and own.isna().all()):
            return texts_of(own)
        if isinstance(own.dtype, np.dtype) and own.dtype != object:
            return np.asarray(own)
        if own.dtype.kind in "biu" and not own.hasnans:
            return np.asarray(own, self.source.dtype.numpy_dtype)  # type: ignore[union-attr]
        return np.asarray(own.astype(object).where(own.notna(), np.nan), float)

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
        usual = _DEFAULT.fullmatch(self.display) or self.display in _PLAIN_DATES
        return bool(self.display) and not usual

    def is_too_long(self, most: int = _EXACT) -> bool:
        """Tell whether it has integers that are larger than `most`."""
        own = self.source
        if isinstance(own.dtype, pd.CategoricalDtype):
            own = own.dtype.categories.to_series()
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
        self.losses.setdefault(what, []).append(name)

    @property
    def title(self) -> str:
        """The label of the data as a whole."""
        return str(self.frame.attrs.get("label") or "")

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
        ordered = isinstance(dtype, pd.CategoricalDtype) and not (
            pd.Index(dtype.categories.astype(str)).is_monotonic_increasing
            or (
                dtype.categories.dtype.kind in "iuf"
                and dtype.categories.is_monotonic_increasing
            )
        )
        for what, present in {
            "the variable labels of {} are lost": column.title,
            "the value labels of {} are lost": column.labels or column.missing_labels,
            "the display formats of {} are lost": column.has_own_format,
            "the order of the categories of {} is lost": ordered,
        }.items():
            if present:
                self.lose(what, column.name)
        self.lose_tags(column)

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
        )

    @property
    def own_columns(self) -> list[Column]:
        """The frame's columns."""
        bare = pd.DataFrame(self.frame, copy=False)  # or each column copies the attrs
        bare.attrs = {}
        return [self._column(name, values) for name, values in bare.items()]

    def columns(self) -> list[Column]:
        """Return the named levels of the index, and then the frame's columns."""
        found = [*self._index(), *self.own_columns]
        if not found:
            raise StbError("The frame has no columns.")
        for column in found:
            dtype = column.source.dtype
            if dtype.kind == "M" and getattr(column.source.dt, "tz", None):
                self.lose("the time zone of {} is lost", column.name)
        return found

    def _index(self) -> Iterator[Column]:
        index = self.frame.index
        for level, name in enumerate(index.names):
            values = index.get_level_values(level)
            if name in (None, ROW):
                if values.dtype.kind not in "iu" and len(values):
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
        if isinstance(own.dtype, pd.CategoricalDtype) and column.kind == "O":
            names = [str(column.labels.get(c, c)) for c in own.dtype.categories]
            codes = own.cat.codes.where(own.notna())
            return column.holding(codes, labels=dict(enumerate(names)), display="")
        if own.dtype == object and pd.api.types.infer_dtype(own) == "time":
            spans = pd.to_timedelta(own.map(time.isoformat, na_action="ignore"))
            return column.holding(spans)
        if column.kind == "O" and not _is_all_text(own):
            self.lose("the values of {} became text", column.name)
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
        """Return a text cut to so many characters and bytes."""
        short = text[:characters].encode()[:size].decode(errors="ignore")
        if short != text and of not in self.losses.get(what, ()):
            self.lose(what, of)
        return short


def _is_all_text(values: pd.Series) -> bool:
    return pd.api.types.infer_dtype(values.dropna()) in ("string", "empty")


def _spells_gaps(kinds: Column, column: Column) -> bool:
    spelled = kinds.source.notna().to_numpy()
    if not isinstance(kinds.source.dtype, pd.CategoricalDtype):
        return False
    named = kinds.source.dtype.categories.isin(NAMES).all()
    return bool(named and pd.isna(column.values[spelled]).all())
