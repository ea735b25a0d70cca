"""The library's frames as plain rows, read with pandas and Arrow alone."""

import math
import re
import struct
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa

from data_sweep.cells import GAP, Coded, Gap, Moment, Ranked, clock_at, is_gap


def rows_of(frame):
    """Return a frame's rows, with their labels, and numbers under a date's format."""
    attrs, columns = frame.attrs, {}
    for name, values in pd.DataFrame(frame, copy=False).items():
        cells = cells_of(values)
        if unit := re.match("%t([cdmq])", attrs.get("formats", {}).get(name, "")):
            cells = [_dated(cell, unit[1]) for cell in cells]
        labels = dict(attrs.get("value_labels", {}).get(name, {}))
        labels |= attrs.get("missing_labels", {}).get(name, {})
        columns[name] = [_labelled(c, labels) for c in cells] if labels else cells
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def cells_of(values):
    """Return the cells of a Series or an Index, with no id rounded on the way."""
    array, dtype = values.array, values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return _decoded(array.codes, cells_of(array.categories), dtype.ordered)
    if isinstance(dtype, pd.SparseDtype):
        stored = dict(zip(array.sp_index.indices, array.sp_values, strict=True))
        return [cell_of(stored.get(i, array.fill_value)) for i in range(len(array))]
    if not isinstance(dtype, pd.ArrowDtype):
        return [cell_of(value) for value in array]
    array = pa.array(array)
    if pa.types.is_dictionary(array.type):
        return cells_of(array.to_pandas())
    return [cell_of(value) for value in array.to_pylist()]


def _decoded(codes, levels, ordered):
    if ordered and all(isinstance(level, str) for level in levels):
        levels = [Ranked(level, rank) for rank, level in enumerate(levels)]
    return [GAP if code < 0 else levels[code] for code in codes]


def cell_of(value):
    """Return one value of any library as a plain cell."""
    if value is None or value is pd.NA or value is pd.NaT:
        return GAP
    if isinstance(value, np.datetime64):
        return cell_of(pd.Timestamp(value))
    if isinstance(value, np.timedelta64):
        return cell_of(pd.Timedelta(value))
    if isinstance(value, str):
        return value or GAP
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if isinstance(value, float | np.floating | Decimal):
        return _number(value)
    if isinstance(value, pd.Period):
        return cell_of(datetime(value.year, value.month, 1) + _into_month(value))
    if isinstance(value, datetime):
        clock = datetime(*value.timetuple()[:6], value.microsecond)
        return Moment(clock, value.utcoffset())
    if isinstance(value, date):
        return Moment(datetime.combine(value, time()))
    if isinstance(value, timedelta):
        return timedelta(value.days, value.seconds, value.microseconds)
    return value


def _into_month(period):
    return timedelta(0 if period.freqstr == "M" else period.day - 1)


def _number(value):
    if math.isnan(value):
        place = struct.unpack("Q", struct.pack("d", value))[0] >> 40 & 0x7FF
        return Gap(f".{chr(ord('a') + place - 1)}") if 1 <= place <= 26 else GAP
    if math.isinf(value):
        return float(value)
    exact = Fraction(*value.as_integer_ratio())
    return exact.numerator if exact.denominator == 1 else exact


def _dated(cell, unit):
    if not isinstance(cell, int | Fraction):
        return cell
    try:
        return Moment(clock_at(cell, unit))
    except (OverflowError, ValueError):
        return f"{cell} under %t{unit}"


def _labelled(cell, labels):
    if is_gap(cell):
        return replace(cell, label=labels.get(cell.name, ""))
    if isinstance(cell, int) and cell in labels:
        return Coded(cell, labels[cell])
    return cell
