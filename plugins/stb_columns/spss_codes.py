"""Rules that name an SPSS missing code, such as -99, whose rows were read as .a."""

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
    """Warn of rules that miss their rows by naming an SPSS missing code.

    If `declared` is {".a": -99}, the file's -99 was read as .a. A rule that turns -99
    into 0, given in `outcomes` as {-99: 0}, thus leaves those rows as they are. Nothing
    is said if the outcome is "." or .a itself, or if none of the `rows` has .a.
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
