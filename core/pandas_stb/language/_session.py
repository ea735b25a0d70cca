"""Running do-files and command lines."""

import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb.language._checking import Checker, load
from pandas_stb.language._flow import Flow
from pandas_stb.language._script import at_line
from pandas_stb.language._state import State
from pandas_stb.language._transcript import Step, Transcript


class Session(State):
    """Runs Stata statements, and holds everything that they leave behind.

    Its attributes are those of `pandas_stb.language.State`: `data`, `estimates`,
    `constraints`, `macros`, `locals`, `scalars`, `fit` and `result`.

    Parameters
    ----------
    data : DataFrame, optional
        The data to start with, in place of ``use``. It is never changed.
    """

    def __init__(self, data: pd.DataFrame | None = None) -> None:
        """Start with nothing stored."""
        super().__init__(data)

    frame = State.frame
    stored = State.stored

    def run(self, script: str) -> Transcript:
        """Run statements. An unknown command is refused before any of them runs."""
        return Transcript(steps=list(self.steps(script)), session=self)

    def steps(self, script: str, *, numbered: bool = False) -> Iterator[Step]:
        """Run statements one at a time. Errors name the line if there are several.

        A script that is `numbered` counts as a do-file, whose end restores any data
        that are still preserved.
        """
        _check_text(script)
        flow = Flow(self, numbered or "\n" in script.strip())
        yield from flow.run(script, restoring=numbered)

    def check(self, script: str) -> list[str]:
        """Return what each line would be refused for, as far as shows without data."""
        _check_text(script)
        checker = Checker(self, thorough=True)
        try:
            checker.check_script(script)
        except StbError as error:  # the blocks do not close
            return [str(error)]
        return [str(at_line(line, error)) for line, error in checker.refusals]

    def load(self, path: str | os.PathLike[str]) -> str:
        """Return a do-file's text. Its ``use`` looks beside it, if need be."""
        self.folder = Path(path).expanduser().parent
        return load(os.fspath(path))


def _check_text(script: object) -> None:
    """Refuse a script that is not a string."""
    if not isinstance(script, str):
        raise StbError(f"Expected a command line; got a {type(script).__name__}.")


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
    steps = list(session.steps(session.load(path), numbered=True))
    return Transcript(steps=steps, session=session)
