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

_KEEP_THE_UNIT = ("abs", "ceil", "floor", "int", "trunc", "sum")
_WITH_CUTS = ("clip", "recode", "irecode")


def is_same_in_any_unit(name: str, parts: list[Part]) -> bool:
    """Tell whether the function `name` takes dates as dates, not as bare numbers.

    year() and string(d, "%td") convert them, and floor() keeps their unit. By contrast,
    ln(d) depends on whether d counts days or milliseconds.
    """
    if name in NUMBER_TO_TEXT:
        return bool(_unit_of_format(parts[1:]))
    return name in ARGUMENT_UNITS or name in _KEEP_THE_UNIT or name == "sign"


def gives_no_date(name: str, parts: list[Part]) -> bool:
    """Tell whether a call surely gives something other than a date, as dow() does."""
    if name in _KEEP_THE_UNIT or name == "round":
        return parts[0].is_no_date
    return name == "year" or (name in ARGUMENT_UNITS and name not in RESULT_UNITS)


def timed_arguments(name: str, parts: list[Part]) -> tuple[list[Part], Time | None]:
    """Return a function's arguments in the date units it needs, and its result's.

    For mofd(t), t is converted to days, and the `Time` returned says months. That is
    None if the result is neither a date nor a duration.
    """
    if name in GIVE_DURATIONS:
        return units.as_plain_numbers(parts), Time("c", is_span=True)
    if name in ARGUMENT_UNITS or name in RESULT_UNITS:
        return _for_date_function(name, parts)
    if not any(part.time for part in parts):
        return parts, None
    if name in NUMBER_TO_TEXT and (unit := _unit_of_format(parts[1:])):
        return [_in_argument_unit(parts[0], unit), parts[1]], None
    if name in _WITH_CUTS:
        parts, time = units.aligned(parts, keep_zone=True)
        return parts, None if name == "irecode" else time
    if name in _KEEP_THE_UNIT:
        return parts, parts[0].time
    if name == "sign":
        return parts, None
    if name == "round":
        return _for_round(parts)
    if name == "mod" and parts[1].unit:
        parts, _ = units.aligned(list(map(units.on_the_clock, parts)))
        return parts, None
    return units.as_plain_numbers(parts), None


def _for_date_function(name: str, parts: list[Part]) -> tuple[list[Part], Time | None]:
    """Return the arguments of year(), mdy() or the like, and how its result counts."""
    with_units = zip(parts, ARGUMENT_UNITS.get(name, ""), strict=False)
    dates = [_in_argument_unit(part, unit) for part, unit in with_units]
    time = None
    if name in RESULT_UNITS:
        is_span = name in ("dofc", "cofd") and dates[0].is_span
        time = Time(RESULT_UNITS[name], is_span, is_restated=True)
    return dates + units.as_plain_numbers(parts[len(dates) :]), time


def _for_round(parts: list[Part]) -> tuple[list[Part], Time | None]:
    """Return the arguments of round() of a date, and how its result counts."""
    if len(parts) == 1:
        return parts, parts[0].time
    if parts[1].unit:
        return units.aligned(list(map(units.on_the_clock, parts)))
    parts = units.as_plain_numbers(parts)
    return parts, parts[0].with_time(guessed=()).time


def _in_argument_unit(part: Part, unit: str) -> Part:
    """Return a date argument as local time in `unit`, such as "d" for year()."""
    if not part.unit and unit != "c":
        units.warn_of_milliseconds(part)
    return units.in_unit(units.on_the_clock(part), unit)


def _unit_of_format(formats: list[Part]) -> str:
    """Return the unit of the date format that string() is given, or ""."""
    if not (formats and formats[0].is_text and formats[0].node.kind == "constant"):
        return ""
    display = formats[0].node.value
    return "C" if counts_leap_seconds(display) else unit_in(display)
