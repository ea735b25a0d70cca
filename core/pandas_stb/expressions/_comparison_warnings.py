"""Comparisons whose outcome the user may not expect: of gaps, and of float32."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pandas_stb._basics.errors import caution, quote
from pandas_stb._meaning.attrs import Attrs, said_of
from pandas_stb._meaning.gaps import NAMES, tags_of
from pandas_stb.expressions._exact import is_exact, nearest
from pandas_stb.expressions._parser import Node
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._values import MIRRORED, gaps

Watch = Callable[..., None]
"""Looks at the operands' values, and may warn."""

_NOT_BY_LETTER = ("<", ">=")  # x < . and x >= . mean the same to Stata


def _letters(value: Any) -> np.ndarray:
    return tags_of(nearest(value) if is_exact(value) else value)


def is_lettered(part: Part) -> bool:
    """Tell whether a part is one of the written values .a to .z."""
    return part.is_gap and bool(_letters(part.node.value))


def _is_dot(part: Part) -> bool:
    return part.is_gap and not is_lettered(part)


def letters_watch(symbol: str, left: Part, right: Part) -> Watch | None:
    """Return what warns if a comparison takes a lettered gap for another gap."""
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
    """Warn if a column is searched for one of SPSS's codes, which it holds as a gap."""
    numbers = [bound.number for bound in bounds if bound.number is not None]
    for column in values.sources if numbers else ():
        name = column.source.name
        for letter, code in (said_of(attrs, "missing_codes", name) or {}).items():
            if code in numbers and (column.letters == NAMES.index(letter)).any():
                caution(
                    f"In {quote(name)}, the missing code {code:.15g} is held as "
                    f"{letter}, and does not equal the number. Compare with {letter}."
                )


def beside_tests(conditions: list[Node]) -> tuple[Node, ...]:
    """Return joined conditions. If one asks for missing(), two letters may meet."""
    nodes = (node for condition in conditions for node in condition.walk())
    if not any(n.kind == "call" and n.value in ("missing", "mi") for n in nodes):
        return tuple(conditions)
    return tuple(map(_without_watch_of_two_letters, conditions))


def _without_watch_of_two_letters(node: Node) -> Node:
    others = (watch for watch in node.watches if watch is not _warn_of_two_letters)
    return node._replace(watches=tuple(others))


def _warn_of_letters(*values: Any) -> None:
    if any(_letters(value).any() for value in values):
        caution(
            "Here . also matches the missing values .a to .z, which in Stata are "
            "larger. For them all write missing(x), and for the lettered ones x >= .a."
        )


def _warn_of_two_letters(a: Any, b: Any) -> None:
    both = gaps(a)
    both = both & gaps(b) if both.any() else both
    if both.any() and (_letters(a[both]) != _letters(b[both])).any():
        caution(
            "Missing values with different letters, such as .a and .b, were taken to "
            "be equal. To tell them apart, compare string(x) with string(y)."
        )


def _float32_bound(values: Part, bound: Part) -> float | None:
    """Return a decimal that is compared with float32, at that precision; or None."""
    number = bound.number
    if number is None or not values.sources or not number % 1 > 0:
        return None
    if any(column.values.dtype != np.float32 for column in values.sources):
        return None
    rounded = float(np.float32(number))
    return rounded if rounded not in (number, 0) else None


def at_precision_of(values: Part, bound: Part) -> Part:
    """Return a bound at the precision of the values that it is compared with."""
    if (rounded := _float32_bound(values, bound)) is None:
        return bound
    return bound._replace(node=Node("constant", np.float64(rounded)))


def precision_watch(symbol: str, values: Part, bound: Part) -> Watch | None:
    """Return what warns if a float32 falls on the other side of a bound than it looks.

    The comparison is `values` `symbol` `bound`, in double precision as Stata's.
    """
    rounded, number = _float32_bound(values, bound), bound.number
    if rounded is None or number is None:
        return None
    if symbol in (("<", ">=") if rounded > number else (">", "<=")):
        return None
    return partial(_warn_of_precision, values.sources[0].source.name, number, rounded)


def _warn_of_precision(name: Any, number: float, rounded: float, *values: Any) -> None:
    if any(np.any(value == np.float64(rounded)) for value in values):
        caution(
            f"{quote(name)} is a float, which holds {number} as {rounded:.10g}. As in "
            f"Stata, those rows do not count as equal to {number}. To have them so, "
            f"write float({number})."
        )
