"""SPSS's missing codes, which are held as .a to .z, in columns that become one."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

from pandas_stb._basics.errors import quote
from pandas_stb._basics.notes import tell
from pandas_stb._meaning.clashes import Clash, Clashes
from pandas_stb._meaning.gaps import (
    first_free_letter,
    relettered,
    warn_of_too_many_reasons,
)
from pandas_stb._meaning.parts import Part
from pandas_stb._meaning.types import Code

_MOST_MISSING_CODES = 3  # that SPSS can declare; a range counts as two


def united_missing_codes(
    parts: Sequence[Part], name: Hashable, clashes: Clashes
) -> dict[str, float]:
    """Return the SPSS code for each of .a to .z in a column stacked from `parts`.

    If .a stands for -9 in one part, while another has rows of .a with neither a code
    nor the same label, .a gets no code, and that is noted in `clashes`.
    """
    codes: dict[str, float] = {}
    labels: dict[str, str] = {}
    for part in parts:
        for letter, code in part.said.get("missing_codes", {}).items():
            codes.setdefault(letter, code)
            labels.setdefault(letter, part.said.get("missing_labels", {}).get(letter))
    for part in parts:
        uncoded = codes.keys() - part.said.get("missing_codes", {}).keys()
        given = part.said.get("missing_labels", {})
        # The same label shows that a letter means the same, though it has no code.
        unknown = {
            letter
            for letter in uncoded
            if letter not in given or given[letter] != labels[letter]
        }
        doubtful = sorted(unknown & part.codes_held()) if unknown else []
        clashes.add(Clash.GAPS, name, doubtful)
        for letter in doubtful:
            del codes[letter]
    return codes


def united_ranges(
    parts: Sequence[Part], name: Hashable, clashes: Clashes
) -> list[list[Code]]:
    """Return the [low, high] ranges that any of the parts treats as missing in SPSS.

    A range inside another is dropped. SPSS allows three single codes, or one range and
    one code: beyond that, return none and note the problem in `clashes`.
    """
    declared = dict.fromkeys(
        (low, high)
        for part in parts
        for low, high in part.said.get("missing_ranges", ())
    )
    ranges = [
        list(limits)
        for limits in declared
        if not any(_lies_within(limits, other) for other in declared)
    ]
    if sum(1 if low == high else 2 for low, high in ranges) <= _MOST_MISSING_CODES:
        return ranges
    shown = (low if low == high else [low, high] for low, high in ranges)
    clashes.add(Clash.RANGES, name, shown)
    return []


def _lies_within(inner: tuple[Code, Code], outer: tuple[Code, Code]) -> bool:
    """Tell whether a range of numbers is part of another, wider one."""
    (inner_low, inner_high), (outer_low, outer_high) = inner, outer
    if inner == outer or isinstance(inner_low, str) or isinstance(outer_low, str):
        return False
    return bool(outer_low <= inner_low and inner_high <= outer_high)


def lettered_alike(parts: list[Part], name: Hashable) -> list[Part]:
    """Return the parts changed so that each SPSS missing code has one of .a to .z.

    Each file assigns its own, so .a may be -9 in one and -8 in another. The earlier
    part keeps .a, and the later one's rows and labels move to another letter.
    """
    letters: dict[float, str] = {}
    alike = []
    for part in parts:
        moves = {}
        for letter, code in part.said.get("missing_codes", {}).items():
            if code not in letters:
                letters[code] = _free_letter(letter, letters.values(), parts)
            if letters[code] != letter:
                moves[letter] = letters[code]
        alike.append(_with_letters_moved(part, moves, name) if moves else part)
    return alike


def _free_letter(wanted: str, used: Iterable[str], parts: list[Part]) -> str:
    """Return the missing value `wanted`, such as ".a", unless it is among `used`.

    Otherwise return the first of .a to .z that is not `used`, and that no part holds or
    labels without an SPSS code; or "." if there is none.
    """
    taken = set(used)
    if wanted not in taken:
        return wanted
    for part in parts:
        coded = part.said.get("missing_codes", {}).keys()
        taken |= (part.said.get("missing_labels", {}).keys() | part.gaps_held()) - coded
    return first_free_letter(taken)


def _with_letters_moved(part: Part, moves: Mapping[str, str], name: Hashable) -> Part:
    """Return a part with its missing values renamed by `moves`, as {".a": ".c"}.

    Rows, labels and SPSS codes all follow. A note reports any rows that changed.
    """
    said = dict(part.said)
    for key in ("missing_codes", "missing_labels"):
        by_letter = said.get(key, {})
        moved = {moves.get(old, old): entry for old, entry in by_letter.items()}
        said[key] = {letter: entry for letter, entry in moved.items() if letter != "."}
    in_rows = {old: moves[old] for old in sorted(part.gaps_held() & moves.keys())}
    if not in_rows:
        return Part(part.cells, said)
    cells = relettered(in_rows, part.meaning.values.to_numpy())
    if "." in in_rows.values():
        warn_of_too_many_reasons(f"The missing codes of {quote(name)}")
    changes = ", ".join(f"{old} became {new}" for old, new in in_rows.items())
    tell(
        f"To match SPSS's missing codes in the added rows of {quote(name)}, {changes}."
    )
    return Part(cells, said)
