"""The text of a cell in which some characters are raised or lowered."""

from collections.abc import Sequence

from pandas_stb._files.tables.notation import looks_numeric, undecorated

_ON_THE_LINE, _RAISED, _LOWERED = "0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "₀₁₂₃₄₅₆₇₈₉₊₋"
_MOVED = {
    "superscript": str.maketrans(_ON_THE_LINE, _RAISED),
    "subscript": str.maketrans(_ON_THE_LINE, _LOWERED),
}


def joined(runs: Sequence[tuple[str, str]]) -> str:
    """Return the text of runs, each given with its position, such as "superscript".

    If they would join into a number, raised and lowered digits are written as such, so
    that a footnote's mark or an exponent does not become one more digit.

    >>> joined([("12", ""), ("1", "superscript")])
    '12¹'
    >>> joined([("m", ""), ("2", "superscript")])
    'm2'
    """
    text = "".join(part for part, _ in runs)
    if len(runs) < 2 or not (looks_numeric(text) or undecorated(text.strip())):
        return text
    return "".join(part.translate(_MOVED.get(position, {})) for part, position in runs)


def has_moved_digits(text: str) -> bool:
    """Tell whether a text has raised or lowered digits."""
    return not set(text).isdisjoint(_RAISED + _LOWERED)
