"""How the ``digits`` of a report reach the numbers inside a result's ``layout()``.

They are an argument all the way from the user to `Result._parts`. The last step cannot
be one: ``layout()`` takes no arguments, and plugins' layouts rely on `number`, `fixed`
and `cell` returning their final text. Rounding the parts afterwards would miss every
number in an f-string or a join, and `in_panels` would have broken a wide table by the
widths of other text. So a context variable carries them, for that one call.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pandas_stb.checks import whole_number

_MOST_DIGITS = 15
_ASKED: ContextVar[int | None] = ContextVar("digits", default=None)


@contextmanager
def laying_out_with(digits: int | None) -> Iterator[None]:
    """Give so many decimals to the numbers formatted in the block, but for counts.

    None changes nothing, so that a report within a report follows the outer one.
    """
    if digits is None:
        yield
        return
    token = _ASKED.set(whole_number("digits", digits, 0, _MOST_DIGITS))
    try:
        yield
    finally:
        _ASKED.reset(token)


def asked_digits() -> int | None:
    """Return the decimals asked of the report that is being laid out, if any."""
    return _ASKED.get()
