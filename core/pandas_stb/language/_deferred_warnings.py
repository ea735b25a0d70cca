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
from pandas_stb.sample._varlist import is_dask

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
        """Tell whether the column is gone, or has what it lacked."""
        if self.column not in frame.columns:
            return True
        if isinstance(self.doubt, LabelDoubt):
            return _labels_in_doubt(frame, self.doubt) != self.labels
        return meaning_of(frame, self.column).unit in ("c", "C")

    def renamed(self, name: Hashable, frame: pd.DataFrame) -> "_Waiting":
        """Return the same doubt about a column that now has another name."""
        doubt = self.doubt
        if isinstance(doubt, LabelDoubt):
            doubt = doubt._replace(column=name)
        return _Waiting(doubt, name, self.step_number, _labels_in_doubt(frame, doubt))


def _labels_in_doubt(frame: pd.DataFrame, doubt: Doubt) -> tuple[str | None, ...]:
    """Return the name of a column's labels, and those of the codes in doubt."""
    if not isinstance(doubt, LabelDoubt):
        return ()
    labels = Labels(frame)
    texts = labels.values(doubt.column) | labels.gaps(doubt.column)
    return labels.set_name(doubt.column), *map(texts.get, doubt.codes)


class DeferredWarnings:
    """The doubts of a run that are still open, and its steps since the first of them.

    The steps wait too, so that a warning stands in the log under its own statement.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._waiting: list[_Waiting] = []
        self._steps: list[Step] = []

    def in_order(self, steps: Iterator[Step]) -> Iterator[Step]:
        """Yield a run's steps, each once it is known what it warns of."""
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
        """Give the warnings about any column that a text may name."""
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
        """Settle the doubts that a command line ends, and take on those it raises."""
        state = self._state
        command = identify(without_modifiers(text))
        old, lineage = state.data, state._lineage
        edits = command.takes_frame and changes_data(command.function)
        if old is None or is_dask(old) or not edits:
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
        """Drop the doubts that a data command mended, and warn of those that it used.

        `written` are the columns that got new values, or None if the rows changed.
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
        """Let a doubt wait, or give it if no one column can be mended."""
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
    """Tell whether a word covers a name, as a pattern or as a product like ``2*ag``."""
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
