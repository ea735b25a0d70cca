"""Numbers whose date format does not say what they count.

Stata's users often format a number before they convert it.
"""

from collections.abc import Sequence

from pandas_stb._basics.errors import caution, quote
from pandas_stb._meaning.column import Meaning
from pandas_stb._meaning.dates import UNITS, are_plausible, shows_only_the_clock
from pandas_stb.expressions._functions.dates import ARGUMENT_UNITS, CONVERSIONS
from pandas_stb.expressions._part import Part


def as_arguments(name: str, parts: list[Part], converted: Meaning | None) -> list[Part]:
    """Return a date function's arguments, ignoring formats that misstate the unit.

    After ``format d %tm``, ``replace d = mofd(d)`` must still read d as days.
    `converted` is the column that is being replaced in that way, or None.
    """
    dates = [
        _without_early_format(name, part, unit, converted)
        for part, unit in zip(parts, ARGUMENT_UNITS.get(name, ""), strict=False)
    ]
    return dates + parts[len(dates) :]


def _without_early_format(
    name: str, part: Part, unit: str, converted: Meaning | None
) -> Part:
    """Return an argument without its unit, if its date format is not to be believed.

    The function `name` takes `unit`, and the column's format says another. The format
    is ignored if this call converts the column (it is `converted`), or if the numbers
    are plausible dates only in `unit`.
    """
    if (column := _formatted_otherwise(part, unit)) is None:
        return part
    if column is converted and name in CONVERSIONS:
        return part._replace(time=None)
    if not _looks_like(column, unit):
        return part
    if column is not converted:
        _warn_of_wrong_format(column, unit, f"{name}()")
    return part._replace(time=None)


def among_dates(parts: Sequence[Part]) -> list[Part]:
    """Return operands, each with its unit corrected by `in_plausible_unit`."""
    return [in_plausible_unit(part, parts) for part in parts]


def in_plausible_unit(part: Part, others: Sequence[Part]) -> Part:
    """Return `part` with another unit, if its date format is evidently wrong.

    Numbers near 22000 formatted %tm would lie in the year 3793. Beside `others` in
    another unit they are taken, with a warning, to count in that unit or in days, if
    that is plausible. The numbers themselves do not change.
    """
    other_units = [
        other.unit.lower() for other in others if other.unit and not other.is_span
    ]
    if set(other_units) <= {part.unit.lower()}:
        return part
    for unit in dict.fromkeys([*other_units, "d"]):
        column = _formatted_otherwise(part, unit)
        if column is None or shows_only_the_clock(column.display):
            continue
        if _looks_like(column, unit):
            _warn_of_wrong_format(column, unit, "this expression")
            return part.with_time(unit=unit, formatted=None)
    return part


def _formatted_otherwise(part: Part, unit: str) -> Meaning | None:
    """Return the numeric column behind `part` if its date format is not in `unit`.

    It is None for pandas' own dates, for durations and for numbers without a unit.
    """
    if part.time is None or part.is_span or part.unit.lower() in ("", unit):
        return None
    return part.time.formatted


def _looks_like(column: Meaning, unit: str) -> bool:
    """Tell whether a column's numbers are plausible dates in `unit`, not in its own."""
    numbers = column.numbers
    return not are_plausible(numbers, column.unit) and are_plausible(numbers, unit)


def _warn_of_wrong_format(column: Meaning, unit: str, taker: str) -> None:
    caution(
        f"{quote(column.source.name)} has the format {column.display}, but its "
        f"numbers look like {UNITS[unit]}, and {taker} takes them so. "
        "Give it the format of the unit that it counts in."
    )
