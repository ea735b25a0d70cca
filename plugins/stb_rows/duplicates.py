"""duplicates, isid and assert."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, one_of, plural, quote
from pandas_stb.data import (
    Groups,
    Meaning,
    data_command,
    is_missing,
    meaning_of,
    named_rows,
    selected,
    shown_values,
    sort_order,
    tell,
)
from pandas_stb.expressions import Expression
from pandas_stb.language import Reader, Syntax, unabbreviated, words
from pandas_stb.report import Part, Table, cell, count
from pandas_stb.sample import Columns, Ints, Where, new_column, varlist
from stb_rows.drop_keep import part_of

_ACTIONS = ("report", "list", "examples", "tag", "drop")
_SUBCOMMANDS = ("r|eport", "l|ist", "e|xamples", "t|ag", "d|rop")
_LAYOUT_OPTIONS = """
    abbreviate absolute clean compress display divider fast header linesize nocompress
    nodotz noheader nolabel noobs notrim sepby separator string subvarname table
"""
_MOST_LISTED = 1000
_ROW_NUMBERS = "(row)"  # the index by which a do-file follows its rows


def _duplicates_line(text: str, reader: Reader) -> dict[str, Any]:
    word, _, rest = text.partition(" ")
    action = one_of("duplicates", unabbreviated(word, _SUBCOMMANDS) or word, _ACTIONS)
    return {
        "action": action,
        "columns": reader.columns(rest) if rest else None,
        "force": False,
    }


@Syntax(
    parse=_duplicates_line,
    r="cleared",
    usage="report|list|examples|tag|drop [COLUMNS]",
    aliases={
        "ab": "abbreviate",
        "c|ompress": "compress",
        "d|isplay": "display",
        "f|orce": "force",
        "sep": "separator",
    },
    ignored=_LAYOUT_OPTIONS.split(),
)
@data_command
def duplicates(
    df: pd.DataFrame,
    action: str = "report",
    columns: Columns = None,
    *,
    generate: Hashable = None,
    force: bool = True,
    where: Where = None,
) -> Any:
    """Count, list, mark or drop the rows that repeat another.

    Parameters
    ----------
    df : DataFrame
        The data.
    action : {"report", "list", "examples", "tag", "drop"}
        The first three return a `Result`, and the others a frame. "drop" keeps the
        first of each set.
    columns : labels, optional
        The columns in which rows must agree; by default, all.
    generate : label
        For "tag": the new column, which counts each row's other copies.
    force : bool
        Drop rows that differ in other columns. A command line must ask for that.
    where : mask, str or callable, optional
        Selects rows.
    """
    one_of("action", action, _ACTIONS)
    keys = varlist(df, "_all" if columns is None else columns, repeats=True)
    rows = None if where is None else np.flatnonzero(selected(df, where))
    groups = Groups(
        df if rows is None else part_of(df[keys], rows), keys, ordered=False
    )
    rows = np.arange(len(df)) if rows is None else rows
    if action == "tag":
        if generate is None:
            raise stb.StbError("duplicates tag needs generate.")
        others = (groups.sizes - 1).take(groups.codes)
        df[new_column(df, generate, "generate")] = (
            pd.Series(others, rows).reindex(range(len(df))).array
        )
        tell(N=len(rows))
        return df
    if action != "drop":
        return _report(df, keys, rows, groups, action)
    if not force and len(keys) < df.shape[1]:
        raise stb.StbError(
            "The rows may differ in other columns. To drop them, add force."
        )
    if columns is None:
        _warn_of_lost_index(df.index.take(rows), groups)
    kept = np.ones(len(df), bool)
    kept[rows], kept[rows.take(groups.firsts)] = False, True
    tell(N=len(rows), N_drop=len(rows) - groups.count)
    return df if kept.all() else part_of(df, np.flatnonzero(kept))


def _warn_of_lost_index(index: pd.Index, groups: Groups) -> None:
    """Warn if rows that are dropped as copies have another value in a named index."""
    names = [name for name in index.names if name not in (None, _ROW_NUMBERS)]
    if not names or groups.count == len(index):
        return
    codes = pd.factorize(index, use_na_sentinel=False)[0]
    if lost := np.count_nonzero(codes != codes[groups.firsts][groups.codes]):
        caution(
            f"duplicates dropped {plural(lost, 'row')} that differed in the index "
            f"{listing(names)}. To compare that too, call reset_index() first."
        )


class DuplicatesResult(stb.Result):
    """The table copies, and for a listing the table rows, by position from 1."""

    title: str
    formats: Sequence[str] = ()

    def layout(self) -> list[Part]:
        """Return the counts, or the rows."""
        if "rows" not in self.tables:
            rows = self.tables["copies"].itertuples(name=None)
            header = ["Copies", "Observations", "Surplus"]
            return [
                Table(
                    header,
                    [list(map(count, row)) for row in rows],
                    self.title,
                    (),
                    name="copies",
                )
            ]
        table = self.tables["rows"]
        shown = table[:_MOST_LISTED]
        columns = [
            shown_values(Meaning(values, display), {})
            for (_, values), display in zip(shown.items(), self.formats, strict=True)
        ]
        listed = [
            list(row) for row in zip(map(cell, shown.index), *columns, strict=True)
        ]
        parts: list[Part] = [Table(["Row", *map(str, table)], listed, self.title, ())]
        more = len(table) - _MOST_LISTED
        return [*parts, f"And {plural(more, 'row')} more."] if more > 0 else parts


def _report(
    frame: pd.DataFrame, keys: list[Hashable], rows: Ints, groups: Groups, action: str
) -> DuplicatesResult:
    copies, sets = np.unique(groups.sizes, return_counts=True)
    counts = {"observations": copies * sets, "surplus": (copies - 1) * sets}
    tables = {"copies": pd.DataFrame(counts, pd.Index(copies, name="copies"))}
    if action != "report":
        shown = groups.order if action == "list" else groups.firsts
        shown = rows.take(shown[groups.sizes.take(groups.codes.take(shown)) > 1])
        listed = part_of(frame[keys], shown).set_axis(pd.Index(shown + 1, name="row"))
        listed.attrs = {}
        tables = {"rows": part_of(listed, sort_order(listed, keys))} | tables
    named = "all columns" if len(keys) == frame.shape[1] else listing(keys)
    return DuplicatesResult(
        stored={"N": len(rows), "unique_value": groups.count},
        tables=tables,
        title=f"Duplicates in {named}",
        formats=[]
        if action == "report"
        else [meaning_of(frame, key).display for key in keys],
    )


def _isid_line(text: str, reader: Reader) -> dict[str, list[Hashable]]:
    if "using" in words(text):
        raise stb.StbError("isid checks the data in memory: use the file first.")
    return {"columns": reader.columns(text)}


@Syntax(parse=_isid_line, usage="COLUMNS")
@data_command
def isid(
    df: pd.DataFrame, columns: Columns, *, missok: bool = False, sort: bool = False
) -> pd.DataFrame:
    """Return the data if some columns tell all rows apart, and otherwise refuse them.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels
        The identifier.
    missok : bool
        Allow missing values in it.
    sort : bool
        Sort by it.
    """
    keys = varlist(df, columns, repeats=True)
    for label in () if missok else keys:
        if (gaps := is_missing(df[label])).any():
            raise stb.StbError(
                f"{quote(label)} is missing in {named_rows(gaps)}.", code=459
            )
    require_unique(df, keys, Groups(df, keys, ordered=False).codes, "the data")
    return part_of(df, sort_order(df, keys)) if sort else df


def require_unique(
    frame: pd.DataFrame, keys: list[Hashable], codes: Ints, what: str, code: int = 459
) -> None:
    """Refuse rows that share a code, and name the first that do."""
    times = np.bincount(codes)
    if times.max(initial=0) > 1:
        first = int(np.argmax(times.take(codes) > 1))
        values = ", ".join(
            f"{label} = {quote(frame[label].iloc[first])}" for label in keys
        )
        others = int(np.count_nonzero(times > 1)) - 1
        raise stb.StbError(
            f"{listing(keys)} does not tell the rows of {what} apart: "
            f"{named_rows(codes == codes[first])} have {values}"
            + (f", and {others:,} more values are repeated." if others else "."),
            code=code,
        )


def _assert_line(text: str, reader: Reader) -> dict[str, Any]:
    return {"condition": reader.expression(text)}


@Syntax(
    name="assert",
    abbreviations=["as|sert"],
    parse=_assert_line,
    usage="EXP",
    ignored=["fast"],
)
@data_command
def assert_(
    df: pd.DataFrame,
    condition: Where,
    *,
    where: Where = None,
    by: Columns = None,
) -> pd.DataFrame:
    """Return the data if a condition holds in every row, and otherwise refuse them.

    Parameters
    ----------
    df : DataFrame
        The data.
    condition : str, mask or callable
        A Stata expression, such as ``"inrange(age, 18, 99)"``, or as for `where`.
    where : mask, str or callable, optional
        Selects the rows to check.
    by : labels, optional
        The groups, which `condition` and `where` see one at a time.
    """
    asserted = Expression(condition) if isinstance(condition, str) else condition
    wrong = ~selected(df, asserted, by, quiet=True)
    checked = selected(df, where, by, quiet=True)
    wrong &= checked
    if wrong.any():
        shown = f" {quote(asserted.text)}" if isinstance(asserted, Expression) else ""
        raise stb.StbError(
            f"The assertion{shown} is false in {wrong.sum():,} of "
            f"{plural(checked.sum(), 'row')}: {named_rows(wrong)}.",
            code=9,
        )
    return df
