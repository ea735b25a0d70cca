"""A command's syntax, derived from its signature."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, get_origin

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.errors import StbError, UnknownNameError, listing, near_miss
from pandas_stb.estimation._fitting.options import VCES
from pandas_stb.language._catalogue import Command
from pandas_stb.language._ignored_options import IGNORED
from pandas_stb.language._lines import Option, begun_by, with_options, words
from pandas_stb.language._reader import Reader, mark, members
from pandas_stb.language._syntax import Syntax

_ONE_LETTER = ("connect", "symbol")  # graph options that Stata lets one stand for
_STYLES = re.compile(r"[A-Za-z.\[\]_ -]+")
_CLAUSES = ("where", "aweight", "fweight", "pweight", "iweight")
_VCES = tuple(filter(None, VCES))
_OTHER_VCE_NAMES = {"bs": "bootstrap", "bstrap": "bootstrap", "jknife": "jackknife"}
_FOREIGN = ("gr|aph", "nogr|aph", "sav|ing", *IGNORED)
_VARLISTS = ("column", "columns", "terms", "effects")


@dataclass
class Call:
    """A command line's arguments, and what else its options asked for."""

    keywords: dict[str, Any] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    retained: bool = False
    saving: tuple[str, bool] | None = None


class Grammar:
    """How a command line fills a function's parameters, perhaps but the first."""

    def __init__(self, function: Callable[..., Any], *, first_given: bool) -> None:
        self.function = function
        self.syntax: Syntax = getattr(function, "stb_syntax", Syntax())
        parameters = list(inspect.signature(function).parameters.values())[first_given:]
        self.parameters = {
            p.name: p
            for p in parameters
            if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
        }
        self.types = {name: self._type(p) for name, p in self.parameters.items()}
        self.positional = [
            name
            for name, p in self.parameters.items()
            if p.kind != p.KEYWORD_ONLY
            and name not in _CLAUSES
            and mark(self.types[name]) != "constraints"
            and self.types[name] is not bool
        ]

    def _type(self, parameter: inspect.Parameter) -> Any:
        """Return the annotation, or for want of one a guess from the default."""
        annotation, default = parameter.annotation, parameter.default
        if isinstance(annotation, str):
            try:
                return eval(annotation, inspect.unwrap(self.function).__globals__)
            except (NameError, AttributeError):
                annotation = parameter.empty
        if annotation is not parameter.empty:
            return annotation
        return type(default) if isinstance(default, bool | int | float | str) else Any

    def is_flag(self, name: str) -> bool:
        """Tell whether a parameter can stand without parentheses."""
        return bool in members(self.types[name])

    def option_names(self) -> list[str]:
        """Return the parameters that are written as options."""
        return [
            n for n in self.parameters if n not in self.positional and n not in _CLAUSES
        ]

    def _spellings(self) -> Iterator[tuple[str, Any]]:
        """Yield the command's own option names, each with what it leads to."""
        for name in self.option_names():
            yield name, name
            if self.is_flag(name):
                yield f"no{name}", f"no{name}"
        for alias, target in self.syntax.aliases.items():
            yield alias.replace("|", ""), target
        if "start" in self.parameters:
            yield "from", "start"
        for name in (*self.syntax.ignored, *self.syntax.retained_by):
            if name not in self.parameters:
                yield name, name

    def _fits(self, target: Any, option: Option) -> bool:
        """Tell whether an option has parentheses just if `target` needs them."""
        if target not in self.parameters:
            return (option.argument is None) == isinstance(target, str)
        return (
            self.is_flag(target)
            if option.argument is None
            else members(self.types[target]) != [bool]
        )

    def _takes_words(self, target: Any) -> bool:
        own = members(self.types[target]) if target in self.types else [str]
        return (
            (int not in own and float not in own) or str in own or any(map(mark, own))
        )

    def _resolve(self, option: Option) -> Any:
        targets = dict(self._spellings())
        foreign = unabbreviated(option.name, _FOREIGN)
        if option.name in targets and (
            option.name != foreign or self._fits(targets[option.name], option)
        ):
            return targets[option.name]
        for alias, target in self.syntax.aliases.items():
            if unabbreviated(option.name, [alias]) and self._fits(target, option):
                return target
        begun = [targets[name] for name in begun_by(option.name, targets)]
        fitting = list(dict.fromkeys(t for t in begun if self._fits(t, option)))
        if "level" in fitting:  # which Stata lets one letter stand for
            return "level"
        graphic = [name for name in _ONE_LETTER if name[0] == option.name]
        if (
            graphic
            and _STYLES.fullmatch(option.argument or "")
            and not any(map(self._takes_words, fitting))
        ):
            return Option(graphic[0], None)
        if len(fitting) > 1:
            raise StbError(
                f"The option {option.name!r} is ambiguous: it could be "
                f"{listing(fitting)}."
            )
        if foreign and (option.name == foreign or not fitting):
            return Option(foreign, None)
        if not begun:
            advice = self.syntax.advice.get(option.name)
            hint = f" {advice}" if advice else near_miss(option.name, targets)
            raise UnknownNameError(
                f"There is no option {option.name!r}.{hint}", name=option.name
            )
        return (fitting or begun)[0]

    def for_arguments(self, arguments: list[str]) -> "Grammar":
        """Return the grammar of a line with these words, which is mostly this one."""
        if self.syntax.variant is None:
            return self
        variant = self.syntax.variant(" ".join(arguments))
        return self if variant is None else Grammar(variant, first_given=True)

    def bind(
        self, arguments: list[str], options: list[Option], reader: Reader, call: Call
    ) -> None:
        """Fill `call` from a line's words and options."""
        if (variant := self.for_arguments(arguments)) is not self:
            variant.bind(arguments, options, reader, call)
            return
        parsed: Mapping[str, Any] = {}
        if self.syntax.check:
            self.syntax.check(arguments)
        if self.syntax.parse:
            parsed = self.syntax.parse(" ".join(arguments), reader)
        else:
            self._bind_arguments(arguments, reader, call)
        self.bind_options(options, reader, call)
        call.keywords = {**parsed, **call.keywords}
        for name, parameter in self.parameters.items():
            if parameter.default is parameter.empty and name not in call.keywords:
                what = (
                    f"{name} is missing"
                    if name in self.positional
                    else f"The option {name}() is required"
                )
                raise StbError(f"{what}. Syntax: {self.usage(brief=True)}")

    def bind_options(self, options: list[Option], reader: Reader, call: Call) -> None:
        """Fill `call` from options alone."""
        for option in options:
            self._bind_option(option, reader, call)

    def _bind_arguments(self, arguments: list[str], reader: Reader, call: Call) -> None:
        names = [name for name in self.positional if name not in call.keywords]
        if names and mark(self.types[names[0]]) in _VARLISTS:
            arguments = _unwrapped(arguments)
        for i, name in enumerate(names):
            several = mark(self.types[name]) in ("columns", "terms")
            size = max(len(arguments) - len(names[i + 1 :]), 1) if several else 1
            own, arguments = arguments[:size], arguments[size:]
            if own:
                call.keywords[name] = reader.read(" ".join(own), self.types[name])
        if arguments:
            raise StbError(
                f"{arguments[0][:40]!r} is one word too many. Syntax: "
                f"{self.usage(brief=True)}"
            )

    def _bind_option(self, option: Option, reader: Reader, call: Call) -> None:
        target, text = self._resolve(option), option.argument
        name = target.name if isinstance(target, Option) else target
        if text is not None and not text.strip(" ") and name in self.parameters:
            return  # as in by(), where a macro was empty: Stata takes it as not given
        call.retained |= name in self.syntax.retained_by
        if name == "saving" and text is not None:
            file, extras = with_options(text)
            call.saving = (
                reader.read(" ".join(file), str),
                Option("replace", None) in extras,
            )
        elif isinstance(target, Option) or name in self.syntax.ignored:
            call.ignored += [option.name] * (name not in ("graph", "nograph"))
        elif isinstance(name, tuple) and text is not None:
            values = call.keywords.setdefault(name[0], [])
            values += [None] * (name[1] + 1 - len(values))
            values[name[1]] = reader.read(text, Any)
        elif text is not None and name in self.parameters and self._fits(name, option):
            self._bind_value(name, text, reader, call)
        elif text is not None or not self._fits(name, option):
            raise StbError(
                f"The option {option.name!r} "
                f"{'needs a' if text is None else 'takes no'} value in parentheses."
            )
        elif name in self.parameters:
            _set(call, name, True)
        elif "=" in name:
            _set(call, *name.split("="))
        elif name not in self.syntax.retained_by:
            _set(call, name.removeprefix("no"), False)

    def _bind_value(self, name: str, text: str, reader: Reader, call: Call) -> None:
        annotation = self.types[name]
        if name == "vce" or get_origin(members(annotation)[0]) is Literal:
            main, extras = with_options(text)
            if name == "vce" and len(main) > 1:
                extras.append(Option("cluster", " ".join(main[1:])))
                main = main[:1]
            if name == "vce":
                main = [_OTHER_VCE_NAMES.get(word, word) for word in main]
            for (
                extra
            ) in extras:  # as in vce(bootstrap, reps(50)) or sort(b, descending)
                if name == "vce" or extra.argument is None:
                    self._bind_option(extra, reader, call)
                else:
                    call.ignored.append(f"{name}(, {extra.name})")
            text, annotation = (
                " ".join(main),
                Literal[_VCES] if name == "vce" else annotation,
            )
        try:
            if name in self.syntax.of_using:
                text = reader._spelled_out_in_using(text)
            value = reader.read(text, annotation)
        except StbError as error:
            raise StbError(f"{name}(): {error}", code=error.code) from None
        if name in self.syntax.repeated:
            call.keywords.setdefault(name, []).append(value)
        else:
            _set(call, name, value)

    def usage(self, *, brief: bool = False, name: str = "") -> str:
        """Return the syntax as Stata's manuals write it."""
        optional = {n for n, p in self.parameters.items() if p.default is not p.empty}
        parts = [name or self.syntax.name or self.function.__name__]
        listed = (
            f"[{n.upper()}]" if n in optional else n.upper() for n in self.positional
        )
        parts += [self.syntax.usage] if self.syntax.usage else listed
        parts += ["[if] [in]"] * ("where" in self.parameters)
        parts += ["[weight]"] * any(name in self.parameters for name in _CLAUSES[1:])
        written = {
            n: f"{n}()"
            if not self.is_flag(n)
            else f"no{n}"
            if self.parameters[n].default is True
            else n
            for n in self.option_names()
        }
        required = [text for name, text in written.items() if name not in optional]
        others = (
            "options"
            if brief
            else " ".join(t for n, t in written.items() if n in optional)
        )
        return " ".join(
            [
                *parts,
                *([",", *required, f"[{others}]"] if required else [f"[, {others}]"]),
            ]
        )


def grammar_of(command: Command) -> Grammar:
    """Return a command's grammar, which is derived once."""
    syntax = getattr(command.function, "stb_syntax", Syntax())
    given = command.takes_frame or bool(command.owner) or syntax.last_fit
    return _grammar(command.function, given)


@lru_cache(maxsize=256)
def _grammar(function: Callable[..., Any], first_given: bool) -> Grammar:
    return Grammar(function, first_given=first_given)


def _unwrapped(arguments: list[str]) -> list[str]:
    """Return the words of a varlist that stands in parentheses as a whole."""
    if len(arguments) == 1 and re.fullmatch(r"\([^()]*\)", arguments[0]):
        return words(arguments[0][1:-1])
    return arguments


def _set(call: Call, name: str, value: Any) -> None:
    if call.keywords.setdefault(name, value) != value:
        raise StbError(f"The option {name!r} is given twice, in different ways.")
