"""The reader as import calls it, whose advice must name a do-file's options.

`stb.read` words its advice for Python, and knows nothing of any statement.
"""

import re
from pathlib import Path
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, muted

# Each pattern of the reader's advice, and what a do-file's author can do instead.
Advice = dict[str, str]
OF_TEXT: Advice = {
    r"([Ss])et the header option to ([0-9]+)": r"\1et varnames(\2)",
    r", or to 0 if": ", or varnames(nonames) if",
    r"the sep, header, footer or quotes option": (
        "delimiters(), varnames(), rowrange() or bindquotes(nobind)"
    ),
    r"the header option": "varnames()",
    r"the sep option to ' '": 'delimiters(" ")',
    r"the sep option": "delimiters()",
    r"the decimal option": "decimalseparator()",
    r"the encoding option": "encoding()",
    r"the quotes option to False": "bindquotes(nobind)",
    r"the missing, decimal or text option": (
        "numericcols(), decimalseparator() or stringcols()"
    ),
    r"under text": "in stringcols()",
    r"Set the footer option to [0-9]+": "Use rowrange()",
    r" Set the all_rows option[^.]*\.": "",
}
OF_SHEETS: Advice = {
    r"Set the header option to ([0-9]+) if these .* none\.": (
        r"If it holds no names, leave out firstrow. If it does, import without "
        r"firstrow, and give the names before 'using'."
    ),
    r"Set the header option to .* row\.": "To choose the rows, use cellrange().",
    r"set the header option( to [0-9]+)?": "use cellrange() without firstrow",
    r"[Tt]he sheet\soption": "sheet()",
    r"cells must be a range": "cellrange() must be a range",
    r"[Ss]et the decimal option to '.'( or ',')?": "use allstring and destring",
    r", or list the column under text": "",
    r"(list (it|the column) under text|use the missing, decimal or text option)": (
        "use allstring"
    ),
    r"Set the footer option to [0-9]+": "Use cellrange()",
}


def read(path: Path, advice: Advice, **settings: Any) -> pd.DataFrame:
    """Read a file, and have the reader's advice name a do-file's options."""
    try:
        with muted() as warnings:
            frame = stb.read(path, **settings)
    except stb.StbError as error:
        error.args = (_reworded(str(error), advice),)
        raise
    for warning in warnings:
        caution(_reworded(warning, advice))
    return frame


def _reworded(message: str, advice: Advice) -> str:
    for pattern, wording in advice.items():
        message = re.sub(pattern, wording, message)
    return message
