"""Dates that meet in an expression: their common unit, and that of the result."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import tzinfo
from fractions import Fraction
from functools import partial
from math import isfinite
from typing import Any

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
from pandas_stb.expressions._values import floats, operate

_LINEAR = {"c", "d"}  # the units that are a fixed length of time
_MINUTE = 60_000
_SURELY_MILLISECONDS = 1e9  # no count of days, hours or minutes is as large
_SURELY_A_TIME = 1e11  # milliseconds, which are over three years


def warn_of_milliseconds(part: Part, *, is_result: bool = False) -> None:
    """Warn if a part that is taken as a bare number is in undeclared milliseconds.

    The column that takes a whole expression's result may yet be given their format.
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
    """Tell whether a plain number was written by someone who expects milliseconds."""
    if part.time:
        return part.time.unit == "c"
    if (number := part.number) is None:
        return part.has_thousands or _holds_times(part)
    return part.is_gap or number % _MINUTE == 0 or abs(number) >= _SURELY_MILLISECONDS


def _holds_times(part: Part) -> bool:
    """Tell whether columns of plain numbers look like times, as clock() gives them."""
    return bool(part.sources) and all(
        column.is_numeric
        and are_plausible(column.numbers, "c")
        and (abs(column.numbers) > _SURELY_A_TIME).any()
        for column in part.sources
    )


def _in_unit(source: str, target: str, numbers: Any) -> Any:
    if is_exact(numbers) and {source, target} == _LINEAR:
        return operate("*" if target == "c" else "/", numbers, np.float64(DAY))
    return converted(floats(numbers), source, target)


def _to_clock(zone: tzinfo, instants: Any) -> Any:
    return operate("+", instants, offsets_at_instants(floats(instants), zone))


def _to_instants(zone: tzinfo, clock: Any) -> Any:
    return operate("-", clock, offsets_on_the_clock(floats(clock), zone))


def on_the_clock(part: Part) -> Part:
    """Return times with a zone as its clock shows them."""
    time = part.time
    if not time or time.zone is None:
        return part
    if time.has_many_clocks and part.node.kind in ("column", "element"):
        part = part._replace(node=part.node._replace(value=OwnClock(part.node.value)))
    elif time.counts_instants:
        part = part.through(partial(_to_clock, time.zone))
    return part.retimed(zone=None)


def as_instants(part: Part, zone: tzinfo) -> Part:
    """Return dates as instants. Those without a zone are taken to be in this one."""
    assert part.time is not None
    if not part.time.counts_instants:
        to_instants = partial(_to_instants, part.time.zone or zone)
        part = in_unit(on_the_clock(part), "c").through(to_instants)
    return part.retimed(zone=zone)


def in_unit(part: Part, unit: str) -> Part:
    """Return dates in another unit, by their clock; and anything else as it is."""
    source = part.unit
    if source in ("", unit):
        return part
    assert part.time is not None
    if part.time.is_span and unit not in _LINEAR:
        return part
    part = on_the_clock(part)
    stays_exact = part.is_exact and {source, unit} == _LINEAR
    starts = part.through(
        partial(_in_unit, source, unit), largest=None, is_exact=stays_exact
    )
    if _hides_finer_moments(part):
        rest = part.node._replace(value=SinceStart(part.node.value, unit))
        starts = starts._replace(node=Node("chain", ("+",), (starts.node, rest)))
    return starts.retimed(unit=unit, guessed=(), formatted=None)


def _hides_finer_moments(part: Part) -> bool:
    """Tell whether a part is a column of real dates, shown as weeks or longer units."""
    if part.unit in _LINEAR or part.node.kind not in ("column", "element"):
        return False
    return any(
        column.kind is Kind.DATE and not isinstance(column.values.dtype, pd.PeriodDtype)
        for column in part.sources
    )


def _guessed(times: Sequence[Time], unit: str) -> tuple[Hashable, ...]:
    """Return the columns that gave a common unit, if nothing declared it."""
    givers = [time.guessed for time in times if time.unit == unit]
    labels = [label for guessed in givers for label in guessed]
    return tuple(dict.fromkeys(labels)) if all(givers) else ()


def aligned(
    parts: Sequence[Part], *, keep_zone: bool = False
) -> tuple[list[Part], Time | None]:
    """Return parts with their dates in the finest unit, and how they then count.

    Times with a zone become instants. Beside one without, they go by their clock,
    unless one of them is to be the result and so must `keep_zone`.
    """
    times = [part.time for part in parts if part.time and part.unit]
    plain = [part for part in parts if not part.unit]
    if not times:
        return list(parts), _common_scale(parts)
    units = {time.unit for time in times}
    if units - _LINEAR - {"C"} and any(time.is_span for time in times):
        return list(map(on_the_clock, parts)), None
    unit = finest(unit.lower() for unit in units) if len(units) > 1 else times[0].unit
    dates = [time for time in times if not time.is_span]
    zones = [time.zone for time in dates if time.zone is not None]
    numbers = [part for part in plain if not part.is_gap and part.number != 0]
    all_zoned = len(zones) == len(dates) and not numbers
    zone = zones[0] if zones and (all_zoned or (keep_zone and not numbers)) else None
    if zone is not None and len(set(map(str, zones))) > 1:
        parts = [_as_instants_in(unit, zone, part) for part in parts]
    else:
        parts = [_in_common(unit, zone, part) for part in parts]
    common = Time(unit, not dates, zone=zone, guessed=_guessed(times, unit))
    common = replace(common, is_restated=any(time.is_restated for time in times))
    if len(times) == 1:
        common = replace(common, formatted=times[0].formatted, dates=times[0].dates)
    warn_beside_numbers(parts[0]._replace(time=common), plain)
    return parts, common


def warn_beside_numbers(dates: Part, numbers: Sequence[Part]) -> None:
    """Warn of undeclared milliseconds, where plain numbers are taken to be dates."""
    if dates.unit != "c":
        for part in numbers:
            warn_of_milliseconds(part)
    elif not all(map(suits_milliseconds, numbers)):
        warn_of_milliseconds(dates)


def _common_scale(parts: Sequence[Part]) -> Time | None:
    """Return how scaled dates count, as ``(t - u) / 7`` does beside a plain number."""
    time = next((part.time for part in parts if part.time), None)
    if time and not all(map(suits_milliseconds, parts)):
        for part in parts:
            warn_of_milliseconds(part)
    return time


def _in_common(unit: str, zone: tzinfo | None, part: Part) -> Part:
    if zone is not None and unit == "c" and part.unit and not part.is_span:
        return as_instants(part, zone)
    return in_unit(on_the_clock(part), unit)


def _as_instants_in(unit: str, zone: tzinfo, part: Part) -> Part:
    """Return dates of one of several zones as they count in the first."""
    return in_unit(_in_common("c", zone, part), unit)


def dates_in(symbol: str, left: Part, right: Part) -> Fraction:
    """Return how many dates a sum or a difference holds: 1 is a date, 0 a span."""
    return left.dates + right.dates if symbol == "+" else left.dates - right.dates


def as_terms(symbol: str, left: Part, right: Part) -> list[Part]:
    """Return multiples of dates as dates, if they add up to one as in ``2 * b - a``."""
    if not (left.time and right.time) or left.is_span or right.is_span:
        return [left, right]
    terms = [
        part.retimed(dates=time.dates * time.scale, scale=Fraction(1))
        for part, time in ((left, left.time), (right, right.time))
    ]
    return terms if dates_in(symbol, *terms) == 1 else [left, right]


def added(symbol: str, left: Part, right: Part) -> tuple[list[Part], Time | None]:
    """Return the operands of + or - in one unit, and how the result counts."""
    if not (left.unit and right.unit):
        return _moved(symbol, left, right)
    dates = dates_in(symbol, left, right)
    if dates and not (left.is_span or right.is_span):
        left, right = on_the_clock(left), on_the_clock(right)
        if left.unit != right.unit and {left.unit, right.unit} != _LINEAR:
            return [left, right], None
    parts, time = aligned([left, right])
    if time is None or time.is_span:
        return parts, time
    if dates:
        return parts, replace(time, dates=dates)
    if time.unit.lower() not in _LINEAR:
        return parts, None  # months and years are no fixed length of time
    return parts, replace(time, unit=time.unit.lower(), is_span=True, zone=None)


def _moved(symbol: str, left: Part, right: Part) -> tuple[list[Part], Time | None]:
    """Return what `added` does, if a plain number is one of the operands."""
    if left.unit and left.time and left.time.zone is not None and _is_step(right):
        warn_beside_numbers(left, [right])
        return [left, right], left.time
    parts, time = aligned([left, right])
    if time is None or time.unit == "y":  # a year less a number is anything
        return parts, None
    if symbol == "-" and right.unit and not time.is_span:
        is_linear = time.unit in _LINEAR
        return parts, replace(time, is_span=True, zone=None) if is_linear else None
    return parts, time


def _is_step(part: Part) -> bool:
    """Tell whether a plain number is a step from a date, rather than a date itself."""
    if part.number is None:
        return not _holds_times(part)
    return not abs(part.number) > _SURELY_A_TIME


def scaled(symbol: str, left: Part, right: Part) -> tuple[list[Part], Time | None]:
    """Return the operands of * or /, and how the result counts.

    Days times 86400000 are milliseconds, in however many steps, and the reverse.
    """
    if symbol == "/" and left.is_span and right.is_span:
        return aligned([left, right])[0], None
    parts = [on_the_clock(left), on_the_clock(right)]
    time, factor = parts[0].time, right.number
    if symbol == "*" and (time is None or factor is None):
        time, factor = parts[1].time, left.number
    if time is None or not factor or not isfinite(factor):
        return parts, _weighted(symbol, left, right)
    ratio = Fraction(repr(factor))
    return parts, _rescaled(time, time.scale * (ratio if symbol == "*" else 1 / ratio))


def _weighted(symbol: str, left: Part, right: Part) -> Time | None:
    """Return how a product or a quotient counts, if no written number scales a time.

    A duration in milliseconds stays one, as a total over a count does.
    """
    if symbol == "/" and suits_milliseconds(right):
        return None
    span, weight = (right, left) if symbol == "*" and right.time else (left, right)
    if span.time and span.is_span and span.time.unit == "c" and not weight.time:
        return replace(span.time, is_weighted=True)
    warn_of_milliseconds(left)
    warn_of_milliseconds(right)
    return None


def _rescaled(time: Time, scale: Fraction) -> Time:
    if not time.is_span and time.dates * scale == 1:
        return replace(time, dates=Fraction(1), scale=Fraction(1))
    if (time.unit, scale) in (("c", Fraction(1, DAY)), ("d", DAY)):
        return Time("d" if time.unit == "c" else "c", time.is_span, is_restated=True)
    if time.unit == "d" and time.guessed and (1 / scale) % _MINUTE == 0:
        caution(
            f"{listing(time.guessed)} counts in days, since no value has a time of "
            "day, but is divided as if it were in milliseconds. For those, give the "
            "format %tc first."
        )
    is_explicit = time.unit == "c" and (1 / scale) % 1000 == 0
    return replace(time, scale=scale, guessed=() if is_explicit else time.guessed)


def bare(parts: Sequence[Part]) -> list[Part]:
    """Return the arguments of a function that knows nothing of dates."""
    others = [part for part in parts if not part.time]
    if len(others) == len(parts):
        return others
    if not others or not all(map(suits_milliseconds, others)):
        for part in parts:
            warn_of_milliseconds(part)
    return list(map(on_the_clock, parts))
