"""Keeps a notebook from showing a result twice: printed, and as the cell's value."""

import sys
from functools import partial


def mark_as_shown(result: object) -> None:
    """Keep a notebook from displaying a result in the cell that has printed it."""
    cell = _running_cell()
    if cell is not None:
        vars(result)["_ipython_display_"] = partial(_display_unless_in, cell, result)


def _running_cell() -> int | None:
    """Return the number of the cell that IPython is running, or None outside it."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return shell.execution_count if shell else None


def _display_unless_in(cell: int, result: object) -> None:
    """Display a result in IPython, unless `cell`, which printed it, is still running.

    `mark_as_shown` installs this as the result's ``_ipython_display_`` hook. The hook
    deletes itself when first called, so later displays are the ordinary ones.
    """
    del vars(result)["_ipython_display_"]
    if _running_cell() != cell:
        sys.modules["IPython"].display.display(result)
