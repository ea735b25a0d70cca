"""All that the statements of a do-file leave behind."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Hashable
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
from pandas_stb.language._system_values import system_value
from pandas_stb.sample import Bools, Ints
from pandas_stb.sample._varlist import is_dask, labels_of


class _Lineage(NamedTuple):
    """Which rows the data are: those of one source, and which of them.

    At a fit, their number is kept too.
    """

    source: object
    rows: Ints | None = None
    size: int | None = None


class _Preserved(NamedTuple):
    """The data as preserve found them, with the types declared for their columns."""

    data: pd.DataFrame | None
    lineage: _Lineage
    types: dict[Hashable, str]


class _Origin(NamedTuple):
    """How a fit came about: its command, its rows, and its line's part of ``e()``."""

    command: str
    lineage: _Lineage
    macros: dict[str, str]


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
        self.estimates: dict[str, Any] = {}
        self.constraints: dict[int, str] = {}
        self.macros: dict[str, str] = {}
        self.locals: dict[str, str] = {}
        self.returned: dict[str, Any] = {}
        self.types: dict[Hashable, str] = {}
        self.extras: dict[str, Any] = {}
        self.fit: Any = None
        self.result: Any = None
        self.fitted_by, self.storage, self.rc = "", "float", 0
        self.tested: list[str] = []
        self.folder = self.directory = Path()
        self._lineage = self._fit_lineage = _Lineage(object())
        self._fit_macros: dict[str, str] = {}
        self._origins: dict[str, _Origin] = {}
        self._preserved: _Preserved | None = None
        self._temporary: list[str] = []
        self._names_made = 0
        self._scratch: Path | None = None
        self._held: dict[Path, pd.DataFrame] = {}

    def frame(self) -> pd.DataFrame:
        """Return the data, which there must be."""
        if self.data is None:
            raise StbError("There are no data yet: begin with 'use FILE'.", code=111)
        return self.data

    def put(self, data: pd.DataFrame | None, rows: Ints | slice | None = None) -> None:
        """Replace the data. `rows` says which of the present rows these are, if any."""
        source, earlier, _ = self._lineage
        if rows is None:
            self._lineage = _Lineage(object())
        elif not isinstance(rows, slice):
            self._lineage = _Lineage(
                source, rows if earlier is None else earlier.take(rows)
            )
        if self.types and not (rows is not None and self._all_columns_are_in(data)):
            outdated = (
                self.data.columns if rows is None and self.data is not None else ()
            )
            self.types = {
                label: storage
                for label, storage in self.types.items()
                if data is not None and label in data.columns and label not in outdated
            }
        self.data = data

    def _all_columns_are_in(self, data: pd.DataFrame | None) -> bool:
        """Tell whether other data begin with the present columns."""
        if data is None or self.data is None:
            return False
        return begins_with(data.columns, self.data.columns)

    def preserve(self) -> None:
        """Keep the data, to be restored on request or at the do-file's end."""
        if self._preserved:
            raise StbError("The data are preserved already.", code=621)
        self._preserved = _Preserved(self.data, self._lineage, dict(self.types))

    def restore(self, *, data: bool = True, again: bool = False) -> None:
        """Bring back the preserved `data`, and forget them unless wanted `again`."""
        if not self._preserved:
            raise StbError("There is nothing to restore.", code=622)
        if data:
            self.data, self._lineage = self._preserved.data, self._preserved.lineage
            self.types = dict(self._preserved.types)
        self._preserved = self._preserved if again else None

    def stored(self, name: str = ".") -> Any:
        """Return a stored fit, or for "." the last one."""
        if name == "." and self.fit is None:
            raise StbError("There are no estimates yet: fit a model first.", code=301)
        if name != "." and name not in self.estimates:
            known = f" Stored: {listing(self.estimates) or 'none'}."
            hint = suggestion(name, self.estimates) or known
            raise StbError(f"No estimates are stored as {name!r}.{hint}", code=111)
        return self.fit if name == "." else self.estimates[name]

    def store(self, name: str) -> None:
        """Give the last fit a name."""
        self.estimates[name] = self.fit = self.stored().replay(name=name)
        self._origins[name] = _Origin(
            self.fitted_by, self._fit_lineage, self._fit_macros
        )

    def recall(self, name: str) -> None:
        """Make a stored fit the last one."""
        self.fit, self.tested = self.stored(name), []
        origin = self._origins.get(name, _Origin(self.fit.command, self._lineage, {}))
        self.fitted_by, self._fit_lineage, self._fit_macros = origin

    def _fitted(
        self, fit: Estimates, command: str, *, on_data: bool, group: Ints | None = None
    ) -> None:
        """Make a fit the last one. Under ``by``, `group` has the rows that it saw."""
        self.fit, self.fitted_by, self.tested = fit, command, []
        if on_data and group is not None:
            source, rows, _ = self._lineage
            rows = group if rows is None else rows.take(group)
            self._fit_lineage = _Lineage(source, rows, len(group))
        elif on_data:
            size = None if is_dask(self.data) else len(self.frame())
            self._fit_lineage = self._lineage._replace(size=size)
        self._fit_macros = {}

    def _sample(self) -> Bools:
        used: Bools = self.stored().sample
        (source, then, _), (present, now, _) = self._fit_lineage, self._lineage
        if source is not present:
            raise StbError(
                "e(sample) belongs to other data. Keep it in a column before rows are "
                "added or replaced."
            )
        if then is now:
            return used
        size = len(self.frame())
        return np.isin(
            np.arange(size) if now is None else now,
            np.flatnonzero(used) if then is None else then[used],
        )

    def _places_in_fit(self, size: int) -> Ints | None:
        """Return where each present row was among the `size` at the last fit, or -1.

        That is None if they are other data.
        """
        (source, then, _), (present, now, _) = self._fit_lineage, self._lineage
        if source is not present or size != self._fit_lineage.size:
            return None
        if then is now:
            return np.arange(size)
        then = np.arange(size) if then is None else then
        now = np.arange(len(self.frame())) if now is None else now
        distinct, first = np.unique(then, return_index=True)
        return np.append(first, -1)[pd.Index(distinct).get_indexer(pd.Index(now))]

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
            return self._sample()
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
        fit = self.stored()
        macros = dict.fromkeys(
            _stored_results.MACROS, ""
        ) | _stored_results.macros_of_fit(fit)
        results: dict[str, Any] = macros | self._fit_macros | fit.stored
        return results

    def _coefficient_name(self, fit: Estimates, written: str) -> str:
        frame = pd.DataFrame() if self.data is None else self.data
        return _stored_results.coefficient_name(fit, written, frame, self.abbreviates)

    def temporary_name(self) -> str:
        """Return an unused name, whose column and scalar go at the do-file's end."""
        while True:
            name, self._names_made = f"__{self._names_made:06}", self._names_made + 1
            if self.data is None or name not in self.data.columns:
                self._temporary.append(name)
                return name

    def temporary_file(self) -> Path:
        """Return an unused path in a private folder that goes with this state."""
        if self._scratch is None:
            self._scratch = Path(tempfile.mkdtemp(prefix="stb-"))
            weakref.finalize(self, shutil.rmtree, self._scratch, ignore_errors=True)
        return self._scratch / self.temporary_name()

    def path(self, name: str, suffix: str = "", *, reading: bool = False) -> Path:
        """Return where a file name leads, with the usual `suffix` if it has none."""
        if "://" in name:
            raise StbError("Only local files are used. Download the file first.")
        if "\0" in name or not Path(name).name:
            raise StbError(f"{name[:40]!r} does not name a file.")
        path = Path(os.path.expanduser(name.replace("\\", "/")))
        path = path if path.suffix else path.with_name(path.name + suffix)
        here, beside = self.directory / path, self.folder / path
        return (
            beside
            if reading and not os.path.exists(here) and os.path.exists(beside)
            else here
        )

    def exists(self, path: Path) -> bool:
        """Tell whether there is such a file, perhaps a temporary one."""
        return path.with_suffix(".dta") in self._held or os.path.isfile(path)

    def read(self, name: str) -> pd.DataFrame:
        """Return the data of a file, which is .dta unless its name says otherwise."""
        from pandas_stb._files import read

        path = self.path(name, ".dta", reading=True)
        return self._held[path] if path in self._held else read(path)

    def write(self, name: str, replace: bool) -> Path:
        """Save the data. A temporary file stays in memory, and loses nothing."""
        from pandas_stb._files import save

        path = self.path(name, ".dta")
        if path.parent != self._scratch or path.suffix != ".dta":
            save(self.frame(), path, replace)
        elif path in self._held and not replace:
            raise StbError("The temporary file exists already. Add replace.", code=602)
        else:
            self._held[path] = self.frame()
        return path
