"""Comparisons whose outcome the user may not expect: of gaps, and of float32."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np

from pandas_stb._basics.errors import caution, quote
from pandas_stb._meaning.attrs import Attrs, said_of
from pandas_stb._meaning.gaps import NAMES, tags_of
from pandas_stb.expressions._exact import is_exact, nearest
from pandas_stb.expressions._parser import Node, Watch
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._types import Numbers
from pandas_stb.expressions._values import MIRRORED, gaps

_NOT_BY_LETTER = ("<", ">=")  # x < . and x >= . mean the same to Stata


def _letters(value: Numbers) -> np.ndarray:
    """Return 1 to 26 where a value is .a to .z, and 0 elsewhere."""
    return tags_of(nearest(value) if is_exact(value) else value)


def is_lettered(part: Part) -> bool:
    """Tell whether a part is one of the written values .a to .z."""
    return part.is_gap and bool(_letters(part.node.value))


def _is_dot(part: Part) -> bool:
    """Tell whether a part is the plain missing value, written as a dot."""
    return part.is_gap and not is_lettered(part)


def letters_watch(symbol: str, left: Part, right: Part) -> Watch | None:
    """Return a check that warns if a comparison confuses ., .a, .b and so on.

    Stata tells them apart, but here ``x == .`` also matches .a, and in ``x == y`` .a
    equals .b. The check is later called with the operands' values. It is None if the
    comparison runs no such risk.
    """
    if left.is_text or right.is_text:
        return None
    if _is_dot(left):
        symbol, left, right = MIRRORED[symbol], right, left
    if _is_dot(right) and symbol not in _NOT_BY_LETTER:
        has_letters = any(column.has_letters for column in left.sources)
        return _warn_of_letters if has_letters else None
    are_columns = left.node.kind == right.node.kind == "column"
    return _warn_of_two_letters if are_columns and symbol in ("==", "!=") else None


def warn_of_missing_codes(attrs: Attrs, values: Part, bounds: Sequence[Part]) -> None:
    """Warn if a column is compared with a number that was read in as missing.

    If SPSS's missing code 99 became .a, ``x == 99`` finds nothing. `values` is the
    column's side of the comparison, and `bounds` the other.
    """
    numbers = [bound.number for bound in bounds if bound.number is not None]
    if not numbers:
        return
    for column in values.sources:
        name = column.source.name
        for letter, code in (said_of(attrs, "missing_codes", name) or {}).items():
            if code in numbers and (column.letters == NAMES.index(letter)).any():
                caution(
                    f"In {quote(name)}, the missing code {code:.15g} is held as "
                    f"{letter}, and does not equal the number. Compare with {letter}."
                )


def joined_conditions(conditions: list[Node]) -> tuple[Node, ...]:
    """Return the operands of & or |, less one warning if any calls missing().

    The user has then thought of missing values, and is not warned that .a equals .b in
    ``x == y``.
    """
    nodes = (node for condition in conditions for node in condition.walk())
    if not any(node.calls("missing", "mi") for node in nodes):
        return tuple(conditions)
    return tuple(map(_without_watch_of_two_letters, conditions))


def _without_watch_of_two_letters(node: Node) -> Node:
    others = (watch for watch in node.watches if watch is not _warn_of_two_letters)
    return node._replace(watches=tuple(others))


def _warn_of_letters(*values: Numbers) -> None:
    """Warn if any operand of a comparison with the missing value . holds .a to .z."""
    if any(_letters(value).any() for value in values):
        caution(
            "Here . also matches the missing values .a to .z, which in Stata are "
            "larger. For them all write missing(x), and for the lettered ones x >= .a."
        )


def _warn_of_two_letters(a: Numbers, b: Numbers) -> None:
    """Warn if two columns are missing in the same row, with different letters."""
    missing = gaps(a)
    if not missing.any():
        return
    missing = missing & gaps(b)
    if missing.any() and (_letters(a[missing]) != _letters(b[missing])).any():
        caution(
            "Missing values with different letters, such as .a and .b, were taken to "
            "be equal. To tell them apart, compare string(x) with string(y)."
        )


def _float32_bound(values: Part, bound: Part) -> float | None:
    """Return the constant `bound` rounded to float32, if `values` are float32.

    It is None unless `bound` has decimals that the rounding changes, as 0.1 has, and
    does not round to 0.
    """
    number = bound.number
    if number is None or not values.sources or not number % 1 > 0:
        return None
    if any(column.values.dtype != np.float32 for column in values.sources):
        return None
    rounded = float(np.float32(number))
    return rounded if rounded not in (number, 0) else None


def at_precision_of(values: Part, bound: Part) -> Part:
    """Return the constant `bound` rounded to float32, if `values` are float32.

    Then ``x == 0.1`` finds the rows that show 0.1. Any other `bound` is unchanged.
    """
    if (rounded := _float32_bound(values, bound)) is None:
        return bound
    return bound._replace(node=Node("constant", np.float64(rounded)))


def precision_watch(symbol: str, values: Part, bound: Part) -> Watch | None:
    """Return a check that warns if float32 rounding decides a comparison, or None.

    The comparison is `values` `symbol` `bound`, in double precision as Stata's:
    ``x == 0.1`` is false where a float32 column x shows 0.1.
    """
    rounded, number = _float32_bound(values, bound), bound.number
    if rounded is None or number is None:
        return None
    # These give the same for the rounded number as they would for the written one.
    unaffected = ("<", ">=") if rounded > number else (">", "<=")
    if symbol in unaffected:
        return None
    return partial(_warn_of_precision, values.sources[0].source.name, number, rounded)


def _warn_of_precision(
    name: Hashable, number: float, rounded: float, *values: Numbers
) -> None:
    """Warn if a float32 column holds `rounded`, which only looks like `number`."""
    if any(np.any(value == np.float64(rounded)) for value in values):
        caution(
            f"{quote(name)} is a float, which holds {number} as {rounded:.10g}. As in "
            f"Stata, those rows do not count as equal to {number}. To have them so, "
            f"write float({number})."
        )
