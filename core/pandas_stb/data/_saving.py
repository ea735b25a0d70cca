"""Writing files. The writers are loaded only then."""

from os import PathLike

import pandas as pd


def save(frame: pd.DataFrame, path: str | PathLike[str], replace: bool = False) -> None:
    """Write a frame in the format of the path's extension, and warn of what is lost."""
    from pandas_stb._files import saving

    saving.save(frame, path, replace)


def export(
    frame: pd.DataFrame,
    path: str | PathLike[str],
    replace: bool = False,
    *,
    sep: str | None = ",",
    names: bool = True,
    sheet: str = "data",
) -> None:
    """Write a frame's bare values as delimited text, or a workbook if `sep` is None."""
    from pandas_stb._files import saving

    saving.export(frame, path, replace, sep, names, sheet)
