"""Column labels and Stata varlists."""

import re
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from fnmatch import translate
from itertools import compress
from typing import Any

import pandas as pd

from pandas_stb._basics.errors import StbError, listing, quote, suggestion
from pandas_stb._basics.scanner import check_length
from pandas_stb.sample._types import Columns

_ALREADY_DEFINED, _NOT_FOUND, _INVALID_SYNTAX = 110, 111, 198  # Stata's return codes
_WORD = re.compile(r"`([^`]*)`|(\S+)")
_NOTATION = re.compile(r"[.#()\[\]=]")  # what Stata may read as more than a name
_SPACED_DASH = re.compile(r"`[^`]*`|(?<=\S)\s*(-)\s*")


def is_dask(frame: object) -> bool:
    """Tell whether `frame` is a Dask DataFrame, without importing Dask."""
    dask = sys.modules.get("dask.dataframe")
    return dask is not None and isinstance(frame, dask.DataFrame)


def schema_of(frame: pd.DataFrame) -> pd.DataFrame:
    """Return what has a frame's dtypes and attrs: for Dask, a frame without rows."""
    return frame._meta if is_dask(frame) else frame  # type: ignore[return-value]


def labels_of(frame: pd.DataFrame) -> pd.Index:
    """Return the column labels of what must be a DataFrame."""
    if isinstance(frame, pd.DataFrame) or is_dask(frame):
        return frame.columns
    message = f"The first argument must be a DataFrame; got {type(frame).__name__}."
    if isinstance(frame, str):
        message += " The frame comes first, and the columns follow."
    raise StbError(message)


def has_column(frame: pd.DataFrame, label: object) -> bool:
    """Tell whether `label` is exactly the label of a column."""
    labels = labels_of(frame)
    if type(label) is str and type(labels) is pd.Index:
        return label in labels
    if isinstance(label, bool) or not pd.api.types.is_hashable(label):
        return False
    if labels.nlevels > 1 and not (isinstance(label, tuple) and len(label) > 1):
        return False
    return label in labels


def column(frame: pd.DataFrame, label: object, option: str = "") -> Hashable:
    """Return `label` if exactly one column has it. `option` is named in the error."""
    labels = labels_of(frame)
    if type(label) is str and type(labels) is pd.Index:  # the usual case, at once
        with suppress(KeyError):
            if type(labels.get_loc(label)) is int:
                return label
    prefix = f"{option}: " if option else ""
    if not has_column(frame, label):
        refuse_values(label, option)
        hint = (
            time_series_hint(label)
            or _factor_notation_hint(frame, label)
            or _index_hint(frame, label)
            or suggestion(label, frame.columns)
            or f" The columns are {listing(frame.columns)}."
        )
        raise StbError(
            f"{prefix}There is no column {quote(label)}.{hint}",
            code=_INVALID_SYNTAX if _NOTATION.search(str(label)) else _NOT_FOUND,
        )
    if not isinstance(frame.columns.get_loc(label), int):
        raise StbError(
            f"{prefix}More than one column is labelled {quote(label)}. Rename them."
        )
    return label


def refuse_values(label: object, option: str) -> None:
    """Refuse a Series, an array or a list where a column's label belongs."""
    if not pd.api.types.is_hashable(label):
        prefix = f"{option}: " if option else ""
        raise StbError(
            f"{prefix}Expected the label of one column; got a "
            f"{type(label).__name__}. To use computed values, assign them first."
        )


def time_series_hint(label: object) -> str:
    """Return what to do in place of a time-series operator, or "" if there is none."""
    parts = re.fullmatch(r"([LFDlfd])([0-9]*)\.([^\W\d]\w*)", str(label))
    if not parts:
        return ""
    operator, steps, name = parts.groups()
    example = {
        "L": f"{name}[_n-{steps or 1}]",
        "F": f"{name}[_n+{steps or 1}]",
        "D": f"{name} - {name}[_n-1]",
    }[operator.upper()]
    return (
        " There are no time-series operators. Sort by time, and make the column first: "
        f'df.stb.by(PANEL).generate("new", "{example}"), if no period is missing.'
    )


def _index_hint(frame: pd.DataFrame, label: object) -> str:
    """Return a hint if the label names a level of the index."""
    if label is None or is_dask(frame) or label not in frame.index.names:
        return ""
    return " It is a level of the index. To make it a column, call reset_index() first."


def _factor_notation_hint(frame: pd.DataFrame, label: object) -> str:
    """Return a hint if the label is a column's with a prefix such as ``i.``."""
    notation = re.fullmatch(r"(?:i|i?b[0-9n]+)\.(.+)", str(label))
    if not (notation and has_column(frame, notation[1])):
        return ""
    return (
        " Only a model's terms take factor notation. Where groups are wanted, write "
        f"{quote(notation[1])}; for its levels' shares or indicators, use tabulate, "
        "with generate."
    )


def completed(word: str, frame: pd.DataFrame, *, abbreviated: bool = True) -> Hashable:
    """Return the column that `word` names, or else `word` itself.

    If `abbreviated`, a beginning will do: "inc" gives "income". A beginning that fits
    several columns is an error.
    """
    if type(frame.columns) is pd.Index and word in frame.columns:
        return word
    labels = dict(zip(_spelled_labels(frame), frame.columns.to_list(), strict=True))
    if word in labels or not abbreviated:
        return labels.get(word, word)
    begun = [label for name, label in labels.items() if word and name.startswith(word)]
    if len(begun) > 1:
        raise StbError(
            f"{word!r} is ambiguous: it could be {listing(begun)}.", code=_NOT_FOUND
        )
    return begun[0] if begun else word


def _are_all_text(labels: pd.Index) -> bool:
    return labels.inferred_type == "string" and not labels.hasnans


def _spelled_labels(frame: pd.DataFrame) -> list[str]:
    """Return the labels as a command line spells them."""
    labels = frame.columns.to_list()
    return labels if _are_all_text(frame.columns) else list(map(str, labels))


def spells_a_column(word: str, frame: pd.DataFrame) -> bool:
    """Tell whether a word is a column's label in full, as "2020" is that of 2020."""
    return word in (
        frame.columns if _are_all_text(frame.columns) else _spelled_labels(frame)
    )


def new_column(frame: pd.DataFrame, label: object, option: str) -> Hashable:
    """Return `label` if it can name a generated column: no column has it yet."""
    if isinstance(label, bool) or not pd.api.types.is_hashable(label):
        raise StbError(f"{option} must name the new column; got {quote(label)}.")
    if has_column(frame, label):
        raise StbError(
            f"{option}: The column {quote(label)} exists already. Choose another name.",
            code=_ALREADY_DEFINED,
        )
    return label


def varlist(
    frame: pd.DataFrame, spec: Columns, option: str = "", *, repeats: bool = False
) -> list[Hashable]:
    """Return the labels that a list of labels or a Stata varlist stands for.

    A varlist holds names, ranges in frame order and patterns with ``*`` and ``?``.
    Backticks quote a name with spaces. A column named twice is an error, unless
    `repeats` lets it count once.

    >>> frame = pd.DataFrame(columns=["id", "q1", "q2", "q3", "my score"])
    >>> varlist(frame, "q2-q3 `my score`"), varlist(frame, "q*")
    (['q2', 'q3', 'my score'], ['q1', 'q2', 'q3'])
    """
    labels = [
        label
        for element in items(frame, spec)
        for label in _labels_in(frame, element, option)
    ]
    prefix = f"{option}: " if option else ""
    if not labels:
        raise StbError(f"{prefix}Name at least one column.")
    if repeats:
        return list(dict.fromkeys(labels))
    if twice := [label for label, times in Counter(labels).items() if times > 1]:
        raise StbError(f"{prefix}{listing(twice)} is named twice. Name it once.")
    return labels


def items(frame: pd.DataFrame, spec: Any) -> list[Any]:
    """Return `spec` as a list, in which a single label or a string is one element."""
    if isinstance(spec, pd.DataFrame | pd.Series):
        raise StbError(f"Expected column labels; got a {type(spec).__name__}.")
    is_label = has_column(frame, spec)  # as a tuple may be
    if is_label or isinstance(spec, str) or not isinstance(spec, Iterable):
        return [spec]
    return list(spec)


def join_ranges(text: str) -> str:
    """Close up the spaces in ``a - b``."""
    return _SPACED_DASH.sub(lambda match: match[1] or match[0], text)


def _labels_in(frame: pd.DataFrame, element: object, option: str) -> Iterator[Hashable]:
    """Yield the columns of one element of a list: a label, or a varlist as text."""
    if has_column(frame, element) or not isinstance(element, str):
        yield column(frame, element, option)
        return
    check_length(element, "varlist")
    for quoted, word in _WORD.findall(join_ranges(element)):
        if word:
            yield from expand(frame, word, option)
        else:
            yield column(frame, completed(quoted, frame, abbreviated=False), option)


def expand(frame: pd.DataFrame, word: str, option: str = "") -> list[Hashable]:
    """Return the columns that one word of a varlist stands for.

    The word is a name, ``_all``, a pattern such as ``q*``, or a range such as ``q1-q5``
    in the frame's order. If no column matches, the error names `option`.
    """
    if has_column(frame, word):
        return [column(frame, word, option)]
    labels, names = frame.columns.to_list(), _spelled_labels(frame)
    first, dash, last = word.partition("-")
    if word in names:
        matching = [labels[names.index(word)]]
    elif word == "_all":
        matching = labels
    elif "*" in word or "?" in word:
        fits = re.compile(translate(word.replace("[", "[[]"))).match
        matching = list(compress(labels, map(fits, names)))
    elif dash and (first in names or last in names):
        start = _position_of_end(frame, names, first, option)
        stop = _position_of_end(frame, names, last, option)
        if stop < start:
            raise StbError(
                f"The range {word!r} runs backwards: {last!r} comes before {first!r} "
                "in the frame."
            )
        matching = labels[start : stop + 1]
    else:
        matching = []
    # If nothing matches, `column` refuses the word itself.
    return [column(frame, label, option) for label in matching or [word]]


def _position_of_end(
    frame: pd.DataFrame, names: list[str], end: str, option: str
) -> int:
    """Return the position of one end of a range, which must name a column."""
    if end not in names:
        end = str(column(frame, end, option))
    return names.index(end)
