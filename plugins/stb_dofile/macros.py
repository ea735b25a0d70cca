"""Macros, scalars, and showing their values."""

import re
from fnmatch import fnmatchcase
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.data import (
    Kind,
    Meaning,
    in_memory,
    is_missing,
    meaning_of,
    selected,
    tell,
)
from pandas_stb.expressions import Expression
from pandas_stb.language import (
    Invocation,
    Message,
    Statement,
    displayed,
    macro_function,
    macro_text,
    tokens,
    unabbreviated,
    unquoted,
)
from pandas_stb.report import Facts, cell
from pandas_stb.sample import Bools

_MACRO = re.compile(r"(\+\+|--)?(\w+)(\+\+|--)?\s*([=:]?)(.*)", re.DOTALL)
_SCALAR = re.compile(r"(?:(\w+)\s+)?([^\W\d]\w*)\s*=(.*)", re.DOTALL)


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


@Statement("loc|al", dry=True)
def local(call: Invocation) -> None:
    """Define `NAME': local NAME TEXT, NAME = EXP, NAME : FUNCTION, or ++NAME."""
    name, value = _assigned(call, call.state.locals)
    call.state.locals[name] = macro_text(value)


@Statement("gl|obal", dry=True)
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
        value
        if isinstance(value, str)
        else re.sub(r"^(-?)\.(?=\d)", r"\g<1>0.", macro_text(value))
    )


@Statement("ma|cro", dry=True)
def macro(call: Invocation) -> Message | None:
    """Show, forget or shift macros: macro list|drop NAMES, or macro shift [N]."""
    word, *patterns = call.text.split() or [""]
    action, state = unabbreviated(word, ("l|ist", "di|r", "drop", "s|hift")), call.state
    if action is None:
        raise stb.StbError("Write: macro list, macro drop NAMES, or macro shift.")
    if action == "shift":
        _shift(state.locals, " ".join(patterns) or "1")
        return None
    # A local macro goes by its name with an underscore in front.
    every = state.macros | {f"_{name}": text for name, text in state.locals.items()}
    if patterns == ["_all"] or not patterns:
        names = list(state.macros if action == "drop" else every)
    else:
        names = [n for n in every if any(fnmatchcase(n, p) for p in patterns)]
    if action != "drop":
        return Message(parts=[Facts({name: every[name] for name in names})])
    for name in names if patterns else ():
        if state.macros.pop(name, None) is None:
            del state.locals[name[1:]]
    return None


def _shift(macros: dict[str, str], steps: str) -> None:
    if not steps.isdecimal():
        raise stb.StbError("macro shift takes a whole number.")
    numbered = {int(name): macros.pop(name) for name in _numbered(macros)}
    macros |= {
        str(place - int(steps)): text
        for place, text in numbered.items()
        if place > int(steps)
    }


def _numbered(macros: dict[str, str]) -> list[str]:
    return [name for name in macros if name.isdecimal() and name != "0"]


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


@Statement("token|ize", "args", dry=True)
def positional(call: Invocation) -> None:
    """Put words in `1', `2' and so on, or name those: tokenize TEXT, args NAMES."""
    own = call.state.locals
    if call.name == "args":
        own |= {
            name: own.get(str(i), "") for i, name in enumerate(call.text.split(), 1)
        }
        return
    call.parse()
    for name in _numbered(own):
        del own[name]
    own |= {str(i): word for i, word in enumerate(tokens(unquoted(call.text)), 1)}


@Statement("unab", dry=True)
def unab(call: Invocation) -> None:
    """Spell out a varlist in a local macro: unab NAME : VARLIST."""
    name, _, text = call.text.partition(":")
    call.state.locals[name.strip()] = " ".join(
        map(str, call.reader.columns(text, repeats=True))
    )


@Statement("levelsof", dry=True)
def levelsof(call: Invocation) -> Message:
    """List a column's values: levelsof NAME [if] [in] [, local() clean missing]."""
    line, options = call.parse("l|ocal", "c|lean", "miss|ing", "s|eparate", rows=True)
    if len(line.arguments) != 1:
        raise stb.StbError("levelsof takes one column.")
    label, frame = call.reader.column(line.arguments[0]), call.state.frame()
    in_memory(frame, "levelsof")
    rows = selected(frame, call.reader.where(line))
    column = meaning_of(frame, label)
    gaps, text = is_missing(column.source)[rows], _holds_text(column)
    found = _levels(column, rows)
    if "missing" in options and gaps.any() and text:
        found.insert(0, "")
    elif "missing" in options:
        letters = np.unique(column.letters[rows][gaps])
        found += [f".{ascii_lowercase[n - 1]}" if n else "." for n in letters]
    quoted = (
        [f'`"{own}"\'' for own in found] if text and "clean" not in options else found
    )
    levels = unquoted(options.get("separate", '" "')).join(quoted)
    if "local" in options:
        call.state.locals[options["local"].strip()] = levels
    used = len(gaps) if "missing" in options else int(np.count_nonzero(~gaps))
    tell(levels=levels, r=len(found), N=used)
    return Message(parts=[levels])


def _holds_text(column: Meaning) -> bool:
    return column.kind in (Kind.TEXT, Kind.OTHER) and column.moments is None


def _levels(column: Meaning, rows: Bools) -> list[str]:
    """Return the values that some rows have, in order, as a macro holds them."""
    rows = rows & ~is_missing(column.source)
    if column.kind is Kind.WHOLE:
        values = column.values[rows].tolist()
    elif _holds_text(column):
        values = list(map(str, column.source[rows]))
    else:
        values = column.numbers[rows].tolist()
    if column.ordered and column.categories is not None:
        ranks = column.categories.get_indexer(pd.Index(column.values[rows]))
        levels = [values[row] for row in np.unique(ranks, return_index=True)[1]]
    else:
        levels = sorted(set(values))
    return list(map(_level_text, levels))


def _level_text(level: str | float) -> str:
    is_whole = not isinstance(level, str) and level % 1 == 0
    if is_whole and (isinstance(level, int) or abs(float(level)) < 1e19):
        return str(int(level))
    return macro_text(level)


@Statement("sca|lar", dry=True)
def scalar(call: Invocation) -> Message | None:
    """Keep a number or text: scalar NAME = EXP, or scalar list|drop NAMES."""
    scalars = call.state.scalars
    parts = _SCALAR.fullmatch(call.text)
    if parts and unabbreviated(parts[1] or "define", ["de|fine"]):
        scalars[parts[2]] = call.reader.expression(parts[3]).scalar(call.state.data)
        return None
    word, *names = call.text.split() or [""]
    what = unabbreviated(word, ("l|ist", "di|r", "drop"))
    if what is None or (what == "drop" and not names):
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


@Statement("di|splay", dry=True)
def display(call: Invocation) -> Message:
    """Print texts and values: display ["TEXT"] [%FORMAT] [EXP] [_newline] ..."""
    return Message(parts=displayed(call.state, call.text))


@Statement("ret|urn l|ist", "eret|urn l|ist")
def stored(call: Invocation) -> Message:
    """Show the stored results: return list, ereturn list."""
    kind, state = call.name[0], call.state
    names = [
        name
        for sort in ("scalars", "macros")
        for name in macro_function(state, f"{kind}({sort})").split()
    ]
    values = {f"{kind}({name})": cell(state.look_up(kind, name)) for name in names}
    return Message(parts=[Facts(values)])
