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
        _as_argument(name, part, unit, converted)
        for part, unit in zip(parts, ARGUMENT_UNITS.get(name, ""), strict=False)
    ]
    return dates + parts[len(dates) :]


def _as_argument(name: str, part: Part, unit: str, converted: Meaning | None) -> Part:
    if (column := _formatted_otherwise(part, unit)) is None:
        return part
    if column is converted and name in CONVERSIONS:
        return part._replace(time=None)
    if not _looks_like(column, unit):
        return part
    if column is not converted:
        _warn(column, unit, f"{name}()")
    return part._replace(time=None)


def among_dates(parts: Sequence[Part]) -> list[Part]:
    """Return parts that meet, each as it is `beside` the others."""
    return [beside(part, parts) for part in parts]


def beside(part: Part, others: Sequence[Part]) -> Part:
    """Return a part in others' unit, or in days, if only that makes it plausible."""
    units = [other.unit.lower() for other in others if other.unit and not other.is_span]
    if set(units) <= {part.unit.lower()}:
        return part
    for unit in dict.fromkeys([*units, "d"]):
        column = _formatted_otherwise(part, unit)
        if column is None or shows_only_the_clock(column.display):
            continue
        if _looks_like(column, unit):
            _warn(column, unit, "this expression")
            return part.retimed(unit=unit, formatted=None)
    return part


def _formatted_otherwise(part: Part, unit: str) -> Meaning | None:
    """Return the column of numbers whose format alone gives a part another unit."""
    if part.time is None or part.is_span or part.unit.lower() in ("", unit):
        return None
    return part.time.formatted


def _looks_like(column: Meaning, unit: str) -> bool:
    numbers = column.numbers
    return not are_plausible(numbers, column.unit) and are_plausible(numbers, unit)


def _warn(column: Meaning, unit: str, taker: str) -> None:
    caution(
        f"{quote(column.source.name)} has the format {column.display}, but its "
        f"numbers look like {UNITS[unit]}, and {taker} takes them so. "
        "Give it the format of the unit that it counts in."
    )
