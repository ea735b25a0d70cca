"""Abbreviated names of variables."""

import re
from collections.abc import Collection, Hashable

import pandas as pd

from pandas_stb.language._lines import unquoted
from pandas_stb.sample._varlist import column, completed, spells_a_column

_CHUNK = re.compile(r"`[^`]*`|\[[^\]]*\]|\([^()]*\)\.|[^\s#()`=+/\[-]+")
_GROUPED = re.compile(r"`[^`]*`|(?<!\S)\(([^()]*)\)(?!\S)")
_NAME = re.compile(r"((?:\w+\.)?)([^\W\d]\w*)")


def without_parentheses(text: str) -> str:
    """Remove the parentheses that Stata allows around parts of a varlist.

    >>> without_parentheses("(a b) c `d (e)`")
    'a b c `d (e)`'
    """
    return _GROUPED.sub(lambda group: group[0] if group[1] is None else group[1], text)


def named_column(word: str, frame: pd.DataFrame, abbreviated: bool) -> Hashable:
    """Return the one column that a word names or, if `abbreviated`, begins."""
    return column(frame, completed(unquoted(word), frame, abbreviated=abbreviated))


def spelled_out(
    text: str,
    frame: pd.DataFrame,
    *,
    abbreviated: bool,
    wildcards: bool = True,
    known: Collection[str] = (),
) -> str:
    """Complete the abbreviated column names in a varlist or an equation.

    ``i.rac inc`` may become ``i.race income``. Words in `known` are left alone, and
    nothing is completed unless `abbreviated`. Without `wildcards`, a star joins two
    names, as in a product or an interaction, and each is completed.
    """

    def is_exact(word: str) -> bool:
        """Tell whether a word needs no completing."""
        return word == "_all" or word in known or spells_a_column(word, frame)

    def spell_out_name(word: str) -> str:
        """Complete one name, and keep any operator such as ``i.`` before it."""
        if is_exact(word):
            return word
        parts = _NAME.fullmatch(word)
        if not parts or is_exact(parts[2]):
            return word.replace("~", "*")
        label = str(completed(parts[2], frame, abbreviated=abbreviated))
        return parts[1] + (label if label.isidentifier() else f"`{label}`")

    def spell_out_chunk(match: re.Match[str]) -> str:
        """Complete the names in a piece of text between two operators."""
        if wildcards:
            return spell_out_name(match[0])
        return "*".join(map(spell_out_name, match[0].split("*")))

    return " ".join(
        word if is_exact(word) else _CHUNK.sub(spell_out_chunk, word)
        for word in re.findall(r"(?:`[^`]*`|\S)+", text)
    )
