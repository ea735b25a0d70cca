"""Statements on fits: estimates, eststo, constraint and test."""

import re
from fnmatch import fnmatchcase
from typing import Any

import pandas_stb as stb
from pandas_stb.language import Invocation, State, Statement, numlist, parse_line

_CONSTRAINT = re.compile(
    r"(?:d(?:e(?:f(?:i(?:ne?)?)?)?)?\s+)?([0-9]{1,9})\s+(\S.*)", re.DOTALL
)
_ACTIONS = {
    "store": 3,
    "restore": 3,
    "drop": 4,
    "clear": 5,
    "stats": 4,
    "dir": 3,
    "replay": 1,
}
_ACTIONS |= {"table": 3}


def _action(text: str) -> str:
    word = "".join(text.replace(",", " ").split()[:1])
    for name, least in _ACTIONS.items():
        if len(word) >= least and name.startswith(word):
            return name
    raise stb.StbError(f"Of the estimates commands, there are {', '.join(_ACTIONS)}.")


def _named(state: State, patterns: list[str]) -> list[str]:
    found: list[str] = []
    for pattern in ["*" if own == "_all" else own for own in patterns]:
        matches = [name for name in state.estimates if fnmatchcase(name, pattern)]
        if not matches and "*" not in pattern:
            state.stored(pattern)
        found += matches or ["."] * (pattern == ".")
    return found


def _one_name(call: Invocation, names: list[str]) -> str:
    if len(names) != 1 or not names[0].isidentifier():
        raise stb.StbError(f"{call.name} takes one name.")
    return names[0]


@Statement("est|imates", check=_action)
def estimates(call: Invocation) -> Any:
    """Keep fits: estimates store|restore|replay NAME, drop|stats|table NAMES."""
    action, state = _action(call.text), call.state
    if action == "table":
        return _table(call)
    names = call.parse("t|itle", "nocopy")[0].arguments[1:]
    if action in ("store", "restore"):
        (state.store if action == "store" else state.recall)(_one_name(call, names))
    elif action in ("drop", "clear"):
        for name in _named(state, names if action == "drop" else ["*"]):
            state.estimates.pop(name, None)
    elif action == "replay":
        return state.stored(*names[:1])
    else:
        chosen = _named(state, names or ["*" if action == "dir" else "."])
        return call.run(f"estat ic ({' '.join(chosen)})") if chosen else None
    return None


def _table(call: Invocation) -> Any:
    """Set fits side by side, as Stata does: bare, unless more is asked for."""
    line = parse_line(call.text)
    names, options = _named(call.state, line.arguments[1:] or ["."]), {"se": "nose"}
    for name, text in line.options:
        if name in ("b", "se", "t", "p"):
            decimals = re.fullmatch(r"%-?[0-9]*\.([0-9]+)f", (text or "").strip())
            options |= (
                {"digits": f"digits({decimals[1]})"} if decimals and name == "b" else {}
            )
            options |= {} if name == "b" else {name: name}
        elif name not in ("stfmt", "style", "varwidth", "modelwidth"):
            options[name] = name if text is None else f"{name}({text})"
    return call.run(f"etable ({' '.join(names)}), {' '.join(options.values())}")


@Statement("eststo", prefix=True)
def eststo(call: Invocation) -> Any:
    """Store a fit, by default as est1, est2 and so on: eststo [NAME] [: COMMAND]."""
    state, names = (
        call.state,
        call.parse("ti|tle", "noe|sample", "add|scalars")[0].arguments,
    )
    kept: list[str] = state.extras.setdefault("eststo", [])
    if names[:1] in (["clear"], ["drop"]) and not call.command:
        for name in _named(state, names[1:]) if names[1:] else list(kept):
            state.estimates.pop(name, None)
            kept[:] = [own for own in kept if own != name]
        return None
    before, result = state.fit, call.run(call.command) if call.command else None
    if call.command and state.fit is before:
        raise stb.StbError("eststo needs a command that fits a model.", code=301)
    name = _one_name(call, names or [f"est{len(kept) + 1}"])
    state.store(name)
    kept += [] if name in kept else [name]
    return result


@Statement("cons|traint")
def constraint(call: Invocation) -> None:
    """Keep an equation: constraint [define] # EQUATION, or constraint drop #."""
    known = call.state.constraints
    if call.text.startswith("drop "):
        listed = call.text[5:].strip()
        for number in (
            list(known) if listed == "_all" else numlist(listed.replace("-", "/"))
        ):
            known.pop(int(number) if number == number else 0, None)
        return
    if not (found := _CONSTRAINT.fullmatch(call.text)):
        raise stb.StbError(
            "constraint takes a number and an equation: constraint 1 x1 = x2."
        )
    known[int(found[1])] = found[2] if "=" in found[2] else f"{found[2]} = 0"


@Statement("te|st", "testparm")
def test(call: Invocation) -> Any:
    """Test the last fit: test VARLIST, or test EQUATION [, accumulate]."""
    state = call.state
    fit, (line, options) = state.stored(), call.parse("a|ccumulate")
    main = line.arguments
    each = all(word.startswith("(") and word.endswith(")") for word in main)
    texts = [word[1:-1] for word in main] if main and each else [" ".join(main)]
    texts = [call.reader.terms(text, fit) for text in texts]
    texts = state.tested + texts if options else texts
    result = fit.test(texts)
    state.tested = texts
    return result
