"""What a command has to say beside the frame that it returns."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias


class LabelDoubt(NamedTuple):
    """A warning that new labels for some codes of a column would make needless."""

    message: str
    column: Hashable
    codes: tuple[Any, ...]


class UnitDoubt(NamedTuple):
    """A warning that the format %tc, on the written column, would make needless."""

    message: str


Doubt: TypeAlias = LabelDoubt | UnitDoubt


class Tally(NamedTuple):
    """Words of a message that count something, or that name the first of some `rows`.

    Those of the partitions of a Dask frame can be added up.
    """

    text: str
    times: float
    noun: str = "row"
    rows: tuple[int, ...] = ()


@dataclass
class Told:
    """The remarks of one statement, its warnings, and what it leaves in ``r()``.

    A statement that is only being checked is `muted`: it raises no warning. One whose
    `doubts` can wait for the next statements has a list for them. A command on a
    partition has a list for its `tallies`, and may have been called outside a script.
    """

    parts: list[Any] = field(default_factory=list)
    stored: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    muted: bool = False
    doubts: list[Doubt] | None = None
    tallies: list[Tally] | None = None
    is_script: bool = True


_LISTENER: ContextVar[Told | None] = ContextVar("listener", default=None)
_ON_A_PARTITION: ContextVar[bool] = ContextVar("on_a_partition", default=False)


def tell(*parts: Any, **stored: Any) -> None:
    """Add notes or tables to a do-file's log, and values to ``r()``.

    Outside a command line nobody listens: what a method's caller must know is a
    warning.
    """
    if (told := _LISTENER.get()) is not None:
        told.parts += [part for part in parts if part not in told.parts]
        told.stored |= stored


def log_warning(message: str) -> bool:
    """Keep a warning for a do-file's log, and tell whether to raise it as well."""
    told = _LISTENER.get()
    if told is None:
        return True
    if message not in told.warnings:
        told.warnings.append(message)
    return not told.muted


def tallied(tally: Tally) -> str:
    """Return a tally's words, and keep it for whoever adds up partitions."""
    if (told := _LISTENER.get()) is not None and told.tallies is not None:
        told.tallies.append(tally)
    return tally.text


def hold_back(doubt: Doubt) -> bool:
    """Leave a doubt to the running script, and tell whether there is one to take it."""
    told = _LISTENER.get()
    if told is None or told.doubts is None:
        return False
    if told.muted and told.tallies is None:  # A partition's doubts are passed on.
        return False
    told.doubts.append(doubt)
    return True


@contextmanager
def listening(told: Told | None = None) -> Iterator[Told]:
    """Collect what is told meanwhile, perhaps after what was `told` before."""
    if told is None:  # whoever drops the remarks must not lose the warnings
        outer = _LISTENER.get() or Told()
        told = Told(warnings=outer.warnings, muted=outer.muted, tallies=outer.tallies)
    token = _LISTENER.set(told)
    try:
        yield told
    finally:
        _LISTENER.reset(token)


@contextmanager
def muted() -> Iterator[list[str]]:
    """Raise none of the library's warnings meanwhile, in this thread alone.

    They gather in the list that is yielded, and results still have them as notes.
    """
    with listening(Told(muted=True)) as told:
        yield told.warnings


def in_a_script() -> bool:
    """Tell whether a command line is running, whose author expects Stata's ways."""
    return (told := _LISTENER.get()) is not None and told.is_script


@contextmanager
def on_a_partition() -> Iterator[None]:
    """Mark the work on one partition of a Dask frame, which sees no other rows."""
    token = _ON_A_PARTITION.set(True)
    try:
        yield
    finally:
        _ON_A_PARTITION.reset(token)


def is_on_a_partition() -> bool:
    """Tell whether the frame at hand is only a partition of the user's."""
    return _ON_A_PARTITION.get()
