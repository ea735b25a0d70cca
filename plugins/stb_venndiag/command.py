"""The venndiag command."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb import plotting
from pandas_stb.checks import caution, listing, quiet, quote, whole_number
from pandas_stb.language import Syntax
from pandas_stb.sample import (
    Columns,
    Sample,
    Where,
    new_column,
    varlist,
)
from stb_venndiag.appearance import LABEL, SHOW, Appearance, read_keywords
from stb_venndiag.regions import (
    Membership,
    count_patterns,
    includes_set,
    means_no,
    membership,
    region_names,
    row_regions,
)
from stb_venndiag.result import VenndiagResult

MAX_SETS = 16


@Syntax(
    aliases={"t1title": "title", "t2title": "subtitle", "t3title": "caption"}
    | {f"c{i + 1}": ("values", i) for i in range(4)}
    | {f"r{i + 1}title": ("text", i) for i in range(6)},
    ignored=["print"],
)
@quiet
def venndiag(
    df: pd.DataFrame,
    columns: Columns,
    *,
    values: Any = None,
    missing: bool = False,
    gen: str | None = None,
    list: Columns = None,
    where: Where = None,
    show: str | Sequence[str] = "count percent sets",
    label: bool | str | Sequence[str] = "description titles",
    title: str | None = None,
    subtitle: str | None = None,
    caption: str | None = None,
    text: Sequence[str] = (),
    frame: bool = True,
    saving: str | None = None,
    replace: bool = False,
) -> VenndiagResult:
    """Count the rows in each combination of sets, for a Venn diagram.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : list of labels, or varlist
        From 2 to 16 columns, called A, B, ... Circles or ellipses draw up to four.
    values : value, list or dict, optional
        The value that puts a row in each set. By default 1, True or "yes".
    missing : bool
        Count a missing value as outside its set, rather than drop the row.
    gen : str, optional
        The name of a new column in ``result.data`` for each row's combination.
    list : list of labels, or varlist, optional
        List the rows with these further columns.
    where : mask, str or callable, optional
        Selects rows.
    show : str or list of str
        What the diagram shows: count, percent, sets (each set's percent), names,
        footnote, zeros, inside (hides the rows in no set), or all.
    label : str, list of str or False
        What stands around it: titles, description, values, missing, records, file,
        date, or all.
    title, subtitle, caption : str, optional
        Above the diagram. The caption is by default the number of rows.
    text : list of str
        Lines to put beside it.
    frame : bool
        Draw a frame around the sets.
    saving : str, optional
        Write the plot to this file, and over an existing one only if `replace`.

    Returns
    -------
    VenndiagResult

    Examples
    --------
    >>> result = stb.datasets.allergy().stb.venndiag("asthma season")
    >>> result.tables["counts"]["count"].to_dict()
    {'A': 149, 'B': 200, 'AB': 239, '--': 3360}
    """
    set_columns = varlist(df, columns, "columns")
    whole_number("The number of columns", len(set_columns), 2, MAX_SETS)
    listed = None if list is None else varlist(df, list, "list")
    new_name = None if gen is None else new_column(df, gen, "gen")
    appearance = Appearance(
        text=_text_lines(text),
        show=read_keywords("show", show, SHOW),
        label=read_keywords("label", label, LABEL),
        title=title,
        subtitle=subtitle,
        caption=caption,
        frame=frame,
    )
    sample = Sample(
        df, factors=set_columns, incomplete=set_columns if missing else (), where=where
    )
    value_of = _value_of_each_column(values, set_columns)
    sets = {
        column: membership(column, sample.levels(column), value)
        for column, value in value_of.items()
    }
    patterns, counts = sample.sum(partial(count_patterns, sets)).result()
    pattern_counts = dict(zip(patterns, counts, strict=True))
    names = region_names(len(set_columns), pattern_counts)

    tables = {
        "counts": _counts_table(sample, names, pattern_counts),
        "sets": _sets_table(sample, sets, pattern_counts),
    }
    generated = {}
    if listed or gen is not None:
        regions = sample.generate(partial(row_regions, sets, names))
        if listed:
            tables["list"] = _list_table(sample, set_columns + listed, regions)
        if gen is not None:
            generated[new_name] = regions

    notes = _notes_on_empty_sets(sets) + _warn_if_1_means_no(sample, value_of)
    if missing:
        notes += _notes_on_missing_values(sample)
    if listed is not None and sample.lazy:
        notes.append("The listed rows were collected from Dask.")
    result = VenndiagResult(
        source=sample,
        stored={
            "N": sample.N,
            "N_missing": sample.n_selected - sample.N,
            "N_excluded": sample.n_total - sample.n_selected,
            "N_total": sample.n_total,
        },
        tables=tables,
        notes=notes,
        generated=generated,
        appearance=appearance,
    )
    if saving is not None:
        plotting.save(result.plot(), saving, replace)
    return result


def _text_lines(text: Sequence[str]) -> list[str]:
    """Return the text option, one line or several, as a list without its gaps."""
    if isinstance(text, str):
        return [text]
    return [str(line) for line in text if line]


def _value_of_each_column(
    values: Any, columns: list[Hashable]
) -> dict[Hashable, object]:
    """Spread a value, list or dict over the columns. None stands for the default."""
    if isinstance(values, Mapping):
        unknown = [column for column in values if column not in columns]
        if unknown:
            raise stb.StbError(
                f"values names {listing(unknown)}, which is not among the columns."
            )
        return {column: values.get(column) for column in columns}
    if not pd.api.types.is_list_like(values):
        return dict.fromkeys(columns, values)
    if len(values) > len(columns):
        raise stb.StbError(
            f"There are {len(values)} values for {len(columns)} columns."
        )
    return dict.fromkeys(columns) | dict(zip(columns, values, strict=False))


def _counts_table(
    sample: Sample, names: dict[int, str], pattern_counts: Mapping[int, float]
) -> pd.DataFrame:
    """Return the number and percentage of rows in each named combination of sets."""
    counts = np.array(
        [pattern_counts.get(pattern, 0) for pattern in names], dtype=np.int64
    )
    return pd.DataFrame(
        {"count": counts, "percent": 100 * counts / sample.N},
        pd.Index(names.values(), name="region"),
    )


def _sets_table(
    sample: Sample,
    sets: dict[Hashable, Membership],
    pattern_counts: Mapping[int, float],
) -> pd.DataFrame:
    """Return what defines each set, and its size over all combinations that have it."""
    sizes = np.zeros(len(sets), dtype=np.int64)
    for i in range(len(sets)):
        sizes[i] = sum(
            n for pattern, n in pattern_counts.items() if includes_set(pattern, i)
        )
    columns = {
        "column": list(sets),
        "label": [sample.label(column) for column in sets],
        "value": [members.value_text for members in sets.values()],
        "count": sizes,
        "percent": 100 * sizes / sample.N,
        "missing": [sample.missing.get(column, 0) for column in sets],
    }
    letters = list(ascii_uppercase[: len(sets)])
    return pd.DataFrame(columns, pd.Index(letters, name="set"))


def _list_table(
    sample: Sample, columns: list[Hashable], regions: pd.Series
) -> pd.DataFrame:
    """Return the rows of the diagram, in memory, with their region and `columns`."""
    region_column = "region_" if "region" in columns else "region"
    frame = sample.frame_with({region_column: regions})
    rows: Any = frame[[region_column, *dict.fromkeys(columns)]]  # pandas or Dask
    rows = rows[rows[region_column].notnull()]
    in_memory: pd.DataFrame = rows.compute() if sample.lazy else rows
    return in_memory


def _notes_on_empty_sets(sets: dict[Hashable, Membership]) -> list[str]:
    return [
        f"No row has {quote(column)} equal to {members.value_text}."
        for column, members in sets.items()
        if not members.level_is_member.any()
    ]


def _notes_on_missing_values(sample: Sample) -> list[str]:
    """Say how many missing values were kept as outside their sets, if any were."""
    if not sample.missing:
        return []
    n_missing = sum(sample.missing.values())
    return [f"{n_missing:,} missing values count as outside their sets."]


def _warn_if_1_means_no(sample: Sample, value_of: dict[Hashable, object]) -> list[str]:
    """Warn, and return the notes, where a set is by default a code 1 labelled "no"."""
    notes = []
    for column, value in value_of.items():
        if value is not None:
            continue
        label_of_1 = str(sample.levels(column).value_labels.get(1, ""))
        if means_no(label_of_1):
            message = (
                f"The set {quote(column)} is its code 1, which is labelled "
                f"{label_of_1!r}. Say what counts with values=."
            )
            notes.append(caution(message))
    return notes
