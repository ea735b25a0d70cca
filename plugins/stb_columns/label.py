"""label."""

import re
from collections.abc import Mapping
from math import nan
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quote, suggestion
from pandas_stb.data import Labels, data_command, is_text, meaning_of, tell
from pandas_stb.language import Reader, Syntax, unabbreviated, unquoted, words
from pandas_stb.report import Table
from pandas_stb.sample import Columns, column, varlist

_CODE = re.compile(r"[-+]?[0-9]{1,40}|\.[a-z]")
_USAGE = (
    'variable NAME "TEXT" | define SET # "TEXT" ... | values NAMES SET | list | drop | '
    "copy | data | dir"
)
_SUBCOMMANDS = (
    *("var|iable", "val|ues", "de|fine", "da|ta", "l|ist", "di|r", "copy", "drop"),
)


def _label_line(text: str, reader: Reader) -> dict[str, Any]:
    # A label may be written without quotes, and a quote may follow a word at once.
    first, *rest = words(re.sub(r'^(\w+\s+[^\s"`]+)(?=`?")', r"\1 ", text)) or [""]
    match unabbreviated(first, _SUBCOMMANDS), rest:
        case "variable", [name, *title]:
            return {"columns": [reader.column(name)], "text": _joined(title)}
        case "values", [name]:
            return {"columns": reader.columns(name), "values": {}}
        case "values", [*names, set_name]:
            values = {} if set_name == "." else set_name
            return {"columns": reader.columns(" ".join(names)), "values": values}
        case "define", [set_name, *pairs] if pairs:
            return {"define": {set_name: _pairs(" ".join(pairs))}}
        case "data", title:
            return {"data": _joined(title)}
        case "copy", [old, new]:
            return {"define": {new: _sets([old], reader).get(old, {})}}
        case "drop", names if names:
            return {"define": dict.fromkeys(_sets(names, reader))}
        case "list", names:
            sets = _sets(names or ["_all"], reader)
            _tell_sets(sets)
            if sets:
                _tell_of_recoded(reader.frame, sets)
            return {"define": {}}
        case "dir", []:
            names = list(_sets(["_all"], reader))
            listed = Table(["Value labels"], [[name] for name in names])
            tell(listed, names=" ".join(names))
            return {"define": {}}
    raise stb.StbError(f"Write: label {_USAGE}.")


def _joined(title: list[str]) -> str:
    return " ".join(map(unquoted, title))


def _sets(names: list[str], reader: Reader) -> dict[str, dict[Any, str]]:
    """Return the sets of value labels that have these names."""
    if reader.dry:
        return {}
    labels = Labels(reader.frame)
    if names == ["_all"]:
        return labels.sets()
    sets = {name: labels.named(name) for name in names}
    if unknown := [n for n in names if not sets[n] and n not in labels.sets()]:
        hint = suggestion(unknown[0], labels.sets())
        raise stb.StbError(f"No value labels are named {unknown[0]!r}.{hint}", code=111)
    return sets


def _tell_sets(sets: dict[str, dict[Any, str]]) -> None:
    """List sets of value labels. What r() holds is of the last."""
    for name, titles in sets.items():
        rows = [[f"{code}".removesuffix(".0"), title] for code, title in titles.items()]
        numbers = [float(code) for code in titles if not isinstance(code, str)]
        tell(
            Table(["Code", "Label"], rows, name, left=[1]),
            k=len(titles),
            min=min(numbers, default=nan),
            max=max(numbers, default=nan),
            hasemiss=int(len(numbers) < len(titles)),
        )


def _tell_of_recoded(frame: pd.DataFrame, sets: dict[str, dict[Any, str]]) -> None:
    """Name the columns whose labels are no longer just those of their set."""
    labels = Labels(frame)
    recoded = [
        name
        for name in frame.columns
        if (defined := sets.get(labels.set_name(name)))
        and defined != labels.values(name) | labels.gaps(name)
    ]
    if recoded:
        tell(
            f"In {listing(recoded)}, the labels have followed recoded values, and so "
            "differ from the set's."
        )


def _pairs(text: str) -> dict[Any, str]:
    parts = re.findall(r'`".*?"\'|"[^"]*"|[^\s"]+', text)
    codes, texts = parts[::2], parts[1::2]
    if len(codes) != len(texts) or not all(map(_CODE.fullmatch, codes)):
        raise stb.StbError(
            'label define takes whole numbers and texts: 0 "No" 1 "Yes".'
        )
    return {
        code if code.startswith(".") else int(code): unquoted(title)
        for code, title in zip(codes, texts, strict=True)
    }


@Syntax(abbreviations=["la|bel"], parse=_label_line, usage=_USAGE, ignored=["nofix"])
@data_command
def label(
    df: pd.DataFrame,
    columns: Mapping[Any, str] | Columns = None,
    text: str | None = None,
    *,
    values: Mapping[Any, str] | str | None = None,
    define: Mapping[str, Mapping[Any, str] | None] | None = None,
    add: bool = False,
    modify: bool = False,
    replace: bool = False,
    data: str | None = None,
) -> pd.DataFrame:
    """Label columns, their values, or the data.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels, or dict
        The columns, or a dict from each to its variable label.
    text : str, optional
        Their variable label; "" removes it.
    values : dict or str, optional
        Their value labels by code, or the name of a set of them; {} removes them.
    define : dict, optional
        Sets of value labels by name. None drops one.
    add, modify, replace : bool
        Let `define` add codes to a set that exists, also change some, or start it anew.
    data : str, optional
        A label for the whole frame.

    Examples
    --------
    >>> frame = pd.DataFrame({"sex": [0, 1]})
    >>> frame.stb.label("sex", values={0: "Male", 1: "Female"}).attrs
    {'value_labels': {'sex': {0: 'Male', 1: 'Female'}}}
    """
    labels = Labels(df)
    for name, titles in (define or {}).items():
        old = {} if replace or titles is None else labels.named(name)
        if old and not modify:
            _refuse_changes(name, old, titles or {}, add)
        if old:
            labels.amend(name, titles or {})
        else:
            given = (titles or {}).items()
            labels.define(name, {code: title for code, title in given if title})
    if isinstance(columns, Mapping):
        for name, title in columns.items():
            if not isinstance(title, str):
                raise stb.StbError(
                    "For value labels, write label(COLUMN, values={...})."
                )
            labels.describe(column(df, name), title)
    elif columns is not None or text is not None or values is not None:
        for each in varlist(df, columns):
            if text is not None:
                labels.describe(each, text)
            if (
                values
                and isinstance(values, str)
                and is_text(meaning_of(df, each).source)
            ):
                raise stb.StbError(f"{quote(each)} holds text, not codes.", code=181)
            if values is not None:
                labels.attach(each, values)
    if data is not None:
        df.attrs["label"] = data
    return df


def _refuse_changes(
    name: str, old: Mapping[Any, str], new: Mapping[Any, str], add: bool
) -> None:
    """Refuse new labels for a set that exists, unless they only add to it."""
    changed = [code for code in new if code in old]
    if all(isinstance(code, str) and old[code] == new[code] for code in changed):
        changed = []  # as when mvdecode has moved a label to its letter
    if changed or not add:
        taken = f"labels {listing(changed)}" if add else "exists"
        raise stb.StbError(
            f"The set {name!r} {taken} already. Give modify or replace.",
            code=180 if add else 110,
        )
