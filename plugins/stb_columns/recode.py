"""recode."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import (
    Labels,
    Meaning,
    data_command,
    is_text,
    meaning_of,
    selected,
)
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Columns, Where, varlist
from stb_columns import on_dask
from stb_columns.cells import only_in
from stb_columns.conversion import target_names
from stb_columns.recode_labels import refit_declared_codes, refit_labels
from stb_columns.recode_numbers import NumberRecoder
from stb_columns.recode_rules import rules_of, warn_of_backward_ranges
from stb_columns.recode_text import TextRecoder
from stb_columns.recoder import Recoder
from stb_columns.spss_codes import warn_of_declared_codes
from stb_columns.value_labels import value_labels

# The first rule opens with a parenthesis, a number, or a word before = or /.
_FIRST_RULE = re.compile(r"\(|(?<!\S)(?:[-+]?[.0-9]|(?:\*|\w+)\s*[/=])|$")


def _recode_line(text: str, reader: Reader) -> dict[str, object]:
    """Split a line into its varlist and its rules."""
    start = _FIRST_RULE.search(text)
    assert start is not None
    rules = text[start.start() :]
    rules_of(rules)  # so that --check finds a mistake in them
    return {"columns": reader.columns(text[: start.start()]), "rules": rules}


@Syntax(
    parse=_recode_line,
    usage="COLUMNS (RULE) ...",
    aliases={"into": "generate"},
    ignored=["test"],
)
@data_command(on_dask=on_dask.recode)
def recode(
    df: pd.DataFrame,
    columns: Columns,
    rules: Mapping[Any, Any] | str,
    *,
    generate: str | Sequence[Hashable] | None = None,
    prefix: str | None = None,
    label: str | None = None,
    copyrest: bool = False,
    where: Where = None,
) -> pd.DataFrame:
    """Change values by rules. The first that fits decides; with none, a value stays.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels
        The columns.
    rules : dict or str
        A key is a value, a range ``(low, high)`` with both ends, a frozenset of those,
        None, "nonmissing" or "else". An end may be None. A rule gives a value, None,
        or ``(value, "label")``. Or Stata's text: ``'(min/39 = 1 "Young") (else = 2)'``.
    generate : labels, optional
        New columns. Without it or `prefix`, the columns themselves change.
    prefix : str, optional
        Makes each new column's name from the old.
    label : str, optional
        Names the set of the rules' labels.
    copyrest : bool
        Outside `where`, copy the old values to a new column, rather than none.
    where : mask, str or callable, optional
        Selects rows.

    Examples
    --------
    >>> ages = pd.DataFrame({"age": [25, 40, 17]})
    >>> ages.stb.recode("age", {(18, 39): 1, (40, None): 2})["age"].to_list()
    [1, 2, 17]
    """
    sources = varlist(df, columns)
    parsed = rules_of(rules)
    warn_of_backward_ranges(parsed)
    if prefix is not None:
        if generate is not None:
            raise stb.StbError("Give generate or prefix, not both.")
        generate = [f"{prefix}{source}" for source in sources]
    rows = None if where is None else selected(df, where)
    labels = Labels(df)
    names = target_names(df, sources, generate, replace=False)
    for source, name in zip(sources, names, strict=True):
        column = meaning_of(df, source)
        recoder_class = TextRecoder if is_text(column.source) else NumberRecoder
        recoder = recoder_class(column, parsed, rows)
        values = recoder.recoded(df, in_place=name == source)
        _warn_of_rules_for_declared_codes(labels, source, recoder)
        if name == source:
            refit_labels(labels, name, recoder)
            refit_declared_codes(labels, name, recoder)
        else:
            about = f" ({labels.text(source)})" if labels.text(source) else ""
            labels.describe(name, f"RECODE of {source}{about}")
            values = values if copyrest else only_in(rows, Meaning(values)).source
        df[name] = values.set_axis(df.index)
        _add_labels_of_rules(labels, name, recoder, label)
    return df


def _warn_of_rules_for_declared_codes(
    labels: Labels, name: Hashable, recoder: Recoder
) -> None:
    """Warn of rules that miss their rows by naming an SPSS missing code.

    If the file's -99 was read as .a, (-99 = 0) leaves those rows as they are. Nothing
    is said if some rule matches .a itself.
    """
    if not (declared := labels.gap_codes(name)):
        return
    named = {end for rule in recoder.rules for end in rule.ends}
    moves = recoder.moves([*declared, *declared.values()])
    outcomes = {
        code: moves[code]
        for letter, code in declared.items()
        if code in named and code in moves and letter not in moves
    }
    warn_of_declared_codes(recoder.column, recoder.rows, declared, outcomes)


def _add_labels_of_rules(
    labels: Labels, name: Hashable, recoder: Recoder, set_name: str | None
) -> None:
    """Give a column the value labels written in the rules, as in (1/5 = 1 "Low").

    They join those that it has. With `set_name` they are defined as a set of that name
    instead, which replaces the column's labels, with a warning if any are lost.
    """
    if not (titles := recoder.titles):
        return
    kept = value_labels(labels, name)
    if not set_name:
        labels.attach(name, kept | titles)
        return
    if lost := [code for code in kept if code not in titles]:
        caution(
            f"{quote(name)} now has the labels {set_name!r}, and lost those of "
            f"{listing(lost)}. To keep them, give those codes rules with labels."
        )
    labels.define(set_name, titles)
    labels.attach(name, set_name)
