"""Which errors ``capture`` may swallow in silence.

Nobody can list all that Stata has and we lack. So the list is of the opposite: the
errors that Stata would surely raise too. The user is told of any other.
"""

import re
from collections.abc import Iterator

from pandas_stb._basics.errors import StbError, caution, quote
from pandas_stb.expressions._values import MismatchError
from pandas_stb.language._state import State

# Stata's return codes for what is wrong with the data, the files or the session.
CIRCUMSTANTIAL = {
    6: "nothing found where something was expected",
    7: "a failed confirm",
    9: "a false assertion",
    106: "text in one file and numbers in the other",
    107: "not possible with numbers",
    108: "not possible with text",
    110: "already defined",
    111: "not found",
    119: "no survey design",
    170: "no such folder",
    181: "text cannot be labelled",
    182: "not labelled",
    301: "no estimates",
    420: "not two groups",
    459: "not true of the data",
    601: "no such file",
    602: "the file exists",
    603: "the file cannot be opened",
    621: "already preserved",
    622: "nothing to restore",
    693: "the folder cannot be made",
    2000: "no observations",
}


class ExitError(StbError):
    """The script itself ended with a return code."""


def fails_in_stata(error: StbError) -> bool:
    """Tell whether Stata would surely have failed as well."""
    return error.code in CIRCUMSTANTIAL or any(
        isinstance(cause, ExitError | MismatchError) for cause in _causes(error)
    )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def warn_if_hidden(state: State, error: StbError, statement: str) -> None:
    """Warn of a captured error, unless Stata would surely have fared alike."""
    stopped = quote(statement) if statement else "a block"
    if not fails_in_stata(error):
        caution(f"capture hid an error in {stopped}, which Stata may have run. {error}")
    elif difference := _difference(state, error):
        caution(f"capture hid an error in {stopped}. {error} {difference}")


def _difference(state: State, error: StbError) -> str:
    """Say how Stata may have fared otherwise. A command says so in its error's note."""
    for cause in _causes(error):
        if notes := getattr(cause, "__notes__", None):
            return " ".join(notes)
        if isinstance(cause, MismatchError) and state.extras.get("types in Stata"):
            return str(state.extras["types in Stata"])  # as the last import left it
    marker = re.search(r"column '_est_(\w+)'", str(error))
    if marker and marker[1] in state.estimates:
        return "Stata makes that column when it stores a fit. Use e(sample) instead."
    return ""
