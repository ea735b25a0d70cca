"""Stata's display formats, such as %9.2f, %12.0gc, %-20s and %td."""

import re
from datetime import datetime
from decimal import Decimal
from math import floor, isfinite, log10

import numpy as np

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._meaning.dates import (
    counts_leap_seconds,
    dated,
    unit_in,
    without_leap_seconds,
)
from pandas_stb._meaning.gaps import NAMES, tags_of
from pandas_stb.expressions._types import Cell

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
_ALIGNMENTS = {"-": "<", "~": "^", "": ">"}  # Stata's marks, and Python's
_DECIMAL_COMMA = str.maketrans(".,", ",.")
_FLOAT_DIGITS = 16
_EXPONENT_ROOM = 7  # the characters of -1.5e+10 that are not decimals
_DEFAULT_DATE_CODES = {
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


def formatted(value: Cell, display: str) -> str:
    """Return a number or a text in a display format, padded to its width.

    >>> formatted(6165.257, "%9.1fc"), formatted(1 / 3, "%9.0g"), formatted(0, "%td")
    ('  6,165.3', ' .3333333', '01jan1960')
    """
    spec = FORMAT.fullmatch(display)
    if not spec:
        raise StbError(f"{display[:40]!r} is not a display format.", code=120)
    is_for_text = bool(spec["width"]) and not spec["kind"]
    if is_for_text != isinstance(value, str):
        raise StbError(f"The format {display} does not fit {value!r}.", code=109)
    if is_for_text:
        text = value
    elif not isfinite(value):
        text = NAMES[int(tags_of(value))]
    elif spec["kind"]:
        text = _number_text(value, spec)
    else:
        text = _date_text(value, display, spec["details"])
    width = int(spec["width"] or 0)
    return f"{text:{_ALIGNMENTS[spec['align']]}{width or ''}}"


def _number_text(number: float, spec: re.Match[str]) -> str:
    """Return a number in a format of the kind f, e or g, which `FORMAT` has matched."""
    width, digits = int(spec["width"]), int(spec["digits"])
    separator = "," if spec["commas"] else ""
    if spec["kind"] == "f":
        text = _fixed_format(number, digits, separator)
    elif spec["kind"] == "e":
        text = f"{number:.{digits or max(width - _EXPONENT_ROOM, 0)}e}"
    else:
        text = _general_format(number, width, digits, separator)
    if spec["mark"] == ",":
        text = text.translate(_DECIMAL_COMMA)
    return text.zfill(width) if spec["zero"] else text


def _fixed_format(number: float, decimals: int, separator: str) -> str:
    """Return a number with so many decimals, and a `separator` of its thousands."""
    if isinstance(number, int | np.integer):  # which a float may round
        return f"{Decimal(int(number)):{separator}.{decimals}f}"
    if abs(number) >= 1e30:
        return f"{number:.2e}"
    return f"{number:{separator}.{decimals}f}"


def _general_format(number: float, width: int, digits: int, separator: str) -> str:
    """Return a number as Stata's %g does: as many digits as fit, or an exponent.

    `digits` limits the significant digits, unless it is 0.
    """
    whole_digits = floor(log10(abs(number))) + 1 if number else 1
    room = width - 2  # a sign and a point have their places, needed or not
    separators = max(whole_digits - 1, 0) // 3 if separator else 0
    if whole_digits + separators > room:
        separator, separators = "", 0
    room = min(room - separators, _FLOAT_DIGITS)
    if whole_digits > room or whole_digits < -4:
        significant = min(digits or _FLOAT_DIGITS, _FLOAT_DIGITS)
        decimals = min(width - _EXPONENT_ROOM, significant - 1)
        return f"{number:.{max(decimals, 1)}e}"
    decimals = room - max(whole_digits, 0)
    if digits:  # which limits the decimals, but never the digits before the point
        decimals = min(decimals, max(digits - whole_digits, 0))
    text = f"{number:z{separator}.{decimals}f}"
    if decimals:
        text = text.rstrip("0").rstrip(".")
    return re.sub(r"^(-?)0\.", r"\1.", text)  # Stata writes .5


def _date_text(value: float, display: str, details: str) -> str:
    """Return a number as a date. `details` are the codes after %td or the like."""
    unit = unit_in(display)
    number = np.array([value], float)
    if counts_leap_seconds(display):
        number = without_leap_seconds(number)
    elif unit != "c":
        number = np.floor(number)
    moment = dated(number, unit).astype("M8[ms]")[0].item()
    if not hasattr(moment, "year"):  # it is beyond the years that datetime knows
        return _general_format(value, width=10, digits=0, separator="")
    texts = _words_by_code(moment) | _numbers_by_code(moment) | {"_": " ", "+": ""}
    texts |= {old: texts[code] for old, code in _OLD_CODES.items()}
    if strays := [mark for mark in _CODES.sub("", details) if mark.isalpha()]:
        caution(
            f"The date format {details!r} has letters that are no codes, and are "
            f"written as they stand: {listing(dict.fromkeys(strays))}. For a plain "
            f"letter, write !{strays[0]}."
        )
    return _CODES.sub(
        lambda code: texts.get(code[0], code[0][1:]),
        details or _DEFAULT_DATE_CODES[unit],
    )


def _words_by_code(moment: datetime) -> dict[str, str]:
    """Return a moment's names by their codes, in capitals and in small letters."""
    month, day = MONTHS[moment.month - 1], _DAYS[moment.weekday()]
    half_day = "A" if moment.hour < 12 else "P"
    words = {"Month": month, "Mon": month[:3]}
    words |= {"Dayname": day, "Day": day[:3], "Da": day[:2]}
    words |= {"AM": f"{half_day}M", "A.M.": f"{half_day}.M."}
    words |= {code.lower(): word.lower() for code, word in words.items()}
    return words | {"DAYNAME": day.rjust(max(map(len, _DAYS)))}


def _numbers_by_code(moment: datetime) -> dict[str, str]:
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
