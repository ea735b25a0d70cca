"""What a frame loses in a file of bare values: delimited text or a workbook."""

import numpy as np
import pandas as pd

from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.tables.cells import Cells
from pandas_stb._files.tables.heading import as_name
from pandas_stb._files.text.decoding import composed
from pandas_stb._meaning.column import Kind

RENAMED = "the names {} will be read otherwise"


def bare_columns(data: Outgoing) -> tuple[list[Column], list[str]]:
    """Return the columns and names to write to delimited text or a workbook.

    Such files hold only values, so the loss of labels, formats and notes is recorded in
    `data`, as is any text or name that would read back changed.
    """
    columns = list(map(data.dated, data.columns()))
    if data.title:
        data.lose("the data's label {} is lost", data.title)
    if data.notes:
        data.lose("the data's notes, such as {}, are lost", data.notes[0])
    data.lose_settings()
    for column in columns:
        data.lose_description(column)
        if column.meaning.kind is Kind.TEXT and not _reads_back(column.values):
            data.lose(
                "some text in {} will be read as a number, as missing, or trimmed",
                column.name,
            )
    names = data.text_names([column.name for column in columns])
    for name in names:
        if not name or as_name(composed(name)) != name:
            data.lose(RENAMED, name)
    return columns, names


def _reads_back(texts: np.ndarray) -> bool:
    """Tell whether our reader would return these texts as they are."""
    distinct = pd.Series(texts, dtype=object).dropna().unique().tolist()
    if not distinct:
        return True
    cells = list(map(composed, distinct))
    return bool(list(Cells("", cells, ()).typed(".", forced=False)) == distinct)
