"""The names that Stata allows for columns and for sets of labels."""

import re

_LONGEST = 32
_RESERVED = re.compile(
    "_all|_b|byte|_coef|_cons|_dta|double|float|if|in|int|long|_n|_N|_pi|_pred|_rc|"
    "_se|_skip|str[0-9]+|strL|using|with"
)


def legal_name(name: str) -> str:
    """Return the nearest name that Stata allows, with _ for what it does not."""
    name = "".join(char if f"_{char}".isidentifier() else "_" for char in name)
    if not name.isidentifier() or _RESERVED.fullmatch(name):
        name = f"_{name}"
    return name[:_LONGEST]
