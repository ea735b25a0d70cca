"""From one column's cells to numbers, truth values, dates or text."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, caution

_MISSING = re.compile(
    r"(?i)|\.[a-z]?|n/?a|nan|null|none|<na>|#n/a|#null!|[-\u2013\u2014]+"
)
_MISSING_IN_TEXT = ("", ".", "NA", "N/A", "#N/A", "NaN", "<NA>", "NULL")
_SPACES = " \t\n\r\xa0\u200b\u2009\u202f\u3000\ufeff"
_IDENTIFIER = re.compile(r"0[0-9]+|[0-9]{19,}")
_DECORATED = re.compile(
    r"[-+(]?\s*[$\u00a3\u20ac\u00a5<>']?\s*-?[0-9][0-9.,\s]*[%$\u20ac)-]?"
)
_GROUPING = " \xa0\u2009\u202f'\u2019"


def _pattern(decimal: str) -> re.Pattern[str]:
    mark, group = re.escape(decimal), _GROUPING + ",."[decimal == ","]
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+)"
    return re.compile(
        rf"[-+\u2212]?(?:(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)?|[iI]nf)"
    )


_NUMBERS = {decimal: _pattern(decimal) for decimal in ".,"}
_TO_PYTHON = {
    ".": str.maketrans("\u2212", "-", _GROUPING + ","),
    ",": str.maketrans("\u2212,", "-.", _GROUPING + "."),
}


def looks_numeric(cell: Any) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    text = str(cell).strip(_SPACES)
    return any(pattern.fullmatch(text) for pattern in _NUMBERS.values())


class Cells:
    """A column, held as codes of its distinct cells, which are all that is examined."""

    def __init__(self, name: str, cells: Sequence[Any], missing: list[str]) -> None:
        self.name = name
        self.codes, found = pd.factorize(
            np.array(cells, dtype=object), use_na_sentinel=False
        )
        self.distinct = [c.strip(_SPACES) if isinstance(c, str) else c for c in found]
        self.declared = [str(cell) in missing for cell in self.distinct]
        self.gaps = [
            declared
            or (
                _MISSING.fullmatch(cell) is not None
                if isinstance(cell, str)
                else cell != cell
            )
            for cell, declared in zip(self.distinct, self.declared, strict=True)
        ]
        self.present = [
            cell for cell, gap in zip(self.distinct, self.gaps, strict=True) if not gap
        ]
        self.texts = [cell for cell in self.present if isinstance(cell, str)]

    @property
    def empty(self) -> bool:
        """Whether every cell is missing."""
        return not self.present

    @cached_property
    def marks(self) -> str:
        """The decimal marks under which every cell is a number."""
        native = (c for c in self.present if not isinstance(c, str))
        if any(type(c) not in (int, float) for c in native) or any(
            map(_IDENTIFIER.fullmatch, self.texts)
        ):
            return ""
        return "".join(
            d
            for d, pattern in _NUMBERS.items()
            if all(map(pattern.fullmatch, self.texts))
        )

    @property
    def example(self) -> str:
        """A cell whose value depends on the decimal mark, or ""."""
        return next((text for text in self.texts if "." in text or "," in text), "")

    def typed(self, decimal: str, forced: bool) -> Any:
        """Return the column in the type that all of its cells fit."""
        if decimal in self.marks or (self.marks and not forced):
            return self._as_numbers(decimal if decimal in self.marks else self.marks)
        if {str(cell).lower() for cell in self.present} <= {"true", "false"}:
            truths = self._spread(
                [str(cell).lower() == "true" for cell in self.distinct], None
            )
            return pd.Series(truths, dtype="boolean" if any(self.gaps) else bool)
        if all(isinstance(cell, date) for cell in self.present):
            return pd.to_datetime(self._spread(self.distinct, None))
        self._doubt()
        return self.as_text()

    def _spread(self, values: Sequence[Any], blank: Any) -> Any:
        own = [
            blank if gap else value
            for value, gap in zip(values, self.gaps, strict=True)
        ]
        return np.array(own, dtype=object).take(self.codes)

    def _as_numbers(self, decimal: str) -> Any:
        plain = [
            c.translate(_TO_PYTHON[decimal]) if isinstance(c, str) else c
            for c in self.distinct
        ]
        written = (
            str(c).lstrip("+-")
            for c, gap in zip(plain, self.gaps, strict=True)
            if not gap
        )
        if self.present and all(map(str.isdecimal, written)):
            whole = [
                0 if gap else int(cell)
                for cell, gap in zip(plain, self.gaps, strict=True)
            ]
            if not any(self.gaps):
                return np.array(whole, dtype=np.int64).take(self.codes)
            if max(map(abs, whole)) > 2**53:  # which a float would round
                return pd.array(self._spread(whole, None), dtype="Int64")
        numbers = [
            np.nan if gap else float(cell)
            for cell, gap in zip(plain, self.gaps, strict=True)
        ]
        return np.array(numbers, dtype=float).take(self.codes)

    def as_text(self) -> Any:
        """Return the column as text. Among codes of two capitals, NA is one of them."""
        codes = bool(self.texts) and all(
            len(text) == 2 and text.isupper() for text in self.texts
        )
        blanks = set(_MISSING_IN_TEXT) - ({"NA"} if codes else set())
        texts = [
            np.nan if declared or cell != cell or cell in blanks else str(cell)
            for cell, declared in zip(self.distinct, self.declared, strict=True)
        ]
        return pd.Series(np.array(texts, dtype=object).take(self.codes).tolist())

    def _doubt(self) -> None:
        """Warn of a column that a few cells, or symbols, keep from being numbers."""
        if any(map(_IDENTIFIER.fullmatch, self.texts)):
            return
        words = [c for c in self.present if not looks_numeric(c)]
        times = dict(zip(self.distinct, np.bincount(self.codes), strict=True))
        few = sum(times[c] for c in words) <= 0.25 * sum(times[c] for c in self.present)
        if few or all(_DECORATED.fullmatch(str(word)) for word in words):
            cause = f"holds {str(words[0])!r}" if words else "mixes decimal marks"
            caution(
                f"The column {self.name!r} {cause}, and so was read as text. Correct "
                "it, or use the missing, decimal or text option."
            )


def file_convention(columns: list[Cells], sep: str) -> str:
    """Return the decimal mark that the columns show, or refuse to guess it."""
    shown = {own.marks: own for own in columns if own.example and own.marks}
    either = [own for own in columns if own.example and own.marks == ".,"]
    if "," in shown and sep == "," and "." in shown:
        either = [shown[","]]  # perhaps lists of answers, such as "1,3"
    elif ("." in shown) != ("," in shown):
        return "." if "." in shown else ","
    elif sep != ";" and "," not in shown:
        either = [own for own in either if "," in own.example]
    if either:
        raise StbError(
            f"In the column {either[0].name!r}, {either[0].example!r} can be read "
            f"in two "
            "ways. Set the decimal option to '.' or ',', or list the column under text."
        )
    return "."
