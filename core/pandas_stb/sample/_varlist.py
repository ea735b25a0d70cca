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

_WORD = re.compile(r"`([^`]*)`|(\S+)")
_NOTATION = re.compile(r"[.#()\[\]=]")  # what Stata may read as more than a name
_SPACED_DASH = re.compile(r"`[^`]*`|(?<=\S)\s*(-)\s*")


def is_dask(frame: object) -> bool:
    """Tell whether `frame` is a Dask DataFrame, without importing Dask."""
    dask = sys.modules.get("dask.dataframe")
    return dask is not None and isinstance(frame, dask.DataFrame)


def labels_of(frame: pd.DataFrame) -> pd.Index:
    """Return the column labels of what must be a DataFrame."""
    if not (isinstance(frame, pd.DataFrame) or is_dask(frame)):
        raise StbError(
            f"The first argument must be a DataFrame; got {type(frame).__name__}."
            + " The frame comes first, and the columns follow." * isinstance(frame, str)
        )
    return frame.columns


def has_column(frame: pd.DataFrame, label: Any) -> bool:
    """Tell whether `label` is exactly the label of a column."""
    labels = labels_of(frame)
    if type(label) is str and type(labels) is pd.Index:
        return label in labels
    if isinstance(label, bool) or not pd.api.types.is_hashable(label):
        return False
    if labels.nlevels > 1 and not (isinstance(label, tuple) and len(label) > 1):
        return False
    return label in labels


def column(frame: pd.DataFrame, label: Any, option: str = "") -> Hashable:
    """Return `label` if exactly one column has it. `option` is named in the error."""
    labels = labels_of(frame)
    if type(label) is str and type(labels) is pd.Index:  # the usual case, at once
        with suppress(KeyError):
            if type(labels.get_loc(label)) is int:
                return label
    prefix = f"{option}: " if option else ""
    if not has_column(frame, label):
        refuse_values(label, option)
        hint = time_series_hint(label) or _factor(frame, label)
        hint = hint or _index_hint(frame, label) or suggestion(label, frame.columns)
        raise StbError(
            f"{prefix}There is no column {quote(label)}."
            + (hint or f" The columns are {listing(frame.columns)}."),
            code=198 if _NOTATION.search(str(label)) else 111,
        )
    if not isinstance(frame.columns.get_loc(label), int):
        raise StbError(
            f"{prefix}More than one column is labelled {quote(label)}. Rename them."
        )
    found: Hashable = label
    return found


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
    found = re.fullmatch(r"([LFDlfd])([0-9]*)\.([^\W\d]\w*)", str(label))
    if not found:
        return ""
    operator, steps, name = found[1].upper(), found[2] or "1", found[3]
    row = f"{name}[_n{'+' if operator == 'F' else '-'}{steps}]"
    example = f"{name} - {name}[_n-1]" if operator == "D" else row
    return (
        " There are no time-series operators. Sort by time, and make the column first: "
        f'df.stb.by(PANEL).generate("new", "{example}"), if no period is missing.'
    )


def _index_hint(frame: pd.DataFrame, label: object) -> str:
    if label is None or is_dask(frame) or label not in frame.index.names:
        return ""
    return " It is a level of the index. To make it a column, call reset_index() first."


def _factor(frame: pd.DataFrame, label: object) -> str:
    found = re.fullmatch(r"(?:i|i?b[0-9n]+)\.(.+)", str(label))
    if not (found and has_column(frame, found[1])):
        return ""
    return (
        " Only a model's terms take factor notation. Where groups are wanted, write "
        f"{quote(found[1])}; for its levels' shares or indicators, use tabulate, with "
        "generate."
    )


def completed(word: str, frame: pd.DataFrame, *, abbreviated: bool = True) -> Hashable:
    """Return the column that `word` spells or begins, or else `word` itself."""
    if type(frame.columns) is pd.Index and word in frame.columns:
        return word
    labels = dict(zip(_names(frame), frame.columns.to_list(), strict=True))
    if word in labels or not abbreviated:
        return labels.get(word, word)
    begun = [label for name, label in labels.items() if word and name.startswith(word)]
    if len(begun) > 1:
        raise StbError(
            f"{word!r} is ambiguous: it could be {listing(begun)}.", code=111
        )
    return begun[0] if begun else word


def _all_text(labels: pd.Index) -> bool:
    return labels.inferred_type == "string" and not labels.hasnans


def _names(frame: pd.DataFrame) -> list[str]:
    """Return the labels as a command line spells them."""
    labels = frame.columns.to_list()
    return labels if _all_text(frame.columns) else list(map(str, labels))


def spells_a_column(word: str, frame: pd.DataFrame) -> bool:
    """Tell whether a word is a column's label in full, as "2020" is that of 2020."""
    return word in (frame.columns if _all_text(frame.columns) else _names(frame))


def new_column(frame: pd.DataFrame, label: Any, option: str) -> Hashable:
    """Return `label` if it can name a generated column: no column has it yet."""
    if isinstance(label, bool) or not pd.api.types.is_hashable(label):
        raise StbError(f"{option} must name the new column; got {quote(label)}.")
    if has_column(frame, label):
        raise StbError(
            f"{option}: The column {quote(label)} exists already. Choose another name.",
            code=110,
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
    found = [
        label for item in items(frame, spec) for label in _labels(frame, item, option)
    ]
    prefix = f"{option}: " if option else ""
    if not found:
        raise StbError(f"{prefix}Name at least one column.")
    if repeats:
        return list(dict.fromkeys(found))
    if twice := [label for label, times in Counter(found).items() if times > 1]:
        raise StbError(f"{prefix}{listing(twice)} is named twice. Name it once.")
    return found


def items(frame: pd.DataFrame, spec: Any) -> list[Any]:
    """Return the elements of a list of columns, or a single label or text as one."""
    if isinstance(spec, pd.DataFrame | pd.Series):
        raise StbError(f"Expected column labels; got a {type(spec).__name__}.")
    if (
        has_column(frame, spec)
        or isinstance(spec, str)
        or not isinstance(spec, Iterable)
    ):
        return [spec]
    return list(spec)


def join_ranges(text: str) -> str:
    """Close up the spaces in ``a - b``."""
    return _SPACED_DASH.sub(lambda match: match[1] or match[0], text)


def _labels(frame: pd.DataFrame, item: Any, option: str) -> Iterator[Hashable]:
    if has_column(frame, item) or not isinstance(item, str):
        yield column(frame, item, option)
        return
    check_length(item, "varlist")
    for quoted, word in _WORD.findall(join_ranges(item)):
        if word:
            yield from expand(frame, word, option)
        else:
            yield column(frame, completed(quoted, frame, abbreviated=False), option)


def expand(frame: pd.DataFrame, word: str, option: str = "") -> list[Hashable]:
    """Return the columns that one word of a varlist stands for."""
    if has_column(frame, word):
        return [column(frame, word, option)]
    labels, names = frame.columns.to_list(), _names(frame)
    first, dash, last = word.partition("-")
    if word in names:
        matching = [labels[names.index(word)]]
    elif word == "_all":
        matching = labels
    elif "*" in word or "?" in word:
        fits = re.compile(translate(word.replace("[", "[[]"))).match
        matching = list(compress(labels, map(fits, names)))
    elif dash and (first in names or last in names):
        start, stop = (
            names.index(end if end in names else str(column(frame, end, option)))
            for end in (first, last)
        )
        if stop < start:
            raise StbError(
                f"The range {word!r} runs backwards: {last!r} comes before {first!r} "
                "in the frame."
            )
        matching = labels[start : stop + 1]
    else:
        matching = []
    return [column(frame, label, option) for label in matching or [word]]
