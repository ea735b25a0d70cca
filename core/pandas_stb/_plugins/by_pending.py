"""Groups of ``by`` whose main table is known, and whose full result can wait.

A result with all its checks costs far more than a small group's arithmetic, and `tidy`
needs only the main table. So a bundled command may have a function `stb_preview`, which
finds that table for many groups at once. It takes one group's result, the call's
options, the frame and other groups' positions. It returns None if it cannot help, and
otherwise a `Preview`. It must leave out any group that could fail or warn.
"""

from collections import UserDict
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeAlias

import pandas as pd

from pandas_stb.report._result import Result
from pandas_stb.report._tables import Sheet
from pandas_stb.sample import Ints
from pandas_stb.sample._frames import rows_of, snapshot
from pandas_stb.sample._groups import Group
from pandas_stb.sample._whole import Whole

Key: TypeAlias = Any
"""A group's value in the column of ``by``, or a tuple of them for several columns."""

_LEAST_GROUPS = 20


class Preview(Protocol):
    """Each group's main table or None, and a `command` that reads some `columns`."""

    sheets: list[Sheet | None]
    columns: list[Hashable]
    command: Callable[[pd.DataFrame], Result]


class Pending(NamedTuple):
    """A group's main table, and the function that computes its whole result."""

    sheet: Sheet
    finish: Callable[[], Result]


class GroupResults(UserDict[Key, Any]):
    """Each group's result by key. A `Pending` one is finished when it is first read."""

    def __getitem__(self, key: Key) -> Result:
        if isinstance(self.data[key], Pending):
            self.data[key] = self.data[key].finish()
        result: Result = self.data[key]
        return result

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[type, tuple[dict[Key, Result]]]:
        return dict, (dict(self),)


def merged(
    groups: list[Group], results: dict[Key, Result], pending: dict[Key, Pending]
) -> Mapping[Key, Result]:
    """Return finished and pending results together, in the order of their groups."""
    if not pending:
        return results
    both = results | pending
    return GroupResults({key: both[key] for key, *_ in groups if key in both})


def as_they_stand(results: Mapping[Key, Result]) -> Mapping[Key, Result | Pending]:
    """Return the groups' results without finishing any that is pending."""
    return results.data if isinstance(results, GroupResults) else results


def finished(results: Mapping[Key, Result]) -> dict[Key, Result]:
    """Return the results that are not pending."""
    standing = as_they_stand(results).items()
    return {key: result for key, result in standing if not isinstance(result, Pending)}


def pending_groups(
    function: Callable[..., object],
    options: Mapping[str, object],
    example: Result,
    frame: pd.DataFrame,
    groups: list[Group],
) -> dict[Key, Pending]:
    """Return those of the groups for which a command need not run yet.

    `example` is what the command, `function`, gave for another group of the frame.
    """
    preview_of = getattr(function, "stb_preview", None)
    positions = [group.positions for group in groups if group.positions is not None]
    if preview_of is None or len(positions) < _LEAST_GROUPS:
        return {}
    preview: Preview | None = preview_of(example, options, frame, positions)
    if preview is None:
        return {}
    # Before pandas 3, the caller could edit these columns before they are read again.
    frozen = snapshot(frame)
    for label in preview.columns:
        frozen[label] = frozen[label].array.copy()
    finish = partial(_run_on_rows, preview.command, Whole(frozen))
    return {
        group.key: Pending(sheet, partial(finish, rows))
        for group, rows, sheet in zip(groups, positions, preview.sheets, strict=True)
        if sheet is not None
    }


def _run_on_rows(
    command: Callable[[pd.DataFrame], Result], whole: Whole, positions: Ints
) -> Result:
    """Return a command's result for some rows of a frame."""
    return command(rows_of(whole, positions))
