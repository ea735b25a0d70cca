"""mvdecode."""

import re
from collections.abc import Hashable, Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import (
    Kind,
    Labels,
    Meaning,
    data_command,
    meaning_of,
    selected,
    tell,
)
from pandas_stb.language import Reader, Syntax, numlist
from pandas_stb.sample import Bools, Columns, Where, has_column, varlist
from stb_columns.bounds import among, code_of, is_gap
from stb_columns.dates import counted_like
from stb_columns.recode_numbers import changed_numbers
from stb_columns.spss_codes import warn_of_declared_codes

_WORD = re.compile(r"`[^`]*`|[^\s-]+(?:\s*-\s*[^\s-]+)*")
_SWEEPING = re.compile(r"_all|[^`]*[-*?].*")


class _Rule(NamedTuple):
    codes: list[float]
    dates: list[date | np.datetime64]
    gap: float


class _Expanded(list[Hashable]):
    """The columns of a command line, with those that it `named` one by one."""

    named: set[Hashable]


def _mvdecode_line(text: str, reader: Reader) -> dict[str, Any]:
    columns = _Expanded(reader.columns(text))
    columns.named = {c for word in _names_in(text) for c in reader.columns(word)}
    return {"columns": columns}


def _names_in(text: str) -> list[str]:
    """Return the words of a varlist that are neither patterns nor ranges."""
    return [word for word in _WORD.findall(text) if not _SWEEPING.fullmatch(word)]


def _named(frame: pd.DataFrame, columns: Any) -> set[Hashable]:
    """Return the columns that were named one by one."""
    if isinstance(columns, _Expanded):
        return columns.named
    if has_column(frame, columns):
        return {columns}
    if isinstance(columns, str):
        return {word.strip("`") for word in _names_in(columns)}
    return {name for item in columns for name in _named(frame, item)}


@Syntax(parse=_mvdecode_line, usage="COLUMNS")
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
        The columns. Text is passed over. A number stands for a date only in a column
        that is named by itself and has a date's format.
    mv : number, date, list, dict or str
        The codes. A dict, ``{-9: ".a", 99: ".b"}``, or Stata's text keeps them apart,
        and copies their labels to the letters.
    where : mask, str or callable, optional
        Selects rows.
    """
    rules, labels = _rules(mv), Labels(df)
    letters = {code_of(c): code_of(rule.gap) for rule in rules for c in rule.codes}
    rows = None if where is None else selected(df, where)
    names, named = varlist(df, columns), _named(df, columns)
    for name in names:
        column = meaning_of(df, name)
        if column.kind is Kind.DATE:
            codes = _codes_for_dates(column, rules, rows, name in named)
        elif column.is_numeric:
            codes = [rule.codes + _counted(rule, column) for rule in rules]
            if name in named and not any(codes) and any(r.dates for r in rules):
                caution(f"{quote(name)} holds no dates, and was passed over.")
        else:
            say = caution if name in named else tell
            say(f"{quote(name)} holds no numbers, and was passed over.")
            continue
        if not any(codes):
            continue
        hits = [among(column, numbers) for numbers in codes]
        hits = hits if rows is None else [hit & rows for hit in hits]
        changes = [
            (hit, rule.gap) for hit, rule in zip(hits, rules, strict=True) if hit.any()
        ]
        if changes:
            df[name] = changed_numbers(df, column, changes, keep_type=True)
        if not column.is_numeric:
            continue
        declared = labels.gap_codes(name)
        missed = {
            code: letters[code]
            for letter, code in declared.items()
            if code in letters and letter not in letters
        }
        warn_of_declared_codes(column, rows, declared, missed)
        if column.exact_numbers.dtype != object or df[name].dtype.kind == "f":
            _copy_labels(labels, column, letters, rows)
    return df


def _counted(rule: _Rule, column: Meaning) -> list[float]:
    """Return a rule's dates as the numbers that they are in a column, if it has any."""
    if not column.unit:
        return []
    return [counted_like(Meaning(pd.Series([day])), column)[0] for day in rule.dates]


def _codes_for_dates(
    column: Meaning, rules: list[_Rule], rows: Bools | None, is_named: bool
) -> list[list[float]]:
    """Return what each rule is to find among real dates, and tell of what it is not.

    A code such as -9 that is meant for a whole survey is also 23 December 1959.
    """
    if is_named and not column.unit_is_guessed:
        return [rule.codes + _counted(rule, column) for rule in rules]
    name = quote(column.source.name)
    codes = [code for rule in rules for code in rule.codes]
    if codes and is_named:
        caution(
            f"{name} holds dates of no declared unit, so numbers were passed over. "
            "Give it a format such as %td first, or give the codes as Timestamps."
        )
    elif not column.unit_is_guessed and (
        met := [code_of(code) for code in codes if _holds(column, code, rows)]
    ):
        caution(
            f"{name} has dates with the number {listing(met)}, which were kept. If "
            "they stand for no answer, name that column by itself."
        )
    elif not any(rule.dates for rule in rules):
        tell(f"{name} holds no numbers, and was passed over.")
    return [_counted(rule, column) for rule in rules]


def _rule(given: Any, gap: float) -> _Rule:
    if isinstance(given, str):
        return _Rule(numlist(given), [], gap)
    values = list(given) if isinstance(given, Iterable) else [given]
    dates = [value for value in values if isinstance(value, date | np.datetime64)]
    others = [value for value in values if not isinstance(value, date | np.datetime64)]
    return _Rule(numlist(others), dates, gap)


def _rules(mv: Any) -> list[_Rule]:
    if isinstance(mv, str):
        pairs = [rule.partition("=")[::2] for rule in mv.split("\\")]
    else:
        pairs = list(mv.items()) if isinstance(mv, Mapping) else [(mv, "")]
    rules = [_rule(codes, _gap(written)) for codes, written in pairs]
    if not all(is_gap(rule.gap) for rule in rules):
        raise stb.StbError(
            "mvdecode makes values missing: after =, write . or .a to .z."
        )
    return rules


def _gap(written: str | float | None) -> float:
    if isinstance(written, str):
        return numlist(written.strip() or ".")[0]
    return np.nan if written is None else numlist(written)[0]


def _copy_labels(
    labels: Labels, column: Meaning, letters: dict[Any, str], rows: Bools | None
) -> None:
    """Give each letter the label of the codes that became it, if that fits its rows.

    `column` has the values as they were, and `letters` what each code became.
    """
    name = column.source.name
    old = labels.values(name) | labels.gaps(name)
    new, declared = dict(old), labels.gap_codes(name)
    for letter in sorted(set(letters.values()) - {"."}):
        codes = [code for code in letters if letters[code] == letter != code]
        arrived = [code for code in codes if _holds(column, code, rows)]
        codes = [c for c in codes if c in arrived or c not in declared.values()]
        is_held = bool(letter in old or old.keys() & codes) and _holds(column, letter)
        if letter in old or letter in declared or is_held:
            if not _changes_meaning(letter, arrived, old, declared, is_held):
                continue
            _warn_of_second_meaning(labels, name, letter, arrived, is_held)
            new.pop(letter, None)
            if is_held:
                continue
            codes = arrived
        texts = list(dict.fromkeys(old[code] for code in codes if code in old))
        if len(texts) == 1:
            new[letter] = texts[0]
        elif texts:
            labels.doubt(
                name,
                [letter],
                f"In {quote(name)}, {listing(texts)} all became {letter}, which has no "
                "label. To keep them apart, give each code a letter of its own.",
            )
    if new != old:
        labels.refit(name, new)


def _holds(column: Meaning, code: Any, rows: Bools | None = None) -> bool:
    hits = among(column, numlist(code) if isinstance(code, str) else [code])
    return bool((hits if rows is None else hits & rows).any())


def _changes_meaning(
    letter: str,
    arrived: list[Any],
    labels: dict[Any, str],
    declared: dict[str, float],
    is_held: bool,
) -> bool:
    """Tell whether a letter stands for something else than the codes that became it.

    A label that no row has and no number shares was written for those codes.
    """
    text = labels.get(letter)
    if letter in declared:
        others = [code for code in arrived if code != declared[letter]]
        return any(text is None or labels.get(code) != text for code in others)
    if all(labels.get(code, text) == text for code in arrived):
        return False
    return is_held or any(labels[code] == text for code in labels.keys() - {letter})


def _warn_of_second_meaning(
    labels: Labels, name: Hashable, letter: str, arrived: list[Any], is_held: bool
) -> None:
    """Warn that a letter was in use, and let it stand for no declared code any more."""
    declared = labels.gap_codes(name)
    advice = f"To keep {listing(arrived)} apart, choose a letter that is free."
    if letter in declared:
        code = code_of(declared.pop(letter))
        labels.set_gap_codes(name, declared)
        caution(
            f"In {quote(name)}, {letter} stood for the declared missing code {code}, "
            f"and now has neither that code nor its label. {advice}"
        )
    elif is_held:
        labels.doubt(
            name,
            [letter],
            f"In {quote(name)}, other rows were {letter} already, so no one label fits "
            f"it, and it has none. {advice}",
        )
