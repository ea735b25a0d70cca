"""A format of data files: one row of JSON on each line."""

from pathlib import Path

import pandas as pd

import pandas_stb as stb


def read(path: Path) -> pd.DataFrame:
    """Read the rows."""
    return pd.read_json(path, lines=True, dtype=False, precise_float=True)


def write(frame: pd.DataFrame, path: Path) -> None:
    """Write the rows, without their labels."""
    frame.to_json(path, orient="records", lines=True, double_precision=15)


@stb.hookimpl
def stb_file_formats() -> list[stb.FileFormat]:
    """Offer the format."""
    return [stb.FileFormat(suffixes=[".jsonl"], read=read, write=write)]
