"""Values as tables print them: whole numbers in full, and dates in their format."""

import re
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.gaps import NAMES, tags_of
from pandas_stb.report._numbers import cell, in_format
from pandas_stb.sample._frames import whole_of

_LONGEST_ID = 1e19  # a float of twenty digits is a measurement
_AS_IN_ISO = re.compile(r"%-?(t[dcC]|d)")


def whole_number(value: object) -> int | None:
    """Return a whole number of any type as Python's, and anything else as None."""
    if isinstance(value, float | np.floating):
        number = float(value)
        is_whole = number.is_integer() and abs(number) < _LONGEST_ID
        return int(number) if is_whole else None
    if isinstance(value, Decimal):
        is_whole = value.is_finite() and value == value.to_integral_value()
        return int(value) if is_whole else None
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    return None


def exact_text(value: Any) -> str:
    """Return a value as unrounded text: 3.0 as "3", a missing one as "." or ".a"."""
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        is_nan = isinstance(value, float | np.floating)
        return NAMES[int(tags_of(value))] if is_nan else "."
    if (whole := whole_number(value)) is not None:
        return str(whole)
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def dates_in_format(column: Meaning) -> list[str] | None:
    """Return a column in its date format, or None if it prints without one.

    Real dates print in ISO order unless the format asks for more than days or times.
    """
    from pandas_stb.expressions._formats import FORMAT, formatted  # which needs samples

    display = column.display
    parts = FORMAT.fullmatch(display)
    if not parts or parts["width"] or not column.unit:
        return None
    asks_for_more = column.kind is Kind.DATE and not _AS_IN_ISO.fullmatch(display)
    if not (column.is_numeric or asks_for_more):
        return None
    return [formatted(number, display) for number in column.numbers.tolist()]


def shown_values(column: Meaning, labels: Mapping[Any, str]) -> list[str]:
    """Return each value of a column as a listing prints it.

    That is its label, if `labels` has its code or a name such as ".a", or else the
    value in the column's display format.

    >>> shown_values(Meaning(pd.Series([1.0, 2.5, None]), "%9.2f"), {1: "Low"})
    ['Low', '2.50', '.']
    """
    # pandas hands out whole numbers as floats, from a categorical that has gaps.
    needs_plain_values = column.kind is Kind.WHOLE or column.source.dtype.kind == "f"
    values: Iterable[Any] = column.values if needs_plain_values else column.source
    texts = dates_in_format(column) or [
        _value_in_format(v, column.display) for v in values
    ]
    if not labels:
        return texts
    return [
        labels.get(_key_among_labels(value), text)
        for value, text in zip(column.values, texts, strict=True)
    ]


def misfit_notes(frame: pd.DataFrame, columns: Iterable[Hashable]) -> list[str]:
    """Return a note for each column whose value labels no longer fit its values.

    A `Sample` has these among its notes already, for its factors.
    """
    whole = whole_of(frame)
    notes = [whole.misfit(label) for label in columns if label in frame.columns]
    return [note for note in notes if note]


def _key_among_labels(value: Any) -> Any:
    """Return the key of a value's label: itself, or if missing a name such as ".a"."""
    is_gap = pd.isna(value) is True
    return exact_text(value) if is_gap or not pd.api.types.is_hashable(value) else value


def _value_in_format(value: Any, display: str) -> str:
    """Return one value that has no label as a listing prints it."""
    if pd.isna(value) is True or isinstance(value, pd.Timestamp):
        return exact_text(value)
    whole = whole_number(value)
    if whole is None and not isinstance(value, float | np.floating | Decimal):
        return cell(value)
    if text := _in_number_format(value, whole, display):
        return in_format(text, value if whole is None else whole)
    return cell(value if whole is None else whole)


def _in_number_format(value: Any, whole: int | None, display: str) -> str:
    """Return a number in the Stata format `display`, such as %9.2f.

    `whole` is the number as an int, or None if it is not whole. The result is "" if
    `display` is no numeric format, if the number is infinite, or if a fraction has only
    a general format such as %9.0g.
    """
    from pandas_stb.expressions._formats import FORMAT, formatted  # which needs samples

    parts = FORMAT.fullmatch(display)
    if not parts or not parts["kind"] or not np.isfinite(float(value)):
        return ""
    kind, decimals = parts["kind"], int(parts["digits"])
    if whole is None or kind == "e":
        is_general = kind == "g" and not decimals and not parts["commas"]
        return "" if is_general else formatted(float(value), display).strip()
    return _whole_number_in_format(whole, parts)


def _whole_number_in_format(number: int, parts: re.Match[str]) -> str:
    """Return a whole number with all its digits, given the parts of its format."""
    padding = f"0{parts['width']}" if parts["zero"] else ""
    commas = "," if parts["commas"] else ""
    decimals = int(parts["digits"]) if parts["kind"] == "f" else 0
    text = f"{Decimal(number):{padding}{commas}.{decimals}f}"
    if parts["mark"] == ",":  # a decimal comma
        return text.translate(str.maketrans(".,", ",."))
    return text
