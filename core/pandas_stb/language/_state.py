"""All that the statements of a do-file leave behind."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, suggestion
from pandas_stb._blocks import begins_with
from pandas_stb._meaning.foreign import as_pandas
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.expressions import Scope
from pandas_stb.language import _stored_results
from pandas_stb.language._return_codes import NO_ESTIMATES, NOT_FOUND
from pandas_stb.language._system_values import system_value
from pandas_stb.report._result import Result
from pandas_stb.sample import Bools, Ints
from pandas_stb.sample._varlist import is_dask, labels_of


class _Lineage(NamedTuple):
    """Which rows the data are, so that a fit's rows can be found again later.

    Attributes
    ----------
    source : object
        A token for the data as they were loaded. Unrelated data get a new one.
    rows : array or None
        The position of each row in that source, or None for all of them in order.
    size : int or None
        At a fit, the number of rows that it saw.
    """

    source: object
    rows: Ints | None = None
    size: int | None = None

    def taking(self, positions: Ints) -> "_Lineage":
        """Return the lineage of the rows at some positions among these."""
        rows = positions if self.rows is None else self.rows.take(positions)
        return _Lineage(self.source, rows)


class _Preserved(NamedTuple):
    """The data as preserve found them, with the types declared for their columns."""

    data: pd.DataFrame | None
    lineage: _Lineage
    types: dict[Hashable, str]


class _Origin(NamedTuple):
    """How a fit came about: its command, its rows, and its line's part of ``e()``.

    `group` is such as "sex = Male" for a fit that was the last of several under ``by``.
    """

    command: str
    lineage: _Lineage
    macros: dict[str, str]
    group: str = ""


class State(Scope):
    """What a statement can read and change.

    Attributes
    ----------
    data : DataFrame or None
        The current data.
    estimates : dict
        Fits by the names under which they were stored.
    constraints : dict
        Equations by number.
    macros, locals : dict
        Global and local macros.
    fit, result
        The last fit, and the last result of any analysis.
    fitted_by : str
        The command that gave `fit`.
    returned : dict
        What ``r()`` holds.
    directory : Path
        Where ``cd`` has led. Files are also looked for in `folder`, the do-file's.
    storage : str
        The type of a new column that is given none.
    types : dict
        The storage types that statements declared for the present columns.
    extras : dict
        Whatever else a plugin's statements keep.
    """

    abbreviates = True
    _notes_gaps = True
    _dry = False  # whether lines are only being checked

    def __init__(self, data: pd.DataFrame | None = None) -> None:
        """Start with nothing stored."""
        super().__init__()
        if data is not None:
            data = as_pandas(data)
            labels_of(data)
        self.data = data
        self.estimates: dict[str, Estimates] = {}
        self.constraints: dict[int, str] = {}
        self.macros: dict[str, str] = {}
        self.locals: dict[str, str] = {}
        self.returned: dict[str, Any] = {}
        self.types: dict[Hashable, str] = {}
        self.extras: dict[str, Any] = {}
        self.fit: Estimates | None = None
        self.result: Result | None = None
        self.fitted_by = ""
        self.storage = "float"
        self.rc = 0  # the return code that capture last left
        self.tested: list[str] = []  # the hypotheses that accumulate adds to
        self.folder = self.directory = Path()
        self._lineage = self._fit_lineage = _Lineage(object())
        self._fit_macros: dict[str, str] = {}
        self._fit_group = ""  # under by, the title of the last fit's group
        self._fits_read: set[str] = set()  # by the running command, with "." the last
        self._in_place_of_fit: dict[str, object] = {}
        self._origins: dict[str, _Origin] = {}
        self._preserved: _Preserved | None = None
        self._temporary: list[str] = []
        self._names_made = 0
        self._temporary_folder: Path | None = None
        self._temporary_files: dict[Path, pd.DataFrame] = {}  # never on disk

    def frame(self) -> pd.DataFrame:
        """Return the data, which there must be."""
        if self.data is None:
            raise StbError(
                "There are no data yet: begin with 'use FILE'.", code=NOT_FOUND
            )
        return self.data

    def put(self, data: pd.DataFrame | None, rows: Ints | slice | None = None) -> None:
        """Replace the data, and keep track of which rows they are, for ``e(sample)``.

        `rows` are the new rows' positions in the current data: ``slice(None)`` for the
        same rows, and None for unrelated data.
        """
        if rows is None:
            self._lineage = _Lineage(object())
        elif not isinstance(rows, slice):
            self._lineage = self._lineage.taking(rows)
        if self.types:
            self.types = self._types_valid_for(data, is_related=rows is not None)
        self.data = data

    def _types_valid_for(
        self, data: pd.DataFrame | None, is_related: bool
    ) -> dict[Hashable, str]:
        """Return the entries of `types` (byte, float, ...) that apply to new `data`.

        Those of columns that it lacks are dropped. Unless it `is_related`, that is,
        made from the current rows, so are those of columns that only share a current
        one's name.
        """
        if data is None:
            return {}
        if is_related and self._all_columns_are_in(data):
            return self.types
        outdated = () if is_related or self.data is None else self.data.columns
        return {
            label: storage
            for label, storage in self.types.items()
            if label in data.columns and label not in outdated
        }

    def _all_columns_are_in(self, data: pd.DataFrame) -> bool:
        """Tell whether other data begin with the present columns."""
        return self.data is not None and begins_with(data.columns, self.data.columns)

    def preserve(self) -> None:
        """Keep the data, to be restored on request or at the do-file's end."""
        if self._preserved:
            raise StbError("The data are preserved already.", code=621)
        self._preserved = _Preserved(self.data, self._lineage, dict(self.types))

    def restore(self, *, data: bool = True, again: bool = False) -> None:
        """Bring back the data that `preserve` kept, and discard the kept copy.

        With ``data=False`` the current data stay. With `again` the copy is not
        discarded.
        """
        if not self._preserved:
            raise StbError("There is nothing to restore.", code=622)
        if data:
            self.data, self._lineage = self._preserved.data, self._preserved.lineage
            self.types = dict(self._preserved.types)
        if not again:
            self._preserved = None

    def stored(self, name: str = ".") -> Estimates:
        """Return a stored fit, or for "." the last one."""
        self._fits_read.add(name)
        if name == ".":
            if self.fit is None:
                raise StbError(
                    "There are no estimates yet: fit a model first.", code=NO_ESTIMATES
                )
            return self.fit
        if name not in self.estimates:
            known = f" Stored: {listing(self.estimates) or 'none'}."
            hint = suggestion(name, self.estimates) or known
            raise StbError(
                f"No estimates are stored as {name!r}.{hint}", code=NOT_FOUND
            )
        return self.estimates[name]

    def store(self, name: str) -> None:
        """Give the last fit a name."""
        self.estimates[name] = self.fit = self.stored().replay(name=name)
        self._origins[name] = _Origin(
            self.fitted_by, self._fit_lineage, self._fit_macros, self._fit_group
        )

    def recall(self, name: str) -> None:
        """Make a stored fit the last one."""
        self.fit = self.stored(name)
        self.tested = []
        origin = self._origins.get(name, _Origin(self.fit.command, self._lineage, {}))
        self.fitted_by, self._fit_lineage, self._fit_macros, self._fit_group = origin

    def _set_last_fit(
        self, fit: Estimates, command: str, *, on_data: bool, group: Ints | None = None
    ) -> None:
        """Make a fit the last one, and record the `command` that made it.

        If it was fitted `on_data`, rather than derived from another fit, record its
        rows too: all current ones, or under ``by`` those at the positions `group`.
        """
        self.fit = fit
        self.fitted_by = command
        self.tested = []
        if on_data and group is not None:
            self._fit_lineage = self._lineage.taking(group)._replace(size=len(group))
        elif on_data:
            size = None if is_dask(self.data) else len(self.frame())
            self._fit_lineage = self._lineage._replace(size=size)
        self._fit_macros = {}

    def _end_fit(self, command: str, analysis: object) -> None:
        """Leave the session without a last fit, after an analysis that is not one.

        Stored fits stay. The `analysis` is kept for the companions of its `command`.
        """
        self.fit = None
        self.fitted_by = ""
        self._in_place_of_fit = {command: analysis}

    def _estimation_sample(self) -> Bools:
        """Return ``e(sample)``: which of the present rows the last fit used."""
        used: Bools = self.stored().sample
        at_fit, present = self._fit_lineage, self._lineage
        if at_fit.source is not present.source:
            raise StbError(
                "e(sample) belongs to other data. Keep it in a column before rows are "
                "added or replaced."
            )
        if at_fit.rows is present.rows:
            return used
        used_rows = np.flatnonzero(used) if at_fit.rows is None else at_fit.rows[used]
        return np.isin(self._present_rows(), used_rows)

    def _present_rows(self) -> Ints:
        """Return the position of each present row in the data as they were loaded."""
        size = len(self.frame())
        return np.arange(size) if self._lineage.rows is None else self._lineage.rows

    def _places_in_fit(self, size: int) -> Ints | None:
        """Return each current row's position in the data at the last fit, or -1.

        The result is None if unrelated data have replaced those since, or if `size` is
        not the number of rows that they had.
        """
        at_fit, present = self._fit_lineage, self._lineage
        if at_fit.source is not present.source or size != at_fit.size:
            return None
        if at_fit.rows is present.rows:
            return np.arange(size)
        rows_at_fit = np.arange(size) if at_fit.rows is None else at_fit.rows
        distinct, first_places = np.unique(rows_at_fit, return_index=True)
        matches = pd.Index(distinct).get_indexer(pd.Index(self._present_rows()))
        return np.append(first_places, -1)[matches]  # no match, -1, takes the last

    def look_up(self, kind: str, name: str) -> Any:
        """Return a stored result, such as ``r(name)`` or ``_b[name]``."""
        if kind in ("_b", "_se"):
            name = self._coefficient_name(self.stored(), name)
            return _stored_results.coefficient(self.stored(), name, error=kind == "_se")
        if (kind, name) == ("e", "sample"):
            if "subpop" in self._fit_macros:
                caution(
                    "e(sample) marks only the members of the subpopulation. In Stata "
                    "it marks the design's other rows too."
                )
            return self._estimation_sample()
        if kind == "c":
            return self._system_value(name)
        if kind == "e" and name in _stored_results.MACROS and self.fit is None:
            return ""
        known = self.returned if kind == "r" else self._estimation_results()
        if not isinstance(known.get(name), str | int | float):
            hint = suggestion(name, known)
            raise StbError(f"There is no stored result {kind}({name}).{hint}")
        return known[name]

    def _system_value(self, name: str) -> float | str:
        """Return ``c(name)``."""
        if name == "N":  # which takes a pass over a Dask frame
            return 0 if self.data is None else len(self.data)
        of_session: dict[str, float | str] = {
            "k": 0 if self.data is None else len(self.data.columns),
            "rc": self.rc,
            "pwd": str(self.directory.absolute()),
            "type": self.storage,
            "varabbrev": "on" if self.abbreviates else "off",
            "filename": self.extras.get("file", ""),
        }
        return system_value(name, of_session)

    def _estimation_results(self) -> dict[str, Any]:
        """Return all that ``e()`` holds for the last fit."""
        fit = self.stored()
        macros = dict.fromkeys(
            _stored_results.MACROS, ""
        ) | _stored_results.macros_of_fit(fit)
        results: dict[str, Any] = macros | self._fit_macros | fit.stored
        return results

    def _coefficient_name(self, fit: Estimates, written: str) -> str:
        """Return what a fit calls the coefficient that is written inside ``_b[]``."""
        frame = pd.DataFrame() if self.data is None else self.data
        return _stored_results.coefficient_name(fit, written, frame, self.abbreviates)

    def temporary_name(self) -> str:
        """Return an unused name, whose column and scalar go at the do-file's end."""
        while True:
            name = f"__{self._names_made:06}"
            self._names_made += 1
            if self.data is None or name not in self.data.columns:
                self._temporary.append(name)
                return name

    def temporary_file(self) -> Path:
        """Return an unused path in a private folder that goes with this state."""
        if self._temporary_folder is None:
            self._temporary_folder = Path(tempfile.mkdtemp(prefix="stb-"))
            weakref.finalize(
                self, shutil.rmtree, self._temporary_folder, ignore_errors=True
            )
        return self._temporary_folder / self.temporary_name()

    def path(self, name: str, suffix: str = "", *, reading: bool = False) -> Path:
        """Return where a file name leads, with the usual `suffix` if it has none.

        The name is relative to the working `directory`. For `reading`, a file that is
        not there is also looked for beside the do-file. URLs are refused.
        """
        if "://" in name:
            raise StbError("Only local files are used. Download the file first.")
        if "\0" in name or not Path(name).name:
            raise StbError(f"{name[:40]!r} does not name a file.")
        path = Path(os.path.expanduser(name.replace("\\", "/")))
        if not path.suffix:
            path = path.with_name(path.name + suffix)
        in_directory = self.directory / path
        beside_script = self.folder / path
        if (
            reading
            and not os.path.exists(in_directory)
            and os.path.exists(beside_script)
        ):
            return beside_script
        return in_directory

    def exists(self, path: Path) -> bool:
        """Tell whether there is such a file, perhaps a temporary one."""
        return path.with_suffix(".dta") in self._temporary_files or os.path.isfile(path)

    def read(
        self, name: str, choose: Callable[[pd.DataFrame], list[Hashable]] | None = None
    ) -> pd.DataFrame:
        """Return the data of a file, which is .dta unless its name says otherwise.

        `choose` is given a frame of the file's columns without rows, and returns the
        labels of those to read. A temporary file is in memory, and so comes whole.
        """
        from pandas_stb._files import read_chosen

        path = self.path(name, ".dta", reading=True)
        if path in self._temporary_files:
            return self._temporary_files[path]
        return read_chosen(path, choose)

    def write(self, name: str, replace: bool) -> Path:
        """Save the data. A temporary file stays in memory, and loses nothing."""
        from pandas_stb._files import save

        path = self.path(name, ".dta")
        if path.parent != self._temporary_folder or path.suffix != ".dta":
            save(self.frame(), path, replace)
        elif path in self._temporary_files and not replace:
            raise StbError("The temporary file exists already. Add replace.", code=602)
        else:
            self._temporary_files[path] = self.frame()
        return path
