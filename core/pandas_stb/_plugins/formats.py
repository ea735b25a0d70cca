"""How a plugin describes a format of data files, or of reports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from pandas_stb.report import Part


@dataclass(frozen=True)
class FileFormat:
    """A format of data files, for the hook ``stb_file_formats``.

    Attributes
    ----------
    suffixes : list of str
        What the names of such files end in, such as ".jsonl".
    read : callable, optional
        ``read(path)`` returns a DataFrame, with any labels in its ``attrs``.
    write : callable, optional
        ``write(frame, path)`` writes one. The path is that of a scratch file, which
        takes the place of the user's only if nothing fails.
    """

    suffixes: Sequence[str]
    read: Callable[[Path], pd.DataFrame] | None = None
    write: Callable[[pd.DataFrame, Path], object] | None = None


@dataclass(frozen=True)
class OutputFormat:
    """A format of reports, for the hook ``stb_output_formats``.

    Attributes
    ----------
    name : str
        Its name for ``stb --format``.
    suffix : str
        What a file's name ends in for `Result.save`, such as ".rst".
    render : callable
        ``render(parts)`` makes text or bytes of a report's parts: headings, facts,
        tables and paragraphs. The notes are the last paragraphs.
    """

    name: str
    suffix: str
    render: Callable[[list["Part"]], str | bytes]
