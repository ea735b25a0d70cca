"""A column that is made or changed from an expression, or from values."""

from collections.abc import Hashable
from numbers import Number

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, quote
from pandas_stb._basics.notes import in_a_script, tell
from pandas_stb._meaning.attrs import said_of, say
from pandas_stb._meaning.changing import stored_like, warn_of_letters, with_new_values
from pandas_stb._meaning.column import Kind, Meaning, keep_unit, meaning_of
from pandas_stb._meaning.dates import unit_in
from pandas_stb._meaning.labels import Labels
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._meaning.periods import from_ordinals
from pandas_stb._meaning.plain import placed
from pandas_stb._meaning.storage import Storage, stored_as, stored_from
from pandas_stb.data._selecting import selected
from pandas_stb.data._sources import Source, computed, expression_of
from pandas_stb.data._within import where_within
from pandas_stb.expressions import Expression
from pandas_stb.expressions._exact import is_exact, nearest
from pandas_stb.expressions._ordered_categories import has_levels
from pandas_stb.expressions._replacing import Replacement, reads
from pandas_stb.expressions._storing import (
    as_column,
    as_moments_in,
    changed_rows,
    origin_of,
    with_categories,
)
from pandas_stb.expressions._values import floats, gaps, is_text
from pandas_stb.sample import Bools, Columns, Where, has_column


def assign(
    frame: pd.DataFrame,
    name: Hashable,
    source: Source,
    *,
    by: Columns = None,
    where: Where = None,
    storage: Storage = None,
) -> None:
    """Add a column to a data command's frame, or replace the rows of `where` in it.

    A new column has the type `storage`. One that is there keeps its own if that holds
    the values, or rounds them if `storage` is "float".
    """
    _warn_if_a_label(frame, source)
    if has_column(frame, name):
        _replace_rows(frame, name, source, by, where, single=storage == "float")
    else:
        _add_column(frame, name, source, by, where, storage)


def _add_column(
    frame: pd.DataFrame,
    name: Hashable,
    source: Source,
    by: Columns,
    where: Where,
    storage: Storage,
) -> None:
    """Add the column `name` to a frame, in place. It is missing outside `where`."""
    expression = expression_of(frame, source)
    if expression is None:
        values = computed(frame, source, by=by, where=where)
        frame[name] = stored_as(values, storage, name)
        return
    where = where_within(frame, where, by)
    values, part = expression._new_column(frame, name, by, where)
    frame[name] = stored_from(origin_of(part), values, storage, name)
    if part.lettering:
        part.lettering.declare(frame, name)


def _replace_rows(
    frame: pd.DataFrame,
    name: Hashable,
    source: Source,
    by: Columns,
    where: Where,
    single: bool,
) -> None:
    """Change the selected rows of a column. With `single`, round them to float32."""
    expression = expression_of(frame, source)
    if expression is None:
        values = computed(frame, source, by=by)
        rows = selected(frame, where, by)
        _refuse_mixing_text(meaning_of(frame, name), Meaning(values[rows]))
        frame[name] = stored_like(values, frame, name, rows=rows, single=single)
        return
    if where is not None and not isinstance(where, Expression):
        where = selected(frame, where, by)
    replacement = expression._replacement(frame, name, by, where, single)
    if replacement.undates:
        _store_as_numbers(frame, name, replacement)
    else:
        _store(frame, name, replacement, single)


def _warn_if_a_label(frame: pd.DataFrame, source: Source) -> None:
    """Warn if a number that is given as the value is also the label of a column."""
    is_named = not isinstance(frame.columns, pd.RangeIndex)
    if isinstance(source, Number) and is_named and has_column(frame, source):
        caution(
            f"The value {source} is taken as a number, though a column has that label. "
            f'For the column, write "`{source}`".'
        )


def _refuse_mixing_text(old: Meaning, new: Meaning) -> None:
    """Refuse to put text among numbers, or numbers among text."""
    if _is_all_missing(new) or (old.source.dtype == object and _is_all_missing(old)):
        return
    was_text = old.kind in (Kind.TEXT, Kind.OTHER)
    is_now_text = new.kind in (Kind.TEXT, Kind.OTHER)
    if was_text != is_now_text and not (new.kind is Kind.DATE and old.unit):
        kind = "text" if was_text else "no text"
        name = quote(old.source.name)
        raise StbError(f"{name} holds {kind}, unlike the values.", code=109)


def _is_all_missing(column: Meaning) -> bool:
    return bool(column.values.isna().all())


def _store(
    frame: pd.DataFrame, name: Hashable, replacement: Replacement, single: bool
) -> None:
    """Write the evaluated `replacement` into the frame's existing column `name`.

    Dates stay dates and categories stay categories. The column's value labels, date
    format and unit are brought up to date. With `single`, values are rounded to
    float32.
    """
    time, part = replacement.time, replacement.value
    column = meaning_of(frame, name)
    _warn_of_misfit_labels(frame, name, replacement)
    _bring_labels(frame, name, replacement)
    values, rows = _values_to_store(column, name, replacement, frame.index)
    if has_levels(column) and rows is not None:
        with_old_levels = part._replace(sources=(column, *part.sources))
        if column.kind is Kind.OTHER or part.sources:
            values = with_categories(values.where(rows), with_old_levels, name)
    _update_date_format(frame, name, column, replacement)
    values = with_new_values(values, frame, name, rows, keep_type=not single)
    if single:
        values = stored_from(origin_of(part), values, "float", name)
    frame[name] = values
    if part.lettering:
        part.lettering.declare(frame, name)
    if time and column.unit_is_guessed:
        is_recorded = said_of(frame.attrs, "date_units", name)
        if time.is_restated or not is_recorded:
            keep_unit(frame, name, time.unit)


def _values_to_store(
    column: Meaning, name: Hashable, replacement: Replacement, index: pd.Index
) -> tuple[pd.Series, Bools | None]:
    """Return an expression's values as a Series, and the rows to take from it.

    Dates, text and long ids are taken only where they changed, so that the other rows
    stay exactly as they are. None stands for all rows.
    """
    old, new, time = replacement.old, replacement.new, replacement.time
    if periods := replacement.value.periods:
        rows = changed_rows(new, old)
        warn_of_letters(floats(new[rows]), name)
        return from_ordinals(floats(new), periods.dtype).set_axis(index), rows
    if time and not column.is_numeric and not is_text(new):
        rows = np.ones(len(index), bool) if time.is_restated else changed_rows(new, old)
        warn_of_letters(floats(new[rows]), name)
        dates = placed(as_moments_in(time, new[rows]), rows).set_axis(index)
        _warn_of_far_dates(dates, floats(new), rows, name)
        return dates, rows
    if is_text(new):
        rows = changed_rows(new, old)
        return as_column(new, index), rows
    if is_exact(old) or column.values.dtype == object:
        rows = changed_rows(new, old)
        changed = as_column(new[rows], pd.RangeIndex(int(rows.sum())))
        return placed(changed, rows, exact=True).set_axis(index), rows
    return as_column(new, index), None


def _update_date_format(
    frame: pd.DataFrame, name: Hashable, column: Meaning, replacement: Replacement
) -> None:
    """Adjust the date format of column `name` to the values that replace its own.

    A numeric column loses its date format, with a note, if the new values are no dates.
    Dates that the expression has put into another unit get that unit.
    """
    time = replacement.time
    if time is None:
        if column.is_numeric and column.unit:
            Labels(frame).set_format(name, "")
            tell(
                f"{quote(name)} holds no dates now, and lost its format "
                f"{column.display}."
            )
    elif time.is_restated:
        if column.unit_is_guessed and time.unit == "d":
            say(frame.attrs, "date_units", name, time.unit)
        else:
            Labels(frame).set_format(name, f"%t{time.unit}", meaning=column)


def _store_as_numbers(
    frame: pd.DataFrame, name: Hashable, replacement: Replacement
) -> None:
    """Replace a column of real dates or durations by an expression's plain numbers.

    If the numbers still stand for dates the column keeps or gets a date format, and
    otherwise it loses any. A note reports the change of type.
    """
    column = meaning_of(frame, name)
    labels = Labels(frame)
    has_date_format = bool(unit_in(column.display))
    if time := replacement.time:
        display = str(column.display) if has_date_format else f"%t{time.unit}"
        labels.set_format(name, display)
    elif has_date_format:
        labels.set_format(name, "")
    say(frame.attrs, "date_units", name, None)
    numbers = floats(replacement.new)
    are_whole = ((numbers == np.trunc(numbers)) & (abs(numbers) < EXACT)).all()
    dtype = np.int64 if are_whole and column.kind is not Kind.DURATION else np.float64
    frame[name] = pd.Series(numbers.astype(dtype), frame.index)
    tell(f"{quote(name)} now holds plain numbers, not {column.kind.value}.")


def _warn_of_far_dates(
    dates: pd.Series, numbers: np.ndarray, rows: np.ndarray, name: Hashable
) -> None:
    """Warn of numbers that were too large to become dates."""
    if (dates.isna().to_numpy() & ~np.isnan(numbers) & rows).any():
        caution(
            f"Some new values of {quote(name)} are no dates of the years up to 9999, "
            "and became missing. Check their unit."
        )


def _warn_of_misfit_labels(
    frame: pd.DataFrame, name: Hashable, replacement: Replacement
) -> None:
    """Warn if replacing values may leave the column `name` with wrong value labels.

    That is so if labelled values are computed anew from the column itself, as by
    ``replace x = 6 - x``, or if codes are copied from a column that labels them
    otherwise.
    """
    old, new = replacement.old, replacement.new
    labels = Labels(frame)
    if is_text(new) or not (titles := labels.values(name)):
        return
    rows = changed_rows(new, old) & ~gaps(new)
    copied_from = [column.source.name for column in replacement.value.sources]
    is_computed_from_itself = (
        reads(replacement.value.node, name) and name not in copied_from
    )
    if not is_computed_from_itself:
        for source in dict.fromkeys(copied_from):
            _warn_of_clashing_labels(labels, name, source, new, rows)
    elif vacated := titles.keys() & _distinct_codes(old[rows]):
        new_codes = _distinct_codes(new[rows])
        labelled_new_codes = titles.keys() & new_codes
        labels.doubt(
            name,
            vacated | (labelled_new_codes or new_codes),
            f"The labelled values of {quote(name)} were changed, but its value "
            "labels were not. Check that they still fit.",
        )


def _warn_of_clashing_labels(
    labels: Labels, name: Hashable, source: Hashable, new: np.ndarray, rows: Bools
) -> None:
    """Warn of codes that were copied from a column in which they have other labels."""
    titles = labels.values(name)
    clashes = {
        code
        for code, source_title in labels.values(source).items()
        if titles.get(code) not in (None, source_title)
    }
    if clashes and (codes := sorted(clashes & _distinct_codes(new[rows]))):
        labels.doubt(
            name,
            codes,
            f"{quote(name)} labels {listing(codes)} otherwise than {quote(source)}, "
            "whose codes it now holds. Recode one of them first.",
        )


def _bring_labels(
    frame: pd.DataFrame, name: Hashable, replacement: Replacement
) -> None:
    """Give the column `name` the value labels of codes copied from other columns.

    Only codes that it has no label for gain one. In a do-file a column without labels
    gains none, as in Stata.
    """
    old, new = replacement.old, replacement.new
    labels = Labels(frame)
    offered: dict[float, str] = {}
    for column in replacement.value.sources:
        if column.source.name != name:
            offered.update(labels.values(column.source.name))
    if not offered or is_text(new):
        return
    titles = labels.values(name)
    if not titles and in_a_script():
        return
    unlabelled = _distinct_codes(new[changed_rows(new, old)]) - titles.keys()
    if brought := {code: text for code, text in offered.items() if code in unlabelled}:
        labels.refit(name, titles | brought | labels.gaps(name))


def _distinct_codes(values: np.ndarray) -> set[float]:
    return set(pd.unique(nearest(values) if is_exact(values) else values).tolist())
