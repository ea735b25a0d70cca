"""The names of a wide form's columns: each is a stub with an occasion's suffix.

In inc80, the stub is inc and the occasion, a value of reshape's j, is 80.
"""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import Kind, Meaning

Stub: TypeAlias = Hashable
"""A column's label in the long form. An @ in it marks the place of the occasion."""

OccasionValue: TypeAlias = float | str
"""An occasion as a wide name tells it: 80 for inc80."""

Sources: TypeAlias = dict[Stub, dict[OccasionValue, Hashable]]
"""For each stub, its wide columns by occasion."""

_NEGATIVE_OR_FRACTIONAL = re.compile(r"-[0-9]+|-?[0-9]+\.[0-9]+")
_DIGITS = re.compile("[0-9]{1,40}")


class Occasion(NamedTuple):
    """The occasions' column, any values that were named, and whether they are text."""

    name: Hashable
    values: Sequence[OccasionValue]
    string: bool = False


class Verbatim(str):
    """A stub whose @ is part of a column's name, and marks no place."""

    __slots__ = ()


def _around_occasion(stub: Stub) -> tuple[str, str]:
    """Return the text before and after j's value in the wide names of a stub.

    "inc@r" gives ("inc", "r"), and "inc" gives ("inc", "").
    """
    if not isinstance(stub, str) or isinstance(stub, Verbatim):
        return str(stub), ""
    start, _, end = stub.partition("@")
    return start, end


def long_name(stub: Stub) -> Hashable:
    """Return the name of a stub's column in long form: "incr" for "inc@r"."""
    return "".join(_around_occasion(stub)) if isinstance(stub, str) else stub


def wide_name(stub: Stub, suffix: str) -> str:
    """Return the name of a wide column: "inc80" for the stub "inc", "a80b" for "a@b".

    Here `suffix`, the value of j as text, is "80".
    """
    return suffix.join(_around_occasion(stub))


def suffix_of(value: object) -> str:
    """Return a value of j as names have it: 80.0 as "80", a day without time."""
    needless_end = ".0" if isinstance(value, float) else " 00:00:00"
    return str(value).removesuffix(needless_end)


class _Match(NamedTuple):
    """A column's label, read as a stub with a suffix."""

    label: Hashable
    stub: Stub
    suffix: str


def _stub_matches(labels: Iterable[Hashable], stubs: list[Stub]) -> Iterator[_Match]:
    """Yield each way to read a label as a stub and a suffix, longest stub first.

    With the stubs inc and inc2, inc280 is inc2 with "80", and then inc with "280".
    """
    by_start: dict[str, list[Stub]] = {}
    for stub in stubs:
        by_start.setdefault(_around_occasion(stub)[0], []).append(stub)
    lengths = sorted({len(start) for start in by_start})
    for label in labels:
        name = str(label)
        starts = (name[:length] for length in lengths if length < len(name))
        candidates = [stub for start in starts for stub in by_start.get(start, ())]
        for stub in sorted(candidates, key=lambda stub: -len(str(stub))):
            start, end = _around_occasion(stub)
            if name.endswith(end) and len(name) > len(start) + len(end):
                yield _Match(label, stub, name[len(start) : len(name) - len(end)])


def negative_or_fractional(occasions: pd.Series) -> list[float]:
    """Return the values of j that are negative or fractional numbers.

    Reshape long does not recognize these in names, such as x-1 or x1.5, unaided.
    """
    return [
        value
        for value in occasions.to_list()
        if isinstance(value, int | float) and (value < 0 or value % 1)
    ]


def warn_of_skipped(others: list[Hashable], stubs: list[Stub]) -> None:
    """Warn of columns such as x-1 and x1.5 that reshape long did not stack under x.

    `others` are the columns left unstacked. The - or . might be a mere separator, so it
    is not taken for part of a number unless j lists that number.
    """
    skipped = dict.fromkeys(
        label
        for label, _, suffix in _stub_matches(others, stubs)
        if _NEGATIVE_OR_FRACTIONAL.fullmatch(suffix)
    )
    if skipped:
        caution(
            f"reshape did not take {listing(skipped)} for an occasion. To have "
            'negative or fractional ones, name all occasions in j, as in "t -1 0 1.5".'
        )


def padded_names(sources: Sources) -> list[list[str]]:
    """Return [usual name, actual name] for each wide column where the two differ.

    The column bp01, of the stub bp and j = 1, gives ["bp1", "bp01"].
    """
    pairs = []
    for stub, columns in sources.items():
        for occasion, label in columns.items():
            plain_name = wide_name(stub, suffix_of(occasion))
            if plain_name != str(label):
                pairs.append([plain_name, str(label)])
    return pairs


def record_of_wide(
    columns: pd.Index, stubs: list[Stub], occasions: pd.Series
) -> dict[str, object]:
    """Return what reshape long will need to read the wide names back, in JSON's types.

    "occasions" pairs each suffix with its value of j, as in ["80", 80]. "dtype" is j's,
    if it holds dates or durations. "unrelated" lists the other `columns` whose names
    only happen to fit a stub, such as income beside the stub inc.
    """
    meaning = Meaning(occasions)
    reshaped = {occasions.name, *map(long_name, stubs)}
    others = [label for label in columns.to_list() if label not in reshaped]
    pairs = zip(occasions.to_list(), meaning.values.to_list(), strict=True)
    lookalikes = dict.fromkeys(
        str(match.label) for match in _stub_matches(others, stubs)
    )
    return {
        "occasions": [[suffix_of(given), _in_json(value)] for given, value in pairs],
        "dtype": str(meaning.values.dtype)
        if meaning.kind in (Kind.DATE, Kind.DURATION)
        else "",
        "unrelated": list(lookalikes),
    }


def _in_json(occasion: object) -> float | str:
    """Return an occasion as a number, a boolean or text, or else as its suffix."""
    return occasion if isinstance(occasion, int | float | str) else suffix_of(occasion)


def columns_by_occasion(
    frame: pd.DataFrame,
    stubs: list[Stub],
    keys: list[Hashable],
    string: bool,
    unusual_suffixes: Mapping[str, float],
    wide_record: Mapping[str, Any],
) -> Sources:
    """Return each stub's wide columns by value of j, as in {"inc": {80: "inc80"}}.

    A column that fits several stubs goes to the longest, and `keys` go to none.
    Suffixes are digits or `unusual_suffixes` such as "-1", or any text if `string`. If
    reshape wide made the names, its `wide_record` comes first, and only the columns
    that are new since are judged by their names. A stub without columns is refused.
    """
    unrelated = set(wide_record.get("unrelated", ()))
    recorded = wide_record.get("occasions", ())
    unclaimed = dict.fromkeys(
        label
        for label in frame.columns.to_list()
        if label not in keys and str(label) not in unrelated
    )
    sources: Sources = {stub: {} for stub in stubs}
    for stub in stubs:
        for suffix, occasion in recorded:
            name = wide_name(stub, suffix)
            if name in unclaimed:
                sources[stub][occasion] = name
                del unclaimed[name]
    # No number can join occasions that are booleans or dates.
    if string or not any(isinstance(occasion, bool | str) for _, occasion in recorded):
        _add_by_name(sources, list(unclaimed), string, unusual_suffixes)
    _require_columns(sources, string)
    return sources


def _add_by_name(
    sources: Sources,
    labels: list[Hashable],
    string: bool,
    unusual_suffixes: Mapping[str, float],
) -> None:
    """Add to `sources` each label that is a stub with an occasion.

    Unless the occasions are text, one is written in digits or is among the
    `unusual_suffixes`, such as -1 and 1.5.
    """
    claimed = set()
    for label, stub, suffix in _stub_matches(labels, list(sources)):
        if label in claimed:
            continue
        occasion: OccasionValue
        if string:
            occasion = suffix
        elif suffix in unusual_suffixes:
            occasion = unusual_suffixes[suffix]
        elif _DIGITS.fullmatch(suffix):
            occasion = int(suffix)
        else:
            continue
        if sources[stub].setdefault(occasion, label) != label:
            raise stb.StbError(f"{quote(label)} repeats another column's occasion.")
        claimed.add(label)


def _require_columns(sources: Sources, string: bool) -> None:
    """Raise an error if some stub has no wide column."""
    unmatched = [stub for stub, columns in sources.items() if not columns]
    if unmatched:
        hint = "" if string else " If the occasions are text, give string."
        raise stb.StbError(
            f"No column fits the stub {unmatched[0]!r}.{hint}",
            # Stata refuses only if no stub at all has a column.
            code=198 if any(sources.values()) else 111,
        )
