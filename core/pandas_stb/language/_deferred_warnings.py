"""Warnings about a column that wait, since a script's next lines may mend it."""

import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from typing import NamedTuple

import pandas as pd

from pandas_stb._basics.errors import caution
from pandas_stb._basics.notes import Doubt, LabelDoubt, Told
from pandas_stb._meaning.column import meaning_of
from pandas_stb._meaning.labels import Labels
from pandas_stb._plugins.by import changes_data
from pandas_stb.language._catalogue import identify, modifiers
from pandas_stb.language._data_changes import written_columns
from pandas_stb.language._state import State
from pandas_stb.language._transcript import Step
from pandas_stb.sample._varlist import is_dask

_QUOTED = re.compile(r'"[^"]*"')
_NAME = re.compile(r"[\w*?~]+")
_RANGE = re.compile(r"(\w+)\s*-\s*(?=(\w+))")


class _Waiting(NamedTuple):
    """A doubt, its column, the place of its step, and the labels that it is about."""

    doubt: Doubt
    column: Hashable
    place: int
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
        return _Waiting(doubt, name, self.place, _labels_in_doubt(frame, doubt))


def _labels_in_doubt(frame: pd.DataFrame, doubt: Doubt) -> tuple[str | None, ...]:
    """Return the name of a column's labels, and those of the codes in doubt."""
    if not isinstance(doubt, LabelDoubt):
        return ()
    labels = Labels(frame)
    texts = labels.values(doubt.column) | labels.gaps(doubt.column)
    return labels.set_name(doubt.column), *map(texts.get, doubt.codes)


class Held:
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
                    yield from self._released()
        except Exception:
            yield from self._released()
            raise
        yield from self._released()

    def _released(self) -> list[Step]:
        steps, self._steps = self._steps, []
        return steps

    def give_all(self) -> None:
        """Give every warning that waits."""
        self._give(self._waiting)

    def give_if_named(self, text: str) -> None:
        """Give the warnings about any column that a text may name."""
        if self._waiting:
            columns = self._state.frame().columns
            self._give([w for w in self._waiting if _may_name(text, w.column, columns)])

    def _give(self, due: list[_Waiting]) -> None:
        self._waiting = [waiting for waiting in self._waiting if waiting not in due]
        for waiting in due:
            step, message = self._steps[waiting.place], waiting.doubt.message
            if message not in step.warnings:
                noted = step._replace(warnings=(*step.warnings, message))
                self._steps[waiting.place] = noted
                caution(message)

    @contextmanager
    def watching(self, text: str, told: Told) -> Iterator[None]:
        """Settle the doubts that a command line ends, and take on those it raises."""
        state, command = self._state, identify(modifiers(text)[1])
        old, lineage = state.data, state._lineage
        edits = command.takes_frame and changes_data(command.function)
        if old is None or is_dask(old) or not edits:
            self.give_all()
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
        self._settle(" ".join([*keys, command.rest]), old.columns, written)
        for doubt in doubts:
            self._hold(doubt, written, told)

    def _settle(
        self, text: str, columns: pd.Index, written: list[Hashable] | None
    ) -> None:
        """Drop or give doubts after a data command. `written` is None if rows changed.

        A command that wrote no value has made no use of a column, even if it names it.
        """
        frame = self._state.frame()
        if names := _new_names(columns, frame.columns, written):
            self._waiting = [
                w.renamed(names[w.column], frame) if w.column in names else w
                for w in self._waiting
            ]
            return
        if written == []:
            self._waiting = [w for w in self._waiting if not w.is_mended(frame)]
            return
        self._give(
            [
                waiting
                for waiting in self._waiting
                if waiting.is_mended(frame)  # in passing, and so by a use of it
                or (
                    written != [waiting.column]
                    and _may_name(text, waiting.column, columns)
                )
            ]
        )

    def _hold(self, doubt: Doubt, written: list[Hashable] | None, told: Told) -> None:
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


def _may_name(text: str, column: Hashable, columns: pd.Index) -> bool:
    """Tell whether a line may mean a column: by name, in short, or in a varlist."""
    name = str(column)
    if not name.isidentifier() and name in text:
        return True
    text = _QUOTED.sub(" ", text)
    if "=" in text:
        text = text.replace(" * ", " ")  # a product
    for word in _NAME.findall(text):
        pattern = word if word in columns else word.replace("~", "*") + "*"
        factors = word.split("*")
        if word == "_all" or name in factors or fnmatchcase(name, pattern):
            return True
        if any(f and f not in columns and name.startswith(f) for f in factors):
            return True
    for ends in _RANGE.findall(text):
        if columns.is_unique and all(end in columns for end in ends):
            first, last, place = columns.get_indexer(pd.Index([*ends, column]))
            if first < place < last:
                return True
    return False
