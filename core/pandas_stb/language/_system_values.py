"""The system values, which ``c()`` gives."""

import getpass
import math
import string
import sys
import tempfile
from collections.abc import Callable, Mapping
from datetime import datetime

from pandas_stb._basics.errors import UnknownNameError, suggestion
from pandas_stb.expressions._formats import MONTHS
from pandas_stb.expressions._functions.mathematics import LIMITS

_WEEKDAYS = [
    f"{day}day" for day in ("Sun", "Mon", "Tues", "Wednes", "Thurs", "Fri", "Satur")
]
_SYSTEMS = {"win32": "Windows", "darwin": "MacOSX"}
_STATA_RELEASE = 18  # the one whose manuals are followed

_CONSTANTS: dict[str, float | str] = {
    **LIMITS,
    "pi": math.pi,
    "level": 95,
    "alpha": " ".join(string.ascii_lowercase),
    "ALPHA": " ".join(string.ascii_uppercase),
    "Months": " ".join(MONTHS),
    "Mons": " ".join(month[:3] for month in MONTHS),
    "Weekdays": " ".join(_WEEKDAYS),
    "Wdays": " ".join(day[:3] for day in _WEEKDAYS),
    "os": _SYSTEMS.get(sys.platform, "Unix"),
    "dirsep": "/",
    "version": _STATA_RELEASE,
    "stata_version": _STATA_RELEASE,
    "mode": "batch",
    "more": "off",
    "dp": "period",
    "linesize": 80,
    "namelenchar": 32,
    "maxstrvarlen": 2045,
}


def _today() -> str:
    """Return today's date as Stata writes it, such as " 5 Jan 2024"."""
    now = datetime.now()
    return f"{now.day:2} {MONTHS[now.month - 1][:3]} {now.year}"


def _user() -> str:
    """Return the user's login name, or "" if the system knows none."""
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return ""


_OF_MACHINE: dict[str, Callable[[], str]] = {
    "current_date": _today,
    "current_time": lambda: f"{datetime.now():%H:%M:%S}",
    "username": _user,
    "tmpdir": tempfile.gettempdir,
}
# The global macros that Stata keeps up to date, each with its system value.
SYSTEM_MACROS = {
    "S_DATE": "current_date",
    "S_TIME": "current_time",
    "S_OS": "os",
    "S_FN": "filename",
    "S_level": "level",
}


def system_value(name: str, of_session: Mapping[str, float | str]) -> float | str:
    """Return ``c(name)``, given the values that only the session knows."""
    if name in _OF_MACHINE:
        return _OF_MACHINE[name]()
    known = {**_CONSTANTS, **of_session}
    if name not in known:
        hint = suggestion(name, [*_OF_MACHINE, *known])
        raise UnknownNameError(f"c({name}) is not available.{hint}", name=name)
    return known[name]
