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
from pandas_stb.data._command import selected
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
from pandas_stb.sample import Columns, Where, has_column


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
    expression, single = expression_of(frame, source), storage == "float"
    if not has_column(frame, name):
        if expression:
            where = where_within(frame, where, by)
            values, part = expression._new_column(frame, name, by, where)
            frame[name] = stored_from(origin_of(part), values, storage, name)
            if part.lettering:
                part.lettering.declare(frame, name)
        else:
            values = computed(frame, source, by=by, where=where)
            frame[name] = stored_as(values, storage, name)
    elif expression:
        if where is not None and not isinstance(where, Expression):
            where = selected(frame, where, by)
        _store(
            frame, name, expression._replacement(frame, name, by, where, single), single
        )
    else:
        values, rows = computed(frame, source, by=by), selected(frame, where, by)
        _check_kinds(meaning_of(frame, name), Meaning(values[rows]))
        frame[name] = stored_like(values, frame, name, rows=rows, single=single)


def _warn_if_a_label(frame: pd.DataFrame, source: Source) -> None:
    is_named = not isinstance(frame.columns, pd.RangeIndex)
    if isinstance(source, Number) and is_named and has_column(frame, source):
        caution(
            f"The value {source} is taken as a number, though a column has that label. "
            f'For the column, write "`{source}`".'
        )


def _check_kinds(old: Meaning, new: Meaning) -> None:
    if new.values.isna().all() or (old.source.dtype == object and _is_blank(old)):
        return
    was_text, is_now_text = (c.kind in (Kind.TEXT, Kind.OTHER) for c in (old, new))
    if was_text != is_now_text and not (new.kind is Kind.DATE and old.unit):
        kind = "text" if was_text else "no text"
        name = quote(old.source.name)
        raise StbError(f"{name} holds {kind}, unlike the values.", code=109)


def _is_blank(column: Meaning) -> bool:
    return bool(column.values.isna().all())


def _store(
    frame: pd.DataFrame, name: Hashable, replacement: Replacement, single: bool
) -> None:
    """Put an expression's values into a column, as the kind of thing that it holds."""
    old, new, time, value, undates = replacement
    if undates:
        _store_as_numbers(frame, name, replacement)
        return
    column = meaning_of(frame, name)
    changes_unit = bool(time and time.is_restated)
    _warn_of_labels(frame, name, replacement)
    _bring_labels(frame, name, replacement)
    if value.periods:
        rows = changed_rows(new, old)
        warn_of_letters(floats(new[rows]), name)
        values = from_ordinals(floats(new), value.periods.dtype).set_axis(frame.index)
    elif time and not column.is_numeric and not is_text(new):
        rows = np.ones(len(frame), bool) if changes_unit else changed_rows(new, old)
        warn_of_letters(floats(new[rows]), name)
        values = placed(as_moments_in(time, new[rows]), rows).set_axis(frame.index)
        _warn_of_far_dates(values, floats(new), rows, name)
    elif is_text(new) or is_exact(old) or column.values.dtype == object:
        rows = changed_rows(new, old)
        values = _changed_only(new, rows, frame.index)
    else:
        rows, values = None, as_column(new, frame.index)
    if has_levels(column) and rows is not None:
        models = value._replace(sources=(column, *value.sources))
        if column.kind is Kind.OTHER or len(models.sources) > 1:
            values = with_categories(values.where(rows), models, name)
    if time and changes_unit:
        _set_unit(frame, name, column, time.unit)
    elif time is None and column.is_numeric and column.unit:
        Labels(frame).set_format(name, "")
        tell(f"{quote(name)} holds no dates now, and lost its format {column.display}.")
    values = with_new_values(values, frame, name, rows, keep_type=not single)
    if single:
        values = stored_from(origin_of(value), values, "float", name)
    frame[name] = values
    if value.lettering:
        value.lettering.declare(frame, name)
    if time and column.unit_is_guessed:
        is_recorded = said_of(frame.attrs, "date_units", name)
        if changes_unit or not is_recorded:
            keep_unit(frame, name, time.unit)


def _store_as_numbers(
    frame: pd.DataFrame, name: Hashable, replacement: Replacement
) -> None:
    """Put plain numbers in the place of real dates or durations.

    They have a date's format for as long as they count in its unit.
    """
    column, labels = meaning_of(frame, name), Labels(frame)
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


def _changed_only(new: np.ndarray, rows: np.ndarray, index: pd.Index) -> pd.Series:
    if is_text(new):
        return as_column(new, index)
    changed = as_column(new[rows], pd.RangeIndex(int(rows.sum())))
    return placed(changed, rows, exact=True).set_axis(index)


def _warn_of_far_dates(
    dates: pd.Series, numbers: np.ndarray, rows: np.ndarray, name: Hashable
) -> None:
    if (dates.isna().to_numpy() & ~np.isnan(numbers) & rows).any():
        caution(
            f"Some new values of {quote(name)} are no dates of the years up to 9999, "
            "and became missing. Check their unit."
        )


def _set_unit(frame: pd.DataFrame, name: Hashable, column: Meaning, unit: str) -> None:
    if column.unit_is_guessed and unit == "d":
        say(frame.attrs, "date_units", name, unit)
    else:
        Labels(frame).set_format(name, f"%t{unit}", meaning=column)


def _warn_of_labels(
    frame: pd.DataFrame, name: Hashable, replacement: Replacement
) -> None:
    """Warn if a column's value labels no longer say what its codes mean."""
    old, new, value = replacement.old, replacement.new, replacement.value
    labels = Labels(frame)
    if is_text(new) or not (texts := labels.values(name)):
        return
    rows = changed_rows(new, old) & ~gaps(new)
    others = [column.source.name for column in value.sources]
    if reads(value.node, name) and name not in others:
        if vacated := texts.keys() & _codes(old[rows]):
            taken = _codes(new[rows])
            labels.doubt(
                name,
                vacated | (texts.keys() & taken or taken),
                f"The labelled values of {quote(name)} were changed, but its value "
                "labels were not. Check that they still fit.",
            )
        return
    for other in dict.fromkeys(others):
        theirs = labels.values(other)
        clashes = {
            code for code in theirs if texts.get(code) not in (None, theirs[code])
        }
        if clashes and (codes := sorted(clashes & _codes(new[rows]))):
            labels.doubt(
                name,
                codes,
                f"{quote(name)} labels {listing(codes)} otherwise than {quote(other)}, "
                "whose codes it now holds. Recode one of them first.",
            )


def _bring_labels(
    frame: pd.DataFrame, name: Hashable, replacement: Replacement
) -> None:
    """Let codes that are copied from other columns keep their labels.

    In a do-file a column without labels gains none, as in Stata.
    """
    old, new, value = replacement.old, replacement.new, replacement.value
    labels = Labels(frame)
    others = [c.source.name for c in value.sources if c.source.name != name]
    offered = {code: t for other in others for code, t in labels.values(other).items()}
    if not offered or is_text(new):
        return
    texts = labels.values(name)
    if not texts and in_a_script():
        return
    copied = _codes(new[changed_rows(new, old)]) - texts.keys()
    if brought := {code: text for code, text in offered.items() if code in copied}:
        labels.refit(name, texts | brought | labels.gaps(name))


def _codes(values: np.ndarray) -> set[float]:
    return set(pd.unique(nearest(values) if is_exact(values) else values).tolist())
