"""Where a result's report goes: to a file, into an excerpt, or to a notebook."""

import sys
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from pandas_stb._basics.errors import StbError, listing
from pandas_stb._basics.writing import check_target, written
from pandas_stb.report import Part, Table
from pandas_stb.report._numbers import Figure

_TEXTS = {".tex": "latex_booktabs", ".html": "html", ".md": "pipe", ".txt": "simple"}
_PLOTS = (".png", ".pdf", ".svg")
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><title>Results</title>
<style>
table {{ border-collapse: collapse; border-block: 1px solid; margin-block: 1em; }}
th {{ border-bottom: 1px solid; vertical-align: bottom; }}
th, td {{ padding: 0.1em 0.5em; }}
</style></head>
<body>
{}
</body>
</html>"""


def save(
    result: Any, path: str | PathLike[str], digits: int | None, replace: bool
) -> None:
    """Write a result, whole or not at all."""
    suffix, known = (
        Path(path).suffix.lower(),
        [".docx", ".xlsx", *_TEXTS, ".json", *_PLOTS],
    )
    if suffix not in known:
        raise StbError(
            f"A result's file must end in one of {listing(known, 12)}: {path}"
        )
    check_target(Path(path), replace)
    if suffix in _PLOTS:
        from pandas_stb import plotting

        plotting.save(result.plot(), path, replace)
        return
    with written(path, replace) as scratch:
        if suffix in (".docx", ".xlsx"):
            from pandas_stb.report import _office

            report = scratch, result._parts(digits), result.notes
            if suffix == ".docx":
                _office.write_word(*report)
            else:
                _office.write_excel(*report, result._flat_tables())
            return
        text = (
            result.to_json()
            if suffix == ".json"
            else result._as(_TEXTS[suffix], digits)
        )
        page = _PAGE.format(text) if suffix == ".html" else text
        scratch.write_text(page + "\n", "utf-8", errors="replace")


def printed(
    parts: Sequence[Part], tables: Mapping[str, pd.DataFrame], name: str
) -> list[Part]:
    """Return the printed tables whose numbers are mostly those of a named one."""
    values = {
        key: set(
            table.select_dtypes("number")
            .to_numpy(float, na_value=float("nan"))
            .ravel()
            .tolist()
        )
        for key, table in tables.items()
    }
    found: list[Part] = []
    for part in parts:
        cells = (
            [c for row in part.rows if row for c in row]
            if isinstance(part, Table)
            else []
        )
        shown = {c.value for c in cells if isinstance(c, Figure) and c.value == c.value}
        shared = {key: len(shown & own) for key, own in values.items()}
        if shared[name] == max(shared.values()) and 2 * shared[name] > len(shown):
            found.append(part)
    return found


def shown_already(result: Any) -> None:
    """Keep a notebook from displaying a result in the cell that has printed it."""
    if shell := _shell():
        result._ipython_display_ = partial(_display, result, shell.execution_count)


def _shell() -> Any:
    ipython = sys.modules.get("IPython")
    return ipython and ipython.get_ipython()


def _display(result: Any, cell: int) -> None:
    del result._ipython_display_
    if _shell().execution_count != cell:
        sys.modules["IPython"].display.display(result)
