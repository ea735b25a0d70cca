"""Progress bars that show only where someone is waiting."""

import sys
from collections.abc import Iterable
from typing import TypeVar

__all__ = ["progress"]

_T = TypeVar("_T")
_DELAY = 2.0  # seconds


def progress(steps: Iterable[_T], description: str) -> Iterable[_T]:
    """Yield `steps`, with a bar once two seconds pass in a terminal or a notebook."""
    in_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if not (in_terminal or in_notebook):
        return steps
    from tqdm import tqdm

    return tqdm(steps, description, delay=_DELAY, leave=False)
