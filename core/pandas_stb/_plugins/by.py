"""Any command, repeated in each group of rows."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property, partial, wraps
from types import MethodType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, UnavailableCommandError
from pandas_stb._basics.threads import serial_blas
from pandas_stb._meaning.attrs import Attrs, copied
from pandas_stb._meaning.labels import agreed
from pandas_stb._plugins.registry import registry
from pandas_stb.progress import progress
from pandas_stb.report import Heading, Part
from pandas_stb.report._result import Result
from pandas_stb.report._tables import Sheet, Tables
from pandas_stb.sample import Bools, Columns, Ints, Sample, varlist
from pandas_stb.sample._groups import Group, split
from pandas_stb.sample._where import is_mask, row_filter

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ByResult(Result, Mapping[Any, Result]):
    """A mapping from each group's key to its result.

    `tables`, `tidy` and `glance` stack the groups' own, with the keys in front.

    Attributes
    ----------
    failures : dict
        The error message of each group in which the command failed.
    """

    results: dict[Any, Result]
    failures: dict[Any, str]
    columns: list[Hashable]
    titles: dict[Any, str]
    _agreed: Attrs | None = None

    @property
    def data(self) -> pd.DataFrame:
        """The input frame with any generated columns, labelled as the groups agree."""
        frame = super().data
        if self._agreed and isinstance(frame, pd.DataFrame):
            frame.attrs = copied(self._agreed)
        return frame

    def __getitem__(self, key: Any) -> Result:
        if key in self.failures:
            raise KeyError(f"{self.titles[key]} failed: {self.failures[key]}")
        return self.results[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def tidy(self) -> pd.DataFrame:
        """Return the groups' main tables, stacked."""
        sheets = list(map(_main_sheet, self.results.values()))
        if len({own and (own.name, *own.columns) for own in sheets}) == 1 and sheets[0]:
            return _joined(list(self), sheets, self.columns)
        return _flat_stack({key: own.tidy() for key, own in self.items()}, self.columns)

    def glance(self) -> pd.DataFrame:
        """Return each group's stored results as a row."""
        return _glances(self.results, self.columns).reset_index()

    def layout(self) -> list[Part]:
        """Return each group's report under its key."""
        parts: list[Part] = []
        for key, result in self.items():
            parts += [Heading(f"-> {self.titles[key]}"), *result.layout()]
            parts += [f"Note: {note}" for note in result.notes]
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


class By:
    """The groups of a frame, with every command as a method."""

    def __init__(self, frame: pd.DataFrame, columns: Columns) -> None:
        self._frame, self._columns = frame, varlist(frame, columns, "by")

    @cached_property
    def _sample(self) -> Sample:
        return Sample(self._frame, factors=self._columns)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        function, takes_frame, _ = registry().find(name)
        if not takes_frame:
            raise UnavailableCommandError(
                f"{name} takes fitted models, not rows, so it cannot follow by(). "
                "Fit by group, then pass it each group's result."
            )

        @wraps(function)
        def repeated(by: By, /, *args: Any, **options: Any) -> Any:
            if changes_data(function):
                return by._change(function, args, options)
            return by._run(function, args, options)

        return MethodType(repeated, self)

    def __dir__(self) -> list[str]:
        return [n for n in registry().names() if registry().find(n).takes_frame]

    def _change(
        self, function: Callable[..., Any], args: Any, options: dict[str, Any]
    ) -> Any:
        from pandas_stb.data._grouped import in_groups

        return in_groups(self._frame, self._columns, function, args, options)

    def _run(
        self, function: Callable[..., Any], args: Any, options: dict[str, Any]
    ) -> Any:
        groups = split(self._sample, self._columns)
        where = options.get("where")
        mask = row_filter(self._sample.frame, where) if is_mask(where) else None
        results, failures = {}, {}
        with serial_blas:  # once, and not for each group
            for group in progress(groups, "Groups"):
                group_options = (
                    options
                    if mask is None
                    else options | {"where": mask[group.positions]}
                )
                try:
                    results[group.key] = function(group.frame(), *args, **group_options)
                except StbError as error:
                    failures[group.key] = str(error)
                if isinstance(results.get(group.key), pd.DataFrame):
                    return self._change(function, args, options)
        if not results:
            raise StbError(f"Every group failed. {groups[0].title}: {_first(failures)}")
        if not isinstance(_first(results), Result):
            raise StbError(f"{function.__name__} returns no Result, which by() needs.")
        titles = {group.key: group.title for group in groups}
        generated, makers = self._new_columns(function, args, options, groups, results)
        return ByResult(
            source=self._sample,
            stored={"groups": len(results), "failed": len(failures)},
            tables=_stacked_tables(results, self._columns),
            notes=[f"{titles[key]} failed: {why}" for key, why in failures.items()],
            generated=generated,
            results=results,
            failures=failures,
            columns=self._columns,
            titles=titles,
            _agreed=_agreed_labels(makers),
        )

    def _new_columns(
        self,
        function: Callable[..., Any],
        args: Any,
        options: dict[str, Any],
        groups: list[Group],
        results: dict[Any, Result],
    ) -> tuple[dict[Hashable, pd.Series], list[Result]]:
        """Return the generated columns for all rows, and the results that made them."""
        generated = _generated(groups, results, self._sample)
        if not generated:
            return {}, []
        if hasattr(function, "stb_ignores_groups"):
            used = _rows_used(groups, results, self._sample.n_total)
            whole = function(self._sample.frame, *args, **options | {"where": used})
            return whole.generated, [whole]
        if hasattr(function, "stb_zero_if_absent"):
            used = _rows_used(groups, results, self._sample.n_total)
            for name in generated.keys() - set(self._sample.frame.columns):
                values = generated[name]
                generated[name] = values.mask(used & values.isna(), 0)
        return generated, list(results.values())


def _agreed_labels(results: list[Result]) -> Attrs | None:
    """Return the attrs with any labels that results give their new columns."""
    attrs = [r.data.attrs for r in results if type(r).data is not Result.data]
    return agreed(attrs) if attrs else None


def changes_data(function: Callable[..., Any]) -> bool:
    """Tell whether a command says that it returns a frame."""
    returned = getattr(function, "__annotations__", {}).get("return")
    declared = returned is pd.DataFrame or str(returned).endswith(".DataFrame")
    return declared or hasattr(function, "stb_changes_data")


def _first(mapping: Mapping[Any, Any]) -> Any:
    return next(iter(mapping.values()))


def _key_names(columns: list[Hashable], taken: Any) -> list[Hashable]:
    return [f"by_{column}" if column in taken else column for column in columns]


def _stack(tables: dict[Any, pd.DataFrame], columns: list[Hashable]) -> pd.DataFrame:
    """Stack tables under their keys, renaming a key column whose name is taken."""
    taken = {name for t in tables.values() for name in (*t.columns, *t.index.names)}
    stacked: pd.DataFrame = pd.concat(tables, names=_key_names(columns, taken))
    return stacked


def _flat_stack(tables: dict[Any, pd.DataFrame], by: list[Hashable]) -> pd.DataFrame:
    flat: pd.DataFrame = _stack(tables, by).droplevel(-1).reset_index()
    return flat


def _keys(keys: list[Any], names: list[Hashable]) -> Any:
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(keys, names=names)
    return pd.Index(keys, name=names[0], tupleize_cols=False)


def _main_sheet(result: Result) -> Any:
    """Return the table that `tidy` would, if it is still a `Sheet`; or else None."""
    if type(result).tidy is Result.tidy and isinstance(result.tables, Tables):
        for name in result.tables:
            found = result.tables._plain(name)
            return found if isinstance(found, Sheet) and found.name else None
    return None


def _joined(keys: list[Any], sheets: list[Any], by: list[Hashable]) -> pd.DataFrame:
    """Do what `_flat_stack` does, without a DataFrame for each group."""
    first = sheets[0]
    columns = {first.name: [label for own in sheets for label in own.labels]}
    columns |= {
        c: np.concatenate([own.columns[c] for own in sheets]) for c in first.columns
    }
    index = _keys(keys, _key_names(by, columns))
    index = index.repeat([len(own.labels) for own in sheets])
    return pd.DataFrame(columns, index).reset_index()


def _glances(results: dict[Any, Result], by: list[Hashable]) -> pd.DataFrame:
    if any(type(own).glance is not Result.glance for own in results.values()):
        return _stack({k: own.glance() for k, own in results.items()}, by).droplevel(-1)
    table = pd.DataFrame([own.stored for own in results.values()])
    return table.set_axis(_keys(list(results), _key_names(by, table.columns)))


def _stacked_tables(results: dict[Any, Result], columns: list[Hashable]) -> Tables:
    def stacked(name: str) -> pd.DataFrame:
        own = {k: r.tables[name] for k, r in results.items() if name in r.tables}
        return _stack(own, columns)

    names = dict.fromkeys(name for own in results.values() for name in own.tables)
    tables = {name: partial(stacked, name) for name in names}
    return Tables(tables | {"stored": partial(_glances, results, columns)})


def _generated(
    groups: list[Group], results: dict[Any, Result], sample: Sample
) -> dict[Hashable, pd.Series]:
    """Put the groups' generated columns back in the order of the whole frame."""
    pieces: dict[Hashable, list[pd.Series]] = {}
    for group in groups:
        positions: Ints | None = group.positions
        if group.key in results and positions is not None:
            for name, values in results[group.key].generated.items():
                pieces.setdefault(name, []).append(values.set_axis(positions))
    rows = np.arange(sample.n_total)
    generated = {}
    for name, parts in pieces.items():
        values = pd.concat(parts)
        if name in sample.frame.columns:
            values = _with_other_rows(values, sample.frame[name].set_axis(rows))
        generated[name] = values.reindex(rows)
    return generated


def _with_other_rows(values: pd.Series, old: pd.Series) -> pd.Series:
    """Where groups only filled a column's gaps, let its other rows stay as they are."""
    known = old.loc[values.index].dropna()
    if known.to_list() != values.loc[known.index].to_list() or len(values) == len(old):
        return values
    filled: pd.Series = pd.concat([values, old.drop(values.index)])
    return filled


def _rows_used(groups: list[Group], results: dict[Any, Result], length: int) -> Bools:
    used = np.zeros(length, bool)
    for group in groups:
        if group.key in results and (source := results[group.key].source) is not None:
            used[group.positions] = source.mask
    return used
