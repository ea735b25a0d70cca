"""The results of a command in each group, and their stacked tables."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, UnavailableCommandError
from pandas_stb._meaning.attrs import Attrs, copied
from pandas_stb._plugins.by_pending import Key, Pending, as_they_stand, finished
from pandas_stb.report import Heading, Part, Table, column_title
from pandas_stb.report._model import note_paragraphs
from pandas_stb.report._result import Result
from pandas_stb.report._style import current_style
from pandas_stb.report._tables import Sheet, Tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ByResult(Result, Mapping[Key, Result]):
    """A mapping from each group's key to its result.

    `tables`, `tidy` and `glance` stack the groups' own, with the keys in front.

    Attributes
    ----------
    failures : dict
        The error message of each group in which the command failed.
    """

    results: Mapping[Key, Result]
    failures: dict[Key, str]
    columns: list[Hashable]
    titles: dict[Key, str]
    _level_labels: dict[Key, tuple[str, ...]] | None = None
    _agreed_attrs: Attrs | None = None

    @property
    def data(self) -> pd.DataFrame:
        """The input frame with any generated columns, labelled as the groups agree."""
        frame = super().data
        if self._agreed_attrs and isinstance(frame, pd.DataFrame):
            frame.attrs = copied(self._agreed_attrs)
        return frame

    def __getitem__(self, key: Key) -> Result:
        if key in self.failures:
            raise KeyError(f"{self.titles[key]} failed: {self.failures[key]}")
        return self.results[key]

    def __getattr__(self, name: str) -> Any:
        """Refuse an unknown attribute, and point to the groups' if they have it."""
        results = {} if name.startswith("_") else vars(self).get("results", {})
        key = next(iter(results), None)
        hint = ""
        if results and name in dir(results[key]):
            hint = f" Each group's result has, as in result[{key!r}].{name}."
        raise UnavailableCommandError(f"A result of by has no {name!r}.{hint}")

    def __iter__(self) -> Iterator[Key]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def tidy(self) -> pd.DataFrame:
        """Return the groups' main tables, stacked."""
        if sheets := _main_sheets(self.results):
            return _stacked_sheets(list(self), sheets, self.columns)
        tables = {key: result.tidy() for key, result in self.items()}
        return _stack(tables, self.columns).droplevel(-1).reset_index()

    def glance(self) -> pd.DataFrame:
        """Return each group's stored results as a row."""
        return _stacked_glances(self.results, self.columns).reset_index()

    def layout(self) -> list[Part]:
        """Return each group's report under its key."""
        parts: list[Part] = []
        for key, result in self.items():
            parts += [self._heading(key), *result._layout_in_current_style()]
            parts += note_paragraphs(result.notes)
        return parts

    def _heading(self, key: Key) -> Heading:
        """Return a group's title after Stata's arrow, or for a journal its labels."""
        if not current_style().is_journal or self._level_labels is None:
            return Heading(f"-> {self.titles[key]}")
        names = [column_title(self.source, column) for column in self.columns]
        return Heading("; ".join(map("{}: {}".format, names, self._level_labels[key])))

    def _printed_table(self, name: str, notes: bool) -> list[Part]:
        """Return each group's table under its key, unless no group prints it."""
        printed = {
            key: result.only(name)._printed_table(name, notes)
            for key, result in self.items()
            if name in result.tables
        }
        if not any(printed.values()):
            return []
        parts: list[Part] = []
        for key, of_group in printed.items():
            parts.append(self._heading(key))
            parts += of_group or [Table.of(self[key].tables[name])]
            if notes:
                parts += note_paragraphs(self[key].notes)
        return parts

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw one panel per group in a new figure, and return the first Axes."""
        from pandas_stb.plotting import panels, wrap
        from pandas_stb.plotting._style import share

        if ax is not None:
            raise StbError(
                "Groups need a panel each. To draw one, use result[key].plot(ax)."
            )
        with panels(len(self)) as axes:
            for (key, result), panel in zip(self.items(), axes, strict=True):
                result.plot(panel)
                panel.set_title(wrap(self.titles[key], 50))
            share(axes)
        return axes[0]


def stacked_tables(results: Mapping[Key, Result], by: list[Hashable]) -> Tables:
    """Return each table stacked over the groups, and one of their stored results."""

    def stacked(name: str) -> pd.DataFrame:
        tables = {key: r.tables[name] for key, r in results.items() if name in r.tables}
        return _stack(tables, by)

    # A pending group has the same tables as the finished one that it was modelled on.
    examples = finished(results).values()
    names = dict.fromkeys(name for result in examples for name in result.tables)
    tables = {name: partial(stacked, name) for name in names}
    return Tables(tables | {"stored": partial(_stacked_glances, results, by)})


def _key_names(by: list[Hashable], taken: Collection[Hashable]) -> list[Hashable]:
    """Return the names for the keys' columns: by_age, if the table has an age too."""
    return [f"by_{column}" if column in taken else column for column in by]


def _key_index(keys: list[Key], names: list[Hashable]) -> pd.Index:
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(keys, names=names)
    return pd.Index(keys, name=names[0], tupleize_cols=False)


def _stack(tables: dict[Key, pd.DataFrame], by: list[Hashable]) -> pd.DataFrame:
    """Stack tables, with their keys as the outer levels of the index."""
    taken = {name for t in tables.values() for name in (*t.columns, *t.index.names)}
    stacked: pd.DataFrame = pd.concat(tables, names=_key_names(by, taken))
    return stacked


def _main_sheets(results: Mapping[Key, Result]) -> list[Sheet] | None:
    """Return the tables that `tidy` would, if all are still `Sheet`s, and alike."""
    sheets = []
    for result in as_they_stand(results).values():
        if isinstance(result, Pending):
            sheets.append(result.sheet)
            continue
        tables = result.tables
        if type(result).tidy is not Result.tidy or not isinstance(tables, Tables):
            return None
        main = tables._frame_or_sheet(next(iter(tables))) if tables else None
        if not (isinstance(main, Sheet) and main.name):
            return None
        sheets.append(main)
    headings = {(sheet.name, *sheet.columns) for sheet in sheets}
    return sheets if len(headings) == 1 else None


def _stacked_sheets(
    keys: list[Key], sheets: list[Sheet], by: list[Hashable]
) -> pd.DataFrame:
    """Return sheets end to end after their keys, without a DataFrame for each."""
    first = sheets[0]
    columns: dict[Hashable, object] = {
        first.name: [label for sheet in sheets for label in sheet.labels]
    }
    for name in first.columns:
        columns[name] = np.concatenate([sheet.columns[name] for sheet in sheets])
    index = _key_index(keys, _key_names(by, columns))
    index = index.repeat([len(sheet.labels) for sheet in sheets])
    return pd.DataFrame(columns, index).reset_index()


def _stacked_glances(results: Mapping[Key, Result], by: list[Hashable]) -> pd.DataFrame:
    """Return a row of stored results for each group, under its key."""
    if any(type(result).glance is not Result.glance for result in results.values()):
        glances = {key: result.glance() for key, result in results.items()}
        return _stack(glances, by).droplevel(-1)
    table = pd.DataFrame([result.stored for result in results.values()])
    return table.set_axis(_key_index(list(results), _key_names(by, table.columns)))
