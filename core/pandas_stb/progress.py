"""Progress bars that show only where someone is waiting."""

import sys
from collections.abc import Iterable
from typing import TypeVar

__all__ = ["progress"]

_T = TypeVar("_T")
_DELAY = 2.0


def progress(steps: Iterable[_T], description: str) -> Iterable[_T]:
    """Yield `steps`, with a bar once two seconds pass in a terminal or a notebook."""
    terminal = getattr(sys.stderr, "isatty", bool)()
    if not (terminal or type(sys.stderr).__module__.startswith("ipykernel")):
        return steps
    from tqdm import tqdm

    return tqdm(steps, description, delay=_DELAY, leave=False)
