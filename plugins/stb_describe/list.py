"""list: show rows."""

import builtins  # since the command takes the name list
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import plural, quiet
from pandas_stb.data import (
    Labels,
    Meaning,
    in_memory,
    meaning_of,
    misfit_notes,
    selected,
    shown_values,
)
from pandas_stb.language import Syntax
from pandas_stb.report import Part, Table, in_panels
from pandas_stb.sample import Columns, Where
from stb_describe.describe import chosen_columns

_MOST_PRINTED = 1000
_LAYOUT_OPTIONS = """
    abbreviate absolute clean compress constant display divider fast header linesize
    nocompress nodotz noheader notrim sepby separator string subvarname table
"""


@Syntax(
    abbreviations=["l|ist", "fl|ist"],
    aliases={
        "ab": "abbreviate",
        "c|ompress": "compress",
        "d|isplay": "display",
        "sep": "separator",
    },
    r="kept",
    ignored=_LAYOUT_OPTIONS.split(),
)
@quiet
def list(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    obs: bool = True,
    label: bool = True,
    where: Where = None,
) -> "Listing":
    """Show rows, with value labels in place of codes.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels, optional
        By default all.
    obs : bool
        Show each row's number, from 1.
    label : bool
        Show value labels.
    where : mask, str or callable, optional
        Selects rows.

    Returns
    -------
    Listing
        With the table rows, of which the first 1,000 are printed.
    """
    in_memory(df, "list")
    names = chosen_columns(df, columns)
    rows = np.flatnonzero(selected(df, where))
    meanings = [meaning_of(df, name) for name in names]
    labels = Labels(df)
    numbers = pd.Index(rows + 1, name="row")
    chosen_rows = [column.source.take(rows).set_axis(numbers) for column in meanings]
    table = pd.concat(chosen_rows, axis=1) if names else pd.DataFrame(index=numbers)
    return Listing(
        stored={"N": len(rows)},
        tables={"rows": table},
        notes=misfit_notes(df, names) if label else [],
        titles=[
            labels.values(name) | labels.gaps(name) if label else {} for name in names
        ],
        displays=[column.display for column in meanings],
        numbered=obs,
    )


class Listing(stb.Result):
    """The table rows."""

    titles: Sequence[dict[Any, str]]
    displays: Sequence[str]
    numbered: bool

    def layout(self) -> builtins.list[Part]:
        """Return the first rows."""
        table = self.tables["rows"]
        printed = table[:_MOST_PRINTED]
        columns = [
            shown_values(Meaning(values, display), titles)
            for (_, values), display, titles in zip(
                printed.items(), self.displays, self.titles, strict=True
            )
        ]
        header = [str(name) for name in table.columns]
        if self.numbered:
            header.insert(0, "")
            columns.insert(0, [str(row) for row in printed.index])
        lines = [[*cells] for cells in zip(*columns, strict=True)]
        dtypes = enumerate(table.dtypes, start=1 if self.numbered else 0)
        left = [j for j, dtype in dtypes if dtype.kind == "O"]
        parts: builtins.list[Part] = []
        if header:
            parts += in_panels(Table(header, lines, left=left, name="rows"))
        if len(table) > _MOST_PRINTED:
            parts.append(f"And {plural(len(table) - _MOST_PRINTED, 'row')} more.")
        return parts
