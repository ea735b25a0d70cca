"""Rules that name a missing code of SPSS, whose rows hold a letter in its place."""

from collections.abc import Mapping
from typing import Any

from pandas_stb.checks import caution, quote
from pandas_stb.data import Meaning
from pandas_stb.language import numlist
from pandas_stb.sample import Bools
from stb_columns.bounds import among, code_of


def warn_of_declared_codes(
    column: Meaning,
    rows: Bools | None,
    declared: Mapping[str, float],
    outcomes: Mapping[Any, Any],
) -> None:
    """Warn of each declared code that is to become anything but the gap that it is."""
    for letter, code in declared.items():
        if outcomes.get(code, ".") in (".", letter):
            continue
        lettered = among(column, numlist(letter))
        if (lettered if rows is None else lettered & rows).any():
            caution(
                f"In {quote(column.source.name)}, the declared missing code "
                f"{code_of(code)} is held as {letter}, so the rule left its rows as "
                f"they are. To change them, write {letter} in the rule."
            )
