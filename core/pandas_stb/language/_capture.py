"""Which errors ``capture`` may swallow in silence.

Nobody can list all that Stata has and we lack. So we list the opposite: the errors that
Stata would surely raise too. The user is warned of any other error, and of a listed one
if we know a reason why Stata might have gone on.
"""

import re
from collections.abc import Iterator

from pandas_stb._basics.errors import StbError, caution, quote
from pandas_stb.expressions._values import MismatchError
from pandas_stb.language._return_codes import CIRCUMSTANTIAL
from pandas_stb.language._state import State

# Under this key of `State.extras`, an import says which columns Stata types otherwise.
_IMPORTED_TYPES = "types in Stata"
_SAMPLE_MARKER = re.compile(r"column '_est_(?P<fit>\w+)'")


class ExitError(StbError):
    """The script itself ended with a return code."""


def warn_if_hidden(state: State, error: StbError, statement: str) -> None:
    """Warn of a captured error, unless Stata would surely have failed as well."""
    stopped = quote(statement) if statement else "a block"
    if not _is_error_in_stata(error):
        caution(f"capture hid an error in {stopped}, which Stata may have run. {error}")
        return
    reason = _reason_from_command(state, error) or _reason_from_stored_fit(state, error)
    if reason:
        caution(f"capture hid an error in {stopped}. {error} {reason}")


def _is_error_in_stata(error: StbError) -> bool:
    """Tell whether an error is of a kind that Stata raises too."""
    if error.code in CIRCUMSTANTIAL:
        return True
    return any(isinstance(cause, ExitError | MismatchError) for cause in _causes(error))


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error, the one that led to it, and so on."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _reason_from_command(state: State, error: StbError) -> str:
    """Return a reason why Stata might not have raised this error, or "".

    The reason is a note attached to the error or to one of its causes. For a clash of
    text and numbers, it may instead be the last import's remark on columns to which
    Stata would have given another type.
    """
    for cause in _causes(error):
        if notes := getattr(cause, "__notes__", None):
            return " ".join(notes)
        if isinstance(cause, MismatchError) and state.extras.get(_IMPORTED_TYPES):
            return str(state.extras[_IMPORTED_TYPES])
    return ""


def _reason_from_stored_fit(state: State, error: StbError) -> str:
    """Explain a missing column _est_NAME, which only Stata makes; otherwise ""."""
    marker = _SAMPLE_MARKER.search(str(error))
    if marker and marker["fit"] in state.estimates:
        return "Stata makes that column when it stores a fit. Use e(sample) instead."
    return ""
