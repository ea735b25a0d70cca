"""xi, which makes a column for each level of a factor."""

import re
from collections.abc import Hashable
from dataclasses import replace
from string import ascii_letters
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.data import Labels, in_memory, is_text, meaning_of, tell, working_copy
from pandas_stb.language import Invocation, Statement, words
from pandas_stb.sample import Floats
from stb_dofile.levels import levels_of

# A term is i.a, i.a*i.b, i.a*x or i.a|x. A quoted text matches so as to be passed over.
_TERM = re.compile(
    r'"[^"]*"|(?<![\w.])[iI]\.(?P<first>\w+)'
    r"(?:(?P<operator>[*|])(?P<second_is_factor>[iI]\.)?(?P<second>\w+))?"
)
_USUAL_PREFIX = "_I"
_USUAL_NAME = re.compile(r"_I\w+_[0-9]+")
_LONGEST_STEM = 11  # the prefix and a factor's name together, as in Stata
_MOST_LEVELS = 2000


@Statement("xi", prefix=True, dry=True)
def xi(call: Invocation) -> object:
    """Make columns _I* for i.x, i.x*i.z and i.x*z: xi [, prefix() noomit] : COMMAND."""
    call = replace(call, text=_with_terms_first(call.text))
    line, options = call.parse("pre|fix", "noomit")
    prefix = options.get("prefix", "").strip() or _USUAL_PREFIX
    expansion = _Expansion(call, prefix, omits_first="noomit" not in options)
    command = expansion.expand(call.command or " ".join(line.arguments))
    call.state.put(expansion.new_frame(), slice(None))
    call.state.returned = {}
    if not call.command:
        return None
    try:
        return call.run(command)
    except stb.StbError:
        call.state.put(expansion.frame, slice(None))
        raise


def _with_terms_first(text: str) -> str:
    """Move the terms i.x to a line's start, since they may also follow the options."""
    terms = [word for word in words(text) if word[:2].lower() == "i."]
    rest = [word for word in words(text) if word not in terms]
    return " ".join([*terms, *rest])


class _Indicator(NamedTuple):
    """A new column's values, and its variable label, such as "race==2"."""

    values: Floats
    title: str


class _Expansion:
    """The columns that one xi statement makes, in place of those of an earlier one."""

    def __init__(self, call: Invocation, prefix: str, omits_first: bool) -> None:
        self.frame = call.state.frame()
        in_memory(self.frame, "xi")
        self._reader = call.reader
        self._prefix = prefix
        self._omits_first = omits_first
        # The prefix and the variable label of each column that xi has made.
        self._made: dict[Hashable, tuple[str, str]] = call.state.extras.setdefault(
            "xi", {}
        )
        labels = self.frame.columns.to_list()
        self._outdated = list(filter(self._is_earlier_indicator, labels))
        self._other_names = set(map(str, labels)) - set(map(str, self._outdated))
        self._new_columns: dict[str, _Indicator] = {}
        self._names_by_titles: dict[tuple[str, ...], list[str]] = {}

    def expand(self, text: str) -> str:
        """Replace each term in a line by its new columns, none of them named twice."""
        kept: list[str] = []
        for word in _TERM.sub(self._expand_term, text).split(" "):
            if word not in self._new_columns or word not in kept:
                kept.append(word)
        return " ".join(kept)

    def new_frame(self) -> pd.DataFrame:
        """Return the data with the new columns, and record that xi made these."""
        values = {name: column.values for name, column in self._new_columns.items()}
        kept = working_copy(self.frame.drop(columns=self._outdated))
        frame = pd.concat([kept, pd.DataFrame(values, self.frame.index)], axis=1)
        frame.attrs = kept.attrs
        for name, column in self._new_columns.items():
            Labels(frame).describe(name, column.title)
            self._made[name] = self._prefix, column.title
        return frame

    def _is_earlier_indicator(self, label: Hashable) -> bool:
        """Tell whether xi made a column with this prefix, here or before a save."""
        if not str(label).startswith(self._prefix):
            return False
        title = Labels(self.frame).text(label)
        if label in self._made:
            return self._made[label] == (self._prefix, title)
        is_usual = self._prefix == _USUAL_PREFIX and _USUAL_NAME.fullmatch(str(label))
        return bool(is_usual) and "==" in title

    def _expand_term(self, term: re.Match[str]) -> str:
        """Make the columns of one term, and return their names as a varlist."""
        if not term["first"]:
            return term[0]
        factor = self._reader.column(term["first"])
        indicators = self._indicators(factor)
        names = []
        if term["operator"] != "|":
            names += self._add_main_effect(factor, indicators)
        if term["operator"]:
            second = self._reader.column(term["second"])
            if term["second_is_factor"]:
                names += self._cross_with_factor(factor, indicators, second)
            else:
                names += self._cross_with_numbers(factor, indicators, second)
        return " ".join(names)

    def _indicators(self, factor: Hashable) -> dict[str, _Indicator]:
        """Return a factor's indicators by the endings of their names.

        An ending is the level if all levels are natural numbers, or else its rank.
        """
        levels, codes = levels_of(meaning_of(self.frame, factor))
        if len(levels) > _MOST_LEVELS:
            raise stb.StbError(
                f"{quote(factor)} has over {_MOST_LEVELS:,} levels.", code=134
            )
        are_natural = all(map(_is_natural_number, levels))
        indicators = {}
        for code, level in enumerate(levels):
            shown = _level_text(level)
            if code == 0 and self._omits_first:
                tell(f"i.{factor} leaves out {factor} == {shown}.")
                continue
            ending = shown if are_natural else str(code + 1)
            values = np.where(codes < 0, np.nan, codes == code)
            indicators[ending] = _Indicator(values, f"{factor}=={shown}")
        return indicators

    def _add_main_effect(
        self, factor: Hashable, indicators: dict[str, _Indicator]
    ) -> list[str]:
        """Add a factor's indicators under its shortened name; return their names."""
        stem = str(factor)[: _LONGEST_STEM - len(self._prefix)]
        return self._add_columns(stem, indicators)

    def _cross_with_factor(
        self, first: Hashable, indicators: dict[str, _Indicator], second: Hashable
    ) -> list[str]:
        """Add a second factor and its products with the first; return their names."""
        others = self._indicators(second)
        names = self._add_main_effect(second, others)
        products = {
            f"{ending}_{other_ending}": _Indicator(
                indicator.values * other.values, f"{indicator.title} & {other.title}"
            )
            for ending, indicator in indicators.items()
            for other_ending, other in others.items()
        }
        stem = f"{str(first)[:3]}X{str(second)[:3]}"
        return names + self._add_columns(stem, products)

    def _cross_with_numbers(
        self, factor: Hashable, indicators: dict[str, _Indicator], label: Hashable
    ) -> list[str]:
        """Add a column's products with a factor, and return its name and theirs."""
        column = meaning_of(self.frame, label)
        if is_text(column.source) and not column.unit:
            raise stb.StbError(f"{quote(label)} holds text, not numbers.", code=109)
        # Lettered missing values become plain ones.
        numbers = np.where(np.isnan(column.numbers), np.nan, column.numbers)
        products = {
            ending: _Indicator(values * numbers, f"({title})*{label}")
            for ending, (values, title) in indicators.items()
        }
        stem = f"{str(factor)[:3]}X{str(label)[:5]}"
        return [str(label), *self._add_columns(stem, products)]

    def _add_columns(self, stem: str, columns: dict[str, _Indicator]) -> list[str]:
        """Name and keep some columns, unless an earlier term has. Return the names."""
        titles = tuple(column.title for column in columns.values())
        if titles not in self._names_by_titles:
            stub = self._unused_stub(self._prefix + stem)
            named = {stub + ending: column for ending, column in columns.items()}
            self._new_columns |= named
            self._names_by_titles[titles] = list(named)
        return list(self._names_by_titles[titles])

    def _unused_stub(self, stem: str) -> str:
        """Return `stem` plus the first of _, a, b, ... that begins no column's name.

        So "_Irace" gives "_Irace_", or "_Iracea" if there is a column _Irace_2 already.
        """
        names = (*self._other_names, *self._new_columns)
        taken = [name for name in names if name.startswith(stem)]
        for ending in "_" + ascii_letters:
            if not any(name.startswith(stem + ending) for name in taken):
                return stem + ending
        raise stb.StbError(f"Too many names begin with {stem!r}.", code=499)


def _is_natural_number(level: float | str) -> bool:
    return not isinstance(level, str) and level >= 0 and level % 1 == 0


def _level_text(level: float | str) -> str:
    """Return a level for a variable label; a whole number with all its digits."""
    if isinstance(level, str):
        return level
    return str(int(level)) if level % 1 == 0 else f"{level:.10g}"
