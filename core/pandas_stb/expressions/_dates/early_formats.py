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
    """Return a function's arguments, as plain numbers where a format came too early.

    `converted` is a column that is being replaced by something in its format's unit.
    """
    dates = [
        _without_early_format(name, part, unit, converted)
        for part, unit in zip(parts, ARGUMENT_UNITS.get(name, ""), strict=False)
    ]
    return dates + parts[len(dates) :]


def _without_early_format(
    name: str, part: Part, unit: str, converted: Meaning | None
) -> Part:
    """Return an argument as plain numbers, if they are in the `unit` that is taken.

    Its format says otherwise then, and was given ahead of a conversion.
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
    """Return parts that meet, each in a unit that is plausible beside the others."""
    return [in_plausible_unit(part, parts) for part in parts]


def in_plausible_unit(part: Part, others: Sequence[Part]) -> Part:
    """Return a part in the others' unit or in days, if its format's is implausible."""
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
    """Return the column of numbers whose format alone gives a part another unit."""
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
