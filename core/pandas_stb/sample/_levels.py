"""The levels of a factor, and their labels."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb._meaning.attrs import said_of
from pandas_stb._meaning.column import Meaning
from pandas_stb._meaning.dates import unit_in
from pandas_stb._meaning.gaps import NAMES
from pandas_stb.sample._census import PLAIN_GAPS_ONLY
from pandas_stb.sample._shown import dates_in_format, exact_text
from pandas_stb.sample._types import Ints
from pandas_stb.sample._whole import Whole


@dataclass(frozen=True, eq=False)
class Levels:
    """The observed levels of a factor, in order. Code ``i`` stands for level ``i``.

    Attributes
    ----------
    values : Index
        The levels as the frame holds them. Kept missing levels are last: NaN, and
        then ".a" to ".z" under those names.
    value_labels : mapping
        The label of each value that has one.
    n_missing : int
        How many of the levels are missing values.
    """

    values: pd.Index
    value_labels: Mapping[Any, str]
    n_missing: int = 0
    _display: str = ""

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def _exact_texts(self) -> list[str]:
        """The values as text that tells any two apart."""
        if self.values.dtype.kind in "iu":
            return list(map(str, self.values.to_numpy().tolist()))
        if self.values.dtype.kind == "f":  # NumPy's keep the digits of a float32
            return list(map(exact_text, self.values.to_numpy()))
        return list(map(exact_text, self.values))

    @cached_property
    def texts(self) -> list[str]:
        """The values as text, or as the dates that their format makes of them."""
        if not unit_in(self._display):
            return self._exact_texts
        n_present = len(self) - self.n_missing
        dates = dates_in_format(
            Meaning(pd.Series(self.values[:n_present]), self._display)
        )
        if dates is None:
            return self._exact_texts
        return _made_distinct(dates + self._exact_texts[n_present:], self._exact_texts)

    @cached_property
    def labels(self) -> list[str]:
        """The value labels, or else `texts`. A shared label also shows its value."""
        if not self.value_labels and self.values.dtype.kind in "biuf":
            return self.texts
        labels = [
            str(self.value_labels.get(value, text))
            for value, text in zip(self.values, self.texts, strict=True)
        ]
        return _made_distinct(labels, self.texts)

    @cached_property
    def names(self) -> list[str]:
        """The values as in a coefficient's name, with booleans as 0 and 1."""
        if self.values.dtype.kind in "iuf":
            return self._exact_texts
        return [
            str(int(value)) if isinstance(value, bool | np.bool_) else text
            for value, text in zip(self.values, self._exact_texts, strict=True)
        ]

    def code(self, level: Any) -> int | None:
        """Return the code of a level that is given by value, name or label, or None."""
        for spellings in (self.names, self.labels, list(self.values)):
            if level in spellings:
                return spellings.index(level)
        return None

    def shown(self, label: bool = True) -> list[str]:
        """Return `labels`, or `texts` for a command's ``label=False``."""
        return self.labels if label else self.texts

    def among(self, known: pd.Index, column: Hashable) -> Ints:
        """Return each level's position in `known`, the levels of a fitted model.

        The levels b, c among a, b, c give 1, 2. A level that is not in `known` is an
        error, whose message names `column`.
        """
        places = {value: i for i, value in enumerate(known)}
        if any(value not in places for value in self.values):
            # The same date or number may be held as another type.
            by_text = {_kind_and_text(value): i for value, i in places.items()}
            twins = {value: by_text.get(_kind_and_text(value)) for value in self.values}
            places = {v: i for v, i in twins.items() if i is not None} | places
        if new := [value for value in self.values if value not in places]:
            raise StbError(
                f"{quote(column)} has the level {listing(new)}, which the fit has not "
                f"seen. It knows {listing(known)}.{_hint_on_types(new, known)}"
            )
        return np.array([places[value] for value in self.values], dtype=np.intp)


def _kind_and_text(value: object) -> tuple[bool, str]:
    """Return a key that is the same for one date or number held in any type."""
    return isinstance(value, str), exact_text(value)


def _hint_on_types(new: list[Hashable], known: pd.Index) -> str:
    """Return a hint if a `new` level matches a `known` one but for being text.

    So it is with "1" against 1, either way round. Otherwise return "".
    """
    by_text = {exact_text(value): value for value in known}
    for value in new:
        twin = by_text.get(exact_text(value))
        if twin is None or isinstance(value, str) == isinstance(twin, str):
            continue
        if isinstance(value, str):
            return " The column is text here, but was not in the fit: convert it."
        return " The column is not text here, but was in the fit: convert it."
    return ""


def _made_distinct(titles: list[str], values: list[str]) -> list[str]:
    """Add its value to each title that several levels share.

    The titles Low, Low, High for 1, 2, 3 become "Low (1)", "Low (2)" and "High".
    """
    times = Counter(titles)
    return [
        title if times[title] == 1 else f"{title} ({value})"
        for title, value in zip(titles, values, strict=True)
    ]


def _with_missing_levels(values: pd.Index, letters: tuple[int, ...]) -> pd.Index:
    """Append to a factor's levels one for each kind of missing value in `letters`.

    The kind 0 adds NaN, and 1 to 26 add ".a" to ".z". Integer levels become objects,
    not floats, so that long ids keep their digits.
    """
    are_floats = values.dtype.kind == "f"
    gaps = [NAMES[letter] if letter else np.nan for letter in letters]
    cells = [*(values.to_numpy() if are_floats else values), *gaps]
    dtype = values.dtype if are_floats and letters == PLAIN_GAPS_ONLY else object
    return pd.Index(cells, dtype=dtype, name="level", tupleize_cols=False)


def levels_of(
    whole: Whole, factor: Hashable, known: pd.Index, letters: tuple[int, ...]
) -> Levels:
    """Return a factor's `Levels`, with its value labels and display format.

    `known` are the observed values. `letters` are the kinds of missing value that count
    as further levels: 0 for ``.``, and 1 to 26 for ``.a`` to ``.z``.
    """
    values = known.rename("level")
    labels = whole.value_labels(factor)
    if letters:
        values = _with_missing_levels(values, letters)
        labels |= said_of(whole.attrs, "missing_labels", factor) or {}
    display = said_of(whole.attrs, "formats", factor) or ""
    return Levels(values, labels, len(letters), display)
