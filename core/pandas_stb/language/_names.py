"""Abbreviated names of variables."""

import re
from collections.abc import Collection, Hashable

import pandas as pd

from pandas_stb._errors import StbError, listing
from pandas_stb.language._lines import unquoted
from pandas_stb.sample import column

_CHUNK = re.compile(r"`[^`]*`|\[[^\]]*\]|\([^()]*\)\.|[^\s#()`=+/\[-]+")
_NAME = re.compile(r"((?:\w+\.)?)([^\W\d]\w*)")


def completed(word: str, frame: pd.DataFrame) -> Hashable:
    """Return the column that `word` names or begins, or else `word` itself."""
    labels = {str(label): label for label in frame.columns}
    if word in labels:
        return labels[word]
    found = [label for name, label in labels.items() if word and name.startswith(word)]
    if len(found) > 1:
        raise StbError(f"{word!r} is ambiguous: it could be {listing(found)}.")
    return found[0] if found else word


def variable(word: str, frame: pd.DataFrame) -> Hashable:
    """Return the one column that a word names."""
    return column(frame, completed(unquoted(word), frame))


def spelled_out(
    text: str,
    frame: pd.DataFrame,
    *,
    wildcards: bool = True,
    known: Collection[str] = (),
) -> str:
    """Complete the abbreviations in a varlist or an equation, except `known` words."""
    exact = {*map(str, frame.columns), *known}

    def name(word: str) -> str:
        found = _NAME.fullmatch(word)
        if word in exact or not found or found[2] in exact:
            return word if word in exact else word.replace("~", "*")
        label = str(completed(found[2], frame))
        return found[1] + (label if label.isidentifier() else f"`{label}`")

    def chunk(found: re.Match[str]) -> str:
        return name(found[0]) if wildcards else "*".join(map(name, found[0].split("*")))

    return " ".join(
        word if word in exact else _CHUNK.sub(chunk, word)
        for word in re.findall(r"(?:`[^`]*`|\S)+", text)
    )
