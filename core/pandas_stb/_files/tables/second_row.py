"""Whether the row below the names is a heading too, or data."""

import re
from itertools import pairwise

from pandas_stb._files.tables.first_row import (
    heads_with_years,
    numeric_columns,
)
from pandas_stb._files.tables.grid import Row, filled
from pandas_stb._files.tables.notation import MISSING, clean, is_word, looks_numeric

_FEW_ROWS = 10
_IN_BRACKETS = re.compile(r"\(.*\)|\[.*\]")
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}([ T].*)?")
SURVEYMONKEY_IDS = ("Respondent ID", "RespondentID", "respondent_id")
SURVEYMONKEY_ANSWERS = ("Response", "Open-Ended Response")


def has_second_heading(names: Row, body: list[Row]) -> bool:
    """Tell whether the first row of the body is a heading too, such as of units."""
    if body and _has_answer_headings(body[0]):
        below = {clean(cell) for row in body[1:] for cell in row}
        if below.isdisjoint(SURVEYMONKEY_ANSWERS):
            return True
    if len(body) < 2:
        return False
    row, *rest = body
    if _holds_units(row, rest) or _divides_spans(names, row, rest):
        return True
    if _heads_dates(names, row, rest):
        return True
    return len(rest) > 1 and _heads_numbers(names, row, rest)


def is_from_surveymonkey(names: Row, row: Row) -> bool:
    """Tell whether two rows are the headings that SurveyMonkey writes."""
    if clean(names[0]) not in SURVEYMONKEY_IDS or clean(row[0]):
        return False
    spans = not set(filled(row)) <= set(filled(names))
    return spans or _has_answer_headings(row)


def _has_answer_headings(row: Row) -> bool:
    """Tell whether a row has the words that SurveyMonkey puts below its questions."""
    return not clean(row[0]) and any(
        clean(cell) in SURVEYMONKEY_ANSWERS for cell in row
    )


def _heads_dates(names: Row, row: Row, body: list[Row]) -> bool:
    """Tell whether a row of words names columns of dates, as Qualtrics' questions do.

    That takes two different words above columns of dates, since one alone may be a
    remark such as "unknown". One is enough if it spells the column's name, as "Start
    Date" does "StartDate".
    """
    if row == names or not all(is_word(cell) for cell in row if clean(cell)):
        return False
    if any(_DATE.fullmatch(clean(cell)) for cell in row):
        return False
    headings = set()
    for name, cell, *below in zip(names, row, *body, strict=False):
        dates = [text for text in map(clean, below) if not MISSING.fullmatch(text)]
        if clean(cell) and dates and all(map(_DATE.fullmatch, dates)):
            if _letters_and_digits(cell) == _letters_and_digits(name):
                return True
            headings.add(clean(cell))
    return len(headings) > 1


def _letters_and_digits(cell: object) -> str:
    return "".join(filter(str.isalnum, str(cell))).lower()


def _holds_units(row: Row, body: list[Row]) -> bool:
    """Tell whether a row has only words in brackets, and the rows below have none."""

    def is_unit(cell: object) -> bool:
        return bool(_IN_BRACKETS.fullmatch(clean(cell))) and is_word(cell)

    units = [row[j] for j in filled(row)]
    if len(units) < 2 or not all(map(is_unit, units)):
        return False
    return not any(is_unit(cell) for cells in body for cell in cells)


def _divides_spans(names: Row, row: Row, body: list[Row]) -> bool:
    """Tell whether `row` has a subheading for each column under a wide heading.

    A wide heading is one of `names` followed by blanks, as "Score", "" above "pre",
    "post". Either the subheadings are years, or `row` is blank under the headings of
    single columns, where every row of `body` has a value.
    """
    named = filled(names)
    spans = [list(range(*ends)) for ends in pairwise([*named, len(names)])]
    wide = [span for span in spans if len(span) > 1]
    used = set(filled(row))
    if not wide or not all(map(used.issuperset, wide)):
        return False
    body = [cells for cells in body if len(cells) >= len(names)]
    if all(heads_with_years(row, body, span) for span in wide):
        return True
    single = {span[0] for span in spans if len(span) == 1}
    always_filled = all(single.issubset(filled(cells)) for cells in body)
    return bool(single) and single.isdisjoint(used) and always_filled


def _heads_numbers(names: Row, row: Row, body: list[Row]) -> bool:
    """Tell whether a row has words, and nothing else, above columns of numbers.

    One such word may be a remark, so it counts only if `row` also repeats one of the
    `names` above it, or fills more cells than they do.
    """
    columns = zip(row, *body[:_FEW_ROWS], strict=False)
    continues_numbers = any(all(map(looks_numeric, cells)) for cells in columns)
    if continues_numbers or not any(map(is_word, row)) or row == names:
        return False
    cells = [
        clean(row[j]) for j in numeric_columns(body) if j < min(len(row), len(names))
    ]
    cells = [cell for cell in cells if not MISSING.fullmatch(cell)]
    if not cells or not all(map(is_word, cells)):
        return False
    repeats = any(
        name == cell and clean(name) for name, cell in zip(names, row, strict=False)
    )
    return len(cells) > 1 or repeats or len(filled(names)) < len(filled(row))
