"""Stata's lists of numbers, such as ``1/5`` and ``0(.5)2``."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Integral
from typing import Annotated, Any, TypeAlias

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._basics.scanner import NUMBER
from pandas_stb._meaning.gaps import NAMES, tagged
from pandas_stb._meaning.numbers import EXACT

Numbers: TypeAlias = Annotated[float | Sequence[float] | str, "numbers"]
"""A number, a list of numbers, or Stata's text for one. `numlist` reads it."""

MOST_NUMBERS = 1_000_000
_MOST_DIGITS = 100  # of an id
_N = rf"[-+]?{NUMBER.pattern}"
_ITEM = re.compile(
    rf"[\s,]*(?:(?P<a>{_N})(?:\s*/\s*(?P<last>{_N})"
    rf"|\s*[(\[]\s*(?P<step>{_N})\s*[)\]]\s*(?P<stop>{_N})"
    rf"|[\s,]+(?P<next>{_N})\s*(?:to|:)\s*(?P<end>{_N}))?|(?P<gap>\.[a-z]?))(?![^\s,])"
)


def numlist(spec: Any) -> list[float]:
    """Return the numbers that a value or a text stands for.

    They are floats, but for a whole number that no float holds.

    >>> numlist("1/3 10(-2.5)5 2 4 to 8")
    [1.0, 2.0, 3.0, 10.0, 7.5, 5.0, 2.0, 4.0, 6.0, 8.0]
    """
    if not isinstance(spec, str):
        try:
            return list(map(_exact, spec if isinstance(spec, Iterable) else [spec]))
        except (TypeError, ValueError):
            raise StbError(f"Expected numbers; got {quote(spec)}.", code=121) from None
    numbers: list[float] = []
    position, text = 0, spec.strip(" ,")
    while position < len(text) or not numbers:
        if not (item := _ITEM.match(text, position)):
            raise StbError(
                "Expected a list of numbers, such as 1/5 or 0(10)50; got "
                f"{quote(spec)}.",
                code=121,
            )
        numbers += (
            [float(tagged(NAMES.index(item["gap"])))] if item["gap"] else _run(item)
        )
        position = item.end()
        _check_count(len(numbers))
    return numbers


def _run(item: re.Match[str]) -> list[float]:
    # In decimal arithmetic, so that 0(.1).3 ends at exactly .3.
    given = {k: _decimal(v) for k, v in item.groupdict().items() if v}
    first = given["a"]
    last = given.get("last", given.get("stop", given.get("end", first)))
    step = given["next"] - first if "next" in given else given.get("step")
    step = Decimal(1 if last >= first else -1) if step is None else step
    if (
        not step
        or not all(n.is_finite() for n in given.values())
        or (last - first) / step < 0
    ):
        raise StbError(
            f"The numbers {item[0].strip()!r} never reach their end.", code=121
        )
    _check_count((last - first) / step)
    later = [first + i * step for i in range(1, int((last - first) / step) + 1)]
    return [_exact(number) for number in (first, *later)]


def _decimal(text: str) -> Decimal:
    is_id = text.lstrip("+-").isdecimal() and len(text) < _MOST_DIGITS
    return Decimal(text if is_id else repr(float(text)))


def _exact(number: Any) -> float:
    """Return a float, or an integer of which a float would change the last digits."""
    nearest = float(number)
    if not (EXACT <= abs(nearest) < 10.0**_MOST_DIGITS):
        return nearest
    in_digits = isinstance(number, Integral) or (
        isinstance(number, Decimal) and number.as_tuple().exponent == 0
    )
    return int(number) if in_digits and int(number) != nearest else nearest


def _check_count(count: Any) -> None:
    if count > MOST_NUMBERS:
        raise StbError(f"A list may have {MOST_NUMBERS:,} numbers.", code=123)
