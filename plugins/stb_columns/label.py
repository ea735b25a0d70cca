"""label."""

import re
from collections.abc import Hashable, Mapping
from math import nan
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quote, suggestion
from pandas_stb.data import DaskCall, Labels, data_command, is_text, meaning_of, tell
from pandas_stb.language import Reader, Syntax, unabbreviated, unquoted, words
from pandas_stb.report import Table
from pandas_stb.sample import Columns, column, varlist
from stb_columns.value_labels import Code, Titles, value_labels

_CODE = re.compile(r"[-+]?[0-9]{1,40}|\.[a-z]")
_USAGE = (
    'variable NAME "TEXT" | define SET # "TEXT" ... | values NAMES SET | list | drop | '
    "copy | data | dir"
)
_SUBCOMMANDS = (
    *("var|iable", "val|ues", "de|fine", "da|ta", "l|ist", "di|r", "copy", "drop"),
)


def _label_line(text: str, reader: Reader) -> dict[str, object]:
    """Read a subcommand into label's parameters. list and dir print at once."""
    # A label may be written without quotes, and a quote may follow a word at once.
    first, *rest = words(re.sub(r'^(\w+\s+[^\s"`]+)(?=`?")', r"\1 ", text)) or [""]
    match unabbreviated(first, _SUBCOMMANDS), rest:
        case "variable", [name, *title]:
            return {"columns": [reader.column(name)], "text": _unquoted_text(title)}
        case "values", [name]:
            return {"columns": reader.columns(name), "values": {}}
        case "values", [*names, set_name]:
            values = {} if set_name == "." else set_name
            return {"columns": reader.columns(" ".join(names)), "values": values}
        case "define", [set_name, *pairs] if pairs:
            return {"define": {set_name: _read_titles(" ".join(pairs))}}
        case "data", title:
            return {"data": _unquoted_text(title)}
        case "copy", [old, new]:
            return {"define": {new: _named_sets([old], reader).get(old, {})}}
        case "drop", names if names:
            return {"define": dict.fromkeys(_named_sets(names, reader))}
        case "list", names:
            _list_sets(_named_sets(names or ["_all"], reader), reader.frame)
            return {"define": {}}
        case "dir", []:
            _list_names_of_sets(list(_named_sets(["_all"], reader)))
            return {"define": {}}
    raise stb.StbError(f"Write: label {_USAGE}.")


def _unquoted_text(title: list[str]) -> str:
    return " ".join(map(unquoted, title))


def _named_sets(names: list[str], reader: Reader) -> dict[str, Titles]:
    """Return the sets of value labels that have these names."""
    if reader.dry:
        return {}
    labels = Labels(reader.frame)
    if names == ["_all"]:
        return labels.sets()
    sets = {name: labels.named(name) for name in names}
    for name in names:
        if not sets[name] and name not in labels.sets():
            hint = suggestion(name, labels.sets())
            raise stb.StbError(f"No value labels are named {name!r}.{hint}", code=111)
    return sets


def _list_names_of_sets(names: list[str]) -> None:
    tell(Table(["Value labels"], [[name] for name in names]), names=" ".join(names))


def _list_sets(sets: dict[str, Titles], frame: pd.DataFrame) -> None:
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
    if sets:
        _tell_of_recoded_columns(frame, sets)


def _tell_of_recoded_columns(frame: pd.DataFrame, sets: dict[str, Titles]) -> None:
    """Name the columns whose labels are no longer just those of their set."""
    labels = Labels(frame)
    recoded = []
    for name in frame.columns:
        defined = sets.get(labels.set_name(name))
        if defined and defined != value_labels(labels, name):
            recoded.append(name)
    if recoded:
        tell(
            f"In {listing(recoded)}, the labels have followed recoded values, and so "
            "differ from the set's."
        )


def _read_titles(text: str) -> Titles:
    """Read the pairs of label define, such as ``0 "No" 1 "Yes"``."""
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
@data_command(on_dask=DaskCall.on_names)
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
    for set_name, titles in (define or {}).items():
        old = {} if replace or titles is None else labels.named(set_name)
        _define_set(labels, set_name, old, titles or {}, add=add, modify=modify)
    if isinstance(columns, Mapping):
        _set_variable_labels(df, columns)
    elif columns is not None or text is not None or values is not None:
        for name in varlist(df, columns):
            if text is not None:
                labels.describe(name, text)
            if values is not None:
                _attach_value_labels(df, name, values)
    if data is not None:
        df.attrs["label"] = data
    return df


def _define_set(
    labels: Labels,
    name: str,
    old: Titles,
    new: Mapping[Code, str],
    *,
    add: bool,
    modify: bool,
) -> None:
    """Define the set of value labels `name` as `new`, or amend its `old` labels.

    If there are old ones, adding codes needs `add` or `modify`, and relabelling a code
    needs `modify`.
    """
    if not old:
        labels.define(name, {code: title for code, title in new.items() if title})
        return
    if not modify:
        _refuse_changes(name, old, new, add)
    labels.amend(name, new)


def _set_variable_labels(
    frame: pd.DataFrame, titles: Mapping[Hashable, object]
) -> None:
    labels = Labels(frame)
    for name, title in titles.items():
        if not isinstance(title, str):
            raise stb.StbError("For value labels, write label(COLUMN, values={...}).")
        labels.describe(column(frame, name), title)


def _attach_value_labels(
    frame: pd.DataFrame, name: Hashable, values: Mapping[Code, str] | str
) -> None:
    """Give a column value labels. A named set is refused for a column of text."""
    names_a_set = isinstance(values, str) and values != ""
    if names_a_set and is_text(meaning_of(frame, name).source):
        raise stb.StbError(f"{quote(name)} holds text, not codes.", code=181)
    Labels(frame).attach(name, values)


def _refuse_changes(name: str, old: Titles, new: Mapping[Code, str], add: bool) -> None:
    """Refuse `new` labels unless `add` is given and they are of codes that `old` lacks.

    Repeating the very label that one of .a to .z has already is allowed.
    """
    changed = [code for code in new if code in old]
    if all(isinstance(code, str) and old[code] == new[code] for code in changed):
        changed = []  # as when mvdecode has moved a label to its letter
    if changed or not add:
        taken = f"labels {listing(changed)}" if add else "exists"
        raise stb.StbError(
            f"The set {name!r} {taken} already. Give modify or replace.",
            code=180 if add else 110,
        )
