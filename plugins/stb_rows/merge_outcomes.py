"""What can become of a row in a merge, and what the user is told of the rows."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import caution, listing, plural, quote
from pandas_stb.data import tell
from pandas_stb.language import unabbreviated
from pandas_stb.report import Table, count
from pandas_stb.sample import Ints
from stb_rows.some_rows import SomeRows

# The outcomes of a row, as Stata numbers them in _merge.
MASTER_ONLY, USING_ONLY, MATCHED, UPDATED, CONFLICT = range(1, 6)
TITLES = {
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


def outcome_codes(named: str | int | Sequence[str | int] | None) -> list[int]:
    """Return the codes of _merge that some words or numbers stand for; all for None."""
    if named is None:
        return list(TITLES)
    if isinstance(named, str):
        named = named.replace(",", " ").split()
    return [_outcome_code(str(word)) for word in np.atleast_1d(named)]


def _outcome_code(word: str) -> int:
    """Return the code of _merge for a digit, or a word such as "master" or "mat"."""
    for name, code in _OUTCOME_WORDS.items():
        if word == str(code) or unabbreviated(word, [name]):
            return code
    raise stb.StbError(f"A result is master, using, match, or 1 to 5; got {word!r}.")


class Findings(NamedTuple):
    """What a merge met, before any rows were dropped.

    Attributes
    ----------
    times : ndarray
        The number of rows with each code of _merge.
    unexpected : SomeRows
        The rows whose code is not among those expected.
    matched_on_gaps : dict
        For each key, how many rows matched because it is missing in both tables.
    differing : list
        The first of the shared columns in which values of the other table are lost.
    """

    times: Ints
    unexpected: SomeRows
    matched_on_gaps: dict[Hashable, int]
    differing: list[Hashable]


def added_up(parts: Sequence[Findings], shared: list[Hashable]) -> Findings:
    """Return the findings of a merge, given those of its consecutive parts."""
    differing = {label for part in parts for label in part.differing}
    return Findings(
        np.sum([part.times for part in parts], axis=0),
        SomeRows.end_to_end(part.unexpected for part in parts),
        {
            key: sum(part.matched_on_gaps[key] for part in parts)
            for key in parts[0].matched_on_gaps
        },
        [label for label in shared if label in differing],
    )


def warn_of_doubtful_matches(findings: Findings, keys: list[Hashable]) -> None:
    """Warn if no row matched, or if rows matched on a missing key."""
    times = findings.times
    if times[MASTER_ONLY] and times[USING_ONLY] and not times[MATCHED:].any():
        caution(
            f"No row matched on {listing(keys)}. Check that the keys are written alike."
        )
    for key, rows in findings.matched_on_gaps.items():
        if rows:
            caution(
                f"{quote(key)} is missing in both tables, and {plural(rows, 'row')} "
                "matched on that, as in Stata. If they do not belong together, first "
                "drop the rows without a key from one table."
            )


def require_outcomes(findings: Findings, expected: list[int]) -> None:
    """Raise an error if a row's code of _merge is not among those expected."""
    rows = findings.unexpected
    if not rows.count:
        return
    titles = listing(
        title
        for code, title in TITLES.items()
        if findings.times[code] and code not in expected
    )
    error = stb.StbError(
        f"Against what was asserted, {plural(rows.count, 'row')} "
        f"{'is' if rows.count == 1 else 'are'} "
        f"{titles}: {rows} of the result.",
        code=9,
    )
    error.add_note("Nothing was merged, where Stata keeps the merged data.")
    raise error


def warn_of_dropped_matches(times: Ints, wanted: list[int]) -> None:
    """Warn if keeping "match" drops rows that update filled or found in conflict."""
    wants_only_plain_matches = {MATCHED, UPDATED, CONFLICT} & {*wanted} == {MATCHED}
    if wants_only_plain_matches and (lost := times[UPDATED:].sum()):
        caution(
            f"keep dropped {plural(lost, 'matched row')} that update filled or found "
            "in conflict. To have those too, keep the results 3, 4 and 5."
        )


def tell_counts(times: Ints, wanted: list[int], update: bool) -> None:
    """Report how many of the rows that are kept have each code of _merge."""
    rows = [
        [title, count(times[code] if code in wanted else 0)]
        for code, title in TITLES.items()
        if update or code <= MATCHED
    ]
    tell(Table(["Result", "Rows"], rows))
