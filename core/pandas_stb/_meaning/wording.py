"""Whether two labels of a code say the same thing in another way."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

from pandas_stb._meaning.types import Code, ValueLabels

# A range such as "1-2 times" and a number such as "1.5 hours" begin with no code.
_LEADING_CODE = re.compile(
    r"\s*[(\[]?(?P<code>-?[0-9]+|\.[a-z])"
    r"(?:[.:=)\]]\s+|\s*[-.:=)\]_ ]\s*(?=[^\W\d_]))"
)
_BETWEEN_WORDS = re.compile(r"[\s_]+|(?<=[^\W\d])[-/,](?=\s*[^\W\d])")
_APOSTROPHE = re.compile("['\N{RIGHT SINGLE QUOTATION MARK}]")
_GRADE = re.compile(r"(?!NO)[A-Z]{2}|(.)\1+")  # such as AB, IV and AAA


def reworded(codes: Iterable[Code], sets: Sequence[ValueLabels]) -> list[Code]:
    """Return those `codes` whose labels differ between the `sets` only in wording.

    Such are "1. Yes" and "yes", or "DK" and "Don't know". None are returned if any
    label has different codes in two sets, which suggests a new coding.
    """
    alike = []
    for code in codes:
        texts = {_without_code(labels[code], code) for labels in sets if code in labels}
        if all(_are_variants(*pair) for pair in combinations(texts, 2)):
            alike.append(code)
    if alike and _any_label_has_moved(sets):
        return []
    return alike


def _without_code(text: str, code: Code) -> str:
    """Return a label without its code in front, as "1. Yes" has it."""
    text = str(text)
    start = _LEADING_CODE.match(text)
    if start is None:
        return text.strip()
    written = start["code"]
    is_its_code = code == written or (written[0] != "." and code == int(written))
    return (text[start.end() :] if is_its_code else text).strip()


def _words(text: str) -> list[str]:
    """Return a label's words, without case, apostrophes and a last full stop."""
    bare = _APOSTROPHE.sub("", text).removesuffix(".").casefold()
    return [word for word in _BETWEEN_WORDS.split(bare) if word]


def _spelling(text: str) -> str:
    """Return a label without case, spacing, and punctuation between its words."""
    return "".join(_words(text))


def _are_variants(first: str, second: str) -> bool:
    """Tell whether two labels are spelled alike, or one is short for the other."""
    if _spelling(first) == _spelling(second):
        return True
    return _abbreviates(first, second) or _abbreviates(second, first)


def _abbreviates(short: str, full: str) -> bool:
    """Tell whether a label is the initials of another, or its start with a full stop.

    A bare start proves nothing: "No" begins "None", and "Niger" begins "Nigeria".
    """
    letters = _spelling(short)
    words = _words(full)
    if not letters.isalpha() or not all(word.isalpha() for word in words):
        return False
    if len(words) > 1:
        return short.isupper() and letters == "".join(word[0] for word in words)
    is_cut = short.endswith(".") or (len(letters) == 1 and letters.isascii())
    return is_cut and _spelling(full).startswith(letters) and not _GRADE.fullmatch(full)


def _any_label_has_moved(sets: Sequence[ValueLabels]) -> bool:
    """Tell whether two sets have one label under different codes."""
    codes_so_far: dict[str, set[Code]] = defaultdict(set)
    for labels in sets:
        codes_here: dict[str, set[Code]] = defaultdict(set)
        for code, text in labels.items():
            codes_here[_spelling(_without_code(text, code))].add(code)
        for spelling, codes in codes_here.items():
            if codes_so_far[spelling] and codes.isdisjoint(codes_so_far[spelling]):
                return True
            codes_so_far[spelling] |= codes
    return False
