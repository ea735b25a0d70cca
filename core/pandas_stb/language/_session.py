"""The state of a do-file, and the running of its statements."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from pandas_stb._errors import StbError, listing, suggestion
from pandas_stb._result import Result
from pandas_stb._scanner import MAX_LENGTH, check_length
from pandas_stb.language import _builtins, _lines, _running
from pandas_stb.language._catalogue import Statement, identify
from pandas_stb.language._transcript import Step, Transcript
from pandas_stb.sample._varlist import labels_of

_MACRO = re.compile(r"\$(?:\{([^\W\d]\w*)\}|([^\W\d]\w*))")


class Session:
    """Runs Stata statements, and holds everything that they leave behind.

    Parameters
    ----------
    data : DataFrame, optional
        The data to start with, in place of ``use``. It is never changed.

    Attributes
    ----------
    data : DataFrame or None
        The current data, with any generated columns.
    estimates : dict
        Fits by the names under which they were stored.
    constraints : dict
        Equations by number.
    macros : dict
        Global macros.
    fit, result
        The last fit, and the last result of any kind.
    """

    def __init__(self, data: pd.DataFrame | None = None) -> None:
        """Start with nothing stored."""
        if data is not None:
            labels_of(data)
        self.data = data
        self.estimates: dict[str, Any] = {}
        self.constraints: dict[int, str] = {}
        self.macros: dict[str, str] = {}
        self.fit: Any = None
        self.result: Any = None
        self.fitted_by = ""
        self.tested: list[str] = []
        self.folder = Path()

    def run(self, script: str) -> Transcript:
        """Run statements. An unknown command is refused before any of them runs."""
        return Transcript(steps=list(self.steps(script)), session=self)

    def steps(self, script: str, *, numbered: bool = False) -> Iterator[Step]:
        """Run statements one at a time. Errors name the line if there are several."""
        if not isinstance(script, str):
            raise StbError(f"Expected a command line; got a {type(script).__name__}.")
        statements = list(_lines.statements(script))
        numbered = numbered or "\n" in script.strip()
        preview = dict(self.macros)
        for line, text in statements:
            with _at(line, numbered):
                statement = identify(_expanded(text, preview))
                if statement.name == "global":
                    name, value, _ = _builtins.macro_parts(statement.rest)
                    preview[name] = value
        for line, text in statements:
            with _at(line, numbered):
                statement = identify(_expanded(text, self.macros, strict=True))
                result = self._run(statement)
            self.result = result if isinstance(result, Result) else self.result
            yield Step(line, " ".join(text.split()), result, statement.quiet)

    def _run(self, statement: Statement) -> Any:
        if statement.function is None:
            return _builtins.COMMANDS[statement.name](self, statement.rest)
        return _running.run(self, statement)

    def frame(self) -> pd.DataFrame:
        """Return the data, which there must be."""
        if self.data is None:
            raise StbError("There are no data yet: begin with 'use FILE'.")
        return self.data

    def stored(self, name: str = ".") -> Any:
        """Return a stored fit, or for "." the last one."""
        if name == "." and self.fit is None:
            raise StbError("There are no estimates yet: fit a model first.")
        if name != "." and name not in self.estimates:
            known = f" Stored: {listing(self.estimates) or 'none'}."
            raise StbError(
                f"No estimates are stored as "
                f"{name!r}.{suggestion(name, self.estimates) or known}"
            )
        return self.fit if name == "." else self.estimates[name]

    def load(self, path: str | os.PathLike[str]) -> str:
        """Return a do-file's text. Its ``use`` looks beside it, if need be."""
        from pandas_stb._files import read_text

        self.folder = Path(path).expanduser().parent
        return read_text(path)


def do(path: str | os.PathLike[str], data: pd.DataFrame | None = None) -> Transcript:
    """Run a do-file. Nothing is printed until the transcript is shown.

    Parameters
    ----------
    path : str or Path
        The do-file. To run text, use ``Session(data).run(text)``.
    data : DataFrame, optional
        The data to start with, in place of ``use``.
    """
    session = Session(data)
    return Transcript(
        steps=list(session.steps(session.load(path), numbered=True)), session=session
    )


@contextmanager
def _at(line: int, numbered: bool) -> Iterator[None]:
    try:
        yield
    except StbError as error:
        if not numbered:
            raise
        raise StbError(f"Line {line}: {error}") from error


def _expanded(text: str, macros: dict[str, str], *, strict: bool = False) -> str:
    """Substitute macros. Stata reads an unknown one as nothing, which hides typos."""
    found = [m[1] or m[2] for m in _MACRO.finditer(text)]
    if strict and (unknown := [name for name in found if name not in macros]):
        raise StbError(
            f"The macro ${unknown[0]} is not defined.{suggestion(unknown[0], macros)}"
        )
    if sum(len(macros.get(name, "")) for name in found) > MAX_LENGTH:
        raise StbError(
            f"With its macros, a command may have {MAX_LENGTH:,} characters."
        )
    text = _MACRO.sub(lambda m: macros.get(m[1] or m[2], ""), text)
    check_length(text, "command")
    return text.strip()
