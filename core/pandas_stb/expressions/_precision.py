"""Which arithmetic keeps every digit, and which is done in floats.

It is exact if an operand is a long id, or if one is being built: from sums of whole
columns times written whole numbers. Any other result is a quantity, and so a float.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pandas_stb._basics.errors import caution
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.expressions._exact import (
    LONGEST_ID,
    exact,
    floats_if_lossless,
    is_exact,
    nearest,
)
from pandas_stb.expressions._parser import Node
from pandas_stb.expressions._part import Part

_LARGEST_COUNT = 2**31  # a larger product of two columns is no part of an id


def calculation(symbol: str, left: Part, right: Part) -> Part:
    """Return the part for ``left symbol right``, in floats or with every digit.

    It is exact if an operand is a whole number beyond 2**53, or if the result may be
    such an id, as in ``home * 10^9 + person``. A power is always a float.
    """
    if not (_is_long_id(left) or _is_long_id(right)):
        left, right = _constant_as_float(left), _constant_as_float(right)
    left, right = in_one_precision([left, right])
    node = _operation(symbol, left, right)
    largest = _largest_result(symbol, left, right)
    if symbol != "^" and (left.is_exact or right.is_exact):
        return Part(node, largest=largest, is_exact=True)
    if symbol == "+" and _may_complete_an_id(left, right):
        return Part(node._replace(watches=(_warn_of_rounded_sums,)))
    if largest is None or largest <= EXACT:
        return Part(node, largest=largest)
    if largest > LONGEST_ID and symbol != "*":
        caution("This expression rounds sums of whole numbers of over 19 digits.")
        return Part(node)
    if largest > LONGEST_ID or (symbol == "*" and _fits_a_float(left, right)):
        return Part(node, largest=largest)
    # It may be an id that no float holds, which only the values can show.
    exact_node = _operation(symbol, _made_exact(left), right)
    return Part(exact_node, largest=largest).converted_by(floats_if_lossless)


def _may_complete_an_id(*terms: Part) -> bool:
    """Tell whether a sum adds varying integers to whole floats that reach 2**53."""
    if not any(term.largest is not None and term.number is None for term in terms):
        return False
    return any(term.largest is None and _holds_long_floats(term) for term in terms)


def _holds_long_floats(part: Part) -> bool:
    """Tell whether a part is a float64 column of whole numbers as long as ids."""
    if part.node.kind != "column" or part.time or not part.sources:
        return False
    column = part.sources[0]
    if column.values.dtype != np.float64:
        return False
    largest = np.fmax.reduce(column.numbers, initial=0)
    return bool(EXACT <= largest <= LONGEST_ID and not (column.numbers % 1 > 0).any())


def _warn_of_rounded_sums(left: np.ndarray, right: np.ndarray) -> None:
    """Warn if adding two columns of floats loses a digit."""
    sums = left + right
    if (abs(sums - left - right) + abs(sums - right - left) > 0).any():
        caution(
            "This sum rounds whole numbers of over 15 digits. If they are ids, build "
            "them in one expression, as in home * 10^9 + person."
        )


def may_be_exact(part: Part) -> bool:
    """Tell whether a part's values may have more digits than a float holds."""
    return part.is_exact or builds_an_id(part.node)


def builds_an_id(node: Node) -> bool:
    """Tell whether a tree is computed exactly, to become floats if those hold it."""
    return node.kind == "converted" and node.value is floats_if_lossless


def _operation(symbol: str, left: Part, right: Part) -> Node:
    return Node("chain", (symbol,), (left.node, right.node))


def _is_long_id(part: Part) -> bool:
    """Tell whether a part is exact, other than a constant that a float holds."""
    if part.is_exact and part.number is not None:
        return is_exact(floats_if_lossless(part.node.value))
    return part.is_exact


def _constant_as_float(part: Part) -> Part:
    """Return an exact constant as the nearest float, and an inexact part as it is."""
    if not part.is_exact:
        return part
    node = Node("constant", nearest(part.node.value))
    return part._replace(node=node, is_exact=False)


def _largest_result(symbol: str, left: Part, right: Part) -> int | None:
    """Return a bound on the absolute result of + - or * on whole numbers, or None.

    A product of two columns that may exceed 2**31 gives None too: it is taken for a
    quantity, which may be rounded, rather than for an id.
    """
    if left.largest is None or right.largest is None or symbol in "/^":
        return None
    if symbol != "*":
        return left.largest + right.largest
    product = left.largest * right.largest
    is_of_columns = left.number is None and right.number is None
    return None if is_of_columns and product > _LARGEST_COUNT else product


def _fits_a_float(*factors: Part) -> bool:
    """Tell whether a product surely loses no digit. Powers of two cost a float none."""
    significand = 1
    for factor in factors:
        size = factor.largest or 1
        if factor.number is not None:
            power_of_two = size & -size  # the largest that divides it
            size //= power_of_two
        significand *= size
    return significand <= EXACT


def _made_exact(part: Part) -> Part:
    """Return a part whose values are exact numbers, not floats."""
    if builds_an_id(part.node):
        return part._replace(node=part.node.operands[0])
    if part.number is None:
        return part.converted_by(exact)
    return part._replace(node=Node("constant", exact(part.node.value)))


def in_one_precision(parts: Sequence[Part]) -> list[Part]:
    """Return operands with their constants as floats or exact, to match the rest.

    Nothing changes unless some operand has more digits than a float holds. If all that
    vary by row are floats, a long constant is rounded to one, as in Stata. Otherwise
    whole constants become exact.
    """
    if not any(part.is_exact for part in parts):
        return list(parts)
    varying = [part for part in parts if part.number is None]
    beside_floats = bool(varying) and not any(
        part.is_exact or part.largest is not None for part in varying
    )
    return list(map(partial(_constant_in_precision, beside_floats), parts))


def _constant_in_precision(as_float: bool, part: Part) -> Part:
    """Return a written number as a float or as exact, and other parts as they are."""
    if part.number is None:
        return part
    value = part.node.value
    if as_float:
        value = nearest(value) if is_exact(value) else value
        return part._replace(node=Node("constant", value), is_exact=False, largest=None)
    if part.largest is None:  # such as r(max), which may have been rounded
        return part
    return _made_exact(part)
