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
from pandas_stb.language._return_codes import INVALID_NUMLIST

Numbers: TypeAlias = Annotated[float | Sequence[float] | str, "numbers"]
"""A number, a list of numbers, or Stata's text for one. `numlist` reads it."""

MOST_NUMBERS = 1_000_000
_MOST_DIGITS = 100  # of an id
_SIGNED = rf"[-+]?{NUMBER.pattern}"
# One run of a list: 1, or 1/5, or 0(2)10, or 2 4 to 8, or a missing value such as .a.
_RUN = re.compile(
    rf"[\s,]*(?:(?P<first>{_SIGNED})"
    rf"(?:\s*/\s*(?P<last>{_SIGNED})"
    rf"|\s*[(\[]\s*(?P<step>{_SIGNED})\s*[)\]]\s*(?P<stop>{_SIGNED})"
    rf"|[\s,]+(?P<next>{_SIGNED})\s*(?:to|:)\s*(?P<end>{_SIGNED}))?"
    r"|(?P<gap>\.[a-z]?))(?![^\s,])"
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
            raise StbError(
                f"Expected numbers; got {quote(spec)}.", code=INVALID_NUMLIST
            ) from None
    numbers: list[float] = []
    position, text = 0, spec.strip(" ,")
    while position < len(text) or not numbers:
        run = _RUN.match(text, position)
        if not run:
            raise StbError(
                "Expected a list of numbers, such as 1/5 or 0(10)50; got "
                f"{quote(spec)}.",
                code=INVALID_NUMLIST,
            )
        if run["gap"]:
            numbers.append(float(tagged(NAMES.index(run["gap"]))))
        else:
            numbers += _numbers_of(run)
        position = run.end()
        _check_count(len(numbers))
    return numbers


def _numbers_of(run: re.Match[str]) -> list[float]:
    """Return the numbers of one run, such as ``1/5``.

    The arithmetic is decimal, so that 0(.1).3 ends at exactly .3.
    """
    given = {part: _decimal(text) for part, text in run.groupdict().items() if text}
    first = given["first"]
    if "step" in given:
        step, last = given["step"], given["stop"]
    elif "next" in given:
        step, last = given["next"] - first, given["end"]
    else:
        last = given.get("last", first)
        step = Decimal(1 if last >= first else -1)
    are_finite = all(number.is_finite() for number in given.values())
    if not step or not are_finite or (last - first) / step < 0:
        raise StbError(
            f"The numbers {run[0].strip()!r} never reach their end.",
            code=INVALID_NUMLIST,
        )
    n_steps = (last - first) / step
    _check_count(n_steps)
    later = [first + i * step for i in range(1, int(n_steps) + 1)]
    return [_exact(number) for number in (first, *later)]


def _decimal(text: str) -> Decimal:
    """Read a number: a whole one with all its digits, any other as a float would."""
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


def _check_count(count: int | Decimal) -> None:
    """Refuse a list of too many numbers."""
    if count > MOST_NUMBERS:
        raise StbError(f"A list may have {MOST_NUMBERS:,} numbers.", code=123)
