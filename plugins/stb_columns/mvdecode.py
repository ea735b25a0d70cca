"""mvdecode."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import (
    Labels,
    data_command,
    meaning_of,
    selected,
    tell,
)
from pandas_stb.language import numlist
from pandas_stb.sample import Columns, Where, varlist
from stb_columns.bounds import among, code_of, is_gap
from stb_columns.recoders import changed_numbers


class _Rule(NamedTuple):
    codes: list[float]
    gap: float


@data_command
def mvdecode(
    df: pd.DataFrame,
    columns: Columns,
    *,
    mv: Any,
    where: Where = None,
) -> pd.DataFrame:
    """Make missing the codes that stand for no answer.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels
        The columns. Those of text or of dates are passed over.
    mv : number, list, dict or str
        The codes. A dict, ``{-9: ".a", 99: ".b"}``, or Stata's text keeps them apart,
        and moves their labels to the letters.
    where : mask, str or callable, optional
        Selects rows.
    """
    rules = _rules(mv)
    rows = None if where is None else selected(df, where)
    for name in varlist(df, columns):
        column = meaning_of(df, name)
        if not column.is_numeric:
            tell(f"{quote(name)} holds no numbers, and was passed over.")
            continue
        hits = [among(column, rule.codes) for rule in rules]
        hits = hits if rows is None else [hit & rows for hit in hits]
        changes = [
            (hit, rule.gap) for hit, rule in zip(hits, rules, strict=True) if hit.any()
        ]
        if changes:
            df[name] = changed_numbers(df, column, changes, keep_type=True)
        if column.exact_numbers.dtype != object or df[name].dtype.kind == "f":
            _move_labels(Labels(df), name, rules, everywhere=rows is None)
    return df


def _rules(mv: Any) -> list[_Rule]:
    if isinstance(mv, str):
        pairs = [rule.partition("=")[::2] for rule in mv.split("\\")]
    else:
        pairs = list(mv.items()) if isinstance(mv, Mapping) else [(mv, "")]
    rules = [_Rule(numlist(codes), _gap(written)) for codes, written in pairs]
    if not all(is_gap(rule.gap) for rule in rules):
        raise stb.StbError(
            "mvdecode makes values missing: after =, write . or .a to .z."
        )
    return rules


def _gap(written: str | float | None) -> float:
    if isinstance(written, str):
        return numlist(written.strip() or ".")[0]
    return np.nan if written is None else numlist(written)[0]


def _move_labels(
    labels: Labels, name: Hashable, rules: list[_Rule], everywhere: bool
) -> None:
    """Give each letter that has no label the one of the codes that became it."""
    of_codes, of_gaps = labels.values(name), labels.gaps(name)
    letters = {code: code_of(rule.gap) for rule in rules for code in rule.codes}
    moved: dict[str, str] = {}
    for letter in sorted(set(letters.values()) - {".", *of_gaps}):
        pooled = [code for code in of_codes if letters.get(code) == letter]
        texts = list(dict.fromkeys(of_codes[code] for code in pooled))
        if len(texts) == 1:
            moved[letter] = texts[0]
        elif texts:
            caution(
                f"In {quote(name)}, {listing(texts)} all became {letter}, which has no "
                "label. To keep them apart, give each code a letter of its own."
            )
    if moved:
        vacated = {code for code in letters if everywhere and letters[code] in moved}
        left = {code: text for code, text in of_codes.items() if code not in vacated}
        labels.attach(name, left | of_gaps | moved)
