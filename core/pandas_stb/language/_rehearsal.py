"""A session in which lines are tried out, and nothing is touched."""

from pathlib import Path
from typing import Any, NoReturn

from pandas_stb._basics.errors import UnknownNameError
from pandas_stb.language._state import State
from pandas_stb.language._stored_results import MATRICES


class UnknowableError(Exception):
    """A line has been read up to where it needs data, a fit or a file."""


class Rehearsal(State):
    """An empty session that ends a statement where it asks for what only a run has."""

    _dry = True

    def frame(self) -> NoReturn:
        raise UnknowableError

    def stored(self, name: str = ".") -> NoReturn:
        raise UnknowableError

    def look_up(self, kind: str, name: str) -> Any:
        raise UnknowableError

    def path(self, name: str, suffix: str = "", *, reading: bool = False) -> Path:
        super().path(name, suffix)
        raise UnknowableError

    def _admit(self, kind: str, name: str) -> None:
        if kind == "c":
            self._system_value(name)
        elif name in MATRICES.get(kind, ()):
            raise UnknownNameError(
                f"{kind}({name}) is a matrix, and matrices are not available.",
                name=name,
            )
