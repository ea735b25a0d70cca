"""Statements that keep fits: estimates and eststo."""

import re
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import pandas_stb as stb
from pandas_stb.checks import caution
from pandas_stb.data import tell
from pandas_stb.language import Invocation, State, Statement, parse_line, unabbreviated

_ACTIONS = (
    *("sto|re", "res|tore", "drop", "clear", "stat|s", "dir", "r|eplay", "tab|le"),
    *("q|uery", "des|cribe", "title", "note|s"),
)
_SHOWN = ("se", "t", "p")
_TABLE_LAYOUT = ("stf|mt", "sty|le", "var|width", "model|width", "new|panel")
_TABLE_OPTIONS = ("k|eep", "d|rop", "varl|abel", "ti|tle", "stat|s", "star", "ef|orm")


def _read_action(text: str) -> str:
    """Return the subcommand of estimates that a text begins with, or refuse it."""
    word = re.split(r"[\s,:]", text)[0]
    if action := unabbreviated(word or "replay", _ACTIONS):
        return action
    known = ", ".join(name.replace("|", "") for name in _ACTIONS)
    raise stb.StbError(f"Of the estimates commands, there are {known}.")


def _matching_names(state: State, patterns: list[str]) -> list[str]:
    """Return the names of the stored fits that some names or patterns stand for."""
    names: list[str] = []
    for word in patterns:
        pattern = "*" if word == "_all" else word
        if "*" in pattern or "?" in pattern:
            names += [name for name in state.estimates if fnmatchcase(name, pattern)]
        else:
            state.stored(pattern)  # raises if there is no such fit
            names.append(pattern)
    return names


def _one_name(call: Invocation, names: list[str]) -> str:
    """Return the only one of `names`, which must be fit to name a stored fit."""
    if len(names) != 1 or not names[0].isidentifier():
        raise stb.StbError(f"{call.name} takes one name.")
    return names[0]


@Statement("est|imates", check=_read_action, dry=True)
def estimates(call: Invocation) -> object:
    """Keep fits: estimates store|restore|replay NAME, drop|stats|table NAMES."""
    state = call.state
    action = _read_action(call.text)
    if action == "table":
        return _estimates_table(call)
    if action in ("query", "describe", "title", "notes"):
        tell(f"Skipped: estimates {action} has no effect here.")
        return None
    line, _ = call.parse("t|itle", "nocopy")
    names = line.arguments[1:]
    if action == "replay":
        if len(names) > 1:
            raise stb.StbError("estimates replay takes one name at a time.")
        return state.stored(*names)
    if action in ("dir", "stats"):
        default = "*" if action == "dir" else "."
        return _information_criteria(call, _matching_names(state, names or [default]))
    if action == "store":
        state.store(_one_name(call, names))
    elif action == "restore":
        state.recall(_one_name(call, names))
    else:
        _drop_fits(state, _matching_names(state, names if action == "drop" else ["*"]))
    return None


def _information_criteria(call: Invocation, names: list[str]) -> object:
    """List some stored fits with their AIC and BIC, or nothing if there are none."""
    return call.run(f"estat ic ({' '.join(names)})") if names else None


def _drop_fits(state: State, names: list[str]) -> None:
    """Forget the stored fits of these names, as far as there are such."""
    for name in names:
        state.estimates.pop(name, None)


def _estimates_table(call: Invocation) -> object:
    """Set fits side by side, as Stata does: bare, unless more is asked for."""
    line = parse_line(call.text)
    options = {"se": "nose", "eform": "noeform"}
    for word, text in line.options:
        name = unabbreviated(word, (*_SHOWN, *_TABLE_LAYOUT, *_TABLE_OPTIONS)) or word
        if name == "b":
            if decimals := re.fullmatch(r"%-?[0-9]*\.([0-9]+)f", (text or "").strip()):
                options["digits"] = f"digits({decimals[1]})"
        elif name in _SHOWN:
            options[name] = name
        elif not unabbreviated(name, _TABLE_LAYOUT):
            options[name] = name if text is None else f"{name}({text})"
    patterns = line.arguments[1:] or ["."]
    names = patterns if call.reader.dry else _matching_names(call.state, patterns)
    return call.run(f"etable ({' '.join(names)}), {' '.join(options.values())}")


@dataclass
class _EststoFits:
    """The fits that eststo has stored, and how many names it has given out."""

    fits: dict[str, stb.Estimates] = field(default_factory=dict)
    count: int = 0


def _eststo_fits(state: State) -> _EststoFits:
    """Return eststo's fits, but for those dropped or written over since."""
    kept: _EststoFits = state.extras.setdefault("eststo", _EststoFits())
    kept.fits = {
        name: fit for name, fit in kept.fits.items() if state.estimates.get(name) is fit
    }
    if not kept.fits:  # the names start again at est1
        kept.count = 0
    return kept


@Statement("eststo", "_eststo", prefix=True, dry=True)
def eststo(call: Invocation) -> object:
    """Store a fit, by default as est1, est2 and so on: eststo [NAME] [: COMMAND]."""
    line, options = call.parse(
        "t|itle", "noe|sample", "add|scalars", "p|refix", "noc|opy"
    )
    state, names = call.state, line.arguments
    kept = _eststo_fits(state)
    if names[:1] in (["clear"], ["drop"], ["dir"]) and not call.command:
        return _list_or_drop(call, kept, names[0], names[1:])
    if not names:
        names = [_next_free_name(state, kept, options.get("prefix", "est"))]
    name = _one_name(call, names)
    result = None
    if call.command:
        earlier_fit = state.fit
        result = call.run(call.command)
        if state.fit is earlier_fit:
            raise stb.StbError("eststo needs a command that fits a model.", code=301)
    state.store(name)
    if name not in kept.fits:
        kept.count += 1
    kept.fits[name] = state.estimates[name]
    if "addscalars" in options:
        caution("addscalars() is skipped, so e() stays as the fit left it.")
    return result


def _next_free_name(state: State, kept: _EststoFits, prefix: str) -> str:
    """Return the next of est1, est2, ... under which no fit is stored."""
    number = kept.count + 1
    while f"{prefix.strip()}{number}" in state.estimates:
        number += 1
    return f"{prefix.strip()}{number}"


def _list_or_drop(
    call: Invocation, kept: _EststoFits, action: str, words: list[str]
) -> object:
    """List or drop fits, among those that eststo stored."""
    if action == "dir":
        return _information_criteria(call, list(kept.fits))
    if action == "drop" and not words:
        raise stb.StbError("eststo drop takes names or numbers. For all: eststo clear.")
    for word in words or ["*"]:
        pattern = f"est{word}" if word.isdecimal() else word.replace("_all", "*")
        matches = [name for name in kept.fits if fnmatchcase(name, pattern)]
        _drop_fits(call.state, matches)
        if words and not matches:
            tell(f"eststo has stored no fit as {pattern!r}.")
    return None
