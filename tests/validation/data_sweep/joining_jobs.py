"""Jobs of append, merge and reshape."""

from data_sweep.cells import (
    GAP,
    Coded,
    NoAnswerError,
    OneOf,
    column,
    groups,
    has_letter,
    is_gap,
    key,
    levels,
    same_level,
)
from data_sweep.job import (
    NUMBERS,
    TEXTS,
    TOGETHER,
    call,
    job,
)
from data_sweep.reading import rows_of
from data_sweep.row_jobs import only

MASTER_ONLY, USING_ONLY, MATCHED = (
    Coded(code, f"{text} ({code})")
    for code, text in enumerate(("Master only", "Using only", "Matched"), 1)
)


def without(row, *names):
    return {name: cell for name, cell in row.items() if name not in names}


def further_rows(others):
    return [{"row": 11 + i, "g": 2, "y": 1 + i, "x": x} for i, x in enumerate(others)]


def padded(row, model, given):
    """Return a row with gaps for the other columns of a model row."""
    return {name: given.gap if name in ("x", "w") else GAP for name in model} | row


@job(
    'append using "{using}"',
    call("append", "using"),
    using=further_rows,
    fair=TOGETHER,
    leads=True,
)
def appended(given):
    added = further_rows(given.others)
    return given.rows + [padded(row, given.rows[0], given) for row in added]


@job('append using "{using}"', call("append", "using"), using=lambda _: [{"row": 11}])
def appended_without_the_column(given):
    return [*given.rows, padded({"row": 11}, given.rows[0], given)]


def lookup(others):
    """Return a table with a row for each of the first few distinct values."""
    distinct = {repr(x): x for x in others if has_letter(x) or not is_gap(x)}
    return [{"x": x, "v": v} for v, x in enumerate(list(distinct.values())[:4], 1)]


def by_result_and_row(frame):
    """Read a merged frame in an order of our own, since Stata's is not ours."""
    return sorted(rows_of(frame), key=lambda row: (key(row["row"]), key(row["v"])))


def gaps_match(given):
    return any(map(has_letter, given.x)) and any(map(has_letter, given.others))


def no_match(given):
    keys = column(lookup(given.others), "x")
    return not any(same_level(x, other) for x in given.x for other in keys)


@job(
    'merge m:1 x using "{using}"',
    call("merge", "using", ["x"], kind="m:1"),
    using=lookup,
    read=by_result_and_row,
    fair=(*TOGETHER, no_match, gaps_match),
)
def merged_on_dress(given):
    table, rows = lookup(given.others), []
    for row in given.rows:
        matches = [other["v"] for other in table if same_level(row["x"], other["x"])]
        result = MATCHED if matches else MASTER_ONLY
        rows.append(row | {"v": [*matches, GAP][0], "_merge": result})
    for other in table:
        if not any(same_level(x, other["x"]) for x in given.x):
            rows.append(padded(other, given.rows[0], given) | {"_merge": USING_ONLY})
    return sorted(rows, key=lambda row: (key(row["row"]), key(row["v"])))


def even_rows(others):
    return [{"row": row, "x": x} for row, x in enumerate(others, 1) if row % 2 == 0]


def no_even_row(given):
    even = column(even_rows(given.others), "row")
    return not any(row["row"] in even for row in given.rows)


@job(
    'drop x\nmerge m:1 row using "{using}", keep(master match) nogenerate',
    call("drop", ["x"]),
    call("merge", "using", "row", kind="m:1", keep="master match", generate=False),
    using=even_rows,
    read=lambda frame: sorted(rows_of(frame), key=lambda row: row["row"]),
    fair=(no_even_row,),
)
def merged_in(given):
    brought = {row["row"]: row["x"] for row in even_rows(given.others)}
    rows = given.adding([brought.get(row["row"], GAP) for row in given.rows], "x")
    return sorted(rows, key=lambda row: row["row"])


@job(
    'merge m:1 row using "{using}", update keep(1 3 4 5) nogenerate',
    call(
        "merge",
        "using",
        "row",
        kind="m:1",
        update=True,
        keep=[1, 3, 4, 5],
        generate=False,
    ),
    using=even_rows,
    read=lambda frame: sorted(rows_of(frame), key=lambda row: row["row"]),
    fair=(*TOGETHER, no_even_row),
)
def updated(given):
    brought = {row["row"]: row["x"] for row in even_rows(given.others)}

    def filled(row):
        old, new = row["x"], brought.get(row["row"], row["x"])
        if is_gap(old) and is_gap(new):
            return OneOf((old, new))
        return new if is_gap(old) else old

    return sorted(given.adding(map(filled, given.rows), "x"), key=lambda r: r["row"])


def sorted_by_unique_row(given):
    if len(set(column(given.rows, "row"))) < len(given.rows):
        raise NoAnswerError("the rows have no id")
    return sorted(given.rows, key=lambda row: row["row"])


_TO_LONG = (
    call("rename", {"x": "q1", "w": "q2"}),
    call("reshape", "long", "q", i="row", j="t"),
)


@job(
    "rename (x w) (q1 q2)\nreshape long q, i(row) j(t)",
    *_TO_LONG,
    with_w=True,
    fair=TOGETHER,
)
def made_long(given):
    return [
        without(row, "x", "w") | {"t": t, "q": row[name]}
        for row in sorted_by_unique_row(given)
        for t, name in ((1, "x"), (2, "w"))
    ]


@job(
    "rename (x w) (q1 q2)\nreshape long q, i(row) j(t)\nreshape wide\n"
    "rename (q1 q2) (x w)",
    *_TO_LONG,
    call("reshape", "wide"),
    call("rename", {"q1": "x", "q2": "w"}),
    with_w=True,
    fair=TOGETHER,
)
def long_and_back(given):
    return sorted_by_unique_row(given)


@job(
    "keep row g x\nrename x q\nreshape wide q, i(row) j(g)",
    call("keep", ["row", "g", "x"]),
    call("rename", {"x": "q"}),
    call("reshape", "wide", "q", i="row", j="g"),
)
def made_wide(given):
    occasions = levels(column(given.rows, "g"))
    return [
        {"row": row["row"]}
        | {f"q{g}": GAP for g in occasions}
        | {f"q{row['g']}": row["x"]}
        for row in sorted_by_unique_row(given)
    ]


def filled_rows(frame):
    return [row for row in rows_of(frame) if not is_gap(row["y"])]


@job(
    "",
    call("reshape", "wide", "y", i="row", j="x"),
    call("reshape", "long"),
    read=filled_rows,
    kinds=NUMBERS,
)
def wide_by_dress_and_back(given):
    if any(map(is_gap, given.x)):
        raise NoAnswerError("an occasion is missing")
    return sorted_by_unique_row(given)


@job(
    "drop if missing(x)\nreshape wide y, i(row) j(x) string\nreshape long",
    read=filled_rows,
    kinds=TEXTS,
    fair=(lambda given: given.family.name != "ordered levels",),
)
def wide_by_text_and_back(given):
    return [row for row in sorted_by_unique_row(given) if not is_gap(row["x"])]


@job(
    "keep x y row\ndrop if missing(x)\nduplicates drop x, force\ngenerate t = 1\n"
    "reshape wide y row, i(x) j(t)\nreshape long\ndrop t",
)
def wide_for_dress_and_back(given):
    rows = [rows[0] for x, rows in groups(given.rows, "x") if not is_gap(x)]
    if not rows:
        raise NoAnswerError("no row is left")
    return only(rows, "x", "y", "row")
