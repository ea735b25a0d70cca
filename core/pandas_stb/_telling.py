"""What a command has to say beside the frame that it returns."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Told:
    """The remarks of one statement, and what it leaves in ``r()``."""

    parts: list[Any] = field(default_factory=list)
    stored: dict[str, Any] = field(default_factory=dict)


_LISTENER: ContextVar[Told | None] = ContextVar("listener", default=None)


def tell(*parts: Any, **stored: Any) -> None:
    """Add notes or tables to a do-file's log, and values to ``r()``.

    Outside a command line nobody listens: what a method's caller must know is a
    warning.
    """
    if (told := _LISTENER.get()) is not None:
        told.parts += [part for part in parts if part not in told.parts]
        told.stored |= stored


@contextmanager
def listening() -> Iterator[Told]:
    """Collect what is told meanwhile."""
    token = _LISTENER.set(told := Told())
    try:
        yield told
    finally:
        _LISTENER.reset(token)
