"""Stata's display formats, such as %9.2f, %12.0gc, %-20s and %td."""

import re
from datetime import datetime
from decimal import Decimal
from math import floor, isfinite, log10
from typing import Any

import numpy as np

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._meaning.dates import (
    counts_leap_seconds,
    dated,
    unit_in,
    without_leap_seconds,
)
from pandas_stb._meaning.gaps import NAMES, tags_of

FORMAT = re.compile(
    r"%(?P<align>[-~]?)(?:(?P<zero>0?)(?P<width>[0-9]{1,4})"
    r"(?:s|(?P<mark>[.,])(?P<digits>[0-9]{1,2})(?P<kind>[efg])(?P<commas>c?))"
    r"|(?:t[cCdwmqhy]|d)(?P<details>[^\s\"]*))"
)
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_USUAL = {
    "c": "DDmonCCYY_HH:MM:SS",
    "d": "DDmonCCYY",
    "w": "CCYY!www",
    "m": "CCYY!mnn",
    "q": "CCYY!qq",
    "h": "CCYY!hh",
    "y": "CCYY",
}
# The codes of Stata 9 and earlier, which old files carry, with today's for each.
_OLD_CODES = {
    "C": "CC",
    "c": "cc",
    "Y": "YY",
    "y": "yy",
    "M": "Month",
    "m": "Mon",
    "L": "month",
    "l": "mon",
    "N": "NN",
    "n": "nn",
    "D": "DD",
    "d": "dd",
    "J": "JJJ",
    "j": "jjj",
    "W": "WW",
    "w": "ww",
}
_CODES = re.compile(
    r"!.|[Mm]onth|[Mm]on|[Dd]ayname|DAYNAME|[Dd]ay?|CC|cc|YY|yy|JJJ|jjj|NN|nn|DD|dd"
    r"|WW|ww|[Hh]{2}|MM|mm|SS|ss|\.s{1,3}|am|AM|a\.m\.|A\.M\.|[qh_+]"
    f"|[{''.join(_OLD_CODES)}]"
)


def formatted(value: Any, display: str) -> str:
    """Return a number or a text in a display format, padded to its width.

    >>> formatted(6165.257, "%9.1fc"), formatted(1 / 3, "%9.0g"), formatted(0, "%td")
    ('  6,165.3', ' .3333333', '01jan1960')
    """
    found = FORMAT.fullmatch(display)
    if not found:
        raise StbError(f"{display[:40]!r} is not a display format.", code=120)
    width, for_text = int(found["width"] or 0), found["width"] and not found["kind"]
    if bool(for_text) != isinstance(value, str):
        raise StbError(f"The format {display} does not fit {value!r}.", code=109)
    if for_text:
        text = value
    elif not isfinite(value):
        text = NAMES[int(tags_of(value))]
    elif found["kind"]:
        text = _number(
            value, found["kind"], width, int(found["digits"]), found["commas"]
        )
        text = (
            text.translate(str.maketrans(".,", ",.")) if found["mark"] == "," else text
        )
        text = text.zfill(width) if found["zero"] else text
    else:
        text = _date(value, display, found["details"])
    align = {"-": "<", "~": "^", "": ">"}[found["align"]]
    return f"{text:{align}{width or ''}}"


def _number(value: float, kind: str, width: int, digits: int, commas: str) -> str:
    group = "," if commas else ""
    if kind == "f" and isinstance(value, int | np.integer):
        return f"{Decimal(int(value)):{group}.{digits}f}"  # which a float may round
    if kind == "f":
        return f"{value:{group}.{digits}f}" if abs(value) < 1e30 else f"{value:.2e}"
    if kind == "e":
        return f"{value:.{digits or max(width - 7, 0)}e}"
    power = floor(log10(abs(value))) + 1 if value else 1
    room = width - 2  # a sign and a point have their places, needed or not
    marks = max(power - 1, 0) // 3 if commas else 0
    if power + marks > room:
        group, marks = "", 0
    room = min(room - marks, 16)
    if power > room or power < -4:
        decimals = min(width - 7, (digits or 16) - 1, 15)
        return f"{value:.{max(decimals, 1)}e}"
    decimals = room - max(power, 0)
    if digits:  # which limits the decimals, but never the digits before the point
        decimals = min(decimals, max(digits - power, 0))
    text = f"{value:z{group}.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if decimals else text
    return re.sub(r"^(-?)0\.", r"\1.", text)


def _date(value: float, display: str, details: str) -> str:
    unit, number = unit_in(display), np.array([value], float)
    if counts_leap_seconds(display):
        number = without_leap_seconds(number)
    elif unit != "c":
        number = np.floor(number)
    moment = dated(number, unit).astype("M8[ms]")[0].item()
    if not hasattr(moment, "year"):
        return _number(value, "g", 10, 0, "")
    texts = _words_of(moment) | _numbers_of(moment) | {"_": " ", "+": ""}
    texts |= {old: texts[code] for old, code in _OLD_CODES.items()}
    if strays := [mark for mark in _CODES.sub("", details) if mark.isalpha()]:
        caution(
            f"The date format {details!r} has letters that are no codes, and are "
            f"written as they stand: {listing(dict.fromkeys(strays))}. For a plain "
            f"letter, write !{strays[0]}."
        )
    return _CODES.sub(
        lambda code: texts.get(code[0], code[0][1:]), details or _USUAL[unit]
    )


def _words_of(moment: datetime) -> dict[str, str]:
    """Return a moment's names by their codes, in capitals and in small letters."""
    month, day = MONTHS[moment.month - 1], _DAYS[moment.weekday()]
    half_day = "A" if moment.hour < 12 else "P"
    words = {"Month": month, "Mon": month[:3]}
    words |= {"Dayname": day, "Day": day[:3], "Da": day[:2]}
    words |= {"AM": f"{half_day}M", "A.M.": f"{half_day}.M."}
    words |= {code.lower(): word.lower() for code, word in words.items()}
    return words | {"DAYNAME": day.rjust(max(map(len, _DAYS)))}


def _numbers_of(moment: datetime) -> dict[str, str]:
    """Return a moment's numbers by their codes. Capitals ask for leading zeros."""
    day_of_year = moment.timetuple().tm_yday
    numbers = {
        "CC": moment.year // 100,
        "YY": moment.year % 100,
        "JJJ": day_of_year,
        "NN": moment.month,
        "DD": moment.day,
        "WW": min((day_of_year - 1) // 7, 51) + 1,
        "MM": moment.minute,
        "SS": moment.second,
    }
    texts = {code: str(number).zfill(len(code)) for code, number in numbers.items()}
    texts |= {code.lower(): str(number) for code, number in numbers.items()}
    hour, on_the_dial = moment.hour, moment.hour % 12 or 12
    texts |= {"HH": f"{hour:02}", "hH": str(hour)}
    texts |= {"Hh": f"{on_the_dial:02}", "hh": str(on_the_dial)}
    fraction = f".{moment.microsecond:06}"
    texts |= {code: fraction[: len(code)] for code in (".s", ".ss", ".sss")}
    return texts | {
        "q": str((moment.month + 2) // 3),
        "h": str((moment.month + 5) // 6),
    }
