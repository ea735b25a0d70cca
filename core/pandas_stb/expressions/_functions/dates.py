"""Functions of dates, which are numbers from 1 January 1960."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial
from math import nan
from typing import Any

import numpy as np

from pandas_stb._basics.errors import StbError
from pandas_stb._meaning.dates import DAY, dated, numbered
from pandas_stb.expressions._formats import MONTHS
from pandas_stb.expressions._values import each

_EPOCH = date(1960, 1, 1).toordinal()
_PER_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
_MASK = re.compile(r"([0-9]{2}(?=Y))?([YMDWQHhms#])")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_SECONDS = re.compile(r"(?<=:[0-9]{2})\.[0-9]+")


def _converted(source: str, target: str, numbers: Any) -> Any:
    """Return dates in another unit."""
    whole = np.round(numbers) if source == "c" else np.floor(numbers)
    moments = dated(np.atleast_1d(whole), source)
    return np.floor(numbered(moments, target)).reshape(np.shape(numbers))[()]


def _in_year(unit: str, days: Any) -> Any:
    return _converted("d", unit, days) % _PER_YEAR[unit] + 1


def _since_start(unit: str, days: Any) -> Any:
    return np.floor(days) - _converted(unit, "d", _converted("d", unit, days)) + 1


def _period(unit: str, year: Any, part: Any) -> Any:
    known = (year >= 100) & (year <= 9999) & (part >= 1) & (part < _PER_YEAR[unit] + 1)
    number = (np.floor(year) - 1960) * _PER_YEAR[unit] + np.floor(part) - 1
    return np.where(known, number, nan)[()]


def _mdy(month: Any, day: Any, year: Any) -> Any:
    months = _period("m", year, month)
    days = _converted("m", "d", months) + np.floor(day) - 1
    return np.where(_converted("d", "m", days) == months, days, nan)[()]


def _month_end(days: Any) -> Any:
    return _converted("m", "d", _converted("d", "m", days) + 1) - 1


def _is_leap(year: Any) -> Any:
    february = _since_start("m", _month_end(_mdy(2, 1, year)))
    return february - 28


def _age(birth: Any, today: Any) -> Any:
    """Return completed years. Who was born on 29 February ages on 1 March."""

    def stamp(days: Any) -> Any:
        return _converted("d", "m", days) * 32 + _since_start("m", days)

    return np.where(today >= birth, (stamp(today) - stamp(birth)) // (12 * 32), nan)[()]


def _hms(hour: Any, minute: Any, second: Any) -> Any:
    known = (hour >= 0) & (hour < 24) & (minute >= 0) & (minute < 60)
    known &= (second >= 0) & (second < 60)
    return np.where(known, np.round(((hour * 60 + minute) * 60 + second) * 1000), nan)[
        ()
    ]


def _fields(text: str, mask: str, top: float) -> dict[str, float] | None:
    """Return the numbers in a text under their letters in a mask such as "DM20Y"."""
    if _MASK.sub("", mask).strip():
        raise StbError(f'{mask[:40]!r} is not a mask for dates, such as "DMY".')
    parts = _MASK.findall(mask)
    fraction = _SECONDS.search(text)
    tokens = _TOKEN.findall(_SECONDS.sub("", text).lower())
    noon = tokens.pop() if tokens and tokens[-1] in ("am", "pm") else ""
    if "#" not in mask:  # the letters of 2020m3, 2020q1 and 2020-01-01T10:00
        tokens = [own for own in tokens if own not in ("t", "w", "m", "q", "h")]
    if len(tokens) == 1 < len(parts) and tokens[0].isdecimal():
        short = len(tokens[0]) < 2 * len(parts) + 2
        widths = (4 if code == "Y" and not short else 2 for _, code in parts)
        run = re.fullmatch("".join(f"([0-9]{{{n}}})" for n in widths), tokens[0])
        tokens = list(run.groups()) if run else []
    if parts[-1:] == [("", "#")]:
        parts, tokens = parts[:-1], tokens[: len(parts) - 1]
    if len(tokens) != len(parts):
        return None
    found: dict[str, float] = {}
    for (century, code), token in zip(parts, tokens, strict=True):
        if code == "M" and not token.isdecimal():
            named = [len(token) > 2 and own.lower().startswith(token) for own in MONTHS]
            found[code] = named.index(True) + 1 if any(named) else nan
        elif code != "#":
            found[code] = float(token) if token.isdecimal() else nan
        if code == "Y" and len(token) <= 2:
            year = found[code]
            found[code] = (
                100 * int(century) + year if century else top - (top - year) % 100
            )
    if noon and "h" in found:
        found["h"] = found["h"] % 12 + (12 if noon == "pm" else 0)
    found["s"] = found.get("s", 0) + float(fraction[0] if fraction else 0)
    return found


def _parsed(unit: str, text: str, mask: str, top: float = nan) -> float:
    found = _fields(text, mask, top)
    if found is None:
        return nan
    year = found.get("Y", 1960)
    if unit == "y":
        return year if 100 <= year <= 9999 else nan
    if unit in _PER_YEAR:
        return float(_period(unit, year, found.get(unit.upper(), 1)))
    try:
        day = date(int(year), int(found.get("M", 1)), int(found.get("D", 1)))
    except (ValueError, OverflowError):
        return nan
    days = day.toordinal() - _EPOCH if year >= 100 else nan
    hour, minute, second = (found.get(code, 0) for code in "hms")
    if unit == "d" or not (hour < 24 and minute < 60 and second < 60):
        return days if unit == "d" else nan
    return days * DAY + round(((hour * 60 + minute) * 60 + second) * 1000)


def _clock_literal(text: str) -> float:
    found = (_parsed("c", text, mask) for mask in ("DMYhms", "DMYhm", "hms", "hm"))
    return next((own for own in found if own == own), nan)


LITERALS: dict[str, Callable[[str], float]] = {
    "td": partial(_parsed, "d", mask="DMY"),
    "d": partial(_parsed, "d", mask="DMY"),
    "tc": _clock_literal,
    **{f"t{u}": partial(_parsed, u, mask=f"Y{u.upper()}") for u in _PER_YEAR},
}
_READERS = {"date": "d", "daily": "d", "clock": "c", "weekly": "w", "monthly": "m"}
_READERS |= {"quarterly": "q", "halfyearly": "h", "yearly": "y"}
_PARTS = {"week": "w", "month": "m", "quarter": "q", "halfyear": "h"}
CALENDAR: dict[str, tuple[str, Callable[..., Any]]] = {
    **{name: ("ss|n", each(partial(_parsed, u))) for name, u in _READERS.items()},
    **{name: ("n", partial(_in_year, unit)) for name, unit in _PARTS.items()},
    **{f"{unit}ofd": ("n", partial(_converted, "d", unit)) for unit in "cwmqhy"},
    **{f"dof{unit}": ("n", partial(_converted, unit, "d")) for unit in "cwmqhy"},
    **{f"y{unit}": ("nn", partial(_period, unit)) for unit in _PER_YEAR},
    "year": ("n", partial(_converted, "d", "y")),
    "day": ("n", partial(_since_start, "m")),
    "doy": ("n", partial(_since_start, "y")),
    "dow": ("n", lambda days: (np.floor(days) + 5) % 7),
    "age": ("nn", _age),
    "isleapyear": ("n", _is_leap),
    "daysinmonth": ("n", lambda days: _since_start("m", _month_end(days))),
    "firstdayofmonth": ("n", lambda days: np.floor(days) - _since_start("m", days) + 1),
    "lastdayofmonth": ("n", _month_end),
    "msofhours": ("n", lambda hours: hours * 3_600_000),
    "msofminutes": ("n", lambda minutes: minutes * 60_000),
    "msofseconds": ("n", lambda seconds: seconds * 1000),
    "mdy": ("nnn", _mdy),
    "hms": ("nnn", _hms),
    "dhms": ("nnnn", lambda days, *time: np.floor(days) * DAY + _hms(*time)),
    "mdyhms": ("nnnnnn", lambda m, d, y, *time: _mdy(m, d, y) * DAY + _hms(*time)),
    "hh": ("n", lambda ms: ms // 3_600_000 % 24),
    "mm": ("n", lambda ms: ms // 60_000 % 60),
    "ss": ("n", lambda ms: ms % 60_000 / 1000),
    "hours": ("n", lambda ms: ms / 3_600_000),
    "minutes": ("n", lambda ms: ms / 60_000),
    "seconds": ("n", lambda ms: ms / 1000),
}
_OF_DAYS = (
    *(*_PARTS, *(f"{unit}ofd" for unit in "cwmqhy"), "year", "day", "doy", "dow"),
    *("daysinmonth", "firstdayofmonth", "lastdayofmonth", "dhms"),
)
# The units of the dates that each function takes, which are its first arguments.
TAKES: dict[str, str] = {
    **dict.fromkeys(_OF_DAYS, "d"),
    **dict.fromkeys(("hh", "mm", "ss", "hours", "minutes", "seconds"), "c"),
    **{f"dof{unit}": unit for unit in "cwmqhy"},
    "age": "dd",
}
# The unit of the dates that each function gives.
GIVES: dict[str, str] = {
    **_READERS,
    **{f"{unit}ofd": unit for unit in "cwmqhy"},
    **{f"dof{unit}": "d" for unit in "cwmqhy"},
    **{f"y{unit}": unit for unit in _PER_YEAR},
    **dict.fromkeys(("mdy", "firstdayofmonth", "lastdayofmonth"), "d"),
    **dict.fromkeys(("dhms", "mdyhms"), "c"),
    "year": "y",
}
GIVE_SPANS = ("hms", "msofhours", "msofminutes", "msofseconds")  # in milliseconds
CONVERSIONS = {name for unit in "cwmqhy" for name in (f"{unit}ofd", f"dof{unit}")}
