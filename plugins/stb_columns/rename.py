"""rename."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing
from pandas_stb.data import Labels, data_command
from pandas_stb.language import Reader, Syntax, unquoted, words
from pandas_stb.sample import Columns, column, varlist
from stb_columns import on_dask


def _rename_line(text: str, reader: Reader) -> dict[str, object]:
    """Read ``OLD NEW``, ``(OLDS) (NEWS)``, or a varlist whose case is to change."""
    sides = [word.strip("()") if word.startswith("(") else word for word in words(text)]
    if len(sides) != 2:
        return {"old": reader.columns(" ".join(sides))}
    olds, news = map(words, sides)
    has_wildcards = any(re.search("[*?=]", new) for new in news)
    if has_wildcards and len(olds) == len(news):
        new_names: dict[Hashable, str] = {}
        for old, new in zip(olds, news, strict=True):
            new_names |= _names_by_pattern(old, new, reader)
        return {"old": new_names}
    for new in news:
        if not new.isidentifier() and not new.startswith("`"):
            raise stb.StbError(f"{new!r} cannot name a column.")
    return {"old": reader.columns(sides[0]), "new": list(map(unquoted, news))}


def _names_by_pattern(old: str, new: str, reader: Reader) -> dict[Hashable, str]:
    """Return the new name of each column that the pattern `old` matches.

    A wildcard in `new` stands for what the corresponding one in `old` matched, so q*
    and item* make q1 item1. A full stop leaves that part out, and = is the whole old
    name.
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
@data_command(on_dask=on_dask.rename)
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
    asked = {str.lower: lower, str.upper: upper, str.title: proper}
    case_changes = [change for change, is_asked in asked.items() if is_asked]
    ways = [isinstance(old, Mapping), new is not None, *map(bool, asked.values())]
    if ways.count(True) != 1:
        raise stb.StbError("Give the new names, or one of lower, upper and proper.")
    names: dict[Hashable, Hashable]
    if isinstance(old, Mapping):
        names = {column(df, label): name for label, name in old.items()}
    elif case_changes:
        names = {label: case_changes[0](str(label)) for label in varlist(df, old)}
    elif callable(new):
        names = {label: new(label) for label in varlist(df, old)}
    else:
        names = _paired(varlist(df, old), new if isinstance(new, list) else [new])
    _rename_in_place(df, names)
    return df


def _paired(olds: list[Hashable], news: list[Any]) -> dict[Hashable, Hashable]:
    """Return the new name of each old one, or refuse lists of unequal length."""
    if len(olds) != len(news):
        raise stb.StbError(f"{listing(olds)} cannot be renamed to {listing(news)}.")
    return dict(zip(olds, news, strict=True))


def _rename_in_place(frame: pd.DataFrame, names: dict[Hashable, Hashable]) -> None:
    """Rename columns along with their labels, unless a name would be used twice."""
    all_names = [names.get(label, label) for label in frame.columns.to_list()]
    uses = Counter(all_names)
    if twice := [name for name in dict.fromkeys(names.values()) if uses[name] > 1]:
        raise stb.StbError(f"The name {listing(twice)} would be used twice.", code=110)
    Labels(frame).rename(names)
    renamed = pd.Index(all_names)
    if renamed.nlevels == frame.columns.nlevels:
        renamed = renamed.set_names(frame.columns.names)
    frame.columns = renamed
