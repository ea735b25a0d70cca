"""Macros, scalars, and showing their values."""

import re
from fnmatch import fnmatchcase

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.expressions import Expression
from pandas_stb.language import (
    Invocation,
    Message,
    State,
    Statement,
    displayed,
    macro_function,
    macro_text,
    tokens,
    unabbreviated,
    unquoted,
)
from pandas_stb.report import Facts, cell

_MACRO = re.compile(r"(\+\+|--)?(\w+)(\+\+|--)?\s*([=:]?)(.*)", re.DOTALL)
_UNKNOWN_MACRO_FUNCTION = 199  # the return code
_SCALAR = re.compile(r"(?:(\w+)\s+)?([^\W\d]\w*)\s*=(.*)", re.DOTALL)


def _read_definition(
    call: Invocation, macros: dict[str, str]
) -> tuple[str, float | str]:
    """Return the name and the new value in a local or global statement.

    The forms are ``x text``, ``x = 1 + 2``, ``x : word count a b``, and ``++x`` or
    ``x--``, which add 1 to or take 1 from the value in `macros`.
    """
    definition = _MACRO.fullmatch(call.text)
    if not definition:
        raise stb.StbError(f"{call.name} takes a name and its text.")
    step_before, name, step_after, separator, text = definition.groups()
    if step := step_before or step_after:
        sign = step[0]
        return name, Expression(f"{macros.get(name, '')}{sign}1").scalar()
    if separator == "=":
        return name, call.reader.expression(text).scalar(call.state.data)
    if separator == ":":
        return name, macro_function(call.state, text)
    return name, unquoted(text)


@Statement("loc|al", dry=True)
def local(call: Invocation) -> None:
    """Define `NAME': local NAME TEXT, NAME = EXP, NAME : FUNCTION, or ++NAME."""
    name, value = _read_definition(call, call.state.locals)
    call.state.locals[name] = macro_text(value)


@Statement("gl|obal", dry=True)
def global_(call: Invocation) -> None:
    """Define $NAME: global NAME TEXT, global NAME = EXP, or global NAME : FUNCTION."""
    try:
        name, value = _read_definition(call, call.state.macros)
    except stb.StbError as error:
        if error.code != _UNKNOWN_MACRO_FUNCTION:
            raise
        name, text = call.text.split(":", 1)
        name, value = name.strip(), f":{text}"
        caution(f"${name} holds the text {quote(value)}. {error}")
    if not isinstance(value, str):  # a number, which here keeps the 0 of 0.5
        value = re.sub(r"^(-?)\.(?=\d)", r"\g<1>0.", macro_text(value))
    call.state.macros[name] = value


@Statement("ma|cro", dry=True)
def macro(call: Invocation) -> Message | None:
    """Show, forget or shift macros: macro list|drop NAMES, or macro shift [N]."""
    word, *patterns = call.text.split() or [""]
    action = unabbreviated(word, ("l|ist", "di|r", "drop", "s|hift"))
    if action in ("list", "dir"):
        return Message(parts=[Facts(_matching_macros(call.state, patterns))])
    if action == "shift":
        _shift(call.state.locals, " ".join(patterns) or "1")
    elif action == "drop":
        _drop_macros(call.state, patterns)
    else:
        raise stb.StbError("Write: macro list, macro drop NAMES, or macro shift.")
    return None


def _matching_macros(state: State, patterns: list[str]) -> dict[str, str]:
    """Return the macros that match, or all. A local one goes by _ and its name."""
    macros = state.macros | {f"_{name}": text for name, text in state.locals.items()}
    if patterns in ([], ["_all"]):
        return macros
    return {
        name: text
        for name, text in macros.items()
        if any(fnmatchcase(name, pattern) for pattern in patterns)
    }


def _drop_macros(state: State, patterns: list[str]) -> None:
    """Forget the macros that match. _all stands for the global ones only."""
    if patterns == ["_all"]:
        state.macros.clear()
    elif patterns:
        for name in _matching_macros(state, patterns):
            if name in state.macros:
                del state.macros[name]
            else:
                del state.locals[name.removeprefix("_")]


def _shift(macros: dict[str, str], steps: str) -> None:
    """Move the macros `1', `2', ... down by some steps, and drop the first ones."""
    if not steps.isdecimal():
        raise stb.StbError("macro shift takes a whole number.")
    numbered = {int(name): macros.pop(name) for name in _numbered_names(macros)}
    for number, text in numbered.items():
        if number > int(steps):
            macros[str(number - int(steps))] = text


def _numbered_names(macros: dict[str, str]) -> list[str]:
    """Return the names 1, 2, ... among some macros. 0, the whole line, is not one."""
    return [name for name in macros if name.isdecimal() and name != "0"]


@Statement("tempvar", "tempname", "tempfile")
def temporary(call: Invocation) -> None:
    """Put unused names in local macros: tempvar|tempname|tempfile NAMES."""
    state = call.state
    for name in call.text.split():
        if call.name == "tempfile":
            state.locals[name] = str(state.temporary_file())
        else:
            state.locals[name] = state.temporary_name()


@Statement("token|ize", "args", dry=True)
def positional(call: Invocation) -> None:
    """Put words in `1', `2' and so on, or name those: tokenize TEXT, args NAMES."""
    macros = call.state.locals
    if call.name == "args":
        names = enumerate(call.text.split(), 1)
        macros |= {name: macros.get(str(number), "") for number, name in names}
        return
    call.parse()  # which refuses any option
    for name in _numbered_names(macros):
        del macros[name]
    for number, word in enumerate(tokens(unquoted(call.text)), 1):
        macros[str(number)] = word


@Statement("unab", dry=True)
def unab(call: Invocation) -> None:
    """Spell out a varlist in a local macro: unab NAME : VARLIST."""
    name, _, text = call.text.partition(":")
    call.state.locals[name.strip()] = " ".join(
        map(str, call.reader.columns(text, repeats=True))
    )


@Statement("sca|lar", dry=True)
def scalar(call: Invocation) -> Message | None:
    """Keep a number or text: scalar NAME = EXP, or scalar list|drop NAMES."""
    if definition := _SCALAR.fullmatch(call.text):
        verb, name, expression = definition.groups()
        if unabbreviated(verb or "define", ["de|fine"]):
            value = call.reader.expression(expression).scalar(call.state.data)
            call.state.scalars[name] = value
            return None
    word, *names = call.text.split() or [""]
    action = unabbreviated(word, ("l|ist", "di|r", "drop"))
    if action in ("list", "dir"):
        values = _named_scalars(call, names)
        return Message(parts=[Facts({name: cell(values[name]) for name in values})])
    if action != "drop" or not names:
        raise stb.StbError(
            "Write: scalar NAME = EXP, scalar list, or scalar drop NAMES."
        )
    for name in _named_scalars(call, names):
        del call.state.scalars[name]
    return None


def _named_scalars(call: Invocation, names: list[str]) -> dict[str, float | str]:
    """Return some scalars, or all for no names or _all. An unknown one is an error."""
    if names in ([], ["_all"]):
        names = list(call.state.scalars)
    return {name: call.reader.expression(f"scalar({name})").scalar() for name in names}


@Statement("di|splay", dry=True)
def display(call: Invocation) -> Message:
    """Print texts and values: display ["TEXT"] [%FORMAT] [EXP] [_newline] ..."""
    return Message(parts=displayed(call.state, call.text))


@Statement("ret|urn l|ist", "eret|urn l|ist")
def return_list(call: Invocation) -> Message:
    """Show the stored results: return list, ereturn list."""
    kind = "e" if call.name == "ereturn list" else "r"
    values = {}
    for category in ("scalars", "macros"):
        for name in macro_function(call.state, f"{kind}({category})").split():
            values[f"{kind}({name})"] = cell(call.state.look_up(kind, name))
    return Message(parts=[Facts(values)])
