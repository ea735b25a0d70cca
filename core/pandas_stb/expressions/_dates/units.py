"""Dates that meet in an expression: their common unit, and that of the result."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import tzinfo
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution, caution_unless_mended, listing
from pandas_stb._basics.notes import UnitDoubt
from pandas_stb._meaning.column import Kind
from pandas_stb._meaning.dates import (
    DAY,
    are_plausible,
    converted,
    finest,
    note_on_milliseconds,
)
from pandas_stb._meaning.zones import offsets_at_instants, offsets_on_the_clock
from pandas_stb.expressions._exact import is_exact
from pandas_stb.expressions._parser import Node
from pandas_stb.expressions._part import Part, Time
from pandas_stb.expressions._rows import OwnClock, SinceStart
from pandas_stb.expressions._types import Numbers
from pandas_stb.expressions._values import floats, operate

FIXED_LENGTH = {"c", "d"}  # the units that are a fixed length of time
MINUTE = 60_000
_SURELY_MILLISECONDS = 1e9  # no count of days, hours or minutes is as large
SURELY_A_TIME = 1e11  # milliseconds, which are over three years


def warn_of_milliseconds(part: Part, *, is_result: bool = False) -> None:
    """Warn if `part` counts milliseconds where the user may expect days.

    That is so if no format gave the unit, which was guessed from the values, or if a
    duration is divided by 7, about 30 or about 365. If `is_result`, a script holds back
    the first warning, since its next lines may format the new column.
    """
    time = part.time
    if not (time and time.unit == "c"):
        return
    if not time.guessed:
        if time.is_span and _is_a_length_in_days(1 / time.scale):
            caution(
                "This duration counts in milliseconds, but is divided as if it were "
                f"in days. Divide by {DAY} as well, or take dofc() of the times first."
            )
        return
    to_days = f"divide by {DAY}" if time.is_span else "use dofc()"
    note = note_on_milliseconds("This expression", listing(time.guessed), to_days)
    if is_result:
        caution_unless_mended(UnitDoubt(note))
    else:
        caution(note)


def _is_a_length_in_days(divisor: Fraction) -> bool:
    """Tell whether a number is that of the days in a week, a month or a year."""
    return divisor == 7 or 30 <= divisor < 31 or 365 <= divisor < 366


def suits_milliseconds(part: Part) -> bool:
    """Tell whether an operand suggests that the user expects milliseconds.

    Times in milliseconds do. So do a constant that is missing, a multiple of 60000 or
    at least 1e9, a value multiplied by thousands, and clock() values.
    """
    if part.time:
        return part.time.unit == "c"
    if (number := part.number) is None:
        return part.has_thousands or holds_times(part)
    return part.is_gap or number % MINUTE == 0 or abs(number) >= _SURELY_MILLISECONDS


def holds_times(part: Part) -> bool:
    """Tell whether columns of plain numbers look like times, as clock() gives them."""
    return bool(part.sources) and all(
        column.is_numeric
        and are_plausible(column.numbers, "c")
        and (abs(column.numbers) > SURELY_A_TIME).any()
        for column in part.sources
    )


def _convert_numbers(source: str, target: str, numbers: Numbers) -> Numbers:
    """Return numbers of the unit `source` in `target`, exactly where that can be."""
    if is_exact(numbers) and {source, target} == FIXED_LENGTH:
        return operate("*" if target == "c" else "/", numbers, np.float64(DAY))
    return converted(floats(numbers), source, target)


def _to_clock(zone: tzinfo, instants: Numbers) -> Numbers:
    """Return instants in milliseconds as a zone's clock shows them."""
    return operate("+", instants, offsets_at_instants(floats(instants), zone))


def _to_instants(zone: tzinfo, clock: Numbers) -> Numbers:
    """Return milliseconds by a zone's clock as instants."""
    return operate("-", clock, offsets_on_the_clock(floats(clock), zone))


def on_the_clock(part: Part) -> Part:
    """Return times that have a zone as local time without one; all else as it is.

    12:00 UTC in a column for Paris in winter becomes 13:00.
    """
    time = part.time
    if not time or time.zone is None:
        return part
    if time.has_many_clocks and part.node.reads_column:
        part = part._replace(node=part.node._replace(value=OwnClock(part.node.value)))
    elif time.counts_instants:
        part = part.converted_by(partial(_to_clock, time.zone))
    return part.with_time(zone=None)


def as_instants(part: Part, zone: tzinfo) -> Part:
    """Return dates as milliseconds in UTC, marked with `zone`.

    Dates without a zone of their own are taken to be local time in `zone`.
    """
    assert part.time is not None
    if not part.time.counts_instants:
        to_instants = partial(_to_instants, part.time.zone or zone)
        part = in_unit(on_the_clock(part), "c").converted_by(to_instants)
    return part.with_time(zone=zone)


def in_unit(part: Part, unit: str) -> Part:
    """Return dates converted to `unit`, such as "d" for days, in local time.

    A part without a unit or already in this one is unchanged, and so is a duration if
    `unit` is neither days nor milliseconds.
    """
    source = part.unit
    if source in ("", unit):
        return part
    assert part.time is not None
    if part.time.is_span and unit not in FIXED_LENGTH:
        return part
    part = on_the_clock(part)
    stays_exact = part.is_exact and {source, unit} == FIXED_LENGTH
    starts = part.converted_by(
        partial(_convert_numbers, source, unit), largest=None, is_exact=stays_exact
    )
    if _hides_finer_moments(part):
        rest = part.node._replace(value=SinceStart(part.node.value, unit))
        starts = starts._replace(node=Node("chain", ("+",), (starts.node, rest)))
    return starts.with_time(unit=unit, guessed=(), formatted=None)


def _hides_finer_moments(part: Part) -> bool:
    """Tell whether a part is a column of real dates, shown as weeks or longer units."""
    if part.unit in FIXED_LENGTH or not part.node.reads_column:
        return False
    return any(
        column.kind is Kind.DATE and not isinstance(column.values.dtype, pd.PeriodDtype)
        for column in part.sources
    )


def _guessed_from(times: Sequence[Time], unit: str) -> tuple[Hashable, ...]:
    """Return the columns from whose values `unit` was guessed, for a warning to name.

    There are none if any of the `times` in that unit has it for certain, as from a
    format.
    """
    givers = [time.guessed for time in times if time.unit == unit]
    labels = [label for guessed in givers for label in guessed]
    return tuple(dict.fromkeys(labels)) if all(givers) else ()


def aligned(
    parts: Sequence[Part], *, keep_zone: bool = False
) -> tuple[list[Part], Time | None]:
    """Return `parts` with their dates in the finest of their units, and its `Time`.

    Days beside milliseconds become milliseconds. Times that all have a zone count in
    UTC. Beside a date without one they become local time, unless `keep_zone`, as for
    max(), whose result is one of them. The `Time` is None if no part has one, or if a
    duration meets months or the like.
    """
    times = [part.time for part in parts if part.time and part.unit]
    if not times:
        return list(parts), _common_scale(parts)
    unit = _common_unit(times)
    if unit is None:
        return list(map(on_the_clock, parts)), None
    without_unit = [part for part in parts if not part.unit]
    zone = _common_zone(times, without_unit, keep_zone)
    if zone is not None and _are_in_several_zones(times):
        parts = [_as_instants_in(unit, zone, part) for part in parts]
    else:
        parts = [_in_unit_and_zone(unit, zone, part) for part in parts]
    common = _common_time(times, unit, zone)
    warn_beside_numbers(parts[0]._replace(time=common), without_unit)
    return parts, common


def _common_unit(times: Sequence[Time]) -> str | None:
    """Return the finest unit, or None if a duration meets months or the like."""
    units = {time.unit for time in times}
    has_calendar_units = bool(units - FIXED_LENGTH - {"C"})
    if has_calendar_units and any(time.is_span for time in times):
        return None
    if len(units) == 1:
        return times[0].unit
    return finest(unit.lower() for unit in units)


def _common_zone(
    times: Sequence[Time], without_unit: Sequence[Part], keep_zone: bool
) -> tzinfo | None:
    """Return the first date's time zone, or None if all are to be in local time.

    It is None beside a plain number other than 0 or missing, and beside a date without
    a zone unless `keep_zone`.
    """
    if any(not part.is_gap and part.number != 0 for part in without_unit):
        return None
    dates = [time for time in times if not time.is_span]
    zones = [time.zone for time in dates if time.zone is not None]
    if zones and (keep_zone or len(zones) == len(dates)):
        return zones[0]
    return None


def _are_in_several_zones(times: Sequence[Time]) -> bool:
    dates = (time for time in times if not time.is_span)
    return len({str(time.zone) for time in dates if time.zone is not None}) > 1


def _common_time(times: Sequence[Time], unit: str, zone: tzinfo | None) -> Time:
    """Return how dates or durations count once they are in one unit and zone."""
    common = Time(
        unit,
        is_span=all(time.is_span for time in times),
        zone=zone,
        guessed=_guessed_from(times, unit),
        is_restated=any(time.is_restated for time in times),
    )
    if len(times) > 1:
        return common
    return replace(common, formatted=times[0].formatted, date_count=times[0].date_count)


def warn_beside_numbers(dates: Part, numbers: Sequence[Part]) -> None:
    """Warn if `dates` and the plain `numbers` beside them may differ in unit.

    In ``t + 7``, where t counts milliseconds only by a guess, 7 may mean days.
    """
    if dates.unit != "c":
        for part in numbers:
            warn_of_milliseconds(part)
    elif not all(map(suits_milliseconds, numbers)):
        warn_of_milliseconds(dates)


def _common_scale(parts: Sequence[Part]) -> Time | None:
    """Return the first `Time` among parts without a unit, such as ``(t - u) / 7``.

    It warns if they come from milliseconds where days may be expected.
    """
    time = next((part.time for part in parts if part.time), None)
    if time and not all(map(suits_milliseconds, parts)):
        for part in parts:
            warn_of_milliseconds(part)
    return time


def _in_unit_and_zone(unit: str, zone: tzinfo | None, part: Part) -> Part:
    """Return dates in `unit`: UTC for milliseconds with a `zone`, else local time."""
    if zone is not None and unit == "c" and part.unit and not part.is_span:
        return as_instants(part, zone)
    return in_unit(on_the_clock(part), unit)


def _as_instants_in(unit: str, zone: tzinfo, part: Part) -> Part:
    """Return dates of any time zone as they count in `zone`, in `unit`."""
    return in_unit(_in_unit_and_zone("c", zone, part), unit)


def as_plain_numbers(parts: Sequence[Part]) -> list[Part]:
    """Return the arguments of a function such as ln(), with dates in local time.

    It warns if they count milliseconds where the user may expect days.
    """
    plain = [part for part in parts if not part.time]
    if len(plain) == len(parts):
        return plain
    if not plain or not all(map(suits_milliseconds, plain)):
        for part in parts:
            warn_of_milliseconds(part)
    return list(map(on_the_clock, parts))
