"""merge: join the columns of another table by keys."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.data import data_command, index_as_columns
from pandas_stb.language import Reader, Syntax, words
from pandas_stb.sample import Columns
from stb_rows.frames import names_in, side_by_side, with_index
from stb_rows.merge_join import KINDS, Join
from stb_rows.merge_keys import pair_rows
from stb_rows.merge_on_dask import merge_on_dask
from stb_rows.merge_outcomes import outcome_codes


def _merge_line(text: str, reader: Reader) -> dict[str, object]:
    """Read ``1:1 KEYS using FILE`` from a command line, and load the file."""
    written = words(text)
    kind = written[0].replace("n", "m") if written else ""
    if kind == "m:m":
        raise stb.StbError(
            "merge m:m pairs rows by their order, which is rarely meant. Make the key "
            "unique on one side."
        )
    if kind not in KINDS or written[-2:-1] != ["using"] or len(written) < 4:
        raise stb.StbError("Write: merge 1:1|m:1|1:m KEYS using FILE.")
    _, *key_words, _, file = written
    keys = None if key_words == ["_n"] else reader.columns(" ".join(key_words))
    return {"using": reader.data(file), "on": keys, "kind": kind, "sort": True}


def _check_call(keywords: Mapping[str, Any]) -> None:
    """Refuse unknown outcomes in keep and assert, without needing the data."""
    for option in keywords.keys() & {"keep", "expect"}:
        outcome_codes(keywords[option])


@Syntax(
    abbreviations=["mer|ge"],
    parse=_merge_line,
    usage="1:1|m:1|1:m KEYS using FILE",
    aliases={"assert": "expect", "norep|ort": "noreport"},
    r="cleared",
    ignored=["nonotes", "sorted", "noreport"],
    of_using=["keepusing"],
    check_call=_check_call,
)
@data_command(on_dask=merge_on_dask)
def merge(
    df: pd.DataFrame,
    using: Any,
    on: Columns,
    *,
    kind: str = "1:1",
    keep: Any = None,
    expect: Any = None,
    keepusing: Any = None,
    generate: bool | str = True,
    update: bool = False,
    replace: bool = False,
    force: bool = False,
    sort: bool = False,
    label: bool = True,
) -> pd.DataFrame:
    """Join another table's columns by keys, and say in ``_merge`` what matched.

    Parameters
    ----------
    df : DataFrame
        The master data.
    using : DataFrame or path
        The other table.
    on : labels, or None
        The keys. With None, rows go by position.
    kind : {"1:1", "m:1", "1:m"}
        A side that has a 1 must have each key once.
    keep, expect : str or list, optional
        The results to keep, and the only ones that may occur: "master", "using" and
        "match", or 1, 2 and 3.
    keepusing : labels, optional
        The only columns to take from the other table.
    generate : bool or str
        Whether to add ``_merge``, or another name for it.
    update, replace : bool
        Where both have a column, fill the master's gaps; and also let the other table
        win a conflict. By default the master's values stay.
    force : bool
        Where such a column is text in one and numbers in the other, ignore the other.
    sort : bool
        Sort the master's rows by the keys, as a command line does. The rows that only
        the other table has come last.
    label : bool
        Take the other table's value labels too.
    """
    master, levels = index_as_columns(df)
    join = Join.of(
        master,
        using,
        on,
        kind=kind,
        keep=keep,
        expect=expect,
        keepusing=keepusing,
        generate=generate,
        update=update,
        replace=replace,
        force=force,
        label=label,
    )
    pair_up = partial(pair_rows, master, join.other, kind=kind, sort=sort)
    matches = join.matches(master, pair_up)
    findings = join.findings(matches)
    tables = join.columns(matches)
    join.report(findings)
    order = [*names_in(master), *join.new_columns]
    return with_index(side_by_side(tables, order), levels)
