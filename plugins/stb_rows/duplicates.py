"""duplicates: count, list, mark or drop the rows that repeat another."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, one_of, plural
from pandas_stb.data import (
    Groups,
    Meaning,
    data_command,
    meaning_of,
    selected,
    shown_values,
    sort_order,
    tell,
)
from pandas_stb.language import Reader, Syntax, unabbreviated
from pandas_stb.report import Part, Table, cell, count
from pandas_stb.sample import Columns, Ints, Where, new_column, varlist
from stb_rows.frames import part_of

_ACTIONS = ("report", "list", "examples", "tag", "drop")
_SUBCOMMANDS = ("r|eport", "l|ist", "e|xamples", "t|ag", "d|rop")
_LAYOUT_OPTIONS = """
    abbreviate absolute clean compress display divider fast header linesize nocompress
    nodotz noheader nolabel noobs notrim sepby separator string subvarname table
"""
_MOST_LISTED = 1000
_ROW_NUMBERS = "(row)"  # the index by which a do-file follows its rows


def _duplicates_line(text: str, reader: Reader) -> dict[str, object]:
    """Read the subcommand and columns that follow duplicates on a command line."""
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
    if where is None:
        rows = np.arange(len(df))
        groups = Groups(df, keys, ordered=False)
    else:
        rows = np.flatnonzero(selected(df, where))
        groups = Groups(part_of(df[keys], rows), keys, ordered=False)
    if action == "tag":
        return _tag_copies(df, rows, groups, generate)
    if action != "drop":
        return _report(df, keys, rows, groups, action)
    if not force and len(keys) < df.shape[1]:
        raise stb.StbError(
            "The rows may differ in other columns. To drop them, add force."
        )
    if columns is None:
        _warn_of_lost_index(df.index.take(rows), groups)
    return _drop_copies(df, rows, groups)


def _tag_copies(
    frame: pd.DataFrame, rows: Ints, groups: Groups, generate: Hashable
) -> pd.DataFrame:
    """Add the column `generate`, which counts each row's duplicates: 0 if it has none.

    `groups` groups the rows at the positions `rows`. In the others the count is
    missing.
    """
    if generate is None:
        raise stb.StbError("duplicates tag needs generate.")
    other_copies = pd.Series((groups.sizes - 1).take(groups.codes), rows)
    name = new_column(frame, generate, "generate")
    frame[name] = other_copies.reindex(range(len(frame))).array
    tell(N=len(rows))
    return frame


def _drop_copies(frame: pd.DataFrame, rows: Ints, groups: Groups) -> pd.DataFrame:
    """Drop those of the `rows` that are not the first of their group."""
    kept = np.ones(len(frame), bool)
    kept[rows] = False
    kept[rows.take(groups.firsts)] = True
    tell(N=len(rows), N_drop=len(rows) - groups.count)
    return frame if kept.all() else part_of(frame, np.flatnonzero(kept))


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
        if "rows" in self.tables:
            return self._listing()
        counts = self.tables["copies"].itertuples(name=None)
        rows = [list(map(count, row)) for row in counts]
        header = ["Copies", "Observations", "Surplus"]
        return [Table(header, rows, self.title, (), name="copies")]

    def _listing(self) -> list[Part]:
        """Return the repeated rows up to a limit, and a line that counts the rest."""
        table = self.tables["rows"]
        shown = table[:_MOST_LISTED]
        columns = [
            shown_values(Meaning(values, display), {})
            for (_, values), display in zip(shown.items(), self.formats, strict=True)
        ]
        rows = [list(row) for row in zip(map(cell, shown.index), *columns, strict=True)]
        parts: list[Part] = [Table(["Row", *map(str, table)], rows, self.title, ())]
        if len(table) > _MOST_LISTED:
            parts.append(f"And {plural(len(table) - _MOST_LISTED, 'row')} more.")
        return parts


def _report(
    frame: pd.DataFrame, keys: list[Hashable], rows: Ints, groups: Groups, action: str
) -> DuplicatesResult:
    """Count the groups of equal rows by size; for list and examples, show them too."""
    copies, sets = np.unique(groups.sizes, return_counts=True)
    counts = {"observations": copies * sets, "surplus": (copies - 1) * sets}
    tables = {"copies": pd.DataFrame(counts, pd.Index(copies, name="copies"))}
    formats = []
    if action != "report":
        candidates = groups.order if action == "list" else groups.firsts
        is_repeated = groups.sizes.take(groups.codes.take(candidates)) > 1
        shown = rows.take(candidates[is_repeated])
        formats = [meaning_of(frame, key).display for key in keys]
        listed = part_of(frame[keys], shown).set_axis(pd.Index(shown + 1, name="row"))
        listed.attrs = {}
        tables = {"rows": part_of(listed, sort_order(listed, keys))} | tables
    named = "all columns" if len(keys) == frame.shape[1] else listing(keys)
    return DuplicatesResult(
        stored={"N": len(rows), "unique_value": groups.count},
        tables=tables,
        title=f"Duplicates in {named}",
        formats=formats,
    )
