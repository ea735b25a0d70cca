"""confirm, which checks a claim about columns, files, names or numbers."""

import os
import re
from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.data import in_memory, is_text, meaning_of, storage_of
from pandas_stb.expressions import formatted
from pandas_stb.language import (
    Invocation,
    Statement,
    macro_function,
    unabbreviated,
    unquoted,
)
from pandas_stb.sample import new_column, varlist

_SUBJECTS = (
    *("e|xistence", "f|ile", "fo|rmat", "name|s", "n|umber"),
    *("mat|rix", "sca|lar", "v|ariable", "variables"),
)
_NUMERIC_TYPES = ("byte", "int", "long", "float", "double")
# The words that may stand before each subject. A variable may also have a str12.
_QUALIFIERS = {
    "file": ("new",),
    "format": ("numeric", "str|ing", "date"),
    "number": ("int|eger",),
    "variable": ("new", "numeric", "str|ing", "str#", "strL", *_NUMERIC_TYPES),
}
_FIXED_TEXT = re.compile(r"str[0-9]+")
_NAME = re.compile(r"[^\W\d]\w{0,31}")
_RESERVED = (
    *("_all", "_b", "_coef", "_cons", "_n", "_N", "_pi", "_pred", "_rc", "_se"),
    *("_skip", "if", "in", "using", "with", "strL", *_NUMERIC_TYPES),
)
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?")
_EXACT = re.compile(r"\s*,\s*(\w+)$")
_NOT_AS_CLAIMED = 7


@Statement("conf|irm", dry=True)
def confirm(call: Invocation) -> None:
    """Check a claim: confirm [new|numeric|string|TYPE] variable, file, number ..."""
    qualifier, subject, text = _read_claim(call.text)
    if subject == "existence":
        if not text:
            raise stb.StbError("Something was expected.", code=6)
    elif subject == "variable":
        _confirm_columns(call, qualifier, text)
    elif not unquoted(text):
        raise stb.StbError(f"No {subject} is given.", code=_NOT_AS_CLAIMED)
    elif subject == "file":
        _confirm_file(call, unquoted(text), new=qualifier == "new")
    elif subject == "scalar":
        call.reader.expression(f"scalar({text})").scalar()
    elif subject == "matrix":
        raise stb.StbError("Matrices are not available.")
    elif subject == "names":
        for name in text.split():
            _require(bool(_NAME.fullmatch(name)), name, "a name")
    elif subject == "format":
        _require(_is_format(text, qualifier), text, "such a format")
    else:
        _require(_is_number(text, whole=bool(qualifier)), text, "such a number")


class _Claim(NamedTuple):
    """The parts of a claim such as ``numeric variable age``."""

    qualifier: str
    subject: str
    text: str


def _read_claim(text: str) -> _Claim:
    """Split the text after confirm into its parts, with abbreviations spelled out."""
    first, rest = _first_word(text)
    if subject := _full_subject(first):
        return _Claim("", subject, rest)
    second, rest = _first_word(rest)
    subject = _full_subject(second)
    if subject == "variable" and _FIXED_TEXT.fullmatch(first):
        return _Claim(first, subject, rest)
    if qualifier := unabbreviated(first, _QUALIFIERS.get(subject, ())):
        return _Claim(qualifier, subject, rest)
    raise stb.StbError(
        "Write: confirm [new|numeric|string|TYPE] variable, [new] file, [integer] "
        "number, [numeric|string|date] format, names, scalar or existence."
    )


def _first_word(text: str) -> tuple[str, str]:
    """Return a text up to its first space or quote, and the rest."""
    word = re.split(r'[\s"`]', text, maxsplit=1)[0]
    return word, text[len(word) :].strip()


def _full_subject(word: str) -> str:
    """Return what a word names, such as "variable" or "file", or "" if neither."""
    subject = unabbreviated(word, _SUBJECTS) or ""
    return "variable" if subject == "variables" else subject


def _require(holds: bool, value: Hashable, claim: str) -> None:
    """Unless it `holds`, fail with the message that `value` is not `claim`."""
    if not holds:
        raise stb.StbError(f"{quote(value)} is not {claim}.", code=_NOT_AS_CLAIMED)


def _confirm_columns(call: Invocation, qualifier: str, text: str) -> None:
    """Check that some columns exist and are of a type, or that names are "new"."""
    frame = call.reader.frame
    if exact := _EXACT.search(text):
        if not unabbreviated(exact[1], ["ex|act"]):
            raise stb.StbError(f"confirm has no option {exact[1]!r}.")
        text = text[: exact.start()]
    _require(bool(text), text, "a column's name")
    if qualifier == "new":
        for name in text.split():
            if not _NAME.fullmatch(name) or name in _RESERVED:
                raise stb.StbError(f"{quote(name)} cannot name a column.", code=198)
            new_column(frame, name, "confirm")
        return
    labels = varlist(frame, text, repeats=True) if exact else call.reader.columns(text)
    for label in labels:
        if qualifier in ("numeric", "string"):
            holds_text = _holds_text(call.state.frame(), label)
            _require(holds_text == (qualifier == "string"), label, qualifier)
        elif qualifier:
            _confirm_type(call, label, qualifier)


def _holds_text(frame: pd.DataFrame, label: Hashable) -> bool:
    """Tell whether a column holds text. Of a Dask frame, the first row is asked."""
    typed = frame if isinstance(frame, pd.DataFrame) else frame.head(1)
    return is_text(meaning_of(typed, label).source)


def _confirm_type(call: Invocation, label: Hashable, claimed: str) -> None:
    """Raise an error unless a column has the `claimed` Stata type, such as "byte".

    A 64-bit column whose type the do-file never set is taken for the smallest type that
    holds its values, with a warning if that guess could decide the matter.
    """
    in_memory(call.state.frame(), "confirm of a storage type")
    values = meaning_of(call.state.frame(), label).source
    actual = macro_function(call.state, f"type {label}")
    undeclared = label not in call.state.types and not is_text(values)
    if undeclared and str(values.dtype).lower().startswith(("int64", "float64")):
        possible = _NUMERIC_TYPES[_NUMERIC_TYPES.index(storage_of(values)) :]
        if len(possible) > 1 and claimed in possible and claimed != "float":
            caution(
                f"The storage type of {quote(label)} is not recorded. It is taken for "
                f"{actual}, the smallest that holds its values."
            )
    fixed = claimed == "str#" and _FIXED_TEXT.fullmatch(actual)
    _require(bool(fixed) or actual == claimed, label, f"of the type {claimed}")


def _confirm_file(call: Invocation, name: str, new: bool) -> None:
    """Check that a file exists, or if `new` that it could be made."""
    path = call.state.path(name, reading=not new)
    exists = call.state.exists(path) or os.path.isdir(path)  # as on Unix
    if not new and not exists:
        raise stb.StbError(f"The file {name} is not there.", code=601)
    if new and exists:
        raise stb.StbError(f"The file {name} exists already.", code=602)
    if new and not os.path.isdir(path.parent):
        raise stb.StbError(f"There is no folder {path.parent}.", code=603)


def _is_format(text: str, kind: str) -> bool:
    """Tell whether a text is a format: "string", "numeric", "date", or for "" any."""
    if kind == "date" and not text.lstrip("%-").startswith(("t", "d")):
        return False
    for_text, for_numbers = _can_format("", text), _can_format(0.0, text)
    if not kind:
        return for_text or for_numbers
    return for_text if kind == "string" else for_numbers


def _can_format(sample: str | float, display: str) -> bool:
    """Tell whether a display format can be applied to a value such as `sample`."""
    try:
        formatted(sample, display)
    except stb.StbError:
        return False
    return True


def _is_number(text: str, whole: bool) -> bool:
    """Tell whether a text is a number in Stata, and if asked a whole one."""
    if not _NUMBER.fullmatch(text):
        return False
    return not whole or float(text.lower().replace("d", "e")).is_integer()
