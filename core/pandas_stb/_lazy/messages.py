"""What a command says on each partition, put together as if it had seen all rows."""

import re
import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, Generic, TypeVar

from pandas_stb._basics.errors import StbError, StbWarning, plural, quote, rows_in_words
from pandas_stb._basics.notes import Doubt, Tally, Told, listening

_T = TypeVar("_T")
_QUOTED_OR_NUMBER = re.compile(
    r"""(?<!\w)(?:'[^']*'|"[^"]*"|-?\d+(?:[,.]\d+)*(?:e[-+]\d+)?)"""
)
_LIST_OF_DETAILS = re.compile(r"#(?:(?:,| and| or) #)*(?: more)?")
_PLURAL_ENDING = re.compile(r"s\b")
# What no two parts share. A count of columns or of labels is the same in each of them.
_ADDS_UP = re.compile(r"(?:row|observation|value|text|fraction|number|date|group)$")
_OTHER_WARNINGS: ContextVar[list["Message"] | None] = ContextVar("others", default=None)


class Tone(Enum):
    """How serious a message is."""

    NOTE = auto()
    WARNING = auto()
    ERROR = auto()


@dataclass(frozen=True)
class Message:
    """A note, a warning or an error, in a form that can leave a worker.

    Attributes
    ----------
    tallies : tuple
        The counts and the lists of rows in the text, in their order.
    gist : str
        The text without its numbers and examples, which all partitions have in common.
    code : int
        An error's return code.
    """

    tone: Tone
    text: str
    tallies: tuple[Tally, ...] = ()
    gist: str = ""
    category: type[Warning] = StbWarning
    code: int = 198

    def with_remark(self, remark: str) -> "Message":
        """Return the message with a further sentence."""
        return replace(self, text=f"{self.text} {remark}")

    def as_error(self) -> StbError:
        """Return the message as an exception."""
        return StbError(self.text, code=self.code)


@dataclass
class Outcome(Generic[_T]):
    """What a function returned, or None after an error, and all that it said."""

    value: _T | None = None
    messages: list[Message] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    raised: StbError | None = None

    @property
    def error(self) -> Message | None:
        """The error that ended it, if any."""
        return next((m for m in self.messages if m.tone is Tone.ERROR), None)


def overheard(
    function: Callable[[], _T],
    columns: Iterable[Hashable],
    *,
    is_script: bool,
    hears_others: bool = False,
) -> Outcome[_T]:
    """Call a function, and collect its notes, warnings and error in silence.

    `columns` are the names that tell one message from another of the same wording.
    `is_script` says whether a command line asked for the call. With `hears_others`,
    what goes straight to ``warnings.warn`` is collected too.
    """
    outcome: Outcome[_T] = Outcome()
    tallies: list[Tally] = []
    told = Told(muted=True, doubts=outcome.doubts, tallies=tallies, is_script=is_script)
    others: list[Message] = []
    if hears_others and not isinstance(warnings.showwarning, _Listener):
        warnings.showwarning = _Listener(warnings.showwarning)
    token = _OTHER_WARNINGS.set(others if hears_others else None)
    try:
        with listening(told):
            outcome.value = function()
    except StbError as error:
        outcome.raised = error
        others.append(Message(Tone.ERROR, str(error), code=error.code))
    finally:
        _OTHER_WARNINGS.reset(token)
    said = [
        *(Message(Tone.NOTE, part) for part in told.parts if isinstance(part, str)),
        *(Message(Tone.WARNING, text) for text in told.warnings),
        *(Message(Tone.WARNING, doubt.message) for doubt in outcome.doubts),
        *others,
    ]
    if said:
        names = set(map(quote, columns))
        outcome.messages = [_analysed(message, tallies, names) for message in said]
    return outcome


def in_silence(function: Callable[[], _T], *, is_script: bool) -> _T:
    """Return what a function gives, without its notes and warnings."""
    with listening(Told(muted=True, is_script=is_script)):
        return function()


class _Listener:
    """Stands in for ``warnings.showwarning``, which it calls outside `overheard`.

    Unlike a change of the filters, that is safe in threads.
    """

    def __init__(self, show: Callable[..., None]) -> None:
        self._show = show

    def __call__(
        self, message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any
    ) -> None:
        if (others := _OTHER_WARNINGS.get()) is None:
            self._show(message, category, *args, **kwargs)
        else:
            others.append(Message(Tone.WARNING, str(message), category=category))


def _place_of(tally: Tally, text: str) -> re.Match[str] | None:
    """Find a tally's words in a text, where "1 row" is no part of "11 rows"."""
    return re.search(rf"(?<![\w,]){re.escape(tally.text)}(?!\w|,\d)", text)


def _analysed(message: Message, tallies: list[Tally], names: set[str]) -> Message:
    """Return a message with those of the `tallies` that it quotes, and its gist."""
    places = {
        place.start(): tally
        for tally in tallies
        if (place := _place_of(tally, message.text))
    }
    gist = _QUOTED_OR_NUMBER.sub(
        lambda detail: detail[0] if detail[0] in names else "#", message.text
    )
    gist = _PLURAL_ENDING.sub("", _LIST_OF_DETAILS.sub("#", gist))
    in_order = tuple(places[start] for start in sorted(places))
    return replace(message, tallies=in_order, gist=f"{message.tone.name} {gist}")


def has_other_numbers(message: Message) -> bool:
    """Tell whether a message has numbers besides its tallies, which may be counts."""
    text = message.text
    for tally in message.tallies:
        text = text.replace(tally.text, "")
    return any(detail[0] not in "'\"" for detail in _QUOTED_OR_NUMBER.findall(text))


def added_up(wording: Message, alike: Sequence[tuple[int, Message]]) -> Message:
    """Return `wording` with the counts and the rows of all partitions.

    `alike` has the messages of the same gist, each with the number of rows before its
    partition. So "2 values" and "1 value" become "3 values", and the "row 1" of a
    partition that follows 100 rows becomes "row 101".
    """
    alike = [pair for pair in alike if len(pair[1].tallies) == len(wording.tallies)]
    if wording.tallies and not alike:
        return wording.with_remark("(These numbers are of some of the rows only.)")
    text, rest = "", wording.text
    for position, tally in enumerate(wording.tallies):
        parts = [(start, message.tallies[position]) for start, message in alike]
        if place := _place_of(tally, rest):
            text += rest[: place.start()] + _total(tally, parts)
            rest = rest[place.end() :]
    return replace(wording, text=text + rest)


def _total(tally: Tally, parts: list[tuple[int, Tally]]) -> str:
    """Return the words for the sum of some partitions' tallies."""
    # The witnesses are real rows, so their count is the least that there can be.
    count = max(tally.times, sum(part.times for _, part in parts))
    if tally.rows:
        rows = [start + row for start, part in parts for row in part.rows]
        return rows_in_words(rows, count)
    return plural(count, tally.noun) if _ADDS_UP.search(tally.noun) else tally.text
