"""A frame on its way to a file, and the account of what the file cannot hold."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb._files.clocks import shown_dates
from pandas_stb._files.labelled import KINDS
from pandas_stb._files.outgoing.column import Column, described
from pandas_stb._files.outgoing.simplifying import ORDER_LOST, simplified, texts_of
from pandas_stb._files.tables.first_row import YEARS
from pandas_stb._meaning.column import Kind
from pandas_stb._meaning.gaps import NAMES
from pandas_stb._meaning.numbers import has_long_ids
from pandas_stb.sample._frames import ROW

_MOST_LOSSES = 30
Losses = dict[str, dict[Hashable, None]]  # the columns, in order, by each wording


class Outgoing:
    """A frame that is being saved, and a record of what the file cannot hold."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.losses: Losses = {}
        self.omissions: Losses = {}

    def lose(self, wording: str, name: Hashable) -> None:
        """Record, for a warning, something that the file cannot hold of a column.

        In `wording`, such as "the notes on {} are lost", {} stands for every `name`
        that is recorded with it.
        """
        self.losses.setdefault(wording, {})[name] = None

    def omit(self, wording: str, name: Hashable) -> None:
        """Record a minor loss as `lose` does, but for a note and not a warning."""
        self.omissions.setdefault(wording, {})[name] = None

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
            self.omit("the response sets {} are lost", name)

    def lose_declarations(self, column: Column) -> None:
        """Record that a column's SPSS missing codes and measurement level are lost."""
        if column.missing_ranges or column.missing_codes:
            self.lose("SPSS's missing codes of {} are lost", column.name)
        if column.measure:
            self.omit("the measurement levels of {} are lost", column.name)

    def lose_periods(self, column: Column) -> None:
        """Record that periods become the moments at which they begin, if it has any."""
        dtype = column.source.dtype
        if isinstance(dtype, pd.PeriodDtype) and dtype.name != "period[D]":
            self.lose("the periods in {} became their first moments", column.name)

    def lose_label(self, column: Column, code: object) -> None:
        """Record that the file has no place for one value's label."""
        self.lose(f"the label of {quote(code)} in {{}} is lost", column.name)

    def lose_tags(self, column: Column) -> None:
        """Record that a column's .a to .z, if any, become plain missing values."""
        if column.tags.any():
            self.lose(
                "the kinds of missing value (.a to .z) in {} became one", column.name
            )

    def lose_description(self, column: Column) -> None:
        """Record the loss of a column's labels, format and the like, as in a CSV."""
        categories = column.meaning.categories
        has_order = categories is not None and not categories.is_monotonic_increasing
        at_stake = {
            "the variable labels of {} are lost": column.title,
            "the value labels of {} are lost": column.labels or column.missing_labels,
            "the display formats of {} are lost": column.has_own_format,
            "the notes on {} are lost": column.notes,
            ORDER_LOST: has_order,
        }
        for wording, description in at_stake.items():
            if description:
                self.lose(wording, column.name)
        self.lose_tags(column)
        self.lose_declarations(column)
        self.lose_periods(column)

    def warning(self, file_name: str) -> str:
        """Return the message that lists what `lose` recorded, or ""."""
        return _message_of_losses(file_name, self.losses)

    def note(self, file_name: str) -> str:
        """Return the message that lists what `omit` recorded, or ""."""
        return _message_of_losses(file_name, self.omissions)

    def column(self, name: Hashable, values: pd.Series) -> Column:
        """Return `values` with the labels and format that the frame has for `name`."""
        return described(self.frame.attrs, name, values)

    @property
    def frame_columns(self) -> list[Column]:
        """The frame's columns as they are."""
        bare = pd.DataFrame(self.frame, copy=False)  # or each column copies the attrs
        bare.attrs = {}
        return [self.column(name, values) for name, values in bare.items()]

    @cached_property
    def unchanged_columns(self) -> list[Column]:
        """The named levels of the index, and then the frame's columns."""
        return [*self._index_columns(), *self.frame_columns]

    def columns(self) -> list[Column]:
        """Return `unchanged_columns` in the few types that files have."""
        columns = self.unchanged_columns
        if not columns:
            raise StbError("The frame has no columns.")
        return list(map(self._simplified, columns))

    def _simplified(self, column: Column) -> Column:
        """Return a column in a type that files have, and record what that loses."""
        values = simplified(column.meaning, partial(self.lose, name=column.name))
        return column if values is column.source else column.holding(values)

    def dated(self, column: Column) -> Column:
        """Return numbers that have a date's format as those dates; others as they are.

        A year stays a number, and so do numbers that no calendar holds.
        """
        meaning = column.meaning
        if not meaning.is_numeric or meaning.unit in ("", "y"):
            return column
        dates = shown_dates(meaning.numbers, column.display)
        if dates is None:
            return column
        if meaning.unit != "d" and (meaning.numbers % 1 > 0).any():
            self.lose("the fractions in the dates of {} are lost", column.name)
        return column.holding(dates, letters_apart=column.tags)

    def levels(self) -> Iterator[tuple[Hashable, pd.Index]]:
        """Yield the name and the values of each level of the index."""
        index = self.frame.index
        # pandas would take a level's position for the name of another.
        unnamed = index.set_names([None] * index.nlevels)
        for position, name in enumerate(index.names):
            yield name, unnamed.get_level_values(position)

    def _index_columns(self) -> Iterator[Column]:
        """Yield the index's named levels as columns, unless a column repeats them."""
        for name, values in self.levels():
            if name in (None, ROW):
                if len(values) and not _may_be_positions(values):
                    self.lose(
                        "the index, which has no name and starts at {}, is lost",
                        values[0],
                    )
            elif name not in self.frame:
                yield self.column(name, pd.Series(values))
            elif not values.equals(pd.Index(self.frame[name])):
                yield self.column(f"{name}_index", pd.Series(values))

    def coded_columns(self) -> list[Column]:
        """Return `columns` as Stata or SPSS holds them, with categories as codes.

        Ids too long for floats become text. A column ``x_missing`` that the
        ``extended`` option of `read` added is dropped, and its .a to .z go back into
        ``x``.
        """
        columns = dict(enumerate(self.columns()))
        positions = {column.name: position for position, column in columns.items()}
        for position, column in list(columns.items()):
            kinds_position = positions.get(KINDS.format(column.name))
            if kinds_position not in columns:
                continue
            kinds = columns[kinds_position]
            if column.kind in "fmM" and _spells_gaps(kinds, column):
                columns[position] = _with_letters_from(kinds, column)
                del columns[kinds_position]
        return list(map(self._as_numbers_or_text, columns.values()))

    def _as_numbers_or_text(self, column: Column) -> Column:
        """Return categories as labelled codes, and ids too long for floats as text."""
        values = column.source
        categories = column.meaning.categories
        if has_long_ids(values):
            self.lose("the long ids in {} became text", column.name)
            labels = {str(code): text for code, text in column.labels.items()}
            texts = pd.Series(texts_of(values), dtype=object)
            return column.holding(texts, display="", labels=labels)
        if categories is not None:
            # The codes are new, so nothing that was said of earlier ones holds.
            names = [str(column.labels.get(level, level)) for level in categories]
            return column.holding(
                values.cat.codes.where(values.notna()),
                display="",
                labels=dict(enumerate(names)),
                set_name="",
                missing_labels={},
                missing_codes={},
                missing_ranges=[],
            )
        if column.meaning.kind is Kind.TEXT and column.meaning.unit:
            return column.holding(values, display="")  # dates as text stay text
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
        """Return names that a format allows and tells apart. Good ones stay.

        `legal` gives the nearest name that is allowed. Two names clash if their
        `identity` is the same, as by `str.casefold`.
        """
        texts = list(map(_name_as_text, names))
        reserved = {identity(text) for text in texts if legal(text) == text}
        given: dict[str, str] = {}
        for text in texts:
            new, number = legal(text), 1
            while identity(new) in given or (new != text and identity(new) in reserved):
                number += 1
                new = _numbered_name(legal(text), number, legal)
            given[identity(new)] = new
            if new != text:
                self.lose(f"{{}} is now {quote(new)}", text)
        return list(given.values())

    def cut(
        self, text: str, characters: int, size: int, wording: str, owner: Hashable
    ) -> str:
        """Return `text` cut to so many `characters` and `size` bytes, or at a null.

        A cut is recorded as a loss of `owner`, usually a column's name. `wording` is
        its message, and ends in "cut" or in "cut to" and the limit.
        """
        short = text[:characters].encode()[:size].decode(errors="ignore")
        if "\0" in short:
            short = short.partition("\0")[0]
            wording = f"{wording.partition(' to ')[0]} at a null character"
        if short != text:
            self.lose(wording, owner)
        return short


def _message_of_losses(file: str, losses: Losses) -> str:
    """Return one sentence with each loss and the columns that it befell, if any."""
    parts = [
        wording.replace("{}", listing(names, 20)) for wording, names in losses.items()
    ]
    if len(parts) > _MOST_LOSSES:
        parts[_MOST_LOSSES:] = [f"and {len(parts) - _MOST_LOSSES:,} more such"]
    return f"{file} cannot hold it all: {'; '.join(parts)}." if parts else ""


def _may_be_positions(index: pd.Index) -> bool:
    """Tell whether an index may only number the rows that a selection has left."""
    if index.dtype.kind not in "iu":
        return False
    are_years = len(index) > 1 and index.min() in YEARS and index.max() in YEARS
    return not are_years


def _spells_gaps(kinds: Column, column: Column) -> bool:
    """Tell whether `kinds` is a categorical of ".", ".a" and so on for `column`.

    It must have a value only in rows where `column` is missing.
    """
    categories = kinds.meaning.categories
    if categories is None or not categories.isin(NAMES).all():
        return False
    spelled = kinds.source.notna().to_numpy()
    return bool(pd.isna(column.values[spelled]).all())


def _with_letters_from(kinds: Column, column: Column) -> Column:
    """Return a column with the .a to .z, and their labels, that `kinds` spells out."""
    tags = pd.Index(NAMES).get_indexer(pd.Index(kinds.values))
    return replace(
        column,
        letters_apart=np.maximum(tags, 0).astype(np.uint8),
        missing_labels=column.missing_labels | kinds.labels,
    )


def _name_as_text(name: Hashable) -> str:
    """Return a column's label as text, with _ between the levels of a tuple."""
    return "_".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _numbered_name(stem: str, number: int, legal: Callable[[str], str]) -> str:
    """Return stem_number, with the stem cut until the whole is a legal name."""
    while legal(f"{stem}_{number}") != f"{stem}_{number}":
        stem = stem[:-1]
    return f"{stem}_{number}"
