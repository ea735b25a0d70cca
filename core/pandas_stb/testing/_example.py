"""An example call, and the comparison of two results."""

import inspect
from collections.abc import Callable, Hashable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.report._result import Result
from pandas_stb.sample import has_column

# How the maximiser got there is no part of the answer.
_PATH = ("ic", "iterations")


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

    def call(self, frame: pd.DataFrame | None = None, **options: Any) -> Any:
        """Make the call, with a seed if it takes one, on `frame` or on a copy."""
        seed = {"seed": 1} if self.takes("seed") else {}
        frame = self.copy() if frame is None else frame
        return self.command(frame, *self.args, **{**seed, **self.options, **options})

    def run(self, frame: pd.DataFrame | None = None, **options: Any) -> Result:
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


def assert_same(
    found: Result, expected: Result, when: str = "", *, rtol: float = 1e-6
) -> None:
    """Assert that two results have the same stored results and tables.

    The order of a table's rows and the dtypes do not count.
    """
    for what, ours, theirs in (
        ("stored results", found.stored, expected.stored),
        ("tables", found.tables, expected.tables),
    ):
        if ours.keys() != theirs.keys():
            raise AssertionError(
                f"The {what} differ {when}: {ours.keys() ^ theirs.keys()}"
            )
    for name in expected.stored.keys() - _PATH:
        same_values(
            [found.stored[name]],
            [expected.stored[name]],
            f"stored[{name!r}] {when}",
            rtol,
        )
    for name in expected.tables.keys() - _PATH:
        same_table(
            found.tables[name], expected.tables[name], f"tables[{name!r}] {when}", rtol
        )


def same_table(
    found: pd.DataFrame, expected: pd.DataFrame, what: str, rtol: float = 1e-6
) -> None:
    """Assert that two tables hold the same rows under the same labels."""
    ours, theirs = (
        t.sort_index(key=lambda index: index.map(str)) for t in (found, expected)
    )
    if (
        ours.shape != theirs.shape
        or ours.index.map(str).to_list() != theirs.index.map(str).to_list()
    ):
        raise AssertionError(f"{what} has other rows or columns:\n{found}\n{expected}")
    for j, name in enumerate(theirs.columns):
        same_values(
            ours.iloc[:, j].to_list(),
            theirs.iloc[:, j].to_list(),
            f"{name!r} of {what}",
            rtol,
        )


def same_values(
    found: list[Any], expected: list[Any], what: str, rtol: float = 1e-6
) -> None:
    """Assert that two lists hold the same numbers, or else the same values."""
    both = [
        [np.nan if pd.isna(v) is True else v for v in own] for own in (found, expected)
    ]
    try:
        ours, theirs = np.array(both, dtype=float)
    except (TypeError, ValueError):
        same = list(map(str, both[0])) == list(map(str, both[1]))
    else:
        size = abs(theirs[np.isfinite(theirs)]).max(initial=0)
        same = np.allclose(ours, theirs, rtol, rtol * 1e-3 * size, equal_nan=True)
    if not same:
        raise AssertionError(f"{what} is {found[:10]}, not {expected[:10]}.")
