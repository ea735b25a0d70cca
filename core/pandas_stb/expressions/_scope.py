"""What an expression may name besides the columns of its frame."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pandas_stb._basics.errors import StbError

if TYPE_CHECKING:
    from pandas_stb.expressions._parser import Node


class Scope:
    """Scalars, stored results and random numbers. A do-file's session is one.

    Attributes
    ----------
    scalars : dict
        Numbers or texts by name.
    abbreviates : bool
        Whether the beginning of a column's name will do.
    """

    abbreviates = False
    _notes_gaps = False  # whether a note says that a missing value decided an if

    def __init__(self) -> None:
        """Start with no scalars."""
        self.scalars: dict[str, Any] = {}
        self._last_regexm: Node | None = None  # which regexs() takes its groups from

    @property
    def _follows_stata(self) -> bool:
        """Whether a float32 is compared in double precision, as a do-file expects."""
        return self._notes_gaps

    @cached_property
    def random(self) -> np.random.Generator:
        """The source of random numbers, which may be replaced."""
        return np.random.default_rng()

    def look_up(self, kind: str, name: str) -> Any:
        """Return a stored result: `kind` is "r", "e", "c", "_b" or "_se"."""
        written = f"{kind}[{name}]" if kind.startswith("_") else f"{kind}({name})"
        raise StbError(f"{written} cannot be used here.", code=111)

    def _admit(self, kind: str, name: str) -> None:
        """Let a subclass refuse a stored result, such as r(x), when it is parsed.

        This base class accepts all.
        """
