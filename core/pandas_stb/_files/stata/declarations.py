"""What SPSS declares of a column, kept among the characteristics of a .dta."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.spss_sas.missing_codes import LETTERS

_NAME = "stb_{}"  # of the characteristic that holds a key of attrs, as JSON


def _are_codes(entry: object) -> bool:
    """Tell whether an entry maps letters such as ".a" to numbers."""
    return isinstance(entry, dict) and all(
        letter in LETTERS and isinstance(code, int | float)
        for letter, code in entry.items()
    )


def _is_range(entry: object) -> bool:
    """Tell whether an entry is a lowest and a highest code: two texts or numbers."""
    match entry:
        case [str(), str()] | [int() | float(), int() | float()]:
            return True
    return False


# Anyone can edit a characteristic in Stata, so each key has a test of its entry.
_TESTS: dict[str, Callable[[object], bool]] = {
    "missing_codes": _are_codes,
    "missing_ranges": lambda entry: (
        isinstance(entry, list) and all(map(_is_range, entry))
    ),
    "measures": lambda entry: isinstance(entry, str),
    "display_widths": lambda entry: isinstance(entry, int),
}


def encoded_declarations(column: Column) -> dict[str, str]:
    """Return a column's declarations as characteristics."""
    entries = {
        "missing_codes": column.missing_codes,
        "missing_ranges": column.missing_ranges,
        "measures": column.measure,
        "display_widths": column.display_width,
    }
    return {
        _NAME.format(key): json.dumps(entry, default=_as_python)
        for key, entry in entries.items()
        if entry
    }


def declarations_in(texts: Mapping[str, str]) -> dict[str, object]:
    """Return the declarations among a column's characteristics, by their keys."""
    declarations = {}
    for key, is_valid in _TESTS.items():
        if text := texts.get(_NAME.format(key)):
            with suppress(ValueError):
                if is_valid(entry := json.loads(text)):
                    declarations[key] = entry
    return declarations


def _as_python(numbers: object) -> object:
    """Return NumPy's numbers as Python's, which JSON can write."""
    return np.asarray(numbers).tolist()
