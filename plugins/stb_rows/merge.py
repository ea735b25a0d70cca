"""merge: join the columns of another table by keys."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, one_of, plural, quote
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
from stb_rows.merge_columns import prefer_master, update_master
from stb_rows.merge_keys import Pairs, pair_rows, stacked_keys

# The outcomes of a row, as Stata numbers them in _merge.
MASTER_ONLY, USING_ONLY, MATCHED, UPDATED, CONFLICT = range(1, 6)
_KINDS = ("1:1", "m:1", "1:m")
_TITLES = {
    MASTER_ONLY: "Master only (1)",
    USING_ONLY: "Using only (2)",
    MATCHED: "Matched (3)",
    UPDATED: "Missing updated (4)",
    CONFLICT: "Nonmissing conflict (5)",
}
_OUTCOME_WORDS = {
    "mas|ters": MASTER_ONLY,
    "us|ings": USING_ONLY,
    "mat|ches": MATCHED,
    "matched": MATCHED,
    "match_u|pdates": UPDATED,
    "match_c|onflicts": CONFLICT,
}


def _merge_line(text: str, reader: Reader) -> dict[str, object]:
    """Read ``1:1 KEYS using FILE`` from a command line, and load the file."""
    written = words(text)
    kind = written[0].replace("n", "m") if written else ""
    if kind == "m:m":
        raise stb.StbError(
            "merge m:m pairs rows by their order, which is rarely meant. Make the key "
            "unique on one side."
        )
    if kind not in _KINDS or written[-2:-1] != ["using"] or len(written) < 4:
        raise stb.StbError("Write: merge 1:1|m:1|1:m KEYS using FILE.")
    _, *key_words, _, file = written
    keys = None if key_words == ["_n"] else reader.columns(" ".join(key_words))
    return {"using": reader.data(file), "on": keys, "kind": kind, "sort": True}


def _check_call(keywords: Mapping[str, Any]) -> None:
    """Refuse unknown outcomes in keep and assert, without needing the data."""
    for option in keywords.keys() & {"keep", "expect"}:
        _outcome_codes(keywords[option])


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
    marker = "_merge" if generate is True else generate
    names = _column_roles(master, other, on, keepusing, marker)

    original_keys = {key: meaning_of(master, key) for key in names.keys}
    both_keys = stacked_keys(master, other, names.keys)
    pairs = pair_rows(master, other, both_keys, kind, sort)
    no_using, no_master = pairs.other_rows < 0, pairs.master_rows < 0
    outcomes = np.select([no_using, no_master], [MASTER_ONLY, USING_ONLY], MATCHED)
    if update:
        updated = update_master(master, other, names.shared, pairs, replace, force)
        outcomes = np.select(
            [updated.conflicts, updated.filled], [CONFLICT, UPDATED], outcomes
        )
    if expect is not None:
        _require_outcomes(outcomes, expect)
    kept = np.arange(len(outcomes))
    if keep is not None:
        kept = _rows_to_keep(outcomes, _outcome_codes(keep))
        pairs, outcomes = pairs.take(kept), outcomes[kept]
    if update:
        shared = rows_at(updated.columns, kept)
    else:
        shared = prefer_master(master, other, names.shared, pairs, force)

    tables = [
        _key_columns(master, original_keys, both_keys, pairs),
        shared,
        rows_at(columns_of(master, names.master_only), pairs.master_rows),
        rows_at(columns_of(other, names.added), pairs.other_rows),
    ]
    order = [*names_in(master), *names.added]
    take_labels(df, other, unrenamed(names.added))
    if marker:
        order.append(new_column(master, marker, "generate"))
        tables.append(pd.DataFrame({marker: outcomes}))
        Labels(df).describe(marker, "Matching result from merge")
        Labels(df).attach(marker, _TITLES)
    _tell_counts(outcomes, update)
    return with_index(side_by_side(tables, order), levels)


class _ColumnRoles(NamedTuple):
    """The names of the result's columns, by where they come from."""

    keys: list[Hashable]
    shared: list[Hashable]  # in both tables, but not keys
    master_only: list[Hashable]
    added: list[Hashable]  # only in the other table


def _column_roles(
    master: pd.DataFrame,
    other: pd.DataFrame,
    on: Columns,
    keepusing: Columns,
    marker: bool | str,
) -> _ColumnRoles:
    """Sort the columns of a merge into keys, shared ones, and those of only one table.

    `keepusing` limits those taken from `other`. A key that `other` lacks is refused,
    and so is a column named as `marker`, the ``_merge`` column that is to be added.
    """
    keys = [] if on is None else varlist(master, on, "on")
    for key in keys:
        column(other, key, "In the using data")
    offered = names_in(other)
    if keepusing is not None:
        offered = varlist(other, keepusing, "keepusing")
    brought = [name for name in offered if name not in keys]
    if marker and (marker in master.columns or marker in brought):
        raise stb.StbError(
            f"The column {quote(marker)} exists already. Drop it, or give generate.",
            code=110,
        )
    shared = [name for name in brought if name in master.columns]
    added = [name for name in brought if name not in master.columns]
    in_both = {*keys, *shared}
    master_only = [name for name in names_in(master) if name not in in_both]
    return _ColumnRoles(keys, shared, master_only, added)


def _key_columns(
    master: pd.DataFrame,
    original_keys: Mapping[Hashable, Meaning],
    both_keys: pd.DataFrame,
    pairs: Pairs,
) -> pd.DataFrame:
    """Return the key columns of the merged table.

    They are taken from `both_keys`, which has both tables' keys end to end in a common
    dtype. If every row of the result is in the master, they get back the dtypes of
    `original_keys`, the master's keys before stacking. Dates that had to change their
    unit or zone stay in the common type, whose format the master has by now.
    """
    keys = rows_at(both_keys, pairs.stacked_rows(len(master)))
    if pairs.master_rows.min(initial=0) < 0:
        return keys
    labels = Labels(master)
    for position, (key, original) in enumerate(original_keys.items()):
        common = dataclasses.replace(
            meaning_of(master, key), source=meaning_of(both_keys, key).source
        )
        if original.source.dtype == common.source.dtype:
            continue
        if original.unit and (original.unit, original.zone) != (
            common.unit,
            common.zone,
        ):
            continue
        keys.isetitem(position, original.source.array.take(pairs.master_rows))
        if original.unit and original.is_numeric:
            labels.set_format(key, original.display)
    return keys


def _rows_to_keep(outcomes: Ints, wanted: list[int]) -> Ints:
    """Return the rows with a wanted code of _merge. Warn if "match" may mean more."""
    wants_only_plain_matches = {MATCHED, UPDATED, CONFLICT} & {*wanted} == {MATCHED}
    if wants_only_plain_matches and (lost := np.count_nonzero(outcomes > MATCHED)):
        caution(
            f"keep dropped {plural(lost, 'matched row')} that update filled or found "
            "in conflict. To have those too, keep the results 3, 4 and 5."
        )
    return np.flatnonzero(np.isin(outcomes, wanted))


def _require_outcomes(outcomes: Ints, expect: str | int | Sequence[str | int]) -> None:
    """Raise an error if a row's code of _merge is not among those expected."""
    wrong = ~np.isin(outcomes, _outcome_codes(expect))
    if not wrong.any():
        return
    titles = listing(_TITLES[code] for code in np.unique(outcomes[wrong]))
    error = stb.StbError(
        f"Against what was asserted, {plural(wrong.sum(), 'row')} is "
        f"{titles}: {named_rows(wrong)} of the result.",
        code=9,
    )
    error.add_note("Nothing was merged, where Stata keeps the merged data.")
    raise error


def _tell_counts(outcomes: Ints, update: bool) -> None:
    """Report how many rows have each code of _merge."""
    times = np.bincount(outcomes, minlength=CONFLICT + 1)
    rows = [
        [title, count(times[code])]
        for code, title in _TITLES.items()
        if update or code <= MATCHED
    ]
    tell(Table(["Result", "Rows"], rows))


def _outcome_codes(named: str | int | Sequence[str | int]) -> list[int]:
    """Return the codes of _merge that some words or numbers stand for."""
    if isinstance(named, str):
        named = named.replace(",", " ").split()
    return [_outcome_code(str(word)) for word in np.atleast_1d(named)]


def _outcome_code(word: str) -> int:
    """Return the code of _merge for a digit, or a word such as "master" or "mat"."""
    for name, code in _OUTCOME_WORDS.items():
        if word == str(code) or unabbreviated(word, [name]):
            return code
    raise stb.StbError(f"A result is master, using, match, or 1 to 5; got {word!r}.")
