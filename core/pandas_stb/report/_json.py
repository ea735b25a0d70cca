"""A result's content in the types that JSON has."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Json: TypeAlias = "dict[str, Json] | list[Json] | str | float | bool | None"


def python_scalar(value: object) -> Any:
    """Return one of NumPy's scalars as Python's, and anything else as it is."""
    if type(value) is np.float64:  # the commonest, and faster so
        return float(value)
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        return value.item()
    return value


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows as dicts. Of two columns of one name, the first gets a "_".

    That happens when a table's index, made a column, has another column's name.
    """
    names: list[str] = []
    for name in map(str, table.columns[::-1]):
        names.insert(0, f"{name}_" if name in names else name)
    rows = table.itertuples(index=False, name=None)
    return [dict(zip(names, row, strict=True)) for row in rows]


def as_json_types(content: object) -> Json:
    """Convert nested values: a missing one to None, and one that JSON lacks to text."""
    value = python_scalar(content)
    if isinstance(value, dict):
        return {str(key): as_json_types(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [as_json_types(element) for element in value]
    if pd.isna(value) is True:
        return None
    if isinstance(value, float) and np.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return value if isinstance(value, bool | int | float | str) else str(value)
