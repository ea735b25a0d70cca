"""egen's mode: the commonest value of each group."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, plural, quote, whole_number
from pandas_stb.data import Groups, Meaning, is_missing, is_text
from pandas_stb.sample import Bools, Columns, Ints
from stb_columns.egen_request import Request


def mode(
    request: Request,
    by: Columns = None,
    minmode: bool = False,
    maxmode: bool = False,
    nummode: int | None = None,
    missing: bool = False,
) -> Meaning:
    """Return for each row the commonest value of its group.

    Of tied values, `minmode` takes the lowest, `maxmode` the highest, and `nummode` the
    one of that rank; with none of them the result is missing, with a warning. With
    `missing`, a missing value can be the mode.
    """
    rule = ModeRule(request.name, minmode, maxmode, nummode, missing)
    column, groups = values_for_mode(request), request.groups
    rows = rule.chosen_rows(column, groups.codes, groups.count, request.rows)
    return modes_at(column, request.selected_places(rows[groups.codes]))


def values_for_mode(request: Request) -> Meaning:
    """Return the argument as it is counted: text as it is, and dates as numbers."""
    column = request.argument
    if is_text(column.source):
        return Meaning(column.source)
    return request.for_location(column)


def modes_at(column: Meaning, rows: Ints) -> Meaning:
    """Return a column's values in some rows. Only ordered categories stay such."""
    if not column.ordered:
        unit = column.recorded_unit or column.unit
        column = Meaning(column.values, column.display, unit)
    return column.take(rows)


@dataclass(frozen=True)
class ModeRule:
    """The options of `mode`, for the new column `name`."""

    name: Hashable
    minmode: bool = False
    maxmode: bool = False
    nummode: int | None = None
    missing: bool = False

    def __post_init__(self) -> None:
        if self._n_choices > 1:
            raise stb.StbError("Give at most one of minmode, maxmode and nummode.")

    @property
    def _n_choices(self) -> int:
        choices = [self.minmode, self.maxmode, self.nummode is not None]
        return int(np.count_nonzero(choices))

    def chosen_rows(
        self, column: Meaning, codes: Ints, count: int, selected: Bools | None = None
    ) -> Ints:
        """Return a row that holds the mode of each of `count` groups, or else -1.

        `codes` has each row's group. Only the `selected` rows are counted.
        """
        values = column.source if column.ordered else column.values
        counted = np.full(len(values), True) if self.missing else ~is_missing(values)
        if selected is not None:
            counted &= selected
        mode_rows = _rows_of_modes(values, codes, count, np.flatnonzero(counted))
        n_modes = np.bincount(codes[mode_rows], minlength=count)

        # Which of its modes each group takes, counting from 1.
        asked = 1 if self.nummode is None else whole_number("nummode", self.nummode, 1)
        rank = n_modes if self.maxmode else asked
        undecided = n_modes < rank if self._n_choices else n_modes > 1
        if n_lost := np.count_nonzero(undecided & (n_modes > 0)):
            _warn_of_undecided_groups(self.name, int(n_lost), self.nummode)

        decided = ~undecided & (n_modes > 0)
        first_mode = np.cumsum(n_modes) - n_modes
        chosen_rows = np.full(count, -1)
        chosen_rows[decided] = mode_rows[(first_mode + rank - 1)[decided]]
        return chosen_rows


def _warn_of_undecided_groups(name: Hashable, count: int, nummode: int | None) -> None:
    if nummode is None:
        problem = "several modes. To choose one, give minmode, maxmode or nummode"
    else:
        problem = f"fewer than {nummode} modes"
    caution(f"{quote(name)} is missing for {plural(count, 'group')} with {problem}.")


def _rows_of_modes(values: pd.Series, codes: Ints, count: int, rows: Ints) -> Ints:
    """Return one row position for each commonest value of each group, ties included.

    Only `rows` are counted. The result is sorted by group, and then by value.
    """
    keys = pd.DataFrame({"group": codes[rows], "value": values.array[rows]})
    cells = Groups(keys, ["group", "value"])
    firsts = rows[cells.firsts]
    cell_groups = codes[firsts]
    largest = np.zeros(count, np.intp)
    np.maximum.at(largest, cell_groups, cells.sizes)
    modes: Ints = firsts[cells.sizes == largest[cell_groups]]
    return modes
