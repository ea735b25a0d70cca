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
from stb_columns import on_dask
from stb_columns.bounds import among, code_of, is_gap
from stb_columns.dates import counted_like
from stb_columns.recode_numbers import changed_numbers
from stb_columns.spss_codes import warn_of_declared_codes
from stb_columns.value_labels import Code, Titles, value_labels

_WORD = re.compile(r"`[^`]*`|[^\s-]+(?:\s*-\s*[^\s-]+)*")
_PATTERN_OR_RANGE = re.compile(r"_all|[^`]*[-*?].*")


class _Rule(NamedTuple):
    """The numbers and dates that are to become one missing value, `gap`."""

    codes: list[float]
    dates: list[date | np.datetime64]
    gap: float


class _ExpandedVarlist(list[Hashable]):
    """The columns of a command line, with those that it `named` one by one."""

    named: set[Hashable]


def _mvdecode_line(text: str, reader: Reader) -> dict[str, object]:
    """Read a varlist, and remember which columns it named one by one."""
    columns = _ExpandedVarlist(reader.columns(text))
    columns.named = {name for word in _names_in(text) for name in reader.columns(word)}
    return {"columns": columns}


def _names_in(text: str) -> list[str]:
    """Return the words of a varlist that are neither patterns nor ranges."""
    return [
        word for word in _WORD.findall(text) if not _PATTERN_OR_RANGE.fullmatch(word)
    ]


def _columns_named_singly(frame: pd.DataFrame, columns: Any) -> set[Hashable]:
    """Return the columns that a varlist names outright, not by a pattern or a range.

    Of "age q* x1-x5", that is only age.
    """
    if isinstance(columns, _ExpandedVarlist):
        return columns.named
    if has_column(frame, columns):
        return {columns}
    if isinstance(columns, str):
        return {word.strip("`") for word in _names_in(columns)}
    return {name for entry in columns for name in _columns_named_singly(frame, entry)}


@Syntax(parse=_mvdecode_line, usage="COLUMNS")
@data_command(on_dask=on_dask.mvdecode)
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
    rules = _read_rules(mv)
    letters = {
        code_of(code): code_of(rule.gap) for rule in rules for code in rule.codes
    }
    rows = None if where is None else selected(df, where)
    names = varlist(df, columns)
    named_singly = _columns_named_singly(df, columns)
    for name in names:
        column = meaning_of(df, name)
        numbers_by_rule = _numbers_to_find(column, rules, rows, name in named_singly)
        if not any(numbers_by_rule):
            continue
        changes = []
        for rule, numbers in zip(rules, numbers_by_rule, strict=True):
            hits = among(column, numbers)
            if rows is not None:
                hits = hits & rows
            if hits.any():
                changes.append((hits, rule.gap))
        if changes:
            df[name] = changed_numbers(df, column, changes, keep_type=True)
        if column.is_numeric:
            _update_labels(df, column, letters, rows)
    return df


def _numbers_to_find(
    column: Meaning, rules: list[_Rule], rows: Bools | None, is_named: bool
) -> list[list[float]]:
    """Return for each rule the numbers that are to become missing in one column.

    A rule's dates are counted in the column's unit. A column of text gives an empty
    list and a note, which is a warning if the user named it outright (`is_named`).
    """
    if column.kind is Kind.DATE:
        return _codes_for_dates(column, rules, rows, is_named)
    name = quote(column.source.name)
    if not column.is_numeric:
        say = caution if is_named else tell
        say(f"{name} holds no numbers, and was passed over.")
        return []
    numbers = [rule.codes + _dates_as_numbers(rule, column) for rule in rules]
    if is_named and not any(numbers) and any(rule.dates for rule in rules):
        caution(f"{name} holds no dates, and was passed over.")
    return numbers


def _update_labels(
    frame: pd.DataFrame, column: Meaning, letters: dict[Code, str], rows: Bools | None
) -> None:
    """Copy value labels to the missing values .a to .z that mvdecode made of codes.

    `letters` has what each code became, as in {-9: ".a"}, and `column` the values as
    they were. Also warn of a rule that misses its rows by naming an SPSS missing code,
    which was read as one of .a to .z already.
    """
    name = column.source.name
    labels = Labels(frame)
    declared = labels.gap_codes(name)
    unmatched = {
        code: letters[code]
        for letter, code in declared.items()
        if code in letters and letter not in letters
    }
    warn_of_declared_codes(column, rows, declared, unmatched)
    keeps_letters = (
        column.exact_numbers.dtype != object or frame[name].dtype.kind == "f"
    )
    if keeps_letters:
        _copy_labels(labels, column, letters, rows)


def _dates_as_numbers(rule: _Rule, column: Meaning) -> list[float]:
    """Return a rule's dates as the numbers that they are in a column, if it has any."""
    if not column.unit:
        return []
    return [counted_like(Meaning(pd.Series([day])), column)[0] for day in rule.dates]


def _codes_for_dates(
    column: Meaning, rules: list[_Rule], rows: Bools | None, is_named: bool
) -> list[list[float]]:
    """Return for each rule the numbers that are to become missing in a date column.

    A code such as -9 that is meant for a whole survey is also 23 December 1959. So a
    rule's numbers count only if the column was named outright (`is_named`) and its
    format or dtype gives its unit. Otherwise only the rule's dates do.
    """
    if is_named and not column.unit_is_guessed:
        return [rule.codes + _dates_as_numbers(rule, column) for rule in rules]
    _say_what_dates_are_kept(column, rules, rows, is_named)
    return [_dates_as_numbers(rule, column) for rule in rules]


def _say_what_dates_are_kept(
    column: Meaning, rules: list[_Rule], rows: Bools | None, is_named: bool
) -> None:
    """Say that the rules' numbers were not applied to a column of dates."""
    name = quote(column.source.name)
    codes = [code for rule in rules for code in rule.codes]
    kept = []
    if not column.unit_is_guessed:
        kept = [code_of(code) for code in codes if _holds(column, code, rows)]
    if codes and is_named:
        caution(
            f"{name} holds dates of no declared unit, so numbers were passed over. "
            "Give it a format such as %td first, or give the codes as Timestamps."
        )
    elif kept:
        caution(
            f"{name} has dates with the number {listing(kept)}, which were kept. If "
            "they stand for no answer, name that column by itself."
        )
    elif not any(rule.dates for rule in rules):
        tell(f"{name} holds no numbers, and was passed over.")


def _read_rule(given: object, gap: float) -> _Rule:
    """Return the rule for a numlist, a number, a date, or a list of those."""
    if isinstance(given, str):
        return _Rule(numlist(given), [], gap)
    values = list(given) if isinstance(given, Iterable) else [given]
    dates = [value for value in values if isinstance(value, date | np.datetime64)]
    others = [value for value in values if not isinstance(value, date | np.datetime64)]
    return _Rule(numlist(others), dates, gap)


def _read_rules(mv: object) -> list[_Rule]:
    r"""Return the rules of a dict, of plain codes, or of a text: ``9=.a \ 99=.b``."""
    pairs: list[tuple[object, str | float | None]]
    if isinstance(mv, str):
        sides = [rule.partition("=") for rule in mv.split("\\")]
        pairs = [(codes, gap) for codes, _, gap in sides]
    elif isinstance(mv, Mapping):
        pairs = list(mv.items())
    else:
        pairs = [(mv, "")]
    rules = [_read_rule(codes, _read_gap(written)) for codes, written in pairs]
    if not all(is_gap(rule.gap) for rule in rules):
        raise stb.StbError(
            "mvdecode makes values missing: after =, write . or .a to .z."
        )
    return rules


def _read_gap(written: str | float | None) -> float:
    """Return the missing value written after a rule's =, or plain NaN if none is."""
    if isinstance(written, str):
        return numlist(written.strip() or ".")[0]
    return np.nan if written is None else numlist(written)[0]


def _copy_labels(
    labels: Labels, column: Meaning, letters: dict[Code, str], rows: Bools | None
) -> None:
    """Give each of the missing values .a to .z the label of the codes that became it.

    If `letters` is {-9: ".a"} and -9 is labelled "Refused", .a is labelled so too. If
    .a meant something else before, it loses its label, and gets the new one only if no
    row was .a already. `column` has the values as they were before mvdecode.
    """
    name = column.source.name
    old = value_labels(labels, name)
    new = dict(old)
    declared = labels.gap_codes(name)
    for letter in sorted(set(letters.values()) - {"."}):
        codes, arrived = _codes_of_letter(letter, letters, column, rows, declared)
        involves_labels = letter in old or not old.keys().isdisjoint(codes)
        is_held = involves_labels and _holds(column, letter)
        if letter in old or letter in declared or is_held:
            if not _changes_meaning(letter, arrived, old, declared, is_held):
                continue
            _warn_of_second_meaning(labels, name, letter, arrived, is_held)
            new.pop(letter, None)
            if is_held:
                continue
            codes = arrived
        new |= _label_for_letter(labels, name, letter, codes, old)
    if new != old:
        labels.refit(name, new)


def _codes_of_letter(
    letter: str,
    letters: dict[Code, str],
    column: Meaning,
    rows: Bools | None,
    declared: dict[str, float],
) -> tuple[list[Code], list[Code]]:
    """Return the codes that become a missing value such as .a, and those found in rows.

    `letters` has what each code becomes, as in {-9: ".a"}. An SPSS missing code (a
    value of `declared`) is in the first list only if one of the `rows` has it, since it
    was read as one of .a to .z already.
    """
    sent = [code for code in letters if letters[code] == letter and code != letter]
    arrived = [code for code in sent if _holds(column, code, rows)]
    codes = [code for code in sent if code in arrived or code not in declared.values()]
    return codes, arrived


def _label_for_letter(
    labels: Labels, name: Hashable, letter: str, codes: list[Code], titles: Titles
) -> Titles:
    """Return the label for a missing value such as .a, from the `codes` that became it.

    That is {".a": "Refused"} if "Refused" is their only label in `titles`. With none
    the result is empty, and with several it is empty and a warning is given.
    """
    texts = list(dict.fromkeys(titles[code] for code in codes if code in titles))
    if len(texts) == 1:
        return {letter: texts[0]}
    if texts:
        labels.doubt(
            name,
            [letter],
            f"In {quote(name)}, {listing(texts)} all became {letter}, which has no "
            "label. To keep them apart, give each code a letter of its own.",
        )
    return {}


def _holds(column: Meaning, code: Code, rows: Bools | None = None) -> bool:
    """Tell whether any of the rows has this number, or this letter such as ".a"."""
    hits = among(column, numlist(code) if isinstance(code, str) else [code])
    return bool((hits if rows is None else hits & rows).any())


def _changes_meaning(
    letter: str,
    arrived: list[Code],
    titles: Titles,
    declared: dict[str, float],
    is_held: bool,
) -> bool:
    """Tell whether mvdecode gives a missing value such as .a a second meaning.

    It does if `letter` is labelled "Refused" in `titles`, and one of the codes that
    have just become it (`arrived`) "Don't know". That needs the old meaning to be in
    use: rows had the letter before (`is_held`), or another code shares its label.

    If the letter stands for an SPSS missing code, as in `declared` {".a": -99}, any
    other code is a second meaning, unless it has the letter's label.
    """
    text = titles.get(letter)
    if letter in declared:
        others = [code for code in arrived if code != declared[letter]]
        return any(text is None or titles.get(code) != text for code in others)
    if all(titles.get(code, text) == text for code in arrived):
        return False
    return is_held or any(titles[code] == text for code in titles.keys() - {letter})


def _warn_of_second_meaning(
    labels: Labels, name: Hashable, letter: str, arrived: list[Code], is_held: bool
) -> None:
    """Warn that the codes `arrived` became a missing value, such as .a, already in use.

    If `letter` stood for an SPSS missing code, that link is also removed. Otherwise the
    warning is given only if rows had the letter before (`is_held`).
    """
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
