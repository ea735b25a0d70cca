"""One call of a row-wise command, as it is run on some rows in memory."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_object_dtype

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._basics.notes import on_a_partition
from pandas_stb._blocks import growing
from pandas_stb._lazy.messages import Outcome, Tone, overheard
from pandas_stb._lazy.relay import Relay
from pandas_stb._meaning.attrs import said_of
from pandas_stb._meaning.changing import cast_if_lossless
from pandas_stb._meaning.column import column_of, meaning_of
from pandas_stb._meaning.types import Dtype
from pandas_stb.data._dask.arguments import Arguments
from pandas_stb.data._dask.witnesses import concatenated
from pandas_stb.sample._frames import columns_alone

_LABEL_KEYS = ("variable_labels", "value_labels", "missing_labels", "formats")


@dataclass(frozen=True, eq=False)
class Work:
    """A command with its arguments, and what it needs of a partition.

    Attributes
    ----------
    schema : DataFrame
        The columns, types and labels of the frame that it is given, without rows.
    reads, changes : list
        The columns that it is given, and those among them that it may change.
    selects_rows : bool
        Whether it may drop or repeat rows.
    is_opaque : bool
        Whether it has not declared those three. It then gets all columns, and its
        result takes the place of the partition.
    is_script : bool
        Whether a command line called it.
    """

    command: Callable[..., Any]
    arguments: Arguments
    schema: pd.DataFrame
    reads: list[Hashable]
    changes: list[Hashable]
    selects_rows: bool
    is_opaque: bool
    is_script: bool

    @property
    def name(self) -> str:
        """The command's name."""
        return self.command.__name__.strip("_")

    @property
    def traces_rows(self) -> bool:
        """Whether a partition's rows are numbered, to see which of them remain."""
        return self.selects_rows and not self.is_opaque

    def run(
        self, rows: pd.DataFrame, *, numbered: bool = False
    ) -> Outcome[pd.DataFrame]:
        """Run the command on rows, with the frame's labels and in silence.

        If they are `numbered`, the result's index has the position that each row had.
        """
        texts = [text for text in self.arguments.values.values() if type(text) is str]
        return overheard(
            partial(self._result, rows, numbered),
            [*self.reads, *texts],  # which has the names of most new columns
            is_script=self.is_script,
            hears_others=self.is_opaque,
        )

    def labelled(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return rows with the labels of the whole frame."""
        rows = rows.copy(deep=False)
        rows.attrs = self.schema.attrs
        return rows

    def _result(self, rows: pd.DataFrame, numbered: bool) -> pd.DataFrame:
        with on_a_partition():
            result = self.arguments.call(
                self.command, self.labelled(rows), numbered=numbered
            )
        if not isinstance(result, pd.DataFrame):
            raise StbError(f"This form of {self.name} cannot run on a Dask frame.")
        return result

    def written_in(self, result: pd.DataFrame) -> list[Hashable]:
        """Return the columns of a result that are new, or may have changed."""
        unchanged = set(self.schema.columns).difference(self.changes)
        return [label for label in result.columns if label not in unchanged]


class Witnesses(NamedTuple):
    """Rows that go with each partition, and what a command writes in them."""

    rows: pd.DataFrame
    written: pd.DataFrame

    def run_beside(self, work: Work, rows: pd.DataFrame) -> Outcome[pd.DataFrame]:
        """Run a command on some rows and the witnesses, and keep the rows' part.

        If the witnesses fare otherwise than they did alone, the command is refused.
        """
        outcome = work.run(concatenated([rows, self.rows]), numbered=work.traces_rows)
        if (result := outcome.value) is None:
            return outcome
        end = max(len(result) - len(self.written), 0)
        outcome.value = result.iloc[:end]
        beside = result.iloc[end:]
        if work.traces_rows and (beside.index >= len(rows)).all():
            positions = beside.index.to_numpy() - len(rows)
            beside = beside.set_axis(self.rows.index.take(positions))
        elif work.is_opaque and len(beside) == len(self.written):  # It may renumber.
            beside = beside.set_axis(self.written.index)
        if not (work.arguments.varies_seed or are_alike(self.written, beside)):
            raise StbError(
                f"What {work.name} makes of a row depends here on other rows, perhaps "
                "through a plugin's function. So it cannot run on a Dask frame. Call "
                "compute() on the frame first."
            )
        return outcome


def are_alike(expected: pd.DataFrame, result: pd.DataFrame) -> bool:
    """Tell whether a result has the expected rows and values, but for rounding."""
    if not result.index.equals(expected.index):
        return False
    for label in expected.columns.intersection(result.columns):
        first, second = meaning_of(expected, label), meaning_of(result, label)
        if first.is_numeric and second.is_numeric:
            if not np.allclose(
                first.numbers, second.numbers, 1e-6, 1e-12, equal_nan=True
            ):
                return False
        elif first.values.dropna().to_list() != second.values.dropna().to_list():
            return False
    return True


@dataclass(frozen=True, eq=False)
class Change:
    """Does a command's work on a partition, so that it fits the `schema` of the result.

    The `witnesses`, if any, make it decide as it would for all rows. Its warnings go to
    the `relay`.
    """

    work: Work
    schema: pd.DataFrame
    witnesses: Witnesses | None
    relay: Relay

    def __call__(self, partition: pd.DataFrame) -> pd.DataFrame:
        work, dtypes = self.work, partition.dtypes.to_dict()
        result = self._result(partition) if len(partition) else self.schema
        if work.is_opaque:
            if len(result) and not result.columns.equals(self.schema.columns):
                raise self._not_row_wise("other columns")
            partition = pd.DataFrame(index=result.index)
        elif work.traces_rows and len(partition):
            partition = _remaining(partition, result)
        with growing(partition):
            for label in work.written_in(self.schema):
                values = self._conforming(result, label, dtypes)
                partition[label] = values.set_axis(partition.index)
        return partition

    def _result(self, partition: pd.DataFrame) -> pd.DataFrame:
        """Return what the command makes of a partition, and pass on what it says."""
        rows = columns_alone(partition, self.work.reads)
        if self.witnesses:
            outcome = self.witnesses.run_beside(self.work, rows)
        else:
            outcome = self.work.run(rows, numbered=self.work.traces_rows)
        if error := outcome.error:
            remark = f"(So says {self.work.name} of one partition of the Dask frame.)"
            raise error.with_remark(remark).as_error()
        for message in outcome.messages:
            if message.tone is Tone.WARNING:
                self.relay.warn(message)
        assert outcome.value is not None
        return outcome.value

    def _conforming(
        self, result: pd.DataFrame, label: Hashable, dtypes: Mapping[Hashable, Dtype]
    ) -> pd.Series:
        """Return a column in the type that was settled, or else refuse it.

        `dtypes` are those that the partition had. If Dask misstated them, as it may
        after its own merge, the column's type stays as misstated as theirs.
        """
        for key in _LABEL_KEYS:
            settled = said_of(self.schema.attrs, key, label)
            if (said_of(result.attrs, key, label) or None) != (settled or None):
                raise self._not_row_wise(
                    f"{quote(label)} other {key.replace('_', ' ')}"
                )
        values, dtype = column_of(result, label), column_of(self.schema, label).dtype
        conforming = _in_dtype(values, dtype)
        if conforming is not None:
            return conforming
        if self._is_misstated(dtypes):
            return values
        raise self._not_row_wise(
            f"{quote(label)} the type {values.dtype}, not {dtype},"
        )

    def _is_misstated(self, dtypes: Mapping[Hashable, Dtype]) -> bool:
        """Tell whether a partition has other kinds of values than Dask declares."""
        declared = self.work.schema.dtypes.to_dict()
        return any(
            dtypes[label].kind != declared[label].kind for label in self.work.reads
        )

    def _not_row_wise(self, difference: str) -> StbError:
        return StbError(
            f"{self.work.name} gives {difference} in one partition of the Dask frame, "
            "though all must be alike. Call compute() on the frame first."
        )


def _remaining(partition: pd.DataFrame, result: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of a partition that a result has, by the positions in its index.

    The columns that the result has are not taken a second time.
    """
    taken = [label for label in partition.columns if label in result.columns]
    for label in taken:
        del partition[label]
    remaining = partition.take(result.index.to_numpy())
    with growing(remaining):
        for label in taken:
            remaining[label] = column_of(result, label).set_axis(remaining.index)
    return remaining


def _in_dtype(values: pd.Series, dtype: Dtype) -> pd.Series | None:
    """Return values in a dtype, or None if that would change any."""
    if isinstance(dtype, pd.CategoricalDtype):
        codes = dtype.categories.get_indexer(pd.Index(values))
        if ((codes < 0) & values.notna().to_numpy()).any():
            return None
        return pd.Series(pd.Categorical.from_codes(codes, dtype=dtype))
    if values.dtype == dtype:
        return values
    if is_object_dtype(dtype) or (dtype.kind in "OMm" and values.isna().all()):
        return values.astype(object).astype(dtype)
    cast = cast_if_lossless(values, dtype)
    return cast if cast.dtype == dtype else None
