"""The library's errors and warnings, and help in wording them."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from types import FrameType

import numpy as np

from pandas_stb._basics.notes import Doubt, Tally, hold_back, log_warning, tallied

MOST_NAMED_ROWS = 5
_GO_BETWEENS = {
    *("pandas_stb", "pandas", "dask", "numpy", "pluggy", "pandas_flavor", "tqdm"),
    *("concurrent", "contextlib", "functools", "threading"),
}


class StbError(ValueError):
    """Wrong input. The message names the cause and what to do about it.

    Attributes
    ----------
    code : int
        Stata's return code for such an error, which ``capture`` leaves in ``_rc``.
    """

    __module__ = "pandas_stb"

    def __init__(self, *args: object, code: int = 198) -> None:
        """Keep the message and the code."""
        super().__init__(*args)
        self.code = code


class StbWarning(UserWarning):
    """A result was returned that should not be trusted as it stands."""

    __module__ = "pandas_stb"


class UnavailableCommandError(StbError, AttributeError):
    """A command is unknown, broken or offered twice."""


class UnknownNameError(StbError):
    """An option, a function or an operator that we lack, whatever surrounds it."""

    def __init__(self, *args: object, name: str = "", code: int = 198) -> None:
        super().__init__(*args, code=code)
        self.name = name


class MissingExtraError(StbError, ImportError):
    """An optional dependency is not installed."""


def callers() -> Iterator[tuple[int, FrameType]]:
    """Yield the user's stack frames, with their warning stack levels.

    Those of this library are passed over, and so are those that only hand a call on,
    as ``groupby.apply`` does.
    """
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame is not None:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if not (package in _GO_BETWEENS or package.startswith("stb_")):
            yield depth, frame
        frame, depth = frame.f_back, depth + 1


def caution(message: str) -> str:
    """Warn at the user's line, and return the message to be kept as a note."""
    if log_warning(message):
        depth, _ = next(callers(), (1, None))
        warnings.warn(message, StbWarning, stacklevel=depth)
    return message


def caution_unless_mended(doubt: Doubt) -> None:
    """Warn of a column: in a script, only if the next lines leave it as it is."""
    if not hold_back(doubt):
        caution(doubt.message)


def quote(value: object) -> str:
    """Return a label or value as a message shows it: its repr, cut to a line."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 and "\n" not in text else _first_line(text)


def _first_line(text: str) -> str:
    return text.splitlines()[0][:57] + "..."


def listing(values: Iterable[object], most: int = 8) -> str:
    """Quote the first few values and count the others.

    >>> listing(["a", "b", "c"], most=2)
    "'a', 'b' and 1 more"
    """
    every = list(values)
    text = ", ".join(map(quote, every[:most]))
    return text if len(every) <= most else f"{text} and {len(every) - most:,} more"


def plural(count: float | np.integer, noun: str) -> str:
    """Return a count with its noun.

    >>> plural(1, "row"), plural(1200, "row")
    ('1 row', '1,200 rows')
    """
    text = f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
    return tallied(Tally(text, float(count), noun))


def rows_in_words(firsts: Sequence[int], count: float) -> str:
    """Name the first of `count` rows, given by their positions, counting from 1.

    >>> rows_in_words([0, 4], 2)
    'rows 1 and 5'
    """
    named = tuple(firsts[:MOST_NAMED_ROWS])
    names = [f"{row + 1}" for row in named]
    if more := count - len(names):
        names.append(f"{more:,.0f} more")
    if len(names) == 1:
        text = f"row {names[0]}"
    else:
        text = f"rows {', '.join(names[:-1])} and {names[-1]}"
    return tallied(Tally(text, count, rows=named))


def suggestion(word: object, choices: Iterable[object]) -> str:
    """Return " Did you mean ...?" for the nearest choice, or "" if none is near."""
    from difflib import get_close_matches

    by_text = {str(choice).lower(): choice for choice in choices}
    near = get_close_matches(str(word).lower()[:100], by_text, n=1)
    return f" Did you mean {quote(by_text[near[0]])}?" if near else ""


def near_miss(word: object, choices: Iterable[object]) -> str:
    """Return `suggestion`, but only for a slip of the keys.

    Among the names of statistics, a near one is otherwise another method.

    >>> near_miss("tobti", ["tobit"]), near_miss("xttobit", ["tobit"])
    (" Did you mean 'tobit'?", '')
    """
    typed = str(word).lower().replace("_", "")[:100]
    for choice in choices:
        if _is_slip_for(typed, str(choice).lower().replace("_", "")):
            return f" Did you mean {quote(choice)}?"
    return ""


def _is_slip_for(typed: str, meant: str) -> bool:
    """Tell whether a word is another but for one slip. Long ones allow more kinds."""
    slips = {meant}
    for place in range(1, len(meant)):
        before, character, after = meant[:place], meant[place], meant[place + 1 :]
        slips.add(before + after[:1] + character + after[1:])  # swapped with the next
        if len(meant) > 4:
            slips.add(before + character * 2 + after)
        if len(meant) > 4 and character.isalpha():
            slips.add(before + after)
        if len(meant) > 5 and place > 1 and character.isalpha():
            slips.add(before + typed[place : place + 1] + after)  # a wrong key
    return typed in slips
