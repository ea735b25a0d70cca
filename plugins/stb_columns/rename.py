"""rename and order."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing
from pandas_stb.data import Labels, data_command
from pandas_stb.language import Reader, Syntax, unquoted, words
from pandas_stb.sample import Column, Columns, column, varlist


def _rename_line(text: str, reader: Reader) -> dict[str, Any]:
    found = [word.strip("()") if word.startswith("(") else word for word in words(text)]
    if len(found) != 2:
        return {"old": reader.columns(" ".join(found))}
    olds, news = map(words, found)
    if len(olds) == len(news) and any(map(re.compile("[*?=]").search, news)):
        pairs = (
            _by_pattern(old, new, reader) for old, new in zip(olds, news, strict=True)
        )
        return {"old": {old: new for own in pairs for old, new in own.items()}}
    if bad := [new for new in news if not new.isidentifier() and new[0] != "`"]:
        raise stb.StbError(f"{bad[0]!r} cannot name a column.")
    return {"old": reader.columns(found[0]), "new": list(map(unquoted, news))}


def _by_pattern(old: str, new: str, reader: Reader) -> dict[Hashable, str]:
    """Rename by wildcards, each for its like in `old`.

    In `new`, a full stop leaves out what a wildcard matched, and = is the whole name.
    """
    if not re.fullmatch(r"[\w*?=.]+", new):
        raise stb.StbError(
            f"Of rename's wildcards there are *, ?, = and .; got {new!r}."
        )
    if len(re.findall("[*?.]", new)) > len(re.findall("[*?]", old)):
        raise stb.StbError(f"{new!r} has more wildcards than {old!r}.")
    pattern = re.escape(old).replace(r"\*", "(.*)").replace(r"\?", "(.)")

    def renamed(name: str) -> str:
        matched = re.fullmatch(pattern, name)
        parts = iter(matched.groups() if matched else ())
        pieces = []
        for character in new:
            if character in "*?":
                pieces.append(next(parts, ""))
            elif character == ".":
                next(parts, "")
            else:
                pieces.append(name if character == "=" else character)
        return "".join(pieces)

    return {label: renamed(str(label)) for label in reader.columns(old)}


@Syntax(abbreviations=["ren|ame"], parse=_rename_line, usage="OLD NEW")
@data_command
def rename(
    df: pd.DataFrame,
    old: Mapping[Any, Hashable] | Columns,
    new: Hashable | Sequence[Hashable] | Callable[[Any], Hashable] = None,
    *,
    lower: bool = False,
    upper: bool = False,
    proper: bool = False,
) -> pd.DataFrame:
    """Rename columns. Their labels go with them.

    Parameters
    ----------
    df : DataFrame
        The data.
    old : dict, or labels
        The columns, or a dict from each to its new name.
    new : label, list of labels or callable, optional
        Their new names, or a function of the old one.
    lower, upper, proper : bool
        Change the case of the names instead.
    """
    cases = [
        own
        for own, wanted in ((str.lower, lower), (str.upper, upper), (str.title, proper))
        if wanted
    ]
    if isinstance(old, Mapping) + (new is not None) + len(cases) != 1:
        raise stb.StbError("Give the new names, or one of lower, upper and proper.")
    if isinstance(old, Mapping):
        names = {column(df, label): own for label, own in old.items()}
    elif cases or callable(new):
        change: Any = new or (lambda label: cases[0](str(label)))
        names = {label: change(label) for label in varlist(df, old)}
    else:
        olds, news = varlist(df, old), new if isinstance(new, list) else [new]
        if len(olds) != len(news):
            raise stb.StbError(f"{listing(olds)} cannot be renamed to {listing(news)}.")
        names = dict(zip(olds, news, strict=True))
    labels = [names.get(label, label) for label in df.columns.to_list()]
    times = Counter(labels)
    if twice := [own for own in dict.fromkeys(names.values()) if times[own] > 1]:
        raise stb.StbError(f"The name {listing(twice)} would be used twice.", code=110)
    Labels(df).rename(names)
    renamed = pd.Index(labels)
    same_levels = renamed.nlevels == df.columns.nlevels
    df.columns = renamed.set_names(df.columns.names) if same_levels else renamed
    return df


@Syntax(aliases={"b": "before", "a": "after", "alpha": "alphabetic"})
@data_command
def order(
    df: pd.DataFrame,
    columns: Columns,
    *,
    first: bool = True,
    last: bool = False,
    before: Column = None,
    after: Column = None,
    alphabetic: bool = False,
    sequential: bool = False,
) -> pd.DataFrame:
    """Move columns to the front, or elsewhere.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels
        The columns, in the order wanted.
    first, last : bool
        Put them at the front, which is the default, or at the end.
    before, after : label, optional
        Put them beside this column.
    alphabetic, sequential : bool
        Sort them by name; with `sequential`, q2 comes before q10.
    """
    chosen = varlist(df, columns, repeats=True)
    if alphabetic or sequential:
        chosen.sort(key=_naturally if sequential else str)
    if before is None and after is None:
        rest = _others(df, chosen)
        return df[chosen + rest if first and not last else rest + chosen]
    return moved(df, chosen, before, after)


def moved(
    frame: pd.DataFrame, chosen: list[Hashable], before: Column, after: Column
) -> pd.DataFrame:
    """Return a frame with some columns before or after another."""
    rest, anchor = (
        _others(frame, chosen),
        column(frame, after if before is None else before),
    )
    if anchor not in rest or (before is not None and after is not None):
        raise stb.StbError(
            "Give before or after, and a column that is not moved itself."
        )
    place = rest.index(anchor) + (before is None)
    return frame[rest[:place] + chosen + rest[place:]]


def _others(frame: pd.DataFrame, chosen: list[Hashable]) -> list[Hashable]:
    if not frame.columns.is_unique:
        column(frame, frame.columns[frame.columns.duplicated()][0])
    taken = set(chosen)
    return [label for label in frame.columns.to_list() if label not in taken]


def _naturally(label: Hashable) -> list[Any]:
    parts = re.split("([0-9]+)", str(label))
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]
