"""Warnings about a column that wait, since a script's next lines may mend it.

After ``replace sex = sex - 1`` the value labels are wrong, but the next line often
defines new ones. Such a warning, a doubt, is given only once the column is used
unmended, or the script ends.
"""

import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from typing import NamedTuple

import pandas as pd

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._basics.notes import Doubt, LabelDoubt, Told
from pandas_stb._meaning.column import meaning_of
from pandas_stb._meaning.labels import Labels
from pandas_stb._plugins.by import changes_data
from pandas_stb.language._catalogue import identify, without_modifiers
from pandas_stb.language._data_changes import written_columns
from pandas_stb.language._reader import Reader
from pandas_stb.language._state import State
from pandas_stb.language._transcript import Step
from pandas_stb.sample._varlist import schema_of

_QUOTED = re.compile(r'"[^"]*"')
_NAME = re.compile(r"[\w*?~]+")
_RANGE = re.compile(r"(\w+)\s*-\s*(?=(\w+)(?![\w(]))")  # but not x - r(mean)


class _Waiting(NamedTuple):
    """A doubt, its column, the step that raised it, and the labels at that time."""

    doubt: Doubt
    column: Hashable
    step_number: int
    labels: tuple[str | None, ...]

    def is_mended(self, frame: pd.DataFrame) -> bool:
        """Tell whether the warning has become needless in `frame`.

        It has if the column is gone. A warning on value labels also ends once those
        labels have changed, and one on the unit of dates once the unit is milliseconds.
        """
        if self.column not in frame.columns:
            return True
        if isinstance(self.doubt, LabelDoubt):
            return _labels_in_doubt(frame, self.doubt) != self.labels
        return meaning_of(schema_of(frame), self.column).unit in ("c", "C")

    def renamed(self, name: Hashable, frame: pd.DataFrame) -> "_Waiting":
        """Return this postponed warning for its column under the new `name`."""
        doubt = self.doubt
        if isinstance(doubt, LabelDoubt):
            doubt = doubt._replace(column=name)
        return _Waiting(doubt, name, self.step_number, _labels_in_doubt(frame, doubt))


def _labels_in_doubt(frame: pd.DataFrame, doubt: Doubt) -> tuple[str | None, ...]:
    """Return the value labels that a warning is about, to see later if they change.

    These are the name of the column's label set, and then the label (or None) of each
    code in `doubt`. A warning that is not about labels gives ().
    """
    if not isinstance(doubt, LabelDoubt):
        return ()
    labels = Labels(frame)
    texts = labels.values(doubt.column) | labels.gaps(doubt.column)
    return labels.set_name(doubt.column), *map(texts.get, doubt.codes)


class DeferredWarnings:
    """The postponed warnings of a run, and its log entries since the first of them.

    The entries (steps) wait too, so that a warning stands under its own statement.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._waiting: list[_Waiting] = []
        self._steps: list[Step] = []

    def in_order(self, steps: Iterator[Step]) -> Iterator[Step]:
        """Yield a run's log entries, holding them back while any warning is postponed.

        The warning can then still be added to the entry of the statement that caused
        it.
        """
        try:
            for step in steps:
                self._steps.append(step)
                if not self._waiting:
                    yield from self._release_steps()
        except Exception:
            yield from self._release_steps()
            raise
        yield from self._release_steps()

    def _release_steps(self) -> list[Step]:
        """Return the steps that were kept back, and keep them no longer."""
        steps, self._steps = self._steps, []
        return steps

    def warn_of_all(self) -> None:
        """Give every warning that waits."""
        self._warn_of(self._waiting)

    def warn_if_named(self, text: str) -> None:
        """Give now the postponed warnings about any column that `text` may name."""
        if not self._waiting:
            return
        frame = self._state.frame()
        self._warn_of(
            [
                waiting
                for waiting in self._waiting
                if _may_name(text, waiting.column, frame)
            ]
        )

    def _warn_of(self, due: list[_Waiting]) -> None:
        """Give some waiting warnings, and add each to the step that raised it."""
        self._waiting = [waiting for waiting in self._waiting if waiting not in due]
        for waiting in due:
            step, message = self._steps[waiting.step_number], waiting.doubt.message
            if message not in step.warnings:
                noted = step._replace(warnings=(*step.warnings, message))
                self._steps[waiting.step_number] = noted
                caution(message)

    @contextmanager
    def watching(self, text: str, told: Told) -> Iterator[None]:
        """Manage the postponed warnings around the run of the command line `text`.

        Before a command that does not edit the data, all of them are given. After one
        that does, each is dropped, given or kept (see `_settle`), and the command's
        own warnings on labels and date units, collected in `told`, are postponed in
        turn.
        """
        state = self._state
        command = identify(without_modifiers(text))
        old, lineage = state.data, state._lineage
        edits = command.takes_frame and changes_data(command.function)
        if old is None or not edits:
            self.warn_of_all()
            yield
            return
        told.doubts = []
        try:
            yield
        finally:
            doubts, told.doubts = told.doubts, None
        if not (self._waiting or doubts):
            return
        has_same_rows = state._lineage is lineage
        written = written_columns(old, state.frame()) if has_same_rows else None
        keys = [command.by.columns, command.by.within] if command.by else []
        self._settle(" ".join([*keys, command.rest]), old, written)
        for doubt in doubts:
            self._defer(doubt, written, told)

    def _settle(
        self, text: str, old: pd.DataFrame, written: list[Hashable] | None
    ) -> None:
        """Drop, give or keep each postponed warning after a command edited the data.

        `text` is the command's arguments, `old` the data before it, and `written` the
        columns that got new values (None if the rows changed). A mere rename takes the
        warnings along. A command that wrote no values, such as one that labels, drops
        those that it made needless. Any other gives the warning if it dropped or
        relabelled the column, or may have read it to write anything else.
        """
        frame = self._state.frame()
        if new_names := _new_names(old.columns, frame.columns, written):
            for position, waiting in enumerate(self._waiting):
                if waiting.column in new_names:
                    name = new_names[waiting.column]
                    self._waiting[position] = waiting.renamed(name, frame)
            return
        if written == []:  # so it used no column, even one that it names
            self._waiting = [
                waiting for waiting in self._waiting if not waiting.is_mended(frame)
            ]
            return
        used = []
        for waiting in self._waiting:
            # A command that writes values mends a column only by using it up.
            is_used_up = waiting.is_mended(frame)
            wrote_others = written != [waiting.column]
            if is_used_up or (wrote_others and _may_name(text, waiting.column, old)):
                used.append(waiting)
        self._warn_of(used)

    def _defer(self, doubt: Doubt, written: list[Hashable] | None, told: Told) -> None:
        """Postpone a warning about one column, in case the next lines put it right.

        Its column is the one that `doubt` names, or else the only one `written`. If
        there is no such column, or nothing to wait for, warn at once and record that in
        `told`.
        """
        frame = self._state.frame()
        columns = [doubt.column] if isinstance(doubt, LabelDoubt) else written or []
        if len(columns) == 1 and columns[0] in frame.columns:
            labels = _labels_in_doubt(frame, doubt)
            waiting = _Waiting(doubt, columns[0], len(self._steps), labels)
            if not waiting.is_mended(frame):
                self._waiting.append(waiting)
                return
        if doubt.message not in told.warnings:
            told.warnings.append(caution(doubt.message))


def _new_names(
    old: pd.Index, new: pd.Index, written: list[Hashable] | None
) -> dict[Hashable, Hashable]:
    """Return the new names by the old, if a command did nothing but rename columns."""
    if not written or len(old) != len(new):
        return {}
    names = {was: now for was, now in zip(old, new, strict=True) if was != now}
    return names if set(names.values()) == set(written) else {}


def _may_name(text: str, column: Hashable, frame: pd.DataFrame) -> bool:
    """Tell whether a line may mean a column: by name, in short, or in a varlist.

    The line mixes varlists with expressions and options, so it cannot be read as one
    varlist. In doubt the answer is yes, which only brings a warning forward.
    """
    name = str(column)
    if not name.isidentifier() and name in text:
        return True
    text = _QUOTED.sub(" ", text)
    if "=" in text:
        text = text.replace(" * ", " ")  # a product, and no wildcard
    if any(_may_stand_for(word, name, frame.columns) for word in _NAME.findall(text)):
        return True
    return any(
        column in _columns_between(first, last, frame)
        for first, last in _RANGE.findall(text)
    )


def _may_stand_for(word: str, name: str, columns: pd.Index) -> bool:
    """Tell whether a word on a command line may refer to the column `name`.

    For "age", these do: ``age``, ``ag``, ``a*``, ``_all`` and the product ``2*ag``. A
    word that is itself one of `columns` is not taken to abbreviate another.
    """
    pattern = word if word in columns else word.replace("~", "*") + "*"
    factors = word.split("*")
    if word == "_all" or name in factors or fnmatchcase(name, pattern):
        return True
    abbreviations = [factor for factor in factors if factor and factor not in columns]
    return name.startswith(tuple(abbreviations))


def _columns_between(first: str, last: str, frame: pd.DataFrame) -> list[Hashable]:
    """Return the columns of the varlist ``first-last``, or none if it is no varlist."""
    try:
        return Reader(State(frame)).columns(f"{first}-{last}")
    except StbError:
        return []
