"""Dates as the arguments of functions."""

from pandas_stb._meaning.dates import counts_leap_seconds, unit_in
from pandas_stb.expressions._dates import units
from pandas_stb.expressions._functions.dates import (
    ARGUMENT_UNITS,
    GIVE_DURATIONS,
    RESULT_UNITS,
)
from pandas_stb.expressions._functions.strings import NUMBER_TO_TEXT
from pandas_stb.expressions._part import Part, Time

SAME_UNIT = ("abs", "ceil", "floor", "int", "trunc", "sum")
_WITH_CUTS = ("clip", "recode", "irecode")


def goes_by_dates(name: str, parts: list[Part]) -> bool:
    """Tell whether a function gives the same, in whatever unit its dates count."""
    if name in NUMBER_TO_TEXT:
        return bool(_unit_written(parts[1:]))
    return name in ARGUMENT_UNITS or name in SAME_UNIT or name == "sign"


def gives_no_date(name: str, parts: list[Part]) -> bool:
    """Tell whether a function's result is known to be no date."""
    if name in SAME_UNIT or name == "round":
        return parts[0].is_no_date
    return name == "year" or (name in ARGUMENT_UNITS and name not in RESULT_UNITS)


def timed_arguments(name: str, parts: list[Part]) -> tuple[list[Part], Time | None]:
    """Return a function's arguments in the units that it takes, and its result's."""
    if name in GIVE_DURATIONS:
        return units.bare(parts), Time("c", is_span=True)
    if name in ARGUMENT_UNITS or name in RESULT_UNITS:
        taken_units = ARGUMENT_UNITS.get(name, "")
        dates = [_as_argument(*pair) for pair in zip(parts, taken_units, strict=False)]
        is_span = name in ("dofc", "cofd") and dates[0].is_span
        time = (
            Time(RESULT_UNITS[name], is_span, is_restated=True)
            if name in RESULT_UNITS
            else None
        )
        return dates + units.bare(parts[len(dates) :]), time
    if not any(part.time for part in parts):
        return parts, None
    if name in NUMBER_TO_TEXT and (unit := _unit_written(parts[1:])):
        return [_as_argument(parts[0], unit), parts[1]], None
    if name in _WITH_CUTS:
        parts, time = units.aligned(parts, keep_zone=True)
        return parts, None if name == "irecode" else time
    if name in SAME_UNIT or (name == "round" and len(parts) == 1):
        return parts, parts[0].time
    if name == "sign":
        return parts, None
    if name in ("round", "mod") and parts[1].unit:
        parts, time = units.aligned(list(map(units.on_the_clock, parts)))
        return parts, time if name == "round" else None
    parts = units.bare(parts)
    return parts, parts[0].retimed(guessed=()).time if name == "round" else None


def _as_argument(part: Part, unit: str) -> Part:
    if not part.unit and unit != "c":
        units.warn_of_milliseconds(part)
    return units.in_unit(units.on_the_clock(part), unit)


def _unit_written(formats: list[Part]) -> str:
    """Return the unit of the date format that string() is given, or ""."""
    if not (formats and formats[0].is_text and formats[0].node.kind == "constant"):
        return ""
    display = formats[0].node.value
    return "C" if counts_leap_seconds(display) else unit_in(display)
