"""The sample: one mask, one set of weights and one coding for a command."""

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, listing
from pandas_stb._meaning.column import Meaning
from pandas_stb._meaning.foreign import as_pandas
from pandas_stb.sample import _new_data, _tasks
from pandas_stb.sample._block import Block
from pandas_stb.sample._census import Census, Recipe, chosen_weight, combine
from pandas_stb.sample._coding import Coding, plain_index
from pandas_stb.sample._dask import OnDask
from pandas_stb.sample._dates import counting_of, countings_alike
from pandas_stb.sample._frames import kept_apart, whole_of
from pandas_stb.sample._group_frame import GroupFrame
from pandas_stb.sample._levels import Levels, levels_of
from pandas_stb.sample._moments import GroupMoments, moments_of, placed, without_noise
from pandas_stb.sample._notes import (
    check_sizes,
    no_rows,
    notes_on,
    notes_on_dropped_rows,
    notes_on_stale_labels,
)
from pandas_stb.sample._partitions import InMemory, Partitions, Task
from pandas_stb.sample._sums import sum_over, total
from pandas_stb.sample._titles import distinct_labels, label_or_name
from pandas_stb.sample._types import Bools, Column, Where
from pandas_stb.sample._varlist import column, is_dask, labels_of

T = TypeVar("T")
_BLOCK_ROWS = 1 << 15


class Sample:
    """The rows of a frame that a command can use.

    A row is used if `where` selects it, no named column is missing in it, and its
    weight is not zero. Wrong input raises `StbError`.

    Parameters
    ----------
    frame : DataFrame
        From pandas or Dask. Only the named columns are read.
    numeric, factors : iterable of labels
        Columns to read as numbers, and columns to read as groups.
    incomplete : iterable of labels
        Those among them in which a missing value does not drop the row. It is then
        NaN in a numeric column, and in a factor a last level for each of
        ``.`` and ``.a`` to ``.z`` that occurs.
    max_missing : (labels, int), optional
        Drops the rows in which more than so many of these columns are missing.
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight, pweight, iweight : label, optional
        The column of weights; at most one kind.
    allow_empty : bool
        Accept a sample without rows, as in new data for predictions.
    moments : (label, label), optional
        A numeric column and a factor whose `group_moments` will be wanted. On Dask
        they then take no further pass.
    meanings : mapping, optional
        For some numeric columns that hold words, the number that each stands for.
    compared : iterable of labels
        Numeric columns that will be subtracted or compared. If they hold dates, all
        count in the finest of their units, and times with a zone as instants.

    Attributes
    ----------
    frame : DataFrame
        The input.
    n_total, n_selected, n_rows : int
        Rows in the frame, rows that `where` selects, and rows used.
    N : int
        Observations used: `n_rows`, or the sum of fweights.
    missing : dict
        For each column with missing values, how many selected rows have one.
    lacking : ndarray or None
        With `max_missing`: the observations by how many they lack, before that cut.
    weight_kind : str or None
        "aweight", "fweight", "pweight" or "iweight".
    weight_column : label or None
        The column of weights.
    weight_total : float
        The sum of the weights as given; `n_rows` without weights.
    notes : list of str
        What was dropped. A `Result` with this sample as `source` repeats them.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        numeric: Iterable[Column] = (),
        factors: Iterable[Column] = (),
        incomplete: Iterable[Column] = (),
        max_missing: tuple[Sequence[Hashable], int] | None = None,
        where: Where = None,
        aweight: Column = None,
        fweight: Column = None,
        pweight: Column = None,
        iweight: Column = None,
        allow_empty: bool = False,
        moments: tuple[Column, Column] | None = None,
        meanings: Mapping[Hashable, Mapping[Any, float]] | None = None,
        compared: Iterable[Column] = (),
    ) -> None:
        """Check the columns and count the rows."""
        labels_of(frame)  # refuses what is no DataFrame
        self.weight_kind, self.weight_column = chosen_weight(
            frame, aweight=aweight, fweight=fweight, pweight=pweight, iweight=iweight
        )
        numeric = tuple(dict.fromkeys(column(frame, label) for label in numeric))
        self.lazy = is_dask(frame)
        in_parts = self.lazy or type(frame) is GroupFrame
        self.frame = kept_apart(frame)
        self._unselected = whole = whole_of(self.frame)
        countings = {c: counting_of(whole, c, in_parts=in_parts) for c in numeric}
        factors = tuple(dict.fromkeys(column(frame, label) for label in factors))
        recipe = Recipe(
            numeric,
            factors,
            frozenset(incomplete) - {self.weight_column},
            self.weight_kind,
            self.weight_column,
            max_missing,
            countings | countings_alike(whole, list(compared)),
            meanings or {},
        )
        storage = OnDask if self.lazy else InMemory
        partitions = storage(self.frame, recipe, where)
        if self.lazy and moments:
            self._count_with_moments(partitions, recipe, moments)
        else:
            self._count(partitions, recipe)
        if not (self.n_rows or allow_empty):
            raise no_rows(self._census, self.notes)
        check_sizes(self._census)

    def _count(
        self, partitions: Partitions, recipe: Recipe, parts: list[Census] | None = None
    ) -> None:
        """Set the sample's row counts and notes from each partition's census.

        The censuses take a pass over the data, unless they are given as `parts`.
        """
        self._recipe = recipe
        self.columns = recipe.columns
        self._by_position = False
        self._recount(partitions, parts or partitions.sum(_tasks.census))
        census = self._census
        self.n_total, self.n_selected = census.total, census.selected
        self.missing, self.lacking = census.missing, census.lacking
        self.notes = partitions.notes + notes_on(census, recipe)
        self.notes += notes_on_stale_labels(census, self._unselected)

    def _notes_on_dropped_rows(self) -> list[str]:
        """Return those of a new sample's notes that count the rows dropped."""
        return list(notes_on_dropped_rows(self._census, self._recipe))

    def _count_with_moments(
        self, partitions: Partitions, recipe: Recipe, columns: tuple[Hashable, Hashable]
    ) -> None:
        """Count the rows, and in the same pass find a column's moments by a factor."""
        y, factor = columns
        has_fweights = self.weight_kind == "fweight"
        task = partial(_tasks.census_and_moments, y, factor, has_fweights)
        parts, moments_by_part = partitions.sum(task)
        self._count(partitions, recipe, parts)
        coding, groups = self._coding, len(self.levels(factor))
        all_moments = total(
            placed(moments, coding.places(factor, part), groups, coding.weight_scale)
            for part, moments in zip(parts, moments_by_part, strict=True)
        )
        self._moments: dict[tuple[Hashable, Hashable], GroupMoments] = {
            columns: all_moments
        }

    def _recount(
        self,
        partitions: Partitions,
        parts: list[Census],
        levels: dict[Hashable, pd.Index] | None = None,
    ) -> None:
        """Switch to `partitions`, and reset the counts, weight scale and factor codes.

        `parts` has each partition's census. Factors are coded by `levels` if given, and
        otherwise by the levels that occur in these rows.
        """
        census = combine(parts)
        if levels:
            census = replace(census, levels=levels)
        self._partitions = partitions
        self._census = census
        self._levels: dict[Hashable, Levels] = {}
        self._clear_caches()
        self.n_rows, self.weight_total = census.used, census.weight
        self.N = int(census.weight) if self.weight_kind == "fweight" else census.used
        scale = 1.0
        if self.weight_kind == "aweight" and census.used:  # which are to average 1
            scale = census.used / census.weight
        starts = list(accumulate((part.used for part in parts), initial=0))
        self._coding = Coding(
            census.levels, census.letters, self.weight_kind, scale, starts
        )

    def _clear_caches(self) -> None:
        """Forget the cached block of rows, labels and group moments."""
        self._labels: dict[Hashable, str] | None = None
        self._cached_block: Block | None = None
        self._moments = {}

    def __copy__(self) -> "Sample":
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def levels(self, factor: Hashable) -> Levels:
        """Return the levels that the used rows have."""
        if factor not in self._levels:
            known = plain_index(self._census.levels[factor])
            letters = self._census.letters.get(factor, ())
            self._levels[factor] = levels_of(self._unselected, factor, known, letters)
        return self._levels[factor]

    def label(self, column: Hashable) -> str:
        """Return a column's variable label, or else its name.

        If another of the sample's columns has that label, it is as in "Pain (a)".
        """
        attrs = self._unselected.attrs
        if self._labels is None:
            self._labels = distinct_labels(attrs, self.columns)
        return self._labels.get(column) or label_or_name(attrs, column)

    def meaning(self, column: Hashable) -> Meaning:
        """Return what a column means over all rows; on Dask, what its dtype tells."""
        return self._unselected.meaning(column)

    def span(self, column: Hashable) -> tuple[float, float]:
        """Return the least and greatest value of a numeric column in the used rows."""
        return self._census.spans[column]

    def sum(self, function: Callable[[Block], T], *, rows: int = _BLOCK_ROWS) -> T:
        """Return the sum of `function` over blocks of at most `rows` rows.

        `function` returns anything with ``+``, or a tuple or dict of such things. It
        runs in threads or on Dask workers, so it must change nothing outside itself,
        and must not refer to the sample or the frame.
        """
        if (block := self._small) is not None:
            return sum_over(function, list(block.split(rows)))
        task = partial(_tasks.block_sum, self._coding, function, rows, not self.lazy)
        run = self._sum_in_order if self._by_position else self._partitions.sum
        summed: T = run(task)
        return summed

    @property
    def _small(self) -> Block | None:
        """All the rows, if they are in memory and few enough to be kept as a block."""
        if self._cached_block is None and not self.lazy and self.n_rows <= _BLOCK_ROWS:
            (self._cached_block,) = self._partitions.sum(
                partial(_tasks.whole, self._coding)
            )
        return self._cached_block

    def _sum_in_order(self, task: Task) -> Any:
        """Sum `task` over the partitions; fail if their rows have changed order."""
        summed = self._partitions.sum(task, ordered=True)
        self._partitions.check_order()
        return summed

    def collect(self) -> Block:
        """Return all used rows as one block. For a Dask frame, a note says so."""
        blocks = self._partitions.sum(partial(_tasks.whole, self._coding), ordered=True)
        note = f"The columns {listing(self.columns)} were collected from Dask."
        if self.lazy and note not in self.notes:
            self.notes.append(note)
        return _tasks.concatenate(blocks)

    @property
    def mask(self) -> Bools:
        """For each row of the frame, by position, whether it is used."""
        # A first pass records the order of the rows, which the second must repeat.
        self._partitions.sum(_tasks.nothing, ordered=True)
        return np.concatenate(self._sum_in_order(_tasks.mask))

    @property
    def selected(self) -> Bools | None:
        """The rows that `where` selects; None without it, and on Dask."""
        return self._partitions.selected

    def generate(self, function: Callable[[Block], Any]) -> Any:
        """Return a new column, missing outside the sample, and lazy for a Dask frame.

        `function` maps a block, which may be empty, to an array with a value for each
        row. If it returns a dict of arrays, the result is a DataFrame.
        """
        task = partial(_tasks.generated, self._coding, function, _BLOCK_ROWS)
        return self._partitions.generate(task)

    def spread(self, values: Any) -> Any:
        """Return values for the rows of `collect` as a column of the whole frame.

        It is a pandas Series, missing outside the sample; a DataFrame for a dict.
        """
        masks, indexes = self._sum_in_order(_tasks.labelled_mask)
        index = indexes[0].append(indexes[1:])
        return _tasks.spread([values], np.concatenate(masks), index)

    def frame_with(
        self,
        columns: Mapping[Hashable, Any],
        labels: Mapping[Hashable, str] | None = None,
    ) -> pd.DataFrame:
        """Return a new frame: the input and, by position, some generated columns.

        `labels` has the variable labels of any of those columns.
        """
        frame: pd.DataFrame = self._partitions.frame_with(columns, labels or {})
        return frame

    def derived(self, step: Callable[[Block], Block]) -> "Sample":
        """Return this sample with every block passed through `step` first.

        `step` may add columns or change weights. Counts and levels stay as they are.
        """
        sample = self._with_steps([*self._steps, step])
        if self._cached_block is not None:
            with np.errstate(all="ignore"):
                sample._cached_block = step(self._cached_block)
        return sample

    @property
    def _steps(self) -> tuple[Callable[[Block], Block], ...]:
        """What `derived` passes each block through."""
        return self._coding.steps

    def _with_steps(self, steps: Iterable[Callable[[Block], Block]]) -> "Sample":
        """Return a copy that passes each block through `steps`, and no earlier ones."""
        sample = copy(self)
        sample._coding = replace(self._coding, steps=tuple(steps))
        sample._clear_caches()
        return sample

    def recoded(self, known: Mapping[Hashable, pd.Index]) -> "Sample":
        """Return this sample with its factors coded by a fit's levels, `known`.

        A level that the fit has not seen is an error.
        """
        codes = {c: self.levels(c).among(levels, c) for c, levels in known.items()}
        return self.derived(partial(_tasks.recoded, codes))

    def subset(
        self, keep: Callable[[Block], Bools], *, relevel: bool = False
    ) -> "Sample":
        """Return the rows that `keep` selects.

        They are counted anew, and aweights are scaled anew. Levels stay as they are,
        unless `relevel` drops those that have no rows left. The subset of a `derived`
        sample keeps its levels, and is for `sum` and `collect` only.
        """
        if self._coding.steps:
            sample = self._subset_of_derived(keep)
        else:
            sample = copy(self)
            sample.notes = list(self.notes)
            narrowing = partial(_tasks.narrowed, self._coding, keep)
            partitions = self._partitions.narrowed(narrowing)
            levels = None if relevel else self._census.levels
            sample._recount(partitions, partitions.sum(_tasks.census), levels)
        if not sample.n_rows:
            raise StbError("No rows are left.")
        return sample

    def _subset_of_derived(self, keep: Callable[[Block], Bools]) -> "Sample":
        """Drop rows in a further step, since `keep` may need the derived columns."""
        sample = self.derived(partial(_tasks.kept, keep))
        sizes = sample.sum(_tasks.sizes) or _tasks.Sizes(0, 0, 0.0)
        sample.n_rows, sample.N = sizes.rows, int(sizes.observations)
        sample.weight_total = sizes.weight / self._coding.weight_scale
        if self.weight_kind == "aweight" and sizes.weight:
            scale = sizes.observations / sizes.weight
            return sample.derived(partial(_tasks.rescaled, scale))
        return sample

    def read_alike(self, data: pd.DataFrame) -> pd.DataFrame:
        """Prepare new `data` for a fit on this sample, as for a prediction.

        Dates become numbers in this sample's unit. A warning is given if a code has
        another value label in `data` than here.
        """
        data = as_pandas(data)
        labels_of(data)  # refuses what is no DataFrame
        self._warn_of_other_labels(data, rewording=False)
        numeric = [c for c in self._recipe.numeric if c not in self._census.levels]
        return _new_data.dated_alike(self._unselected, numeric, data)

    def _warn_of_other_labels(self, data: pd.DataFrame, *, rewording: bool) -> None:
        """Warn if a code of this sample has another label in other data.

        With `rewording`, warn only if the old text now labels another code.
        """
        levels = {label: self._census.levels.get(label) for label in self.columns}
        _new_data.warn_of_other_labels(
            self._unselected, levels, data, rewording=rewording
        )

    def digest(self, columns: Iterable[Hashable] | None) -> int:
        """Return a checksum of the used rows that ignores their order.

        It covers the values of `columns`, or for None the index labels. The checksums
        of disjoint samples add, modulo 2**64.
        """
        chosen = None if columns is None else list(columns)
        return int(self._partitions.sum(partial(_tasks.digest, chosen))) % 2**64


def group_moments(sample: Sample, y: Hashable, factor: Hashable) -> GroupMoments:
    """Return the moments of a numeric column within each level of a factor."""
    moments = sample._moments.get((y, factor))
    if moments is None:
        function = partial(moments_of, y, factor, len(sample.levels(factor)))
        moments = sample.sum(function, rows=sys.maxsize)
    return without_noise(moments)
