"""A trial: a job, or two in a row, on one small table in one dress or two."""

import os
import tempfile
import warnings
from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import polars as pl

import pandas_stb as stb
from data_sweep.cells import Coded, Moment, column, digits, label_of, milliseconds
from data_sweep.dresses import Dress
from data_sweep.families import OTHER
from data_sweep.job import Given
from data_sweep.reading import cells_of

METHOD, LINE = "method", "line"
PLAIN, STALE, NAMED_INDEX, ODD_INDEX = "", "stale labels", "named index", "odd index"
AWKWARD_NAMES = ("my x", "a-b", "größe", "count", "sum", 2020)
NEW_NAMES = ("new", "new1", "q", "q1", "q2", "t", "v", "_merge")
INDEX = "who"


class Outcome(NamedTuple):
    """What came of running a trial. `told` has its warnings and any refusal."""

    result: object
    told: tuple
    faults: tuple


@dataclass(frozen=True)
class Trial:
    """The jobs, with the values of each row as (row, g, y, x, w).

    The `setting` is something about the frame that should make no difference. `name` is
    the label of the column x.
    """

    jobs: tuple
    form: str
    dress: Dress
    other: Dress
    values: tuple
    setting: str = PLAIN
    name: object = "x"
    by: bool = False

    @property
    def rows(self):
        """The table in its families' own values."""
        names = ["row", "g", "y", "x"]
        if any(job.with_w for job in self.jobs):
            names.append("w")
        return [dict(zip(names, row, strict=False)) for row in self.values]

    @property
    def others(self):
        return [row[-1] for row in self.values]

    def given(self):
        """Return the table as plain cells."""
        family = self.dress.family.values
        x = column(self.rows, "x")
        *x, a, b = self.dress.cells([*x, *family[1:3]])
        others = self.other.cells(self.others)
        if not any(job.takes_two for job in self.jobs):
            others = []
        if drops_zone := bool(
            others and bool(self.dress.zone) != bool(self.other.zone)
        ):
            x, others = _without_zone(x), _without_zone(others)
        rows = [row | {"x": cell} for row, cell in zip(self.rows, x, strict=True)]
        if "w" in rows[0]:
            rows = [row | {"w": w} for row, w in zip(rows, others, strict=True)]
        return Given(rows, others, a, b, self.dress, self.other, drops_zone)

    def frame(self):
        """Return the table in its dresses and its setting."""
        frame = _frame(self.rows, {"x": self.dress, "w": self.other}, self.name)
        if self.setting == STALE:
            stale = {
                "value_labels": dict.fromkeys(range(5), "Stale"),
                "missing_labels": {".a": "Stale"},
                "formats": "%td",
            }
            for about, said in stale.items():
                frame.attrs.setdefault(about, {}).update(dict.fromkeys(NEW_NAMES, said))
        elif self.setting == NAMED_INDEX:
            frame.index = pd.Index([f"p{row[0]}" for row in self.values], name=INDEX)
        elif self.setting == ODD_INDEX:
            frame.index = [(9 - row[0]) // 2 for row in self.values]
        return frame

    def using(self, job):
        return _frame(job.using(self.others), {"x": self.other}, self.name)

    def text(self, job):
        """Return a job's lines, or its calls as Python would write them."""
        if self.form == LINE:
            return ("bysort g: " if self.by else "") + self._written(job.line)
        calls = []
        for command, args, options in job.calls:
            given = [repr(self._filled(arg)) for arg in args]
            given += [f"{name}={self._filled(arg)!r}" for name, arg in options.items()]
            calls.append(f"{command}({', '.join(given)})")
        return ("by('g')." if self.by else "") + "\n".join(calls)

    def run(self):
        """Run the jobs, and note any raw exception or warning, or a changed input."""
        frame, result, told, faults = self.frame(), None, [], []
        before = _snapshot(frame)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                run = self._as_lines if self.form == LINE else self._as_methods
                result = run(frame, told)
                if isinstance(result, stb.Result):
                    result.to_text()
            except stb.StbError as error:
                result = None
                told.append(f"Refused: {error}")
            except Exception as error:
                faults.append(f"raised {type(error).__name__}: {error}")
        for warning in caught:
            if issubclass(warning.category, stb.StbWarning):
                told.append(str(warning.message))
            else:
                faults.append(f"raised {warning.category.__name__}: {warning.message}")
        if _snapshot(frame) != before:
            faults.append("changed its input")
        return Outcome(result, tuple(dict.fromkeys(told)), tuple(faults))

    def _as_methods(self, frame, told):
        for job in self.jobs:
            using = self.using(job) if job.using else None
            for command, args, options in job.calls:
                args = [using if a == "using" else self._filled(a) for a in args]
                options = {name: self._filled(arg) for name, arg in options.items()}
                if command == "read":
                    frame = stb.read(*args)
                elif self.by:
                    frame = getattr(frame.stb.by("g"), command)(*args, **options)
                else:
                    frame = getattr(stb, command)(frame, *args, **options)
            if using is not None and _snapshot(using) != _snapshot(self.using(job)):
                raise AssertionError("The other table was changed.")
        return frame

    def _as_lines(self, frame, told):
        session = stb.Session(frame)
        session.run("set type double")
        for job in self.jobs:
            if job.using:
                stb.save(self.using(job), _path("using.feather"), replace=True)
            log = session.run(self.text(job))
            told += [warning for step in log.steps for warning in step.warnings]
        return log.results[-1] if log.results else session.data

    def _written(self, text):
        a, b = self.dress.family.values[1:3]
        if self.dress.family.kind == OTHER:
            a, b = 1, 2
        a, b = self.dress.cells([a, b])
        x = "x" if self.name == "x" else f"`{self.name}`"
        files = {"file": _path("saved"), "using": _path("using.feather")}
        return text.format(x=x, a=_literal(a), b=_literal(b), **files)

    def _filled(self, arg):
        """Return an argument with this trial's label and values in their places."""
        if isinstance(arg, dict):
            return {self._filled(key): self._filled(item) for key, item in arg.items()}
        if isinstance(arg, list | tuple):
            return type(arg)(map(self._filled, arg))
        if arg in ("a", "b"):
            value = self.dress.family.values[1 if arg == "a" else 2]
            if self.dress.family.kind == OTHER:
                return 1 if arg == "a" else 2
            if isinstance(value, Fraction | Coded):
                return int(value) if value.denominator == 1 else float(value)
            return value
        if arg == "x":
            return self.name
        return self._written(arg) if isinstance(arg, str) else arg


def _without_zone(cells):
    return [replace(c, offset=None) if isinstance(c, Moment) else c for c in cells]


def _literal(cell):
    """Return a cell as Stata writes it."""
    if isinstance(cell, str):
        return f'"{cell}"'
    if isinstance(cell, timedelta):
        return digits(milliseconds(cell))
    if not isinstance(cell, Moment):
        return digits(cell)
    if cell.unit == "m":
        return f"tm({cell.clock.year}m{cell.clock.month})"
    if cell.is_midnight:
        return f"td({cell.clock:%d%b%Y})".lower()
    return f"tc({cell.clock:%d%b%Y %H:%M:%S})".lower()


def _frame(rows, dresses, name):
    """Return rows as a frame of pandas or of Polars, with x under this name."""
    columns, attrs = {}, {}
    for field in rows[0]:
        label, values = name if field == "x" else field, column(rows, field)
        dress = dresses.get(field)
        columns[label] = dress.column(values) if dress else values
        for about, said in _attrs_of(dress).items() if dress else ():
            attrs.setdefault(about, {})[label] = said
    if dresses["x"].is_polars:
        return pl.DataFrame(columns)
    frame = pd.DataFrame(columns)
    frame.attrs = attrs
    return frame


def _attrs_of(dress):
    values, gaps = dress.family.values, dress.family.gaps
    attrs = {
        "value_labels": {
            int(value): value.label for value in values if label_of(value)
        },
        "missing_labels": {gap.name: gap.label for gap in gaps if gap.label},
        "formats": dress.display,
    }
    return {about: said for about, said in attrs.items() if said}


def _snapshot(frame):
    """Return all that a frame holds, to the letters of its gaps."""
    if isinstance(frame, pl.DataFrame):
        return repr(frame.to_dict(as_series=False))
    columns = [
        (name, str(values.dtype), cells_of(values))
        for name, values in pd.DataFrame(frame, copy=False).items()
    ]
    return repr((columns, list(frame.index), frame.index.name, frame.attrs))


@cache
def _folder():
    return tempfile.TemporaryDirectory(prefix="sweep")


def _path(name):
    return (Path(_folder().name) / f"{os.getpid()}-{name}").as_posix()
