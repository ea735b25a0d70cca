"""describe and count."""

from collections.abc import Hashable

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import plural, quiet
from pandas_stb.data import (
    Kind,
    Labels,
    Meaning,
    has_long_ids,
    in_memory,
    meaning_of,
    storage_of,
)
from pandas_stb.language import Reader, Syntax, words
from pandas_stb.report import Heading, Part, Table
from pandas_stb.sample import Columns, Sample, Where, varlist


class Inventory(stb.Result):
    """A description of the columns."""

    parts: list[Part]

    def layout(self) -> list[Part]:
        """Return the description."""
        return self.parts


def chosen_columns(frame: pd.DataFrame, columns: Columns) -> list[Hashable]:
    """Return the columns of a varlist, or all if there is none."""
    if columns is None and not frame.shape[1]:
        return []
    return varlist(frame, "_all" if columns is None else columns, repeats=True)


def type_of(column: Meaning) -> str:
    """Return a column's storage type, or the name of its dtype if Stata has none."""
    if column.categories is not None:
        return "category"
    if _has_storage_type(column):
        return storage_of(column.values)
    dtype = column.source.dtype
    if column.source.dtype == object:
        dtype = column.values.dtype
    return str(dtype).partition("[")[0]


def _has_storage_type(column: Meaning) -> bool:
    """Tell whether one of Stata's types, such as byte or str8, holds a column."""
    values = column.values
    if column.kind is Kind.WHOLE:
        return not (pd.api.types.is_bool_dtype(values) or has_long_ids(values))
    if column.kind is Kind.OTHER:  # text among numbers is saved as text
        return values.dtype == object and any(isinstance(cell, str) for cell in values)
    return column.kind in (Kind.NUMBER, Kind.TEXT)


def _describe_line(text: str, reader: Reader) -> dict[str, list[Hashable]]:
    """Read the columns, if any, that follow describe on a command line."""
    if "using" in words(text):
        raise stb.StbError("describe takes the data in memory: use the file first.")
    return {"columns": reader.columns(text)} if text else {}


@Syntax(
    abbreviations=["d|escribe"],
    parse=_describe_line,
    usage="[COLUMNS]",
    aliases={"s|hort": "short", "n|umbers": "numbers"},
    ignored=["fullnames", "numbers", "detail"],
)
@quiet
def describe(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    short: bool = False,
    simple: bool = False,
    varlist: bool = False,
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
    varlist : bool
        Store the names as one text, for a do-file's ``r(varlist)``.

    Returns
    -------
    Result
        With the table columns.
    """
    in_memory(df, "describe")
    names = chosen_columns(df, columns)
    labels = Labels(df)
    rows = [
        [
            type_of(meaning_of(df, name)),
            labels.format(name),
            labels.set_name(name),
            labels.text(name),
        ]
        for name in names
    ]
    index = pd.Index(names, name="variable", tupleize_cols=False)
    table = pd.DataFrame(rows, index, ["type", "format", "value_labels", "label"])
    stored: dict[str, int | str] = {"N": len(df), "k": df.shape[1]}
    if varlist:
        stored["varlist"] = " ".join(map(str, names))
    parts: list[Part]
    if simple:
        parts = ["  ".join(map(str, names))]
    elif short:
        parts = [_heading(df)]
    else:
        parts = [_heading(df), _column_listing(names, rows)]
    return Inventory(stored=stored, tables={"columns": table}, parts=parts)


def _heading(frame: pd.DataFrame) -> Heading:
    """Return the data's file, label and size."""
    titles = [frame.attrs.get(key) for key in ("file", "label")]
    title = ": ".join(str(text) for text in titles if text)
    length, width = frame.shape
    size = f"{plural(length, 'observation')} of {plural(width, 'variable')}"
    return Heading(f"{title}, {size}" if title else size)


def _column_listing(names: list[Hashable], rows: list[list[str]]) -> Table:
    """Return a line for each column, without the fields that all leave empty."""
    header = ["Variable", "Type", "Format", "Value labels", "Label"]
    lines = [[str(name), *row] for name, row in zip(names, rows, strict=True)]
    used = [j for j in range(len(header)) if j < 2 or any(line[j] for line in lines)]
    return Table(
        [header[j] for j in used],
        [[line[j] for j in used] for line in lines],
        left=range(len(header)),
    )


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
