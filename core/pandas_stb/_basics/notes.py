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


@dataclass
class Told:
    """The remarks of one statement, its warnings, and what it leaves in ``r()``.

    A statement that is only being checked is `muted`: it raises no warning. One whose
    `doubts` can wait for the next statements has a list for them.
    """

    parts: list[Any] = field(default_factory=list)
    stored: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    muted: bool = False
    doubts: list[Doubt] | None = None


_LISTENER: ContextVar[Told | None] = ContextVar("listener", default=None)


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


def hold_back(doubt: Doubt) -> bool:
    """Leave a doubt to the running script, and tell whether there is one to take it."""
    told = _LISTENER.get()
    if told is None or told.doubts is None or told.muted:
        return False
    told.doubts.append(doubt)
    return True


@contextmanager
def listening(told: Told | None = None) -> Iterator[Told]:
    """Collect what is told meanwhile, perhaps after what was `told` before."""
    if told is None:  # whoever drops the remarks must not lose the warnings
        outer = _LISTENER.get() or Told()
        told = Told(warnings=outer.warnings, muted=outer.muted)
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
    return _LISTENER.get() is not None
