"""The expansion of macros, and the functions that may follow their colon."""

import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Any

from pandas_stb._errors import StbError, suggestion
from pandas_stb._scanner import MAX_LENGTH
from pandas_stb._tags import NAMES, tags_of
from pandas_stb._telling import tell
from pandas_stb.data import Labels, storage_of
from pandas_stb.expressions import Expression
from pandas_stb.language._display import displayed
from pandas_stb.language._lines import tokens, unquoted, with_options
from pandas_stb.language._names import variable
from pandas_stb.language._state import State

_MARK = re.compile(r"""(\\`(?!\w+')|`"|"'|`|')""")
_GLOBAL = re.compile(r"\\\$|\$(?:\{([^\W\d]\w*)\}|([^\W\d]\w*))")
_STEPPED = re.compile(r"(\+\+|--)?(\w+)(\+\+|--)?|macval\((\w+)\)")
_STORED = re.compile(r"[rec]\(\w+\)")
_DEFINED = re.compile(r"(?:(?:qui|noi|cap)\w*[\s:]+)*(?:gl|loc)\w*\s+(\w+)")


def substituted(
    text: str, local: Callable[[str], str | None], named: Callable[[str], str]
) -> str:
    """Replace local macros from the innermost out, and then global ones.

    Where `local` returns None, the backtick stays: it may quote a column's name.
    """

    def with_globals(own: str) -> str:
        size = len(own)

        def one(found: re.Match[str]) -> str:
            nonlocal size
            value = named(found[1] or found[2]) if found.lastindex else "$"
            _check_size(size := size + len(value))
            return value

        return _GLOBAL.sub(one, own) if "$" in own else own

    levels, size = [""], len(text)
    for piece in _MARK.split(text) if "`" in text else [text]:
        compound = len(levels) > 1 and levels[-1].startswith('`"')
        if piece in ("`", '`"'):
            levels.append(piece)
            continue
        levels[-1] += "`" if piece == "\\`" else piece
        if len(levels) > 1 and piece in (("\"'",) if compound else ("'", "\"'")):
            whole = levels.pop()
            value = None if compound else local(with_globals(whole[1:-1]).strip())
            levels[-1] += whole if value is None else value
            _check_size(size := size + len(value or ""))
    return with_globals("".join(levels)).strip()


def _check_size(size: int) -> None:
    if size > MAX_LENGTH:
        raise StbError(
            f"With its macros, a command may have {MAX_LENGTH:,} characters.", code=920
        )


def expanded(state: State, text: str) -> str:
    """Expand a statement's macros.

    Stata reads an unknown one as nothing, which hides typos. Here an unknown global is
    an error, and an unknown local draws a note, unless it is being extended.
    """
    extended = found[1] if (found := _DEFINED.match(text)) else None

    def named(name: str) -> str:
        if name not in state.macros and name != extended:
            hint = suggestion(name, state.macros)
            raise StbError(f"The macro ${name} is not defined.{hint}")
        return state.macros.get(name, "")

    def local(content: str) -> str | None:
        if content.startswith(":"):
            return macro_function(state, content[1:])
        if content.startswith("=") or _STORED.fullmatch(content):
            return macro_text(Expression(content.lstrip("="), state).scalar(state.data))
        if not (own := _STEPPED.fullmatch(content)):
            return None
        name = own[2] or own[4]
        before = state.locals.get(name, "")
        if step := own[1] or own[3]:
            state.locals[name] = macro_text(Expression(f"{before}{step[0]}1").scalar())
        elif (
            name not in (*state.locals, extended)
            and not name.isdecimal()
            and f'"`{name}\'"' not in text
        ):
            tell(
                f"The local macro {name!r} is not defined, and so is "
                f"empty.{suggestion(name, state.locals)}"
            )
        return state.locals[name] if own[1] else before

    return substituted(text, local, named)


def macro_text(value: float | str) -> str:
    """Return a value as a macro holds it, with every digit.

    >>> macro_text(3.0), macro_text(-0.25), macro_text(float("nan"))
    ('3', '-.25', '.')
    """
    if isinstance(value, str):
        return value
    if value != value:
        return NAMES[int(tags_of(value))]
    return re.sub(r"^(-?)0\.", r"\1.", repr(value + 0.0).removesuffix(".0"))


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
    return (state.macros if kind.startswith("g") else state.locals).get(name, "")


def _items(state: State, name: str) -> list[str]:
    kind, _, inner = name.rstrip(")").rpartition("(")
    return tokens(_macro(state, kind, inner))


def _about(state: State, what: str, name: str) -> str:
    frame = state.frame()
    label, labels = variable(name, frame), Labels(frame)
    if what.startswith("t"):
        return storage_of(frame[label])
    return {"var": labels.text, "val": labels.set_name}.get(what[:3], labels.format)(
        label
    )


def _value_label(state: State, column: str, name: str, code: str) -> str:
    labels = Labels(state.frame())
    name = labels.set_name(variable(column, state.frame())) if column else name
    key: Any = code if code in NAMES else Expression(code).scalar()
    return labels.sets().get(name, {}).get(key, code)


def _word(state: State, place: str, text: str) -> str:
    return "".join(tokens(text)[int(place) - 1 : int(place)])


def _replaced(state: State, kind: str, name: str, rest: str) -> str:
    main, options = with_options(rest)
    given = {option.name for option in options}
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
    return {
        "|": a + [own for own in b if own not in a],
        "&": [own for own in a if own in b],
        "-": [own for own in a if own not in b],
        "==": int(a == b),
        "===": int(sorted(a) == sorted(b)),
        "in": int(set(a) <= set(b)),
    }[symbol]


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


def _files(state: State, folder: str, pattern: str) -> list[str]:
    place = state.directory / unquoted(folder)
    try:
        names = [own.name for own in place.iterdir() if own.is_file()]
    except (OSError, ValueError):
        raise StbError(f"There is no folder {place}.", code=601) from None
    return sorted(name for name in names if fnmatchcase(name, unquoted(pattern)))


_LIST = r"([\w()]+)"
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    r"word count\b(.*)": lambda state, text: len(tokens(text)),
    r"word ([1-9][0-9]{0,8}) of\b(.*)": _word,
    r"(var\w*|val\w*) lab\w* (\S+)": _about,
    r"(type|format) (\S+)": _about,
    r"lab\w*(?:\s*\(\s*(\S+?)\s*\)| (\w+)) (\S+)": _value_label,
    r"(?:length|u?strlen) (local|global) (\w+)": lambda *own: len(_macro(*own)),
    r"copy (local|global) (\w+)": _macro,
    r"subinstr (local|global) (\w+) (.*)": _replaced,
    rf"list (uniq|dups|sort|sizeof|clean|retokenize) {_LIST}": _one_list,
    rf'list posof "([^"]*)" in {_LIST}': _position,
    rf"list {_LIST}\s*(===?|[|&-]|\bin\b)\s*{_LIST}": _two_lists,
    r"di(?:s(?:p(?:l(?:ay?)?)?)?)?\b(.*)": lambda *own: " ".join(displayed(*own)),
    r'dir ("[^"]*"|\S+) files (\S+)(?:\s*,\s*respectcase)?': _files,
}
