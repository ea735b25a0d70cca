"""egen's mode: the commonest value of each group."""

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
    """Return each row's mode. Of several, it is the one asked for, or else missing."""
    if minmode + maxmode + (nummode is not None) > 1:
        raise stb.StbError("Give at most one of minmode, maxmode and nummode.")
    column, groups = request.argument, request.groups
    column = Meaning(column.source) if is_text(column.source) else request.dated(column)
    values = column.source if column.ordered else column.values
    counted = np.full(len(values), True) if missing else ~is_missing(values)
    if request.rows is not None:
        counted &= request.rows
    modes = _rows_of_modes(values, groups, np.flatnonzero(counted))
    counts = np.bincount(groups.codes[modes], minlength=groups.count)

    # Which of its modes each group takes, counting from 1.
    asked = 1 if nummode is None else whole_number("nummode", nummode, 1)
    rank = counts if maxmode else asked
    if minmode or maxmode or nummode is not None:
        undecided = counts < rank
        problem = f"fewer than {nummode} modes"
    else:
        undecided = counts > 1
        problem = "several modes. To choose one, give minmode, maxmode or nummode"
    if lost := np.count_nonzero(undecided & (counts > 0)):
        caution(
            f"{quote(request.name)} is missing for {plural(lost, 'group')} with "
            f"{problem}."
        )

    decided = ~undecided & (counts > 0)
    chosen = np.full(groups.count, -1)
    chosen[decided] = modes[(np.cumsum(counts) - counts + rank - 1)[decided]]
    if not column.ordered:
        column = Meaning(values, column.display, column.recorded_unit or column.unit)
    return column.take(request.places(chosen[groups.codes]))


def _rows_of_modes(values: pd.Series, groups: Groups, rows: Ints) -> Ints:
    """Return a row that holds each mode, by group and within it by rising value."""
    keys = pd.DataFrame({"group": groups.codes[rows], "value": values.array[rows]})
    cells = Groups(keys, ["group", "value"])
    firsts = rows[cells.firsts]
    cell_groups = groups.codes[firsts]
    largest = np.zeros(groups.count, np.intp)
    np.maximum.at(largest, cell_groups, cells.sizes)
    modes: Ints = firsts[cells.sizes == largest[cell_groups]]
    return modes
