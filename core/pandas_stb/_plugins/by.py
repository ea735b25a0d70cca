"""Any command, repeated in each group of rows."""

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property, wraps
from types import MethodType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, UnavailableCommandError
from pandas_stb._basics.threads import serial_blas
from pandas_stb._meaning.attrs import Attrs
from pandas_stb._meaning.group_labels import agreed
from pandas_stb._plugins.by_pending import (
    Key,
    Pending,
    finished,
    merged,
    pending_groups,
)
from pandas_stb._plugins.by_result import ByResult, stacked_tables
from pandas_stb._plugins.registry import registry
from pandas_stb.progress import progress
from pandas_stb.report._result import Result
from pandas_stb.sample import Bools, Columns, Sample, varlist
from pandas_stb.sample._groups import Group, split
from pandas_stb.sample._where import is_mask, row_filter

_FIRST_GROUPS = 3  # whose results are tried as the model for the others


class _Call(NamedTuple):
    """A command with all its arguments but the frame."""

    function: Callable[..., Any]
    args: tuple[object, ...]
    options: dict[str, Any]

    def on(self, frame: pd.DataFrame, where: Bools | None = None) -> Any:
        """Run the command on a frame, with this mask in place of any other `where`."""
        options = self.options if where is None else self.options | {"where": where}
        return self.function(frame, *self.args, **options)


class By:
    """The groups of a frame, with every command as a method."""

    def __init__(self, frame: pd.DataFrame, columns: Columns) -> None:
        self._frame = frame
        self._columns = varlist(frame, columns, "by")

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
        self,
        function: Callable[..., Any],
        args: tuple[object, ...],
        options: dict[str, Any],
    ) -> pd.DataFrame:
        """Run a data command in each group, and return the whole new frame."""
        from pandas_stb.data._by_prefix import in_groups

        changed: pd.DataFrame = in_groups(
            self._frame, self._columns, function, args, options
        )
        return changed

    def _run(
        self,
        function: Callable[..., Any],
        args: tuple[object, ...],
        options: dict[str, Any],
    ) -> ByResult | pd.DataFrame:
        """Run a command in each group. It may yet turn out to change the data."""
        call = _Call(function, args, options)
        groups = split(self._sample, self._columns)
        where = options.get("where")
        mask = row_filter(self._sample.frame, where) if is_mask(where) else None
        results: dict[Key, Result] = {}
        failures: dict[Key, str] = {}
        pending: dict[Key, Pending] = {}
        with serial_blas:  # once, and not for each group
            for done, group in enumerate(progress(groups, "Groups"), 1):
                if group.key in pending:
                    continue
                mask_of_group = None if mask is None else mask[group.positions]
                try:
                    result = call.on(group.frame(), mask_of_group)
                except StbError as error:
                    failures[group.key] = str(error)
                    continue
                if isinstance(result, pd.DataFrame):
                    return self._change(function, args, options)
                results[group.key] = result
                if len(results) <= _FIRST_GROUPS and not pending:
                    pending = pending_groups(
                        function, options, result, self._sample.frame, groups[done:]
                    )
        if not results:
            first = groups[0]
            raise StbError(f"Every group failed. {first.title}: {failures[first.key]}")
        if not isinstance(next(iter(results.values())), Result):
            raise StbError(f"{function.__name__} returns no Result, which by() needs.")
        return self._combined(call, groups, merged(groups, results, pending), failures)

    def _combined(
        self,
        call: _Call,
        groups: list[Group],
        results: Mapping[Key, Result],
        failures: dict[Key, str],
    ) -> ByResult:
        titles = {group.key: group.title for group in groups}
        generated, makers = self._new_columns(call, groups, finished(results))
        notes = [f"{titles[key]} failed: {why}" for key, why in failures.items()]
        # A bundled command may have something to say of how its groups differ.
        if notes_on_groups := getattr(call.function, "stb_notes_on_groups", None):
            notes += notes_on_groups({titles[key]: results[key] for key in results})
        return ByResult(
            source=self._sample,
            stored={"groups": len(results), "failed": len(failures)},
            tables=stacked_tables(results, self._columns),
            notes=notes,
            generated=generated,
            results=results,
            failures=failures,
            columns=self._columns,
            titles=titles,
            _level_labels={group.key: group.labels for group in groups},
            _agreed_attrs=_agreed_labels(makers),
        )

    def _new_columns(
        self, call: _Call, groups: list[Group], results: dict[Key, Result]
    ) -> tuple[dict[Hashable, pd.Series], list[Result]]:
        """Return the generated columns for all rows, and the results that made them.

        A bundled command may be marked. ``stb_ignores_groups`` says that its columns,
        such as indicators of levels, must be made once for all groups.
        ``stb_zero_if_absent`` says that a column which a group lacks is 0 there.
        """
        generated = _generated(groups, results, self._sample)
        if not generated:
            return {}, []
        if hasattr(call.function, "stb_ignores_groups"):
            used = _rows_used(groups, results, self._sample.n_total)
            whole = call.on(self._sample.frame, used)
            return whole.generated, [whole]
        if hasattr(call.function, "stb_zero_if_absent"):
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


def _generated(
    groups: list[Group], results: dict[Key, Result], sample: Sample
) -> dict[Hashable, pd.Series]:
    """Put the groups' generated columns back in the order of the whole frame."""
    pieces: dict[Hashable, list[pd.Series]] = {}
    for group in groups:
        if group.key in results and group.positions is not None:
            for name, values in results[group.key].generated.items():
                pieces.setdefault(name, []).append(values.set_axis(group.positions))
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


def _rows_used(groups: list[Group], results: dict[Key, Result], length: int) -> Bools:
    """Return which rows are in the sample of their group's result."""
    used = np.zeros(length, bool)
    for group in groups:
        if group.key in results and (source := results[group.key].source) is not None:
            used[group.positions] = source.mask
    return used
