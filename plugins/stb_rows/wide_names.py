"""The names of a wide form's columns: each is a stub with an occasion's suffix."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import Kind, Meaning

Sources: TypeAlias = dict[Any, dict[Any, Hashable]]
"""For each stub, its wide columns by occasion."""

_NEGATIVE_OR_FRACTIONAL = re.compile(r"-[0-9]+|-?[0-9]+\.[0-9]+")
_DIGITS = re.compile("[0-9]{1,40}")


class Occasion(NamedTuple):
    """The occasions' column, any values that were named, and whether they are text."""

    name: Hashable
    values: Sequence[float | str]
    string: bool = False


class Verbatim(str):
    """A stub whose @ is part of a column's name, and marks no place."""

    __slots__ = ()


def _ends(stub: Any) -> tuple[str, str]:
    """Return what a wide name has before its occasion, and after it."""
    if not isinstance(stub, str) or isinstance(stub, Verbatim):
        return str(stub), ""
    start, _, end = stub.partition("@")
    return start, end


def long_name(stub: Any) -> Hashable:
    """Return a stub's column in the long form."""
    return "".join(_ends(stub)) if isinstance(stub, str) else stub


def wide_name(stub: Any, suffix: str) -> str:
    """Return a stub's column for one occasion in the wide form."""
    return suffix.join(_ends(stub))


def suffix_of(value: object) -> str:
    """Return an occasion as it is written in a name."""
    return str(value).removesuffix(".0" if isinstance(value, float) else " 00:00:00")


def _fits(
    labels: Iterable[Hashable], stubs: list[Any]
) -> Iterator[tuple[Hashable, Any, str]]:
    """Yield each label with each stub that it fits, longest first, and its suffix."""
    by_start: dict[str, list[Any]] = {}
    for stub in stubs:
        by_start.setdefault(_ends(stub)[0], []).append(stub)
    lengths = sorted({len(start) for start in by_start})
    for label in labels:
        name = str(label)
        starts = (name[:length] for length in lengths if length < len(name))
        candidates = [stub for start in starts for stub in by_start.get(start, ())]
        for stub in sorted(candidates, key=lambda stub: -len(str(stub))):
            start, end = _ends(stub)
            if name.endswith(end) and len(name) > len(start) + len(end):
                yield label, stub, name[len(start) : len(name) - len(end)]


def negative_or_fractional(occasions: pd.Series) -> list[float]:
    """Return the numbers whose wide names would not be known again by their digits."""
    return [
        value
        for value in occasions.to_list()
        if isinstance(value, int | float) and (value < 0 or value % 1)
    ]


def warn_of_skipped(others: list[Hashable], stubs: list[Any]) -> None:
    """Warn of names such as x-1 and x1.5, whose marks may be mere separators."""
    skipped = dict.fromkeys(
        label
        for label, _, suffix in _fits(others, stubs)
        if _NEGATIVE_OR_FRACTIONAL.fullmatch(suffix)
    )
    if skipped:
        caution(
            f"reshape did not take {listing(skipped)} for an occasion. To have "
            'negative or fractional ones, name all occasions in j, as in "t -1 0 1.5".'
        )


def padded_names(sources: Sources) -> list[list[str]]:
    """Return pairs such as bp1 and bp01: an occasion's plain name, and its column's."""
    return [
        [plain, str(label)]
        for stub, columns in sources.items()
        for occasion, label in columns.items()
        if (plain := wide_name(stub, suffix_of(occasion))) != str(label)
    ]


def record_of_wide(
    columns: pd.Index, stubs: list[Any], occasions: pd.Series
) -> dict[str, Any]:
    """Return what the names of a wide form do not tell, in types that JSON has.

    That is each suffix with its occasion, the dtype of occasions that are times, and
    the other columns whose names happen to fit a stub.
    """
    j = Meaning(occasions)
    reshaped = {occasions.name, *map(long_name, stubs)}
    others = [label for label in columns.to_list() if label not in reshaped]
    pairs = zip(occasions.to_list(), j.values.to_list(), strict=True)
    return {
        "occasions": [[suffix_of(given), _in_json(value)] for given, value in pairs],
        "dtype": str(j.values.dtype) if j.kind in (Kind.DATE, Kind.DURATION) else "",
        "unrelated": list({str(label): None for label, *_ in _fits(others, stubs)}),
    }


def _in_json(occasion: object) -> float | str:
    """Return an occasion as a number, a boolean or text, or else as its suffix."""
    return occasion if isinstance(occasion, int | float | str) else suffix_of(occasion)


def columns_by_occasion(
    frame: pd.DataFrame,
    stubs: list[Any],
    keys: list[Hashable],
    string: bool,
    suffixes: Mapping[str, float],
    made: Mapping[str, Any],
) -> Sources:
    """Return each stub's columns by occasion. A column goes to its longest stub.

    A number is written in digits, or as one of the `suffixes` of the last wide form.
    If there is a record of how the names were `made`, that comes first, and only the
    columns that are new since are judged by their names.
    """
    sources: Sources = {stub: {} for stub in stubs}
    unrelated, occasions = {*made.get("unrelated", ())}, made.get("occasions", ())
    free = dict.fromkeys(
        label
        for label in frame.columns.to_list()
        if label not in keys and str(label) not in unrelated
    )
    for stub in stubs:
        for suffix, occasion in occasions:
            if (name := wide_name(stub, suffix)) in free:
                sources[stub][occasion] = name
                del free[name]
    if not string and any(isinstance(value, bool | str) for _, value in occasions):
        free = {}  # no number can join booleans or dates
    for label, stub, suffix in _fits(list(free), stubs):
        is_occasion = string or suffix in suffixes or _DIGITS.fullmatch(suffix)
        if label in free and is_occasion:
            occasion = suffix if string else suffixes.get(suffix) or int(suffix)
            if sources[stub].setdefault(occasion, label) != label:
                raise stb.StbError(f"{quote(label)} repeats another column's occasion.")
            del free[label]
    if unmatched := [stub for stub in stubs if not sources[stub]]:
        hint = "" if string else " If the occasions are text, give string."
        raise stb.StbError(
            f"No column fits the stub {unmatched[0]!r}.{hint}",
            # Stata refuses only if no stub at all has a column.
            code=198 if any(sources.values()) else 111,
        )
    return sources
