"""The expansion of macros."""

import re
from collections.abc import Callable
from functools import partial

from pandas_stb._basics.errors import StbError, suggestion
from pandas_stb._basics.notes import tell
from pandas_stb._basics.scanner import MAX_DEPTH, MAX_LENGTH
from pandas_stb._meaning.gaps import NAMES, tags_of
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.expressions import Expression
from pandas_stb.language._lines import AFTER_MODIFIERS, any_spelling
from pandas_stb.language._macro_functions import macro_function
from pandas_stb.language._return_codes import MACRO_TOO_LONG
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
_LOCAL = re.compile(
    r"(?P<step_before>\+\+|--)?(?P<name>\w+)(?P<step_after>\+\+|--)?"
    r"|macval\((?P<unexpanded>\w+)\)"
)
_STORED = re.compile(r"[rec]\(\w+\)")
_DEFINED = re.compile(rf"{AFTER_MODIFIERS}{any_spelling('gl|obal', 'loc|al')}\s+(\w+)")


def substituted(
    text: str,
    local_text: Callable[[str], str | None],
    global_text: Callable[[str], str],
) -> str:
    """Replace local macros from the innermost out, and then global ones.

    Where `local_text` returns None, the backtick stays: it may quote a column's name.
    A backslash keeps a macro from being replaced, unless it ends a folder's name.
    """
    if "`" not in text and "$" not in text:
        return text.strip()
    if _NAMES_FILE.match(text):
        text = _FOLDER_BEFORE_LOCAL.sub(r"\\\\", text)
    substitution = _Substitution(local_text, global_text, len(text))
    return substitution.expand(text, depth=0).translate(_SHOWN).strip()


class _Substitution:
    """The expansion of one line. What a macro holds is expanded in its turn."""

    def __init__(
        self,
        local_text: Callable[[str], str | None],
        global_text: Callable[[str], str],
        length: int,
    ) -> None:
        self.local_text = local_text
        self.global_text = global_text
        self.length = length

    def expand(self, text: str, depth: int) -> str:
        """Replace a text's local macros, and then its global ones."""
        return self._with_globals(self._with_locals(text, depth), depth)

    def _with_locals(self, text: str, depth: int) -> str:
        """Replace each local macro as its quote closes. Compound quotes stay."""
        if depth > MAX_DEPTH:
            raise StbError(
                "A macro refers to itself, or macros nest too deep.",
                code=MACRO_TOO_LONG,
            )
        text = _ESCAPE.sub(lambda escape: escape[1].translate(_HIDDEN), text)
        if "`" not in text:
            return text
        levels = [""]  # the text outside all quotes, and then that of each open one
        for piece in _MARK.split(text):
            if piece in ("`", '`"'):
                levels.append(piece)
                continue
            is_compound = levels[-1].startswith('`"')
            closes = piece == "\"'" or (piece == "'" and not is_compound)
            levels[-1] += piece
            if closes and len(levels) > 1:
                quoted = levels.pop()
                levels[-1] += (
                    quoted if is_compound else self._local_value(quoted, depth)
                )
        return "".join(levels)

    def _local_value(self, quoted: str, depth: int) -> str:
        """Return the expanded text of a local macro that is given with its quotes."""
        content = self._with_globals(quoted[1:-1], depth).translate(_SHOWN).strip()
        value = self.local_text(content)
        if value is None:
            return quoted
        self._add_length(value)
        if content.startswith("macval("):
            return value.translate(_HIDDEN)
        return self._with_locals(value, depth + 1)

    def _with_globals(self, text: str, depth: int) -> str:
        """Replace each $name and ${name}. Braces may nest."""
        if "$" not in text:
            return text
        levels = [""]  # the text outside all braces, and then that of each open one
        for piece in _GLOBAL.split(text):
            if piece == "${":
                levels.append(piece)
            elif piece == "}" and len(levels) > 1:
                name = levels.pop().removeprefix("${")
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
        """Return the expanded text of a global macro."""
        value = self.global_text(name)
        self._add_length(value)
        return self.expand(value, depth + 1)

    def _add_length(self, value: str) -> None:
        """Count a macro's text towards the line's length, which has a limit."""
        self.length += len(value)
        if self.length > MAX_LENGTH:
            raise StbError(
                f"With its macros, a command may have {MAX_LENGTH:,} characters.",
                code=MACRO_TOO_LONG,
            )


def expanded(state: State, text: str) -> str:
    """Expand a statement's macros.

    Stata reads an unknown one as nothing, which hides typos. Here an unknown global is
    an error, and an unknown local draws a note, unless it is being extended.
    """
    return substituted(
        text, partial(_local_text, state, text), partial(_global_text, state, text)
    )


def _defines(statement: str, name: str) -> bool:
    """Tell whether a statement is ``local name ...`` or ``global name ...``."""
    definition = _DEFINED.match(statement)
    return definition is not None and definition[1] == name


def _global_text(state: State, statement: str, name: str) -> str:
    """Return a global macro's text, and refuse a statement's use of an unknown one."""
    if name in state.macros:
        return state.macros[name]
    if name in SYSTEM_MACROS:
        return str(state._system_value(SYSTEM_MACROS[name]))
    if _defines(statement, name):
        return ""
    hint = suggestion(name, state.macros)
    raise StbError(f"The macro ${name} is not defined.{hint}")


def _local_text(state: State, statement: str, content: str) -> str | None:
    """Return the text for what stands in a local's quotes, or None if it is no macro.

    With ++ or -- the macro is also changed, before or after it is read.
    """
    if (computed := computed_macro(state, content)) is not None:
        return computed
    macro = _LOCAL.fullmatch(content)
    if not macro:
        return None
    name = macro["name"] or macro["unexpanded"]
    old_text = state.locals.get(name, "")
    if step := macro["step_before"] or macro["step_after"]:
        sign = step[0]
        state.locals[name] = macro_text(Expression(f"{old_text}{sign}1").scalar())
        return state.locals[name] if macro["step_before"] else old_text
    if name not in state.locals and not _may_be_undefined(statement, name):
        tell(
            f"The local macro {name!r} is not defined, and so is "
            f"empty.{suggestion(name, state.locals)}"
        )
    return old_text


def _may_be_undefined(statement: str, name: str) -> bool:
    """Tell whether an undefined local macro `name` in a statement needs no note.

    It needs none if the statement defines it (as in adding to a list), if it stands
    alone in double quotes (as in a test for empty), or if it is a number, which names
    an argument of the do-file.
    """
    is_quoted_alone = f'"`{name}\'"' in statement
    return _defines(statement, name) or is_quoted_alone or name.isdecimal()


def computed_macro(state: State, content: str) -> str | None:
    """Return the text of a macro that is computed in place, or None for any other.

    `content`, what stands between the macro's quotes, is then an expression (``=1+2``),
    a macro function (``:word count a b``) or a stored result (``r(N)``).
    """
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
