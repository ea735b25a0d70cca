"""Reading the Parquet files of a folder as one table."""

import json
from collections.abc import Callable
from pathlib import Path

from pandas_stb._basics.errors import StbError
from pandas_stb._files.arrow.attrs import ATTRS, LETTERS, Stretch
from pandas_stb._files.arrow.folder import parts_in
from pandas_stb._files.arrow.tables import ArrowTable
from pandas_stb._files.memory import Limit
from pandas_stb.checks import require


def read_joined(
    path: Path, read_file: Callable[[Path], ArrowTable], limit: Limit
) -> tuple[ArrowTable, list[Stretch]]:
    """Return the table of a file, or of a folder's files end to end.

    With it come the rows of each file, and what that file stores of their .a to .z.
    """
    paths = parts_in(path) if path.is_dir() else [path]
    tables, stretches = [], []
    rows = size = 0
    for part in paths:
        table = read_file(part)
        tables.append(table)
        letters = _metadata_of(table).get(LETTERS, b"{}")
        stretches.append(Stretch(slice(rows, rows + len(table)), letters))
        rows += len(table)
        size += table.nbytes
        if len(tables) > 1:
            limit.check(size, "Unpacked, it")
            if what := _difference(tables[0], table):
                raise StbError(
                    f"{part.name} has other {what} than {paths[0].name}. Read the "
                    "files one by one, and append them."
                )
    if len(tables) == 1:
        return tables[0], stretches
    arrow = require("pyarrow", "files")
    return arrow.concat_tables(tables), stretches


def _difference(first: ArrowTable, other: ArrowTable) -> str:
    """Return what keeps two tables from being parts of one, or "" if nothing does."""
    if not first.schema.equals(other.schema):
        return "columns or types"
    return "" if _labels_of(first) == _labels_of(other) else "labels"


def _labels_of(table: ArrowTable) -> dict[str, object]:
    """Return the attrs that are not empty, but for the name of the data's source."""
    attrs = json.loads(_metadata_of(table).get(ATTRS) or b"{}")
    return {key: said for key, said in attrs.items() if said and key != "file"}


def _metadata_of(table: ArrowTable) -> dict[bytes, bytes]:
    return table.schema.metadata or {}
