"""Which of a command's options a word on its line stands for."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.errors import StbError, UnknownNameError, listing, near_miss
from pandas_stb.language._annotations import alternatives, role_of
from pandas_stb.language._ignored_options import IGNORED
from pandas_stb.language._lines import Option, begun_by
from pandas_stb.language._syntax import Syntax

# The graph options for which Stata lets one letter stand, and what they may hold.
_ONE_LETTER = {"c": "connect", "s": "symbol"}
_STYLES = re.compile(r"[A-Za-z.\[\]_ -]+")
_GENERAL = ("gr|aph", "nogr|aph", "sav|ing", *IGNORED)

Target: TypeAlias = str | tuple[str, int]
"""What an option sets: "name", "noname", "name=value", or an element of a list."""


class GeneralOption(NamedTuple):
    """An option that any command accepts without a parameter, such as ``nolog``."""

    name: str


class OptionNames:
    """The spellings of one command's options.

    `types` has the annotations of all its parameters, and `names` those parameters
    that are written as options.
    """

    def __init__(
        self, names: Iterable[str], types: Mapping[str, object], syntax: Syntax
    ) -> None:
        self._types = types
        self._syntax = syntax
        self._targets = dict(self._full_spellings(names))

    def _full_spellings(self, names: Iterable[str]) -> Iterator[tuple[str, Target]]:
        """Yield each unabbreviated name of an option, with what it sets."""
        for name in names:
            yield name, name
            if self.is_flag(name):
                yield f"no{name}", f"no{name}"
        for alias, target in self._syntax.aliases.items():
            yield alias.replace("|", ""), target
        if "start" in self._types:
            yield "from", "start"
        for name in (*self._syntax.ignored, *self._syntax.retained_by):
            if name not in self._types:
                yield name, name

    def is_flag(self, name: str) -> bool:
        """Tell whether a parameter can stand without parentheses."""
        return bool in alternatives(self._types[name])

    def has_right_form(self, option: Option, target: Target) -> bool:
        """Tell whether an option has or lacks parentheses as its `target` requires.

        A plain flag such as ``detail`` takes none, and ``level(90)`` needs them. A
        parameter that takes a bool or a value allows both forms.
        """
        has_value = option.argument is not None
        if isinstance(target, tuple):
            return has_value
        if target not in self._types:
            return not has_value
        if has_value:
            return alternatives(self._types[target]) != [bool]
        return self.is_flag(target)

    def resolve(self, option: Option) -> Target | GeneralOption:
        """Return what an option stands for, or refuse it as unknown or ambiguous."""
        general = unabbreviated(option.name, _GENERAL)
        if option.name in self._syntax.advice:
            general = None  # The command would rather refuse it than ignore it.
        if option.name in self._targets:
            target = self._targets[option.name]
            if option.name != general or self.has_right_form(option, target):
                return target
        for alias, target in self._syntax.aliases.items():
            is_alias = unabbreviated(option.name, [alias])
            if is_alias and self.has_right_form(option, target):
                return target
        return self._resolve_abbreviation(option, general)

    def _resolve_abbreviation(
        self, option: Option, general: str | None
    ) -> Target | GeneralOption:
        """Return what an abbreviated option stands for, or refuse it.

        The candidates are the command's options that begin so and suit its having or
        lacking parentheses. Among them level always wins; otherwise several are an
        error. `general` is the option of all commands, such as nolog, that the word
        also spells. That is chosen if it is written in full, or if there is no
        candidate.
        """
        begun = [self._targets[name] for name in begun_by(option.name, self._targets)]
        fitting = [
            target
            for target in dict.fromkeys(begun)
            if self.has_right_form(option, target)
        ]
        if "level" in fitting:  # which Stata lets one letter stand for
            return "level"
        if self._is_graph_style(option, fitting):
            return GeneralOption(_ONE_LETTER[option.name])
        if len(fitting) > 1:
            raise StbError(
                f"The option {option.name!r} is ambiguous: it could be "
                f"{listing(fitting)}."
            )
        if general and (option.name == general or not fitting):
            return GeneralOption(general)
        if not begun:
            raise self._unknown(option.name)
        return fitting[0] if fitting else begun[0]

    def _is_graph_style(self, option: Option, rivals: list[Target]) -> bool:
        """Tell whether ``c(...)`` or ``s(...)`` is the graph option connect or symbol.

        It is if it holds style letters, as ``c(l)`` does, and all `rivals`, the
        command's own options with that initial, take only numbers.
        """
        if option.name not in _ONE_LETTER:
            return False
        if not _STYLES.fullmatch(option.argument or ""):
            return False
        return all(map(self._takes_only_numbers, rivals))

    def _takes_only_numbers(self, target: Target) -> bool:
        """Tell whether an option's parameter takes numbers, and no text or columns."""
        if isinstance(target, tuple) or target not in self._types:
            return False
        types = alternatives(self._types[target])
        takes_words = str in types or any(map(role_of, types))
        return (int in types or float in types) and not takes_words

    def _unknown(self, word: str) -> UnknownNameError:
        """Return the error for an unknown option, with advice or a near miss."""
        advice = self._syntax.advice.get(word)
        hint = f" {advice}" if advice else near_miss(word, self._targets)
        return UnknownNameError(f"There is no option {word!r}.{hint}", name=word)
