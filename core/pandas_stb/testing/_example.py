"""The example call that each check of the conformance kit is given."""

import inspect
from collections.abc import Callable, Hashable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from pandas_stb.report._result import Result
from pandas_stb.sample import has_column


class NotApplicableError(Exception):
    """The command has no such feature as a check examines."""


@dataclass(frozen=True, eq=False)
class Example:
    """A command with one call of it. Each of the `CHECKS` takes one."""

    command: Callable[..., Any]
    frame: pd.DataFrame
    args: tuple[Any, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)

    def takes(self, option: str) -> bool:
        """Tell whether the command has a parameter."""
        return option in inspect.signature(self.command).parameters

    def copy(self) -> pd.DataFrame:
        """Return a copy of the frame that shares nothing with it."""
        frame = self.frame.copy(deep=True)
        frame.attrs = deepcopy(self.frame.attrs)
        return frame

    def call(self, frame: pd.DataFrame | None = None, **options: object) -> Any:
        """Make the call, with a seed if it takes one, on `frame` or on a copy."""
        seed = {"seed": 1} if self.takes("seed") else {}
        frame = self.copy() if frame is None else frame
        return self.command(frame, *self.args, **{**seed, **self.options, **options})

    def run(self, frame: pd.DataFrame | None = None, **options: object) -> Result:
        """Make the call of an analysis."""
        result = self.call(frame, **options)
        if not isinstance(result, Result):
            raise AssertionError(f"Expected a Result; got a {type(result).__name__}.")
        return result

    def columns(self) -> list[Hashable]:
        """Return the columns that the call uses."""
        source = self.run().source
        named = source.columns if source else [*self.args, *self.options.values()]
        return [label for label in named if has_column(self.frame, label)]


Check: TypeAlias = Callable[[Example], None]


def arguments_as_text(example: Example) -> str:
    """Return the example's arguments in one text, in which to look for a column."""
    return " ".join(map(str, [*example.args, *example.options.values()]))


def skip_unless_free_to_add_where(example: Example) -> None:
    """Skip a check of `where` if the command has none, or the example sets it."""
    if not example.takes("where") or "where" in example.options:
        raise NotApplicableError("the example has no use for where")
