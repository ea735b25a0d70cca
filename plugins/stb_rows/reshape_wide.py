"""reshape wide: from a row for each occasion to a row for each subject."""

from collections.abc import Hashable, Mapping
from typing import Any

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
from stb_rows.duplicates import require_unique
from stb_rows.frames import columns_of, names_in, side_by_side
from stb_rows.last_reshape import (
    Record,
    WideColumn,
    describe_again,
    description_of,
    in_former_dtype,
)
from stb_rows.wide_names import (
    long_name,
    negative_or_fractional,
    record_of_wide,
    suffix_of,
    wide_name,
)

_MOST_COLUMNS = 120_000


def to_wide(
    frame: pd.DataFrame,
    stubs: list[Any],
    keys: list[Hashable],
    j: Hashable,
    levels: list[Hashable],
    last: Record,
) -> tuple[pd.DataFrame, Record]:
    """Return the wide form and its record. The columns `levels` were the index."""
    sources = [column(frame, long_name(stub)) for stub in stubs]
    reshaped = {*sources, *keys, j}
    if len(reshaped) < len(sources) + len(keys) + 1:
        raise stb.StbError("A column can be only one of a stub, i and j.")
    subjects = Groups(frame, keys)
    occasions, rows = _rows_by_occasion(frame, subjects, keys, j, len(stubs))
    others = [label for label in names_in(frame) if label not in reshaped]
    others = _constant(columns_of(frame, others), subjects, keys, levels)
    if j != last.get("j"):
        last = Record()
    record = _record(frame, stubs, keys, occasions, last)

    padded, in_use = dict(last.get("padded", ())), {*keys, *others}
    names: dict[Hashable, tuple[int, Hashable]] = {}
    titles: dict[Hashable, str] = {}
    former: dict[Hashable, WideColumn] = {}
    for place, suffix in enumerate(map(suffix_of, occasions.to_list())):
        for stub, source in zip(stubs, sources, strict=True):
            plain_name = wide_name(stub, suffix)
            name = padded.get(plain_name, plain_name)
            if (before := last.wide_columns.get(plain_name)) is not None:
                name = before.label
                former[name] = before
            if name in names or name in in_use:
                raise stb.StbError(f"The column {name!r} exists already.", code=110)
            names[name] = place, source
            titles[name] = before.before.text if before else f"{suffix} {source}"
    spread = _spread(columns_of(frame, sources), rows, names, former)
    take_labels(frame, frame, {name: source for name, (_, source) in names.items()})
    _describe(Labels(frame), spread, titles, former)
    constant = rows_at(columns_of(frame, [*keys, *others]), subjects.firsts)
    return side_by_side([constant, spread], [*keys, *names, *others]), record


def _rows_by_occasion(
    frame: pd.DataFrame, subjects: Groups, keys: list[Hashable], j: Hashable, stubs: int
) -> tuple[pd.Series, Ints]:
    """Return the occasions in order, and for each the row of each subject, or -1."""
    values = meaning_of(frame, j).source
    if (gaps := is_missing(values)).any():
        raise stb.StbError(f"{quote(j)} is missing in {named_rows(gaps)}.", code=498)
    occasions = Groups(frame, [j])
    cells = occasions.count * subjects.count
    if occasions.count * stubs > _MOST_COLUMNS or cells > 2**31:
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


def _constant(
    others: pd.DataFrame, subjects: Groups, keys: list[Hashable], levels: list[Hashable]
) -> list[Hashable]:
    """Return the columns that stay, each of which has one value for a subject."""
    firsts = subjects.firsts.take(subjects.codes)
    staying = []
    for label, values in rows_at(others, np.arange(len(others))).items():
        differs = _differs(values, firsts)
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


def _differs(values: pd.Series, firsts: Ints) -> Bools:
    """Return the rows whose value is not that of the row in `firsts`."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biuf":
        numbers = values.to_numpy()
        if numbers.tobytes() == numbers.take(firsts).tobytes():  # as is usual, at once
            return np.zeros(len(values), bool)
    codes = Groups(values.to_frame(), [values.name], ordered=False).codes
    return np.asarray(codes != codes.take(firsts))


def _spread(
    sources: pd.DataFrame,
    rows: Ints,
    names: Mapping[Hashable, tuple[int, Hashable]],
    former: Mapping[Hashable, WideColumn],
) -> pd.DataFrame:
    """Return the wide columns. `names` has the occasion and the source of each.

    Only an occasion that some subject lacks needs a dtype with room for gaps.
    """
    size, labels = rows.shape[1], Labels(sources)
    lacking = np.asarray((rows < 0).any(axis=1))
    cells = {}
    for has_gaps in (False, True):
        chosen = rows_at(sources, rows[lacking == has_gaps].ravel())
        cells[has_gaps] = {label: _array(values) for label, values in chosen.items()}
    starts = size * (np.where(lacking, lacking.cumsum(), (~lacking).cumsum()) - 1)
    columns = []
    for name, (occasion, source) in names.items():
        values = cells[bool(lacking[occasion])][source][starts[occasion] :][:size]
        if name in former and former[name].dtype != values.dtype:
            values = _as_before(values, former[name], labels.format(source))
        is_object = values.dtype == object  # in which pandas might see text or dates
        columns.append(pd.Series(values, dtype=object) if is_object else values)
    # Without a copy each column is a block of its own, and pandas warns of a hundred.
    wide = pd.DataFrame(
        dict(enumerate(columns)), pd.RangeIndex(size), copy=len(columns) > 50
    )
    wide.columns = pd.Index(list(names), tupleize_cols=False)
    return wide


def _as_before(values: Any, before: WideColumn, display: str) -> Any:
    """Return an array in the dtype that it had, if that changes none of its values."""
    dtype = before.dtype
    if all(isinstance(d, np.dtype) and d.kind in "iuf" for d in (values.dtype, dtype)):
        former = values.astype(dtype)
        is_exact = former.astype(values.dtype).tobytes() == values.tobytes()
        keeps_signs = np.array_equal(former < 0, values < 0)
        return former if is_exact and keeps_signs else values
    now = Meaning(pd.Series(values, dtype=values.dtype), display)
    return _array(in_former_dtype(now, before))


def _array(values: pd.Series) -> Any:
    return values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array


def _describe(
    labels: Labels,
    wide: pd.DataFrame,
    titles: Mapping[Hashable, str],
    former: Mapping[Hashable, WideColumn],
) -> None:
    """Label the wide columns; as they once were, if the long one's labels still are."""
    for name, title in titles.items():
        labels.describe(name, title)
    for name, (_, dtype, before, stacked) in former.items():
        if before.of_values() == stacked.of_values():
            continue
        if description_of(labels, name).of_values() == stacked.of_values():
            # The letters of gaps may have changed, and their labels with them.
            gaps = before.gaps | stacked.gaps if before.gaps else {}
            describe_again(labels, name, before._replace(gaps=gaps))
            now = Meaning(meaning_of(wide, name).source, stacked.display)
            if now.unit and (now.source.dtype != dtype or dtype == np.dtype(object)):
                labels.set_format(name, stacked.display)  # which gives them their unit


def _record(
    frame: pd.DataFrame,
    stubs: list[Any],
    keys: list[Hashable],
    occasions: pd.Series,
    last: Record,
) -> Record:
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
