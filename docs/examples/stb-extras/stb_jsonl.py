"""A format of data files: one row of JSON on each line."""

from pathlib import Path

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution


def read(path: Path) -> pd.DataFrame:
    """Read the rows."""
    return pd.read_json(
        path, lines=True, dtype=False, convert_dates=False, precise_float=True
    )


def write(frame: pd.DataFrame, path: Path) -> None:
    """Write the rows, with dates as ISO text, and warn of what is lost."""
    has_dates = any(dtype.kind in "mM" for dtype in frame.dtypes)
    if frame.attrs or has_dates:  # Labels and display formats are kept in attrs.
        caution("A .jsonl file keeps no labels, and its dates come back as text.")
    frame.to_json(
        path, orient="records", lines=True, date_format="iso", double_precision=15
    )


@stb.hookimpl
def stb_file_formats() -> list[stb.FileFormat]:
    """Offer the format."""
    return [stb.FileFormat(suffixes=[".jsonl"], read=read, write=write)]
