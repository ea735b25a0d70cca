"""Whether a file's decimal mark is a point or a comma.

A cell such as "1,3" may also be a list of ticked boxes, and "10.0.0.1" an address.
"""

from collections.abc import Collection, Sequence

from pandas_stb._basics.errors import StbError
from pandas_stb._files.tables.cells import Cells
from pandas_stb._files.tables.notation import IP_ADDRESS, ticks_in

_LEAST_LISTS = 3  # that all rise, for that to be no accident of decimal numbers


def guess_decimal_mark(
    columns: list[Cells], witnesses: Sequence[Cells], sep: str
) -> str:
    """Return "." or ",", whichever a file's columns show to be its decimal mark.

    Columns of IP addresses or of ticked boxes ("1,3") are first marked as not numeric.
    The `witnesses` are the first cells of columns that are numbers already, and serve
    only as evidence. `sep` is the delimiter, or "" in a sheet.
    """
    for column in columns:
        _set_aside_addresses(column)
    proven = _proven_marks([*columns, *witnesses])
    for column in columns:
        weigh_as_lists(column, sep, proven)
    return _mark_shown_by([*columns, *witnesses], sep)


def may_be_lists(column: Cells) -> bool:
    """Tell whether a column of cells like "1,3" may list ticked boxes.

    That takes three or more distinct pairs of rising digits, not all with the same last
    digit: "1,3", "2,4" and "1,2" qualify, but "1,5", "2,5" and "3,5" do not.
    """
    pairs = [ticks for ticks in _lists_in(column) if len(ticks) > 1]
    rising = all(first < last < 10 for first, last in pairs)
    varied = len({last for _, last in pairs}) > 1  # unlike 1,5 and 2,5
    return len(pairs) >= _LEAST_LISTS and rising and varied


def weigh_as_lists(column: Cells, sep: str, proven: Collection[str] = ()) -> None:
    """Decide whether a column's cells like "1,3" are decimals or ticked boxes.

    The column is marked as text if every list rises and decimals are unlikely: "1,10"
    stands beside "1,3", the file is a sheet or comma-separated, or its other columns
    use only points. `proven` has the decimal marks that those columns show. A choice
    that may be wrong adds a warning to `column.doubts`.
    """
    lists = _lists_in(column)
    if not lists:
        return
    lasts = [ticks[1] for ticks in lists if len(ticks) > 1]
    # A number would not be written as 1,10 in one row and as 1,3 in another.
    uneven = any(last % 10 == 0 for last in lasts) and min(lasts) < 10
    comma_is_unlikely = sep in ("", ",") or ("." in proven and "," not in proven)
    unlike_numbers = uneven or comma_is_unlikely
    if unlike_numbers and _are_rising(lists):
        column.decimal_marks = ""
        reading, remedy = "text: lists of answers", "set the decimal option to ','"
    elif unlike_numbers or (may_be_lists(column) and "," not in proven):
        reading, remedy = "decimal numbers", "list the column under text"
    else:
        return
    column.doubts.append(
        f"In the column {column.name!r}, cells such as {column.example!r} were read "
        f"as {reading}. If they are not, {remedy}."
    )


def _lists_in(column: Cells) -> list[list[int]]:
    """Return numbers with decimal commas as lists of ticked boxes, if all can be."""
    return ticks_in(column.texts) if column.decimal_marks == "," else []


def _are_rising(lists: list[list[int]]) -> bool:
    """Tell whether there are lists, and each is in strictly rising order."""
    return bool(lists) and all(ticks == sorted(set(ticks)) for ticks in lists)


def _set_aside_addresses(column: Cells) -> None:
    """Mark a column of IP addresses as text, lest their points be read as thousands."""
    if column.texts and all(map(IP_ADDRESS.fullmatch, column.texts)):
        column.decimal_marks = ""
        column.has_identifiers = True


def _proven_marks(columns: Sequence[Cells]) -> set[str]:
    """Return the decimal marks of the columns that cannot be lists of answers."""
    return {
        column.decimal_marks
        for column in columns
        if column.decimal_marks
        and column.example
        and not _are_rising(ticks_in(column.texts))
    }


def _mark_shown_by(columns: list[Cells], sep: str) -> str:
    """Return the decimal mark that the columns show, or refuse to guess it.

    If they show neither mark or both, return ".", but raise an error where a cell such
    as "1,234" could then be read in two ways.
    """
    telling = [column for column in columns if column.decimal_marks and column.example]
    by_marks = {column.decimal_marks: column for column in telling}
    ambiguous = [column for column in telling if column.decimal_marks == ".,"]
    has_points = "." in by_marks
    has_commas = "," in by_marks
    if has_points != has_commas:
        if has_points:
            return "."
        _doubt_commas(columns, ambiguous)
        return ","
    if has_commas and sep == ",":
        _refuse_ambiguous([by_marks[","]])
    elif has_commas or sep == ";":
        _refuse_ambiguous(ambiguous)
    else:  # 1.234 is then a fraction, as usual
        _refuse_ambiguous([column for column in ambiguous if "," in column.example])
    return "."


def _refuse_ambiguous(columns: list[Cells]) -> None:
    """Raise an error that asks for the decimal mark, unless `columns` is empty."""
    if columns:
        column = columns[0]
        raise StbError(
            f"In the column {column.name!r}, {column.example!r} can be read in two "
            "ways. Set the decimal option to '.' or ',', or list the column under text."
        )


def _doubt_commas(columns: list[Cells], ambiguous: list[Cells]) -> None:
    """Warn that "1.234" was read as thousands, if only cells like "1,3" say so.

    Such cells may be lists of ticked boxes. The warning goes to the `doubts` of each
    `ambiguous` column, which is one whose cells are numbers under either mark.
    """
    with_commas = [column for column in columns if column.decimal_marks == ","]
    if "," in _proven_marks(with_commas):
        return
    witness = with_commas[0]
    for column in ambiguous:
        if "." in column.example:
            column.doubts.append(
                f"In the column {column.name!r}, {column.example!r} was read as "
                f"thousands, since {witness.example!r} in {witness.name!r} "
                "seems to have a decimal comma. If that is a list of answers, set the "
                "decimal option to '.', or else to ','."
            )
