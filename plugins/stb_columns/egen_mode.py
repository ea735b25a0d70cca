"""egen's mode: the commonest value of each group."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, plural, quote, whole_number
from pandas_stb.data import Groups, Meaning, is_missing, is_text
from pandas_stb.sample import Columns, Ints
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
    n_choices = np.count_nonzero([minmode, maxmode, nummode is not None])
    if n_choices > 1:
        raise stb.StbError("Give at most one of minmode, maxmode and nummode.")
    column, groups = request.argument, request.groups
    if is_text(column.source):
        column = Meaning(column.source)
    else:
        column = request.for_location(column)
    values = column.source if column.ordered else column.values
    counted = np.full(len(values), True) if missing else ~is_missing(values)
    if request.rows is not None:
        counted &= request.rows
    mode_rows = _rows_of_modes(values, groups, np.flatnonzero(counted))
    n_modes = np.bincount(groups.codes[mode_rows], minlength=groups.count)

    # Which of its modes each group takes, counting from 1.
    asked = 1 if nummode is None else whole_number("nummode", nummode, 1)
    rank = n_modes if maxmode else asked
    undecided = n_modes < rank if n_choices else n_modes > 1
    if n_lost := np.count_nonzero(undecided & (n_modes > 0)):
        _warn_of_undecided_groups(request.name, int(n_lost), nummode)

    decided = ~undecided & (n_modes > 0)
    first_mode = np.cumsum(n_modes) - n_modes
    chosen_rows = np.full(groups.count, -1)
    chosen_rows[decided] = mode_rows[(first_mode + rank - 1)[decided]]
    if not column.ordered:
        column = Meaning(values, column.display, column.recorded_unit or column.unit)
    return column.take(request.selected_places(chosen_rows[groups.codes]))


def _warn_of_undecided_groups(name: Hashable, count: int, nummode: int | None) -> None:
    if nummode is None:
        problem = "several modes. To choose one, give minmode, maxmode or nummode"
    else:
        problem = f"fewer than {nummode} modes"
    caution(f"{quote(name)} is missing for {plural(count, 'group')} with {problem}.")


def _rows_of_modes(values: pd.Series, groups: Groups, rows: Ints) -> Ints:
    """Return one row position for each commonest value of each group, ties included.

    Only `rows` are counted. The result is sorted by group, and then by value.
    """
    keys = pd.DataFrame({"group": groups.codes[rows], "value": values.array[rows]})
    cells = Groups(keys, ["group", "value"])
    firsts = rows[cells.firsts]
    cell_groups = groups.codes[firsts]
    largest = np.zeros(groups.count, np.intp)
    np.maximum.at(largest, cell_groups, cells.sizes)
    modes: Ints = firsts[cells.sizes == largest[cell_groups]]
    return modes
