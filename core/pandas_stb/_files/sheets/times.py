"""The dates and times that a sheet stores as numbers of days."""

import re
from datetime import datetime, time, timedelta
from enum import Enum, auto
from typing import NamedTuple

# The built-in formats of dates and times that depend on the language: those of East
# Asia, and the Thai ones. A file gives only their numbers.
LOCAL_FORMATS = (
    dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 82)), "y-m-d")
    | dict.fromkeys((32, 33, 75, 76), "h:mm")
    | {78: "mm:ss", 79: "[h]:mm:ss", 80: "mm:ss.0"}
)
# Quoted text; a character that is escaped, fills the cell or gives a space its width;
# and a colour, condition or language in brackets.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]')
_MILLISECONDS_PER_DAY = 86_400_000
_LONGEST_ON_A_CLOCK = 366  # days, beyond which a time more likely is a moment
_FALSE_LEAP_DAY = 60  # 29 February 1900, which Excel counts though there was none


class Shown(Enum):
    """What a number format shows of a number of days."""

    DATE = auto()
    CLOCK = auto()  # as h:mm does
    MINUTES = auto()  # as mm:ss does
    ELAPSED = auto()  # as [h]:mm does


def shown_by(number_format: str) -> Shown | None:
    """Return what a format shows, or None if it shows no date or time."""
    symbols = _LITERAL.sub("", number_format.lower()).partition(";")[0]
    if "[" in symbols:
        return Shown.ELAPSED
    if re.search("[dy]", symbols):
        return Shown.DATE
    if "h" in symbols:
        return Shown.CLOCK
    if "s" in symbols:
        return Shown.MINUTES
    return Shown.DATE if "m" in symbols else None


class Calendar(NamedTuple):
    """How a workbook counts days."""

    day_zero: datetime
    has_false_leap_day: bool = False

    def time_of(self, days: float, shown: Shown) -> datetime | time | timedelta | None:
        """Return days as a date, time of day or duration, or None if they are too many.

        A format that shows no date may yet hide one, and so more than a year is a date
        under any format but that of elapsed time.
        """
        try:
            whole_days, fraction = divmod(days, 1)
            milliseconds = round(fraction * _MILLISECONDS_PER_DAY)
            span = timedelta(whole_days, milliseconds=milliseconds)
            if span.days == 0 and shown in (Shown.DATE, Shown.CLOCK):
                return (datetime.min + span).time()
            is_short = shown is not Shown.DATE and days <= _LONGEST_ON_A_CLOCK
            if is_short or shown is Shown.ELAPSED:
                return span
            if self.has_false_leap_day and 0 < days < _FALSE_LEAP_DAY:
                span += timedelta(1)
            return self.day_zero + span
        except (OverflowError, ValueError):
            return None


FROM_1900 = Calendar(datetime(1899, 12, 30), has_false_leap_day=True)
FROM_1904 = Calendar(datetime(1904, 1, 1))
OPEN_DOCUMENT = Calendar(datetime(1899, 12, 30))
