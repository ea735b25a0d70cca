"""label."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quote, suggestion
from pandas_stb.data import Labels, data_command, is_text, tell
from pandas_stb.language import Reader, Syntax, unquoted, words
from pandas_stb.report import Table
from pandas_stb.sample import Columns, column, varlist

_CODE = re.compile(r"[-+]?[0-9]{1,18}|\.[a-z]")
_USAGE = (
    'variable NAME "TEXT" | define SET # "TEXT" ... | values NAMES SET | list | drop | '
    "copy | data"
)


def _label_line(text: str, reader: Reader) -> dict[str, Any]:
    # A label may be written without quotes, and a quote may follow a word at once.
    what, *rest = words(re.sub(r'^(\w+\s+[^\s"`]+)(?=`?")', r"\1 ", text)) or [""]

    if len(what) > 2 and "variable".startswith(what) and rest:
        title = " ".join(map(unquoted, rest[1:]))
        return {"columns": [reader.column(rest[0])], "text": title}
    if len(what) > 2 and "values".startswith(what) and rest:
        name = {} if len(rest) == 1 or rest[-1] == "." else rest[-1]
        return {"columns": reader.columns(" ".join(rest[:-1] or rest)), "values": name}
    if len(what) > 1 and "define".startswith(what) and len(rest) > 1:
        return {"define": {rest[0]: _pairs(" ".join(rest[1:]))}}
    if len(what) > 1 and "data".startswith(what):
        return {"data": " ".join(map(unquoted, rest))}
    sets = {} if reader.dry else Labels(reader.frame).sets()
    names = (
        list(sets) if rest in ([], ["_all"]) else rest[: 1 if what == "copy" else None]
    )
    if what not in ("l", "li", "lis", "list", "dir", "drop", "copy"):
        raise stb.StbError(f"Write: label {_USAGE}.")
    if unknown := [name for name in names if name not in sets and not reader.dry]:
        hint = suggestion(unknown[0], sets)
        raise stb.StbError(f"No value labels are named {unknown[0]!r}.{hint}", code=111)
    if what == "copy":
        return {"define": {new: sets.get(rest[0], {}) for new in rest[1:]}}
    if what == "drop":
        return {"define": dict.fromkeys(names)}
    for name in filter(sets.__contains__, names):
        rows = [[f"{code}".removesuffix(".0"), own] for code, own in sets[name].items()]
        tell(Table(["Code", "Label"], rows, name, left=[1]))
    return {"define": {}}


def _pairs(text: str) -> dict[Any, str]:
    found = re.findall(r'`".*?"\'|"[^"]*"|[^\s"]+', text)
    codes, texts = found[::2], found[1::2]
    if len(codes) != len(texts) or not all(map(_CODE.fullmatch, codes)):
        raise stb.StbError(
            'label define takes whole numbers and texts: 0 "No" 1 "Yes".'
        )
    return {
        code if code.startswith(".") else int(code): unquoted(own)
        for code, own in zip(codes, texts, strict=True)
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
    for name, own in (define or {}).items():
        old = {} if replace or own is None else labels.sets().get(name, {})
        changed = [code for code in own or () if code in old]
        if old and not modify and (changed or not add):
            taken = f"labels {listing(changed)}" if add else "exists"
            raise stb.StbError(
                f"The set {name!r} {taken} already. Give modify or replace.", code=110
            )
        labels.define(name, {k: v for k, v in (old | dict(own or {})).items() if v})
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
            if values and isinstance(values, str) and is_text(df[each]):
                raise stb.StbError(f"{quote(each)} holds text, not codes.", code=181)
            if values is not None:
                labels.attach(each, values)
    if data is not None:
        df.attrs["label"] = data
    return df
