"""describe, codebook and count."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import plural, quiet, whole_number
from pandas_stb.data import (
    Labels,
    in_memory,
    is_missing,
    is_text,
    percentiles,
    selected,
    storage_of,
)
from pandas_stb.language import Syntax
from pandas_stb.report import Facts, Heading, Part, Table, cell, number
from pandas_stb.sample import Columns, Sample, Where, varlist

_PERCENTS = (10, 25, 50, 75, 90)


class Inventory(stb.Result):
    """A description of the columns."""

    parts: list[Part]

    def layout(self) -> list[Part]:
        """Return the description."""
        return self.parts


def chosen(frame: pd.DataFrame, columns: Columns) -> list[Hashable]:
    """Return the columns of a varlist, or all if there is none."""
    if columns is None and not frame.shape[1]:
        return []
    return varlist(frame, "_all" if columns is None else columns, repeats=True)


def _type(values: pd.Series) -> str:
    plain = is_text(values) or values.dtype.kind in "iuf"
    return (
        storage_of(values)
        if plain and values.dtype != "category"
        else str(values.dtype).partition("[")[0]
    )


@Syntax(abbreviations=["d|escribe"], ignored=["fullnames", "numbers", "detail"])
@quiet
def describe(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    short: bool = False,
    simple: bool = False,
) -> Inventory:
    """List the columns with their types, formats and labels.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels, optional
        By default all.
    short, simple : bool
        Print only the size of the data, or only the names.

    Returns
    -------
    Result
        With the table columns.
    """
    in_memory(df, "describe")
    names, labels = chosen(df, columns), Labels(df)
    rows = [
        [_type(df[c]), labels.format(c), labels.set_name(c), labels.text(c)]
        for c in names
    ]
    index = pd.Index(names, name="variable", tupleize_cols=False)
    table = pd.DataFrame(rows, index, ["type", "format", "value_labels", "label"])
    header = ["Variable", "Type", "Format", "Value labels", "Label"]
    lines = [[str(name), *row] for name, row in zip(names, rows, strict=True)]
    used = [j for j in range(5) if j < 2 or any(line[j] for line in lines)]
    listed = Table(
        [header[j] for j in used],
        [[own[j] for j in used] for own in lines],
        left=range(5),
    )
    title = ": ".join(
        str(df.attrs[key]) for key in ("file", "label") if df.attrs.get(key)
    )
    size = f"{plural(len(df), 'observation')} of {plural(df.shape[1], 'variable')}"
    parts: list[Part] = [Heading(f"{title}, {size}" if title else size)]
    return Inventory(
        stored={"N": len(df), "k": df.shape[1]},
        tables={"columns": table},
        parts=["  ".join(map(str, names))]
        if simple
        else parts
        if short
        else [*parts, listed],
    )


@Syntax(
    aliases={"c": "compact", "t": "tabulate"}, ignored=["header", "all", "mv", "notes"]
)
@quiet
def codebook(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    compact: bool = False,
    tabulate: int = 9,
    where: Where = None,
) -> Inventory:
    """Describe each column's values: their range, gaps, labels and distribution.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels, optional
        By default all.
    compact : bool
        Print one line for each column.
    tabulate : int
        List the values of a column that has up to so many.
    where : mask, str or callable, optional
        Selects rows.

    Returns
    -------
    Result
        With the table columns.
    """
    in_memory(df, "codebook")
    most, names, labels = (
        whole_number("tabulate", tabulate, 0),
        chosen(df, columns),
        Labels(df),
    )
    frame, records, parts = df if where is None else df[selected(df, where)], [], []
    for name in names:
        record, own = _entry(frame[name], labels.values(name), most)
        records.append(record | {"label": labels.text(name)})
        parts += [
            Heading(": ".join(filter(None, [str(name), labels.text(name)]))),
            *own,
        ]
    table = pd.DataFrame(records, pd.Index(names, name="variable", tupleize_cols=False))
    if compact:
        keys = ["obs", "missing", "unique", "mean", "min", "max", "label"]
        lines = [
            [str(name), *(cell(own[k]) for k in keys)]
            for name, own in zip(names, records, strict=True)
        ]
        parts = [Table(["Variable", *map(str.capitalize, keys)], lines, left=(0, 7))]
    return Inventory(
        stored={"N": len(frame), "k": len(names)},
        tables={"columns": table},
        parts=parts,
    )


def _entry(
    values: pd.Series, titles: dict[Any, str], most: int
) -> tuple[dict[str, Any], list[Part]]:
    known = values[~is_missing(values)]
    times = known.value_counts(sort=False)
    times, gaps = times[times > 0], len(values) - len(known)
    record: dict[str, Any] = {
        "type": _type(values),
        "obs": len(known),
        "missing": gaps,
        "unique": len(times),
    }
    record |= dict.fromkeys(("mean", "sd", "min", "max"), np.nan)
    facts = {
        "Type": record["type"],
        "Unique values": f"{len(times):,}",
        "Missing": f"{gaps:,} of {len(values):,}",
    }
    parts: list[Part] = []
    if len(known) and not is_text(known) and known.dtype != "category":
        facts["Range"] = " to ".join(_value(own) for own in (known.min(), known.max()))
    if len(known) and known.dtype.kind in "biuf":
        numbers = known.astype(float)
        record |= {k: getattr(numbers, k)() for k in ("mean", "min", "max")} | {
            "sd": numbers.std()
        }
    if titles and (bare := sum(value not in titles for value in times.index)):
        facts["Values without a label"] = f"{bare:,}"
    if 0 < len(times) <= most:
        ordered = times.sort_index(
            key=None
            if not is_text(known) or known.dtype == "category"
            else lambda own: own.map(str)
        )
        rows = [
            [_value(v), *([titles.get(v, "")] if titles else []), f"{n:,}"]
            for v, n in ordered.items()
        ]
        parts.append(
            Table(
                ["Value", *(["Label"] if titles else []), "Freq."],
                rows,
                left=range(1 + bool(titles)),
            )
        )
    elif record["mean"] == record["mean"]:
        facts |= {"Mean": number(record["mean"]), "Std. dev.": number(record["sd"])}
        found = percentiles(known.to_numpy(float), _PERCENTS)[0]
        parts.append(
            Table([f"{p}%" for p in _PERCENTS], [list(map(number, found))], left=())
        )
    elif len(times) and is_text(known):
        parts.append(
            f"Examples: {', '.join(repr(str(own)[:40]) for own in times.index[:4])}"
        )
    if is_text(known) and any(str(own) != str(own).strip() for own in times.index):
        parts.append("Some values begin or end with a space.")
    return record, [Facts(facts), *parts]


def _value(value: Any) -> str:
    return cell(value).removesuffix(" 00:00:00")


@Syntax(abbreviations=["cou|nt"])
@quiet
def count(df: pd.DataFrame, *, where: Where = None) -> Inventory:
    """Count rows.

    Parameters
    ----------
    df : DataFrame
        The data, from pandas or Dask.
    where : mask, str or callable, optional
        Selects rows.

    Returns
    -------
    Result
        With the count as ``stored["N"]``.
    """
    sample = Sample(df, where=where, allow_empty=True)
    return Inventory(source=sample, stored={"N": sample.N}, parts=[f"{sample.N:,}"])
