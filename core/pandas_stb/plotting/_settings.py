"""Which of matplotlib's settings the user has changed. Those win over our style."""

from typing import Any

from pandas_stb.checks import require


def users_setting(key: str) -> Any:
    """Return one of rcParams if the user has changed it, and else None."""
    matplotlib = require("matplotlib", "plot")
    setting = matplotlib.rcParams[key]
    return None if setting == matplotlib.rcParamsDefault[key] else setting
