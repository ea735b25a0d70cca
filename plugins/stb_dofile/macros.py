"""Macros, scalars, and showing their values."""

import re
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.data import computed, is_missing, is_text, selected, tell
from pandas_stb.expressions import Expression
from pandas_stb.language import (
    Invocation,
    Message,
    Statement,
    displayed,
    macro_function,
    macro_text,
    tokens,
    unquoted,
)
from pandas_stb.report import Facts, cell

_MACRO = re.compile(r"(\+\+|--)?(\w+)(\+\+|--)?\s*([=:]?)(.*)", re.DOTALL)
_SCALAR = re.compile(r"(?:de(?:f(?:i(?:ne?)?)?)?\s+)?([^\W\d]\w*)\s*=(.*)", re.DOTALL)


def _assigned(call: Invocation, macros: dict[str, str]) -> tuple[str, Any]:
    found = _MACRO.fullmatch(call.text)
    if not found:
        raise stb.StbError(f"{call.name} takes a name and its text.")
    before, name, after, sign, text = found.groups()
    if step := before or after:
        return name, Expression(f"{macros.get(name, '')}{step[0]}1").scalar()
    if sign == "=":
        return name, call.reader.expression(text).scalar(call.state.data)
    return name, macro_function(call.state, text) if sign else unquoted(text)


@Statement("loc|al")
def local(call: Invocation) -> None:
    """Define `NAME': local NAME TEXT, NAME = EXP, NAME : FUNCTION, or ++NAME."""
    name, value = _assigned(call, call.state.locals)
    call.state.locals[name] = macro_text(value)


@Statement("gl|obal")
def global_(call: Invocation) -> None:
    """Define $NAME: global NAME TEXT, global NAME = EXP, or global NAME : FUNCTION."""
    try:
        name, value = _assigned(call, call.state.macros)
    except stb.StbError as error:
        if error.code != 199:
            raise
        name, text = call.text.split(":", 1)
        name, value = name.strip(), f":{text}"
        caution(f"${name} holds the text {quote(value)}. {error}")
    call.state.macros[name] = (
        re.sub(r"^(-?)\.(?=\d)", r"\g<1>0.", macro_text(value))
        if isinstance(value, float)
        else value
    )


@Statement("ma|cro")
def macro(call: Invocation) -> Message | None:
    """Show or forget macros: macro list, or macro drop NAMES | _all."""
    what, *names = call.text.split() or [""]
    state = call.state
    if what in ("list", "li", "l", "dir"):
        return Message(
            parts=[Facts(state.macros | {f"_{k}": v for k, v in state.locals.items()})]
        )
    if what != "drop":
        raise stb.StbError("Write: macro list, or macro drop NAMES.")
    for name in list(state.macros) if names == ["_all"] else names:
        state.macros.pop(name, None)
        state.locals.pop(name[1:] if name.startswith("_") else "", None)
    return None


@Statement("tempvar", "tempname", "tempfile")
def temporary(call: Invocation) -> None:
    """Put unused names in local macros: tempvar|tempname|tempfile NAMES."""
    state = call.state
    for name in call.text.split():
        made = (
            state.temporary_file()
            if call.name == "tempfile"
            else state.temporary_name()
        )
        state.locals[name] = str(made)


@Statement("token|ize", "args")
def positional(call: Invocation) -> None:
    """Put words in `1', `2' and so on, or name those: tokenize TEXT, args NAMES."""
    own = call.state.locals
    if call.name == "args":
        own |= {
            name: own.get(str(i), "") for i, name in enumerate(call.text.split(), 1)
        }
        return
    for name in [name for name in own if name.isdecimal() and name != "0"]:
        del own[name]
    call.parse()
    own |= {str(i): word for i, word in enumerate(tokens(unquoted(call.text)), 1)}


@Statement("unab")
def unab(call: Invocation) -> None:
    """Spell out a varlist in a local macro: unab NAME : VARLIST."""
    name, _, text = call.text.partition(":")
    call.state.locals[name.strip()] = " ".join(map(str, call.reader.columns(text)))


@Statement("levelsof")
def levelsof(call: Invocation) -> Message:
    """List a column's values: levelsof NAME [if] [in] [, local() clean missing]."""
    line, options = call.parse("l|ocal", "c|lean", "miss|ing", "s|eparate", rows=True)
    frame, label = call.state.frame(), call.reader.column(" ".join(line.arguments))
    values = computed(frame, Expression(f"`{label}`"))[
        selected(frame, call.reader.where(line))
    ]
    gaps, text = is_missing(values), is_text(values)
    found = [
        own if text else repr(own) if isinstance(own, int) else macro_text(own)
        for own in sorted(values[~gaps].unique().tolist())
    ]
    if "missing" in options and gaps.any():
        found = ["", *found] if text else [*found, "."]
    quoted = (
        [f'`"{own}"\'' for own in found] if text and "clean" not in options else found
    )
    levels = unquoted(options.get("separate", '" "')).join(quoted)
    if "local" in options:
        call.state.locals[options["local"].strip()] = levels
    tell(levels=levels, r=len(found), N=int(np.count_nonzero(~gaps)))
    return Message(parts=[levels])


@Statement("sca|lar")
def scalar(call: Invocation) -> Message | None:
    """Keep a number or text: scalar NAME = EXP, or scalar list|drop NAMES."""
    scalars = call.state.scalars
    if found := _SCALAR.fullmatch(call.text):
        scalars[found[1]] = call.reader.expression(found[2]).scalar(call.state.data)
        return None
    what, *names = call.text.split() or [""]
    if what not in ("list", "li", "l", "dir", "drop"):
        raise stb.StbError(
            "Write: scalar NAME = EXP, scalar list, or scalar drop NAMES."
        )
    names = list(scalars) if names in ([], ["_all"]) else names
    values = {
        name: call.reader.expression(f"scalar({name})").scalar() for name in names
    }
    if what != "drop":
        return Message(parts=[Facts({name: cell(own) for name, own in values.items()})])
    for name in values:
        del scalars[name]
    return None


@Statement("di|splay")
def display(call: Invocation) -> Message:
    """Print texts and values: display ["TEXT"] [%FORMAT] [EXP] [_newline] ..."""
    return Message(parts=displayed(call.state, call.text))


@Statement("return list", "ret list", "ret li", "ereturn list", "eret list", "eret li")
def stored(call: Invocation) -> Message:
    """Show the stored results: return list, ereturn list."""
    kind = call.name[0]
    values = call.state.stored().stored if kind == "e" else call.state.returned
    return Message(
        parts=[Facts({f"{kind}({k})": cell(own) for k, own in values.items()})]
    )
