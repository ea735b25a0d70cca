"""reshape: read the stubs, i and j, and hand over to the long or the wide form."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import one_of, quote
from pandas_stb.data import data_command, index_as_columns
from pandas_stb.language import (
    Reader,
    Syntax,
    numlist,
    tokens,
    unabbreviated,
    unquoted,
    words,
)
from pandas_stb.sample import Columns, column, has_column, varlist
from stb_rows.frames import with_index
from stb_rows.last_reshape import last_reshape
from stb_rows.reshape_long import to_long
from stb_rows.reshape_wide import to_wide
from stb_rows.wide_names import Occasion, Stub, Verbatim


def _reshape_line(text: str, reader: Reader) -> dict[str, object]:
    """Read ``long|wide STUBS`` from a command line."""
    form, *stubs = words(text) or [""]
    return {
        "form": one_of("reshape", form, ("long", "wide")),
        "stubs": list(map(unquoted, stubs)) or None,
    }


@Syntax(parse=_reshape_line, usage="long|wide STUBS", ignored=["favor"])
@data_command
def reshape(
    df: pd.DataFrame,
    form: str,
    stubs: str | Sequence[str] | None = None,
    *,
    i: Columns = None,
    j: str | None = None,
    string: bool = False,
) -> pd.DataFrame:
    """Go from a row for each subject to a row for each occasion, or back.

    Parameters
    ----------
    df : DataFrame
        The data.
    form : {"long", "wide"}
        The form wanted. Alone, it undoes the last reshape.
    stubs : str or list of str
        The names in long form. In wide form the occasion is added at the end, or in
        place of an @.
    i : labels
        The subject.
    j : label
        The occasion. For "long", some of its values may follow: ``"year 80 82-85"``.
    string : bool
        For "long": the occasions are text.

    Examples
    --------
    >>> wide = pd.DataFrame({"id": [1, 2], "y1": [5, 6], "y2": [7, 8]})
    >>> wide.stb.reshape("long", "y", i="id", j="t").to_numpy().tolist()
    [[1, 1, 5], [1, 2, 7], [2, 1, 6], [2, 2, 8]]
    """
    one_of("form", form, ("long", "wide"))
    frame, levels = index_as_columns(df)
    last = last_reshape(df)
    undoing = stubs is None and i is None and bool(last)
    if undoing:
        stubs, i, j, string = last["stubs"], last["i"], last["j"], last["string"]
    names = _stub_names(frame, stubs)
    if not names or i is None:
        raise stb.StbError(f"Write: reshape {form} STUBS, i(SUBJECT) j(OCCASION).")
    keys = varlist(frame, i, "i")
    if j is None:
        j = "_j"
    if form == "wide":
        occasion = _existing_j(frame, j, string)
        names = _wide_stubs(frame, names)
        reshaped, record = to_wide(frame, names, keys, occasion, levels, last)
    else:
        is_name = j == last.get("j") or not isinstance(j, str)
        written = Occasion(j, [], string) if is_name else _read_j(j, string)
        reshaped, record = to_long(frame, names, keys, written, last, undoing)
    record["index"] = levels
    if undoing:
        levels = _levels_after_undoing(reshaped, levels, last)
    reshaped = with_index(reshaped, levels)
    reshaped.attrs["reshape"] = record
    return reshaped


def _stub_names(frame: pd.DataFrame, stubs: object) -> list[Stub]:
    """Return the stubs as a list, from one label, a text of several, or a sequence."""
    if stubs is None:
        return []
    if has_column(frame, stubs):
        return [stubs]
    if isinstance(stubs, str):
        return list(stubs.split())
    return list(stubs) if isinstance(stubs, Iterable) else [stubs]


def _wide_stubs(frame: pd.DataFrame, patterns: list[Stub]) -> list[Stub]:
    """Return the stubs for reshape wide, with patterns such as inc* expanded.

    A stub such as "inc@r", whose @ marks where j's value goes, stays as it is. A column
    whose real name has an @ is wrapped in `Verbatim`.
    """
    stubs: list[Stub] = []
    for pattern in patterns:
        if has_column(frame, pattern):
            labels = [pattern]
        elif _has_at_sign(pattern):  # which marks the place of the occasion
            stubs.append(pattern)
            continue
        else:
            labels = varlist(frame, pattern)
        stubs += [Verbatim(label) if _has_at_sign(label) else label for label in labels]
    return stubs


def _has_at_sign(label: Hashable) -> bool:
    return isinstance(label, str) and "@" in label


def _existing_j(frame: pd.DataFrame, j: Hashable, string: bool) -> Hashable:
    """Return the column that reshape wide's `j` names.

    If values follow the name, as in "year 80 81", they must be exactly the column's.
    """
    if has_column(frame, j):
        return column(frame, j, "j")
    written = _read_j(str(j), string)
    occasion = varlist(frame, written.name, "j")[0]
    if written.values and set(written.values) != set(frame[occasion]):
        raise stb.StbError(
            f"reshape wide takes all values of {quote(occasion)}. Drop the rows of "
            "those that are not wanted, and name none in j."
        )
    return occasion


def _read_j(text: str, string: bool) -> Occasion:
    """Read Stata's ``NAME [VALUES] [, string]``, in which 80-82 is a range."""
    head, _, option = text.rpartition(",")
    if unabbreviated(option.strip(), ["s|tring"]) and head:
        text, string = head, True
    name, *values = tokens(text) or [""]
    if string or not values:
        return Occasion(name, values, string)
    numbers = numlist(re.sub(r"(?<=[0-9])-", "/", " ".join(values)))
    return Occasion(
        name, [float(number) if number % 1 else int(number) for number in numbers]
    )


def _levels_after_undoing(
    reshaped: pd.DataFrame, levels: list[Hashable], undone: Mapping[str, Any]
) -> list[Hashable]:
    """Return the columns to make the index of a frame whose last reshape was undone.

    `levels` are the present ones, and `undone` is the record of that reshape. The index
    from before it returns, unless the user has changed the index since: (id, year)
    became id in wide form, and is (id, year) again in long form.
    """
    former = [name for name in undone.get("index", ()) if name in reshaped.columns]
    is_untouched = {*levels} == {*former} - {undone.get("j")}
    return former if is_untouched else levels
