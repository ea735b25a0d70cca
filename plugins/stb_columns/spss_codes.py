"""Rules that name a missing code of SPSS, whose rows hold a letter in its place."""

from collections.abc import Mapping

from pandas_stb.checks import caution, quote
from pandas_stb.data import Meaning
from pandas_stb.language import numlist
from pandas_stb.sample import Bools
from stb_columns.bounds import among, code_of
from stb_columns.value_labels import Code


def warn_of_declared_codes(
    column: Meaning,
    rows: Bools | None,
    declared: Mapping[str, float],
    outcomes: Mapping[Code, Code],
) -> None:
    """Warn of rules that name a declared missing code, and so match no row.

    Its rows hold a letter in its place. `declared` has the code of each letter, and
    `outcomes` what the rules make of each code.
    """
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
