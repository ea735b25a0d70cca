"""The functions that may follow a macro's colon."""

import re
from collections import Counter
from collections.abc import Callable, Hashable
from fnmatch import fnmatchcase
from pathlib import Path

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.errors import StbError
from pandas_stb._meaning.gaps import NAMES
from pandas_stb.data import Labels, in_memory, meaning_of, storage_of
from pandas_stb.expressions import Expression
from pandas_stb.language._column_names import named_column
from pandas_stb.language._display import displayed
from pandas_stb.language._lines import any_spelling, tokens, unquoted, with_options
from pandas_stb.language._return_codes import UNKNOWN_COMMAND
from pandas_stb.language._state import State
from pandas_stb.sample._varlist import schema_of

_BY_WIDTH = ("byte", "int", "long", "float", "double")
_OF_DTYPE = {"int8": "byte", "int16": "int", "int32": "long"}


def macro_function(state: State, text: str) -> str:
    """Return the value of what follows a macro's colon, such as ``word count a b``."""
    text = text.strip()
    for pattern, function in _FUNCTIONS.items():
        if match := re.fullmatch(pattern.replace(" ", r"\s+"), text, re.DOTALL):
            value = function(state, *match.groups(""))
            return _list_text(value) if isinstance(value, list) else str(value)
    raise StbError(
        f"The macro function {text[:40]!r} is not available.", code=UNKNOWN_COMMAND
    )


def _list_text(elements: list[str]) -> str:
    """Join a list with spaces. An element that is not one word gets compound quotes."""
    return " ".join(
        element if len(element.split()) == 1 else f'`"{element}"\''
        for element in elements
    )


def _macro_contents(state: State, scope: str, name: str) -> str:
    """Return a macro's text. It is a local one unless `scope` spells "global"."""
    macros = state.macros if unabbreviated(scope, ["gl|obal"]) else state.locals
    return macros.get(name, "")


def _macro_length(state: State, scope: str, name: str) -> int:
    return len(_macro_contents(state, scope, name))


def _elements(state: State, macro: str) -> list[str]:
    """Return the list in a macro that is written as NAME or as global(NAME)."""
    scope, _, name = macro.rstrip(")").rpartition("(")
    return tokens(_macro_contents(state, scope, name))


def _storage_type(state: State, name: str) -> str:
    """Return a column's Stata storage type, such as byte, double or str8.

    It is the type that the do-file or the integer dtype gave the column, widened if the
    values need more: a byte column that now holds 1000 is an int.
    """
    label = named_column(name, state.frame(), state.abbreviates)
    in_memory(state.frame(), "The macro function type")
    column = meaning_of(state.frame(), label)
    needed = storage_of(column.values)
    dtype = str(column.source.dtype).lower()
    declared = state.types.get(label) or _OF_DTYPE.get(dtype, needed)
    if needed not in _BY_WIDTH:
        return _wider_text_type(declared, needed)
    if declared not in _BY_WIDTH:
        return needed
    if column.values.isna().all():
        return declared
    return max(needed, declared, key=_BY_WIDTH.index)


def _wider_text_type(declared: str, needed: str) -> str:
    """Return the wider of two string types, such as str8 and strL.

    If `declared` is no string type, `needed` is returned.
    """
    if "strL" in (declared, needed):
        return "strL"
    width = int(needed.removeprefix("str"))
    if re.fullmatch("str[0-9]+", declared):
        width = max(width, int(declared.removeprefix("str")))
    return f"str{width}"


def _label_reader(
    read: Callable[[Labels, Hashable], str],
) -> Callable[[State, str], str]:
    """Make a macro function that applies `read` to the column that a word names.

    With `Labels.text`, for example, it gives the column's variable label.
    """

    def function(state: State, name: str) -> str:
        frame = state.frame()
        return read(Labels(frame), named_column(name, frame, state.abbreviates))

    return function


def _value_label(
    state: State, column: str, name: str, code: str, length: str, strict: str
) -> str:
    """Return the value label of `code`, in `column` or else in the label set `name`.

    A code without a label gives itself, or "" if `strict`. Any `length` cuts the text.
    The code "maxlength" gives the length of the longest label.
    """
    labels = Labels(state.frame())
    if column:
        label = named_column(column, state.frame(), state.abbreviates)
        texts = labels.values(label) | labels.gaps(label)
    else:
        texts = labels.named(name)
    if code == "maxlength":
        return str(max(map(len, texts.values()), default=0))
    key = code if code in NAMES else Expression(code).scalar()
    text = texts.get(key, "" if strict else code)
    return text[: int(length)] if length else text


def _stored_names(state: State, r_or_e: str, category: str) -> list[str]:
    """Return the names of the "scalars" or the "macros" in ``r()`` or ``e()``."""
    results = state.returned if r_or_e == "r" else state._estimation_results()
    wanted = str if category == "macros" else int | float
    return [
        name
        for name, value in results.items()
        if isinstance(value, wanted) and value != ""
    ]


def _nth_word(state: State, number: str, text: str) -> str:
    """Return a text's word by its number from 1, or "" if it has too few."""
    all_words = tokens(text)
    return all_words[int(number) - 1] if int(number) <= len(all_words) else ""


def _subinstr(state: State, scope: str, name: str, rest: str) -> str:
    """Return a macro's text after the replacement that `rest` describes.

    `rest` is ``"old" "new" [, all word]``. Only the first match is replaced, unless all
    is given; with word, only whole words match.
    """
    arguments, options = with_options(rest)
    given = {unabbreviated(option.name, ["all", "w|ord"]) for option in options}
    if len(arguments) != 2 or given - {"all", "word"}:
        raise StbError('Write: subinstr local NAME "old" "new" [, all word].')
    old, new = map(unquoted, arguments)
    text = _macro_contents(state, scope, name)
    if not old:
        return text
    pattern = rf"(?<!\S){re.escape(old)}(?!\S)" if "word" in given else re.escape(old)
    return re.sub(pattern, lambda _: new, text, count=0 if "all" in given else 1)


def _combine_lists(
    state: State, left_macro: str, operator: str, right_macro: str
) -> list[str] | int:
    """Return the union, intersection or difference of two lists, or compare them."""
    left, right = _elements(state, left_macro), _elements(state, right_macro)
    shared, only_left = _pair_off(left, right)
    _, only_right = _pair_off(right, left)
    by_operator: dict[str, list[str] | int] = {
        "|": left + only_right,
        "&": shared,
        "-": only_left,
        "==": int(left == right),
        "===": int(sorted(left) == sorted(right)),
        "in": int(not only_left),
    }
    return by_operator[operator]


def _pair_off(elements: list[str], others: list[str]) -> tuple[list[str], list[str]]:
    """Return the elements that have a partner among the others, and those left over.

    As in Stata, each repeat of an element needs a partner of its own.
    """
    partners, matched, left_over = Counter(others), [], []
    for element in elements:
        partners[element] -= 1
        if partners[element] >= 0:
            matched.append(element)
        else:
            left_over.append(element)
    return matched, left_over


def _list_function(state: State, function: str, macro: str) -> list[str] | int:
    """Apply uniq, dups, sort or sizeof to the list of words in a macro.

    For ``a b a``, uniq gives a b, dups gives a, and sizeof 3. Any other `function`
    (clean, retokenize) returns the words as they are.
    """
    elements = _elements(state, macro)
    if function == "uniq":
        return list(dict.fromkeys(elements))
    if function == "dups":
        return [
            element
            for position, element in enumerate(elements)
            if elements.index(element) < position
        ]
    if function == "sort":
        return sorted(elements)
    if function == "sizeof":
        return len(elements)
    return elements


def _position_in_list(state: State, element: str, macro: str) -> int:
    """Return where an element first stands in a list, from 1, or 0 if nowhere."""
    elements = _elements(state, macro)
    return elements.index(element) + 1 if element in elements else 0


def _folder_entries(
    state: State, folder: str, kind: str, pattern: str, options: str
) -> list[str]:
    """Return the sorted names in `folder` that match a pattern such as ``*.dta``.

    `kind` is "files" or "dirs". The `options` are checked, but change nothing.
    """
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
# Each function gets the state and its pattern's groups. A space stands for any spaces.
_FUNCTIONS: dict[str, Callable[..., str | int | list[str]]] = {
    r"word count\b(.*)": lambda state, text: len(tokens(text)),
    r"word ([1-9][0-9]{0,8}) of\b(.*)": _nth_word,
    rf"{any_spelling('var|iable')} {_LABEL} (\S+)": _label_reader(Labels.text),
    rf"{any_spelling('val|ue', 'values')} {_LABEL} (\S+)": _label_reader(
        Labels.set_name
    ),
    rf"{any_spelling('f|ormat')} (\S+)": _label_reader(Labels.format),
    rf"{any_spelling('t|ype')} (\S+)": _storage_type,
    rf"data {_LABEL}": lambda state: schema_of(state.frame()).attrs.get("label", ""),
    (
        rf"{any_spelling('lab|el')}(?:\s*\(\s*(\S+?)\s*\)| (\w+)) ([^\s,]+)"
        r"(?: ([0-9]{1,9}))?(\s*,\s*strict)?"
    ): _value_label,
    rf"(?:length|u?strlen) {_MACRO}": _macro_length,
    rf"copy {_MACRO}": _macro_contents,
    rf"subinstr {_MACRO} (.*)": _subinstr,
    rf"list (uniq|dups|sort|sizeof|clean|{_RETOKENIZE}) {_LIST}": _list_function,
    rf'list posof "([^"]*)" in {_LIST}': _position_in_list,
    rf"list {_LIST}\s*(===?|[|&-]|\bin\b)\s*{_LIST}": _combine_lists,
    rf"{any_spelling('di|splay')}(.*)": lambda state, text: " ".join(
        displayed(state, text)
    ),
    (
        rf'dir ("[^"]*"|\S+) ({any_spelling("file|s", "dir|s")}) ("[^"]*"|[^\s,]+)'
        r"(?:\s*,(.*))?"
    ): _folder_entries,
    r"([er])\((scalars|macros)\)": _stored_names,
    r"constraint ([0-9]{1,9})": lambda state, n: state.constraints.get(int(n), ""),
}
