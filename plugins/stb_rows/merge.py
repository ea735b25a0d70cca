"""merge."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, one_of, plural, quote
from pandas_stb.data import (
    Labels,
    Meaning,
    data_command,
    index_as_columns,
    meaning_of,
    named_rows,
    rows_at,
    take_labels,
    tell,
)
from pandas_stb.language import Reader, Syntax, unabbreviated, words
from pandas_stb.report import Table, count
from pandas_stb.sample import Columns, Ints, column, new_column, varlist
from stb_rows.frames import (
    columns_of,
    names_in,
    other_table,
    side_by_side,
    unrenamed,
    with_index,
)
from stb_rows.merge_columns import masters_first, updated
from stb_rows.merge_keys import Pairs, paired, stacked_keys

MASTER_ONLY, USING_ONLY, MATCHED, UPDATED, CONFLICT = range(1, 6)
_KINDS = ("1:1", "m:1", "1:m")
_TITLES = {
    MASTER_ONLY: "Master only (1)",
    USING_ONLY: "Using only (2)",
    MATCHED: "Matched (3)",
    UPDATED: "Missing updated (4)",
    CONFLICT: "Nonmissing conflict (5)",
}
_RESULTS = {
    "mas|ters": MASTER_ONLY,
    "us|ings": USING_ONLY,
    "mat|ches": MATCHED,
    "matched": MATCHED,
    "match_u|pdates": UPDATED,
    "match_c|onflicts": CONFLICT,
}


def _merge_line(text: str, reader: Reader) -> dict[str, Any]:
    written = words(text)
    kind = written[0].replace("n", "m") if written else ""
    if kind == "m:m":
        raise stb.StbError(
            "merge m:m pairs rows by their order, which is rarely meant. Make the key "
            "unique on one side."
        )
    if kind not in _KINDS or written[-2:-1] != ["using"] or len(written) < 4:
        raise stb.StbError("Write: merge 1:1|m:1|1:m KEYS using FILE.")
    keys = None if written[1:-2] == ["_n"] else reader.columns(" ".join(written[1:-2]))
    return {"using": reader.data(written[-1]), "on": keys, "kind": kind, "sort": True}


def _check_call(keywords: Mapping[str, Any]) -> None:
    for option in keywords.keys() & {"keep", "expect"}:
        _codes(keywords[option])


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
@data_command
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
    one_of("kind", kind, _KINDS)
    if replace and not update:
        raise stb.StbError("replace needs update.")
    master, levels = index_as_columns(df)
    other, _ = index_as_columns(other_table(using, label))
    keys = [] if on is None else varlist(master, on, "on")
    for key in keys:
        column(other, key, "In the using data")
    offered = names_in(other)
    if keepusing is not None:
        offered = varlist(other, keepusing, "keepusing")
    brought = [name for name in offered if name not in keys]
    marker = "_merge" if generate is True else generate
    if marker and (marker in master.columns or marker in brought):
        raise stb.StbError(
            f"The column {quote(marker)} exists already. Drop it, or give generate.",
            code=110,
        )
    shared = [name for name in brought if name in master.columns]
    added = [name for name in brought if name not in master.columns]
    of_both = {*keys, *shared}
    of_master = [name for name in names_in(master) if name not in of_both]

    masters_keys = {key: meaning_of(master, key) for key in keys}
    both_keys = stacked_keys(master, other, keys)
    pairs = paired(master, other, both_keys, kind, sort)
    result = np.select(
        [pairs.right < 0, pairs.left < 0], [MASTER_ONLY, USING_ONLY], MATCHED
    )
    if update:
        common, filled, conflicts = updated(
            master, other, shared, pairs, replace, force
        )
        result = np.select([conflicts, filled], [CONFLICT, UPDATED], result)
    if expect is not None:
        _require_results(result, expect)
    kept = np.arange(len(result))
    if keep is not None:
        kept = np.flatnonzero(np.isin(result, _codes(keep)))
        pairs, result = Pairs(pairs.left[kept], pairs.right[kept]), result[kept]
    if update:
        common = rows_at(common, kept)
    else:
        common = masters_first(master, other, shared, pairs, force)

    tables = [
        _key_columns(master, masters_keys, both_keys, pairs),
        common,
        rows_at(columns_of(master, of_master), pairs.left),
        rows_at(columns_of(other, added), pairs.right),
    ]
    order = [*names_in(master), *added]
    take_labels(df, other, unrenamed(added))
    if marker:
        order.append(new_column(master, marker, "generate"))
        tables.append(pd.DataFrame({marker: result}))
        Labels(df).describe(marker, "Matching result from merge")
        Labels(df).attach(marker, _TITLES)
    _tell_counts(result, update)
    return with_index(side_by_side(tables, order), levels)


def _key_columns(
    master: pd.DataFrame,
    masters_keys: Mapping[Hashable, Meaning],
    both_keys: pd.DataFrame,
    pairs: Pairs,
) -> pd.DataFrame:
    """Return the keys of the result, in the master's dtypes if all are the master's.

    Dates that had to change their unit or zone stay in the common type. The master has
    that type's format by now, and `masters_keys` are its keys as they were before.
    """
    keys = rows_at(both_keys, pairs.in_both(len(master)))
    if pairs.left.min(initial=0) < 0:
        return keys
    labels = Labels(master)
    for position, (key, ours) in enumerate(masters_keys.items()):
        common = dataclasses.replace(
            meaning_of(master, key), source=meaning_of(both_keys, key).source
        )
        if ours.source.dtype == common.source.dtype:
            continue
        if ours.unit and (ours.unit, ours.zone) != (common.unit, common.zone):
            continue
        keys.isetitem(position, ours.source.array.take(pairs.left))
        if ours.unit and ours.is_numeric:
            labels.set_format(key, ours.display)
    return keys


def _require_results(result: Ints, expect: str | int | Sequence[str | int]) -> None:
    wrong = ~np.isin(result, _codes(expect))
    if not wrong.any():
        return
    titles = listing(_TITLES[code] for code in np.unique(result[wrong]))
    error = stb.StbError(
        f"Against what was asserted, {plural(wrong.sum(), 'row')} is "
        f"{titles}: {named_rows(wrong)} of the result.",
        code=9,
    )
    error.add_note("Nothing was merged, where Stata keeps the merged data.")
    raise error


def _tell_counts(result: Ints, update: bool) -> None:
    times = np.bincount(result, minlength=CONFLICT + 1)
    rows = [
        [title, count(times[code])]
        for code, title in _TITLES.items()
        if update or code <= MATCHED
    ]
    tell(Table(["Result", "Rows"], rows))


def _codes(results: str | int | Sequence[str | int]) -> list[int]:
    """Return the codes of _merge that some words or numbers stand for."""
    if isinstance(results, str):
        results = results.replace(",", " ").split()
    return [_code(str(result)) for result in np.atleast_1d(results)]


def _code(word: str) -> int:
    for name, code in _RESULTS.items():
        if word == str(code) or unabbreviated(word, [name]):
            return code
    raise stb.StbError(f"A result is master, using, match, or 1 to 5; got {word!r}.")
