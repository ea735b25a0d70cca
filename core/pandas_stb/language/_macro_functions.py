"""The functions that may follow a macro's colon."""

import re
from collections import Counter
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.errors import StbError
from pandas_stb._meaning.gaps import NAMES
from pandas_stb.data import Labels, in_memory, meaning_of, storage_of
from pandas_stb.expressions import Expression
from pandas_stb.language._column_names import variable
from pandas_stb.language._display import displayed
from pandas_stb.language._lines import any_spelling, tokens, unquoted, with_options
from pandas_stb.language._state import State

_BY_WIDTH = ("byte", "int", "long", "float", "double")
_OF_DTYPE = {"int8": "byte", "int16": "int", "int32": "long"}


def macro_function(state: State, text: str) -> str:
    """Return the value of what follows a macro's colon, such as ``word count a b``."""
    for pattern, function in _FUNCTIONS.items():
        if found := re.fullmatch(pattern.replace(" ", r"\s+"), text.strip(), re.DOTALL):
            value = function(state, *found.groups(""))
            return _joined(value) if isinstance(value, list) else str(value)
    raise StbError(
        f"The macro function {text.strip()[:40]!r} is not available.", code=199
    )


def _joined(items: list[str]) -> str:
    return " ".join(f'`"{own}"\'' if len(own.split()) != 1 else own for own in items)


def _macro(state: State, kind: str, name: str) -> str:
    return (state.macros if unabbreviated(kind, ["gl|obal"]) else state.locals).get(
        name, ""
    )


def _items(state: State, name: str) -> list[str]:
    kind, _, inner = name.rstrip(")").rpartition("(")
    return tokens(_macro(state, kind, inner))


def _storage_type(state: State, name: str) -> str:
    """Return a column's declared type, or a wider one if its values need it."""
    label = variable(name, state.frame(), state.abbreviates)
    in_memory(state.frame(), "The macro function type")
    column = meaning_of(state.frame(), label)
    values = column.values
    needed = storage_of(values)
    declared = state.types.get(label) or _OF_DTYPE.get(
        str(column.source.dtype).lower(), needed
    )
    if needed in _BY_WIDTH:
        if values.isna().all() or declared not in _BY_WIDTH:
            return declared if declared in _BY_WIDTH else needed
        return max(needed, declared, key=_BY_WIDTH.index)
    if declared == "strL" or needed == "strL":
        return "strL"
    width = declared[3:] if re.fullmatch("str[0-9]+", declared) else 0
    return f"str{max(int(width), int(needed[3:]))}"


def _labelling(read: Callable[[Labels, Any], str]) -> Callable[[State, str], str]:
    """Return a macro function that reads something of a column's labels."""

    def function(state: State, name: str) -> str:
        frame = state.frame()
        return read(Labels(frame), variable(name, frame, state.abbreviates))

    return function


def _value_label(
    state: State, column: str, name: str, code: str, length: str, strict: str
) -> str:
    labels = Labels(state.frame())
    if column:
        label = variable(column, state.frame(), state.abbreviates)
        texts = labels.values(label) | labels.gaps(label)
    else:
        texts = labels.named(name)
    if code == "maxlength":
        return str(max(map(len, texts.values()), default=0))
    key: Any = code if code in NAMES else Expression(code).scalar()
    text = texts.get(key, "" if strict else code)
    return text[: int(length)] if length else text


def _stored_names(state: State, kind: str, sort: str) -> list[str]:
    results = state.returned if kind == "r" else state._estimation_results()
    wanted = str if sort == "macros" else int | float
    return [
        n for n, value in results.items() if isinstance(value, wanted) and value != ""
    ]


def _word(state: State, place: str, text: str) -> str:
    return "".join(tokens(text)[int(place) - 1 : int(place)])


def _replaced(state: State, kind: str, name: str, rest: str) -> str:
    main, options = with_options(rest)
    given = {unabbreviated(option.name, ["all", "w|ord"]) for option in options}
    if len(main) != 2 or given - {"all", "word"}:
        raise StbError('Write: subinstr local NAME "old" "new" [, all word].')
    old, new = map(unquoted, main)
    pattern = rf"(?<!\S){re.escape(old)}(?!\S)" if "word" in given else re.escape(old)
    text = _macro(state, kind, name)
    return (
        re.sub(pattern, lambda _: new, text, count=int("all" not in given))
        if old
        else text
    )


def _two_lists(state: State, first: str, symbol: str, second: str) -> Any:
    a, b = _items(state, first), _items(state, second)
    shared, only_a = _matched(a, b)
    only_b = _matched(b, a)[1]
    return {
        "|": a + only_b,
        "&": shared,
        "-": only_a,
        "==": int(a == b),
        "===": int(sorted(a) == sorted(b)),
        "in": int(not only_a),
    }[symbol]


def _matched(items: list[str], others: list[str]) -> tuple[list[str], list[str]]:
    """Return the items that have a partner among the others, and those left over.

    As in Stata, each repeat of an item needs a partner of its own.
    """
    partners, matched, left_over = Counter(others), [], []
    for item in items:
        partners[item] -= 1
        if partners[item] >= 0:
            matched.append(item)
        else:
            left_over.append(item)
    return matched, left_over


def _one_list(state: State, what: str, name: str) -> Any:
    items = _items(state, name)
    return {
        "uniq": list(dict.fromkeys(items)),
        "dups": [own for i, own in enumerate(items) if items.index(own) < i],
        "sort": sorted(items),
        "sizeof": len(items),
    }.get(what, items)


def _position(state: State, item: str, name: str) -> int:
    items = _items(state, name)
    return items.index(item) + 1 if item in items else 0


def _entries(
    state: State, folder: str, kind: str, pattern: str, options: str
) -> list[str]:
    """Return the files or the folders in a folder."""
    given = {
        unabbreviated(word, ["nofail", "respect|case"]) for word in options.split()
    }
    if None in given:
        raise StbError("The options of dir are nofail and respectcase.")
    if state._dry:
        return []
    place = state.directory / unquoted(folder)
    wanted = Path.is_file if unabbreviated(kind, ["file|s"]) else Path.is_dir
    try:
        names = [entry.name for entry in place.iterdir() if wanted(entry)]
    except (OSError, ValueError):
        raise StbError(f"There is no folder {place}.", code=601) from None
    return sorted(name for name in names if fnmatchcase(name, unquoted(pattern)))


_LIST = r"([\w()]+)"
_MACRO = rf"({any_spelling('loc|al', 'gl|obal')}) (\w+)"
_LABEL = any_spelling("l|abel")
_RETOKENIZE = any_spelling("retok|enize")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    r"word count\b(.*)": lambda state, text: len(tokens(text)),
    r"word ([1-9][0-9]{0,8}) of\b(.*)": _word,
    rf"{any_spelling('var|iable')} {_LABEL} (\S+)": _labelling(Labels.text),
    rf"{any_spelling('val|ue', 'values')} {_LABEL} (\S+)": _labelling(Labels.set_name),
    rf"{any_spelling('f|ormat')} (\S+)": _labelling(Labels.format),
    rf"{any_spelling('t|ype')} (\S+)": _storage_type,
    rf"data {_LABEL}": lambda state: state.frame().attrs.get("label", ""),
    (
        rf"{any_spelling('lab|el')}(?:\s*\(\s*(\S+?)\s*\)| (\w+)) ([^\s,]+)"
        r"(?: ([0-9]{1,9}))?(\s*,\s*strict)?"
    ): _value_label,
    rf"(?:length|u?strlen) {_MACRO}": lambda *parts: len(_macro(*parts)),
    rf"copy {_MACRO}": _macro,
    rf"subinstr {_MACRO} (.*)": _replaced,
    rf"list (uniq|dups|sort|sizeof|clean|{_RETOKENIZE}) {_LIST}": _one_list,
    rf'list posof "([^"]*)" in {_LIST}': _position,
    rf"list {_LIST}\s*(===?|[|&-]|\bin\b)\s*{_LIST}": _two_lists,
    rf"{any_spelling('di|splay')}(.*)": lambda *parts: " ".join(displayed(*parts)),
    (
        rf'dir ("[^"]*"|\S+) ({any_spelling("file|s", "dir|s")}) ("[^"]*"|[^\s,]+)'
        r"(?:\s*,(.*))?"
    ): _entries,
    r"([er])\((scalars|macros)\)": _stored_names,
    r"constraint ([0-9]{1,9})": lambda state, n: state.constraints.get(int(n), ""),
}
