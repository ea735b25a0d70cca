"""Statements: commands of do-files that are no methods of a frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.errors import StbError, UnknownNameError
from pandas_stb.language._lines import Line, parse_line
from pandas_stb.language._reader import Reader
from pandas_stb.language._return_codes import NOT_ALLOWED
from pandas_stb.language._state import State
from pandas_stb.report import Part
from pandas_stb.report._result import Result

_F = TypeVar("_F", bound=Callable[..., object])


class Statement:
    """A decorator for a function of an `Invocation`, which ``stb_statements`` offers.

    The function returns a `Result`, a new frame for the data, or None.

    Parameters
    ----------
    *names : str
        Such as "di|splay", which may be cut anywhere after the bar.
    prefix : bool
        Whether another command may follow a colon.
    rows : bool
        Whether the lines up to ``end`` belong to it.
    check : callable, optional
        Gets the text after the name before anything runs, and may refuse it.
    dry : bool
        Whether ``--check`` may call the function, on an empty session that stops it
        where it first asks for the data, a fit or a path. It must act on nothing else,
        and should read its whole line first.
    """

    def __init__(
        self,
        *names: str,
        prefix: bool = False,
        rows: bool = False,
        check: Callable[[str], object] | None = None,
        dry: bool = False,
    ) -> None:
        """Keep the declaration."""
        self.names = names
        self.prefix = prefix
        self.rows = rows
        self.check = check
        self.dry = dry

    def __call__(self, function: _F) -> _F:
        """Attach this declaration to a function."""
        function.stb_statement = self  # type: ignore[attr-defined]
        return function


@dataclass(frozen=True)
class Invocation:
    """A statement as it was written.

    Attributes
    ----------
    state : State
        The session.
    name, text : str
        The statement's full name, and what follows it, with macros expanded.
    command : str
        For a prefix: what follows the colon.
    rows : sequence of str
        The lines up to ``end``.
    run : callable
        Runs a command line, and returns its result. Keywords become its options.
    """

    state: State
    name: str
    text: str
    command: str
    rows: Sequence[str]
    run: Callable[..., Any]

    @property
    def reader(self) -> Reader:
        """What reads columns, expressions and rows from text."""
        return Reader(self.state, dry=self.state._dry)

    def parse(
        self, *options: str, rows: bool = False, weight: bool = False
    ) -> tuple[Line, dict[str, str]]:
        """Return the parsed line, and the text in each given option's parentheses.

        `options` are those allowed, with a bar after the shortest form: under
        "rep|lace", ``, rep`` gives {"replace": ""}. Any other is refused, as are ``if``
        and ``in`` without `rows`, and a weight without `weight`.
        """
        line = parse_line(self.text)
        selects_rows = bool(line.condition) or line.rows is not None
        if (line.weight and not weight) or (selects_rows and not rows):
            raise StbError(
                f"{self.name} takes no 'if', 'in' or weight here.", code=NOT_ALLOWED
            )
        given = {}
        for word, text in line.options:
            name = unabbreviated(word, options)
            if name is None:
                raise UnknownNameError(
                    f"{self.name} has no option {word!r}.", name=word
                )
            given[name] = text or ""
        if self.state._dry:
            self.reader.where(line)
        return line, given


class Message(Result):
    """What a statement prints that is no analysis, and so not the last result."""

    parts: Sequence[Part] = ()

    def layout(self) -> list[Part]:
        """Return the parts."""
        return list(self.parts)

    def content(self) -> Any:
        """Add the text."""
        return super().content() | {"text": self.to_text()}
