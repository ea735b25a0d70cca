"""Codes that look like something else: a number, or a missing value."""

import re
from collections.abc import Sequence

from pandas_stb._files.tables.cells import Cells, are_codes
from pandas_stb._files.tables.grid import Grid, Row
from pandas_stb._files.tables.notation import clean

_LIKE_A_POWER = re.compile("[0-9]+[eE][0-9]+")  # a program would write 1e+05
_LAST_ZERO = re.compile("0$(?<![.,]0)", re.MULTILINE)
_SPACED = re.compile("[0-9]{1,3}|[0-9]{3}( [0-9]{3})+")
_LISTED = re.compile("[0-9]{1,3}|[0-9]{3}(,[0-9]{3})+")
_DOTTED = re.compile(r"[0-9]{3}(\.[0-9]{3}){2,}")
_FRACTION = re.compile("[0-9]+[.,]([0-9]+)")


def doubt_of_numbers(column: Cells, sep: str) -> str:
    """Return a warning if a column that was read as numbers may hold codes, or "".

    The signs are "250.1" beside "250.10", a cell like "1E5", or one like "101 102".
    `sep` is the file's delimiter, or "" for a sheet.
    """
    if twins := _differing_by_a_zero(column.texts, in_workbook=not sep):
        shorter, longer = twins
        reading = f"{shorter!r} and {longer!r} were read as the same number"
    elif power := _code_like_a_power(column):
        reading = f"{power!r} was read as the number {float(power):g}"
    elif grouped := _grouped_code(column, sep):
        reading = f"{grouped!r} was read as the number {re.sub('[ .,]', '', grouped)}"
    else:
        return ""
    return (
        f"In the column {column.name!r}, {reading}. If it holds codes, list it under "
        "text, or else set the decimal option."
    )


def may_hold_codes(head: Cells) -> bool:
    """Tell from a column's first cells whether its numbers may be codes, as 250.10."""
    if _code_like_a_power(head):
        return True
    if not _LAST_ZERO.search("\n".join(head.texts)):
        return False
    if _differing_by_a_zero(head.texts, in_workbook=False):
        return True
    decimals = {match[1] for match in map(_FRACTION.fullmatch, head.texts) if match}
    uneven = set(map(len, decimals)) == {1, 2}
    return uneven and any(digits[1:] == "0" for digits in decimals)


def _code_like_a_power(column: Cells) -> str:
    """Return a cell such as 1E5 from among whole numbers, or ""."""
    powers = filter(_LIKE_A_POWER.fullmatch, column.texts)
    return "" if column.example else next(powers, "")


def _grouped_code(column: Cells, sep: str) -> str:
    """Return a cell like "101 102" or "101,102" that may be codes, not thousands.

    Return "" if there is none. Real amounts would at times start with a shorter group,
    as "1 102" does. Cells like "1.102" are suspect if `sep`, the delimiter, is a comma,
    or if all are like "101.102.103".
    """
    texts = column.texts
    if all(map(_SPACED.fullmatch, texts)):
        return next((text for text in texts if " " in text), "")
    if column.decimal_marks == "." and all(map(_LISTED.fullmatch, texts)):
        lists = [text.split(",") for text in texts]
        rising = all(codes == sorted(set(codes)) for codes in lists)
        return column.example if rising else ""
    if column.decimal_marks == "," and not any("," in text for text in texts):
        points_are_odd = sep == "," or all(map(_DOTTED.fullmatch, texts))
        return column.example if points_are_odd else ""
    return ""


def _differing_by_a_zero(texts: list[str], in_workbook: bool) -> tuple[str, str] | None:
    """Return two cells that differ by a last zero, as 250.1 and 250.10 do.

    Return None if there are none. People type both 5 and 5.0, so those count only
    `in_workbook`, where they were stored as text on purpose.
    """
    distinct = set(texts)
    for text in texts:
        if text.endswith("0") and _FRACTION.fullmatch(text):
            shorter = text[:-1]
            if in_workbook:
                shorter = shorter.rstrip(".,")
            if shorter in distinct:
                return shorter, text
    return None


def settle_na(column: Cells, grid: Grid, sample: Sequence[Row]) -> None:
    """Decide whether NA in a column of codes like US and DE is a code, or missing.

    If the file quotes the codes but never NA, as R does, NA is added to
    `column.missing`. Otherwise it stays a code, with a warning in `column.doubts`
    unless the file shows that it writes missing values differently. `sample` has the
    first rows of the table.
    """
    if "NA" not in column.distinct or "NA" in (*column.missing, *column.answers):
        return
    if not are_codes(column.texts):
        return
    if f'"{column.texts[0]}"' not in grid.opening:
        is_code = _gaps_are_empty(sample)
    elif grid.holds('"NA"'):
        sep = re.escape(grid.sep)
        bare_na = rf"NA(?<![^\n{sep}]NA)(?![^\r\n{sep}])"
        is_code = not grid.holds(bare_na)
    else:
        column.missing = [*column.missing, "NA"]
        return
    if not is_code:
        column.doubts.append(
            f"In the column {column.name!r}, 'NA' was read as a code like "
            f"{column.texts[0]!r}. If it is one, list the column under text, or else "
            "list 'NA' under missing."
        )


def _gaps_are_empty(sample: Sequence[Row]) -> bool:
    """Tell whether rows seem to write a missing value as an empty cell, not as NA.

    That is so if some cell is empty, and NA stands only among codes like US and DE.
    """
    columns = [set(map(clean, cells)) for cells in zip(*sample, strict=False)]
    return any("" in cells for cells in columns) and all(
        are_codes(list(cells - {""})) for cells in columns if "NA" in cells
    )
