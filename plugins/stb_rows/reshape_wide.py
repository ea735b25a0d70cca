"""reshape wide: from a row for each occasion to a row for each subject."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import (
    Groups,
    Labels,
    Meaning,
    is_missing,
    is_text,
    meaning_of,
    named_rows,
    rows_at,
    take_labels,
)
from pandas_stb.sample import Bools, Ints, column
from stb_rows.frames import columns_of, names_in, side_by_side
from stb_rows.last_reshape import (
    Record,
    WideColumn,
    description_of,
    in_former_dtype,
    restore_labels,
)
from stb_rows.uniqueness import require_unique
from stb_rows.wide_names import (
    Stub,
    long_name,
    negative_or_fractional,
    record_of_wide,
    suffix_of,
    wide_name,
)

_MOST_COLUMNS = 120_000
_MOST_CELLS = 2**31
# Without a copy each column is a block of its own, and pandas warns of a hundred.
_MOST_UNCOPIED_COLUMNS = 50


class _NewColumn(NamedTuple):
    """A column of the wide form, before it is made."""

    occasion: int  # its place among the sorted occasions
    source: Hashable
    title: str
    former: WideColumn | None  # what it was, if reshape long had stacked it


def to_wide(
    frame: pd.DataFrame,
    stubs: list[Stub],
    keys: list[Hashable],
    j: Hashable,
    levels: list[Hashable],
    last: Record,
) -> tuple[pd.DataFrame, Record]:
    """Return a frame in wide form, and the record by which reshape long can undo that.

    With the stub inc, the rows in which `j` is 80 and 81 become the columns inc80 and
    inc81, in one row for each value of `keys`. Other columns must be constant within
    `keys`, but one that was in the index (`levels`) is dropped with a warning instead.
    """
    sources = [column(frame, long_name(stub)) for stub in stubs]
    reshaped = {*sources, *keys, j}
    if len(reshaped) < len(sources) + len(keys) + 1:
        raise stb.StbError("A column can be only one of a stub, i and j.")
    subjects = Groups(frame, keys)
    occasions, rows = _rows_by_occasion(frame, subjects, keys, j, len(stubs))
    others = [label for label in names_in(frame) if label not in reshaped]
    others = _constant_columns(columns_of(frame, others), subjects, keys, levels)
    if j != last.get("j"):
        last = Record()
    record = _record_for_undoing(frame, stubs, keys, occasions, last)

    planned = _plan_columns(stubs, sources, occasions, {*keys, *others}, last)
    spread = _spread(columns_of(frame, sources), rows, planned)
    take_labels(frame, frame, {name: new.source for name, new in planned.items()})
    _label_wide_columns(Labels(frame), spread, planned)
    constant = rows_at(columns_of(frame, [*keys, *others]), subjects.firsts)
    return side_by_side([constant, spread], [*keys, *planned, *others]), record


def _plan_columns(
    stubs: list[Stub],
    sources: list[Hashable],
    occasions: pd.Series,
    in_use: set[Hashable],
    last: Record,
) -> dict[Hashable, _NewColumn]:
    """Return the wide columns to make, by name: one for each value of j and each stub.

    The stub inc at 80 is named inc80 and labelled "80 inc", unless the `last` reshape
    remembers what it was called. A name that is `in_use` is refused.
    """
    padded = dict(last.get("padded", ()))
    planned: dict[Hashable, _NewColumn] = {}
    for place, suffix in enumerate(map(suffix_of, occasions.to_list())):
        for stub, source in zip(stubs, sources, strict=True):
            plain_name = wide_name(stub, suffix)
            former = last.wide_columns.get(plain_name)
            if former is None:
                name = padded.get(plain_name, plain_name)
                title = f"{suffix} {source}"
            else:
                name = former.label
                title = former.before.text
            if name in planned or name in in_use:
                raise stb.StbError(f"The column {name!r} exists already.", code=110)
            planned[name] = _NewColumn(place, source, title, former)
    return planned


def _rows_by_occasion(
    frame: pd.DataFrame,
    subjects: Groups,
    keys: list[Hashable],
    j: Hashable,
    stub_count: int,
) -> tuple[pd.Series, Ints]:
    """Return j's distinct values in order, and a matrix of row positions in `frame`.

    Entry [t, s] is the row of subject s at the t-th value, or -1 if there is none. A
    missing j, a subject with the same j twice, and too large a result are refused.
    """
    values = meaning_of(frame, j).source
    if (gaps := is_missing(values)).any():
        raise stb.StbError(f"{quote(j)} is missing in {named_rows(gaps)}.", code=498)
    occasions = Groups(frame, [j])
    cells = occasions.count * subjects.count
    if occasions.count * stub_count > _MOST_COLUMNS or cells > _MOST_CELLS:
        raise stb.StbError(
            f"{quote(j)} has {occasions.count:,} values, too many to become columns.",
            code=134,
        )
    rows = np.full((occasions.count, subjects.count), -1)
    rows[occasions.codes, subjects.codes] = np.arange(len(frame))
    if np.count_nonzero(rows >= 0) < len(frame):
        both = [*keys, j]
        require_unique(frame, both, Groups(frame, both).codes, "the data", code=9)
    distinct = rows_at(columns_of(frame, [j]), occasions.firsts)
    return meaning_of(distinct, j).source, rows


def _constant_columns(
    others: pd.DataFrame, subjects: Groups, keys: list[Hashable], levels: list[Hashable]
) -> list[Hashable]:
    """Return the columns that have one value for each subject, and refuse the rest.

    One that varies but was a level of the index is dropped with a warning.
    """
    firsts = subjects.firsts.take(subjects.codes)
    staying = []
    for label, values in rows_at(others, np.arange(len(others))).items():
        differs = _differs_from_first(values, firsts)
        if not differs.any():
            staying.append(label)
            continue
        problem = f"{quote(label)} is not constant within {listing(keys)}"
        if label not in levels:
            rows = subjects.codes == subjects.codes[np.argmax(differs)]
            raise stb.StbError(
                f"{problem}: see {named_rows(rows)}. Drop it, or make it a stub.",
                code=9,
            )
        caution(f"The index {problem}, and is lost. To keep it, make it a stub.")
    return staying


def _differs_from_first(values: pd.Series, firsts: Ints) -> Bools:
    """Return a mask of the rows whose value differs from that in their group's first.

    `firsts` has, for each row, the position of the first row of its group.
    """
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biuf":
        numbers = values.to_numpy()
        if numbers.tobytes() == numbers.take(firsts).tobytes():  # as is usual, at once
            return np.zeros(len(values), bool)
    codes = Groups(values.to_frame(), [values.name], ordered=False).codes
    return np.asarray(codes != codes.take(firsts))


def _spread(
    sources: pd.DataFrame,
    rows: Ints,
    planned: Mapping[Hashable, _NewColumn],
) -> pd.DataFrame:
    """Return the wide columns that `planned` lists, cut from the long ones, `sources`.

    ``rows[t, s]`` is the long row of subject s at the t-th value of j, or -1 if there
    is none. Only a value that some subject lacks needs a dtype that can be missing, so
    the complete ones and the others are gathered apart, each kind end to end.
    """
    subject_count = rows.shape[1]
    labels = Labels(sources)
    lacking = np.asarray((rows < 0).any(axis=1))
    gathered = {}
    for has_gaps in (False, True):
        chosen = rows_at(sources, rows[lacking == has_gaps].ravel())
        gathered[has_gaps] = {label: _array(values) for label, values in chosen.items()}
    place_in_kind = np.where(lacking, lacking.cumsum(), (~lacking).cumsum()) - 1
    starts = subject_count * place_in_kind
    columns = []
    for occasion, source, _, former in planned.values():
        start = starts[occasion]
        values = gathered[bool(lacking[occasion])][source][
            start : start + subject_count
        ]
        if former is not None and former.dtype != values.dtype:
            values = _array_in_former_dtype(values, former, labels.format(source))
        is_object = values.dtype == object  # in which pandas might see text or dates
        columns.append(pd.Series(values, dtype=object) if is_object else values)
    wide = pd.DataFrame(
        dict(enumerate(columns)),
        pd.RangeIndex(subject_count),
        copy=len(columns) > _MOST_UNCOPIED_COLUMNS,
    )
    wide.columns = pd.Index(list(planned), tupleize_cols=False)
    return wide


def _array_in_former_dtype(values: Any, before: WideColumn, display: str) -> Any:
    """Return a wide array in the dtype it had `before` reshape long stacked it.

    If that would change any of its values, it stays as it is.
    """
    dtype = before.dtype
    if all(
        isinstance(candidate, np.dtype) and candidate.kind in "iuf"
        for candidate in (values.dtype, dtype)
    ):
        converted = values.astype(dtype)
        is_exact = converted.astype(values.dtype).tobytes() == values.tobytes()
        keeps_signs = np.array_equal(converted < 0, values < 0)
        return converted if is_exact and keeps_signs else values
    current = Meaning(pd.Series(values, dtype=values.dtype), display)
    return _array(in_former_dtype(current, before))


def _array(values: pd.Series) -> Any:
    """Return a column's numpy array, or its extension array if it has such a dtype."""
    return values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array


def _label_wide_columns(
    labels: Labels, wide: pd.DataFrame, planned: Mapping[Hashable, _NewColumn]
) -> None:
    """Give each new wide column its variable label, such as "80 inc".

    One that reshape long had stacked also gets back its value labels and format.
    """
    for name, new in planned.items():
        labels.describe(name, new.title)
    for name, new in planned.items():
        if new.former is not None:
            _restore_wide_labels(labels, wide, name, new.former)


def _restore_wide_labels(
    labels: Labels, wide: pd.DataFrame, name: Hashable, former: WideColumn
) -> None:
    """Give a column the value labels and format that reshape long had replaced.

    If the user has changed those of the long column since, the new ones stay.
    """
    before, stacked = former.before, former.stacked
    if before.of_values() == stacked.of_values():
        return
    if description_of(labels, name).of_values() != stacked.of_values():
        return
    # The letters of gaps may have changed, and their labels with them.
    gaps = before.gaps | stacked.gaps if before.gaps else {}
    restore_labels(labels, name, before._replace(gaps=gaps))
    current = Meaning(meaning_of(wide, name).source, stacked.display)
    if not current.unit:
        return
    if current.source.dtype != former.dtype or former.dtype == np.dtype(object):
        labels.set_format(name, stacked.display)  # which gives the dates their unit


def _record_for_undoing(
    frame: pd.DataFrame,
    stubs: list[Stub],
    keys: list[Hashable],
    occasions: pd.Series,
    last: Record,
) -> Record:
    """Return what a later reshape long needs in order to undo this reshape wide."""
    j, labels = occasions.name, Labels(frame)
    record = Record(
        stubs=stubs,
        i=keys,
        j=j,
        string=is_text(occasions),
        labels=list(labels.values(j).items()),
        about=[(name, labels.text(name)) for name in (j, *map(long_name, stubs))],
        unusual=negative_or_fractional(occasions),
        wide=record_of_wide(frame.columns, stubs, occasions),
        padded=last.get("padded", []),
    )
    record.occasions, record.of_occasions = occasions, description_of(labels, j)
    return record
