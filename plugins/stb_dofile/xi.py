"""xi, which makes a column for each level of a factor."""

import re
from collections.abc import Hashable
from dataclasses import replace
from string import ascii_letters
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.data import Labels, in_memory, is_text, meaning_of, tell, working_copy
from pandas_stb.language import Invocation, Statement, words
from stb_dofile.levels import levels_of

_TERM = re.compile(r'"[^"]*"|(?<![\w.])[iI]\.(\w+)(?:([*|])([iI]\.)?(\w+))?')
_USUAL_PREFIX = "_I"
_USUAL_NAME = re.compile(r"_I\w+_[0-9]+")
_MOST_LEVELS = 2000


def _shown(level: float | str) -> str:
    """Return a level for a variable label; a whole number with all its digits."""
    if isinstance(level, str):
        return level
    return str(int(level)) if level % 1 == 0 else f"{level:.10g}"


class _Expansion:
    def __init__(self, call: Invocation, prefix: str, omit: bool) -> None:
        self.reader, self.prefix, self.omit = call.reader, prefix, omit
        self.frame = call.state.frame()
        in_memory(self.frame, "xi")
        # The prefix and the variable label of each column that xi has made.
        self.made: dict[Hashable, tuple[str, str]] = call.state.extras.setdefault(
            "xi", {}
        )
        labels = self.frame.columns.to_list()
        self.earlier = list(filter(self._is_earlier, labels))
        self.others = set(map(str, labels)) - set(map(str, self.earlier))
        self.columns: dict[str, tuple[Any, str]] = {}
        self.names: dict[tuple[str, ...], list[str]] = {}  # by the columns' labels

    def _is_earlier(self, label: Hashable) -> bool:
        """Tell an indicator that xi made with this prefix, here or before a save."""
        if not str(label).startswith(self.prefix):
            return False
        title = Labels(self.frame).text(label)
        if self.made.get(label) == (self.prefix, title):
            return True
        usual = self.prefix == _USUAL_PREFIX and _USUAL_NAME.fullmatch(str(label))
        return bool(usual) and "==" in title and label not in self.made

    def levels(self, label: Hashable) -> dict[int, tuple[Any, str]]:
        """Return each indicator but the first, with its label, by its number."""
        values, codes, are_text = levels_of(meaning_of(self.frame, label))
        if len(values) > _MOST_LEVELS:
            raise stb.StbError(
                f"{quote(label)} has over {_MOST_LEVELS:,} levels.", code=134
            )
        natural = not are_text and all(
            value >= 0 and value % 1 == 0 for value in values
        )
        shown = list(map(_shown, values))
        if self.omit and values:
            tell(f"i.{label} leaves out {label} == {shown[0]}.")
        return {
            int(values[i]) if natural else i + 1: (
                np.where(codes < 0, np.nan, codes == i),
                f"{label}=={shown[i]}",
            )
            for i in range(self.omit, len(values))
        }

    def numbers(self, label: Hashable) -> np.ndarray:
        """Return the column that multiplies a factor's indicators."""
        column = meaning_of(self.frame, label)
        if is_text(column.source) and not column.unit:
            raise stb.StbError(f"{quote(label)} holds text, not numbers.", code=109)
        return np.where(np.isnan(column.numbers), np.nan, column.numbers)

    def add(self, stem: str, columns: dict[Any, tuple[Any, str]]) -> list[str]:
        """Name a term's columns, unless an earlier term has made them."""
        titles = tuple(title for _, title in columns.values())
        if titles not in self.names:
            stub = self._unused_stub(self.prefix + stem)
            named = {f"{stub}{key}": column for key, column in columns.items()}
            self.columns |= named
            self.names[titles] = list(named)
        return list(self.names[titles])

    def _unused_stub(self, stem: str) -> str:
        """End a stem in _, or as Stata does in a letter if some name begins so."""
        taken = [
            name for name in (*self.others, *self.columns) if name.startswith(stem)
        ]
        for ending in "_" + ascii_letters:
            if not any(name.startswith(stem + ending) for name in taken):
                return stem + ending
        raise stb.StbError(f"Too many names begin with {stem!r}.", code=499)

    def term(self, found: re.Match[str]) -> str:
        if not found[1]:
            return found[0]
        first = self.reader.column(found[1])
        levels, short = self.levels(first), 11 - len(self.prefix)
        names = [] if found[2] == "|" else self.add(str(first)[:short], levels)
        if found[2]:
            second = self.reader.column(found[4])
            if found[3]:
                others = self.levels(second)
                names += self.add(str(second)[:short], others)
                products = {
                    f"{i}_{j}": (a * b, f"{one} & {two}")
                    for i, (a, one) in levels.items()
                    for j, (b, two) in others.items()
                }
            else:
                values = self.numbers(second)
                names.append(str(second))
                products = {
                    f"{i}": (a * values, f"({one})*{second}")
                    for i, (a, one) in levels.items()
                }
            names += self.add(
                f"{str(first)[:3]}X{str(second)[: 3 if found[3] else 5]}", products
            )
        return " ".join(names)


@Statement("xi", prefix=True, dry=True)
def xi(call: Invocation) -> Any:
    """Make columns _I* for i.x, i.x*i.z and i.x*z: xi [, prefix() noomit] : COMMAND."""
    terms = [word for word in words(call.text) if word[:2].lower() == "i."]
    rest = [word for word in words(call.text) if word not in terms]
    # The terms may stand before or after the options.
    call = replace(call, text=" ".join([*terms, *rest]))
    line, options = call.parse("pre|fix", "noomit")
    prefix = options.get("prefix", "").strip() or _USUAL_PREFIX
    expansion = _Expansion(call, prefix, omit="noomit" not in options)
    parts = _TERM.sub(expansion.term, call.command or " ".join(line.arguments)).split(
        " "
    )
    command = " ".join(
        w
        for i, w in enumerate(parts)
        if w not in expansion.columns or w not in parts[:i]
    )
    state, old = call.state, expansion.frame
    indicators = {name: values for name, (values, _) in expansion.columns.items()}
    kept = working_copy(old.drop(columns=expansion.earlier))
    frame = pd.concat([kept, pd.DataFrame(indicators, old.index)], axis=1)
    frame.attrs = kept.attrs
    for name, (_, title) in expansion.columns.items():
        Labels(frame).describe(name, title)
        expansion.made[name] = prefix, title
    state.put(frame, slice(None))
    state.returned = {}
    try:
        return call.run(command) if call.command else None
    except stb.StbError:
        state.put(old, slice(None))
        raise
