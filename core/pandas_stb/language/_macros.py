"""The expansion of macros."""

import re
from collections.abc import Callable

from pandas_stb._basics.errors import StbError, suggestion
from pandas_stb._basics.notes import tell
from pandas_stb._basics.scanner import MAX_DEPTH, MAX_LENGTH
from pandas_stb._meaning.gaps import NAMES, tags_of
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.expressions import Expression
from pandas_stb.language._lines import AFTER_MODIFIERS, any_spelling
from pandas_stb.language._macro_functions import macro_function
from pandas_stb.language._state import State
from pandas_stb.language._system_values import SYSTEM_MACROS

_MARK = re.compile(r"""(`"|"'|`|')""")
_GLOBAL = re.compile(r"(\$\{|\}|\$[^\W\d]\w*)")
_ESCAPE = re.compile(r"\\(\\(?=[`$])|[`$])")
# While a line is expanded, Unicode's noncharacters stand for marks that are plain text.
_HIDDEN = str.maketrans("`$\\", "\ufdd0\ufdd1\ufdd2")
_SHOWN = str.maketrans("\ufdd0\ufdd1\ufdd2", "`$\\")
_FILE_COMMANDS = (
    "u|se",
    "sa|ve",
    "cd",
    "mkdir",
    "do",
    "run",
    "include",
    "import",
    "export",
)
_NAMES_FILE = re.compile(
    rf"{AFTER_MODIFIERS}{any_spelling(*_FILE_COMMANDS)}|[^\"]*\susing\s"
)
_FOLDER_BEFORE_LOCAL = re.compile(r"(?<!\\)\\(?=`\w+')")
_STEPPED = re.compile(r"(\+\+|--)?(\w+)(\+\+|--)?|macval\((\w+)\)")
_STORED = re.compile(r"[rec]\(\w+\)")
_DEFINED = re.compile(rf"{AFTER_MODIFIERS}{any_spelling('gl|obal', 'loc|al')}\s+(\w+)")


def substituted(
    text: str, local: Callable[[str], str | None], named: Callable[[str], str]
) -> str:
    """Replace local macros from the innermost out, and then global ones.

    Where `local` returns None, the backtick stays: it may quote a column's name.
    A backslash keeps a macro from being replaced, unless it ends a folder's name.
    """
    if "`" not in text and "$" not in text:
        return text.strip()
    if _NAMES_FILE.match(text):
        text = _FOLDER_BEFORE_LOCAL.sub(r"\\\\", text)
    return _Substitution(local, named, len(text)).of(text, 0).translate(_SHOWN).strip()


class _Substitution:
    """The expansion of one line. What a macro holds is expanded in its turn."""

    def __init__(
        self, local: Callable[[str], str | None], named: Callable[[str], str], size: int
    ) -> None:
        self.local, self.named, self.size = local, named, size

    def of(self, text: str, depth: int) -> str:
        return self._with_globals(self._with_locals(text, depth), depth)

    def _with_locals(self, text: str, depth: int) -> str:
        if depth > MAX_DEPTH:
            raise StbError(
                "A macro refers to itself, or macros nest too deep.", code=920
            )
        text = _ESCAPE.sub(lambda escape: escape[1].translate(_HIDDEN), text)
        levels = [""]
        for piece in _MARK.split(text) if "`" in text else [text]:
            compound = len(levels) > 1 and levels[-1].startswith('`"')
            if piece in ("`", '`"'):
                levels.append(piece)
                continue
            levels[-1] += piece
            if len(levels) > 1 and piece in (("\"'",) if compound else ("'", "\"'")):
                whole = levels.pop()
                levels[-1] += whole if compound else self._local_value(whole, depth)
        return "".join(levels)

    def _local_value(self, quoted: str, depth: int) -> str:
        content = self._with_globals(quoted[1:-1], depth).translate(_SHOWN).strip()
        value = self.local(content)
        if value is None:
            return quoted
        self._count(value)
        if content.startswith("macval("):
            return value.translate(_HIDDEN)
        return self._with_locals(value, depth + 1)

    def _with_globals(self, text: str, depth: int) -> str:
        levels = [""]
        for piece in _GLOBAL.split(text) if "$" in text else [text]:
            if piece == "${":
                levels.append(piece)
            elif piece == "}" and len(levels) > 1:
                name = levels.pop()[2:]
                is_name = name.isidentifier()
                levels[-1] += (
                    self._global_value(name, depth) if is_name else f"${{{name}}}"
                )
            elif piece.startswith("$") and _GLOBAL.fullmatch(piece):
                levels[-1] += self._global_value(piece[1:], depth)
            else:
                levels[-1] += piece
        return "".join(levels)

    def _global_value(self, name: str, depth: int) -> str:
        value = self.named(name)
        self._count(value)
        return self.of(value, depth + 1)

    def _count(self, value: str) -> None:
        self.size += len(value)
        if self.size > MAX_LENGTH:
            raise StbError(
                f"With its macros, a command may have {MAX_LENGTH:,} characters.",
                code=920,
            )


def expanded(state: State, text: str) -> str:
    """Expand a statement's macros.

    Stata reads an unknown one as nothing, which hides typos. Here an unknown global is
    an error, and an unknown local draws a note, unless it is being extended.
    """
    extended = found[1] if (found := _DEFINED.match(text)) else None

    def named(name: str) -> str:
        if name not in state.macros and name in SYSTEM_MACROS:
            return str(state._system_value(SYSTEM_MACROS[name]))
        if name not in state.macros and name != extended:
            hint = suggestion(name, state.macros)
            raise StbError(f"The macro ${name} is not defined.{hint}")
        return state.macros.get(name, "")

    def local(content: str) -> str | None:
        if (value := computed_macro(state, content)) is not None:
            return value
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


def computed_macro(state: State, content: str) -> str | None:
    """Return the value of what stands in a macro's quotes, unless that is a name."""
    if content.startswith(":"):
        return macro_function(state, content[1:])
    if content.startswith("=") or _STORED.fullmatch(content):
        return macro_text(Expression(content.lstrip("="), state).scalar(state.data))
    return None


def macro_text(value: float | str) -> str:
    """Return a value as a macro holds it.

    Stata keeps 16 digits, which makes .1 + .2 into .3. So do we, where that leaves a
    short decimal. Any other number keeps every digit, and still equals its source.

    >>> macro_text(3.0), macro_text(-0.25), macro_text(float("nan"))
    ('3', '-.25', '.')
    """
    if isinstance(value, str):
        return value
    if isinstance(value, int) and abs(value) >= EXACT:
        return str(value)
    if value != value:
        return NAMES[int(tags_of(value))]
    short = float(f"{value:.12g}")
    if abs(value) < 1e15 and float(f"{value:.16g}") == short:
        value = short
    return re.sub(r"^(-?)0\.", r"\1.", repr(float(value) + 0.0).removesuffix(".0"))
