"""What the names and the constants in an expression stand for."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, quote
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.dates import counts_leap_seconds, from_numbers, unit_in
from pandas_stb._meaning.gaps import NAMES, tagged
from pandas_stb._meaning.labels import Labels
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._meaning.periods import unlike_statas
from pandas_stb._meaning.plain import as_times_of_day
from pandas_stb.expressions._exact import LONGEST_ID, is_exact, nearest
from pandas_stb.expressions._parser import Node, parse_number
from pandas_stb.expressions._part import Part, Periods, Time
from pandas_stb.expressions._rows import Ordinals, Rows
from pandas_stb.expressions._scope import Scope
from pandas_stb.expressions._types import Value
from pandas_stb.expressions._values import as_series, floats, is_text
from pandas_stb.sample._frames import ROW
from pandas_stb.sample._varlist import column, completed, has_column

_COUNTERS = ("_n", "_N", ROW)


def constant(value: Value) -> Part:
    """Return one number or text as a part."""
    if isinstance(value, str):
        return Part(Node("constant", value), is_text=True)
    if is_exact(value) and not abs(nearest(value)) >= EXACT:
        value = nearest(value)
    number = value.item()
    may_be_id = is_exact(value) or abs(number) <= LONGEST_ID
    is_whole = may_be_id and number % 1 == 0
    return Part(
        Node("constant", value),
        largest=abs(int(number)) if is_whole else None,
        is_exact=is_exact(value),
        is_copy=True,
    )


def time_of(column: Meaning) -> Time | None:
    """Return the unit and zone of a column's dates or durations, or None for others."""
    if not (unit := column.unit):
        return None
    if column.is_numeric:
        unit = "C" if counts_leap_seconds(column.display) else unit
        return Time(unit, formatted=column)
    is_span = column.kind is Kind.DURATION
    is_guessed = column.unit_is_guessed or (is_span and not unit_in(column.display))
    guessed = (column.source.name,) if is_guessed else ()
    return Time(unit, is_span, zone=column.zone, guessed=guessed)


def as_dates(part: Part) -> Part:
    """Return a column of dates stored as text as date numbers; all else as it is."""
    if not part.is_text or not part.node.reads_column:
        return part
    (source,) = part.sources
    if (time := time_of(source)) is None:
        return part
    numbers = partial(_numbers_of_text, source.display)
    return part.converted_by(numbers, is_text=False, time=time, sources=())


def _numbers_of_text(display: str, text: pd.Series) -> np.ndarray:
    """Return dates that are held as text as numbers in the unit of their format."""
    return Meaning(text.mask(text == ""), display).numbers


def _clock_text(milliseconds: np.ndarray) -> pd.Series:
    """Return times of day as text such as 09:30:00."""
    durations = pd.Series(from_numbers(milliseconds, "c", is_span=True))
    texts = as_times_of_day(durations).map(str, na_action="ignore")
    return texts.where(durations.notna(), "").astype(str)


def _empty_texts(values: np.ndarray) -> pd.Series:
    return as_series("", len(values))


class NameLookup:
    """Looks up columns, scalars, stored results and labels.

    Attributes
    ----------
    written : list of str
        The names in the expression, whose columns decide what a label stands for.
    """

    def __init__(self, rows: Rows, scope: Scope) -> None:
        self.rows, self.scope = rows, scope
        self.written: list[str] = []

    def part(self, node: Node, operands: list[Part]) -> Part:
        """Return the part for a constant, name, subscripted column or stored result."""
        match node.kind:
            case "constant":
                return constant(node.value)
            case "date":
                unit, number = node.value
                return constant(number)._replace(time=Time(unit))
            case "counter":
                return Part(node, largest=self.rows.size)
            case "name":
                return self._part_named(node.value)
            case "column":
                return self.column(column(self.rows.frame, node.value))
            case "stored":
                return self._stored(*node.value)
            case "label":
                return self._code_of_label(*node.value)
        return self._element(self._column_label(node.value), as_dates(operands[0]).node)

    def _element(self, label: Hashable, subscript: Node) -> Part:
        """Return a column with a subscript."""
        part = self.column(label)._replace(node=Node("element", label, (subscript,)))
        if part.periods:
            ordinals = Node("element", Ordinals(label), (subscript,))
            part = part._replace(periods=part.periods._replace(node=ordinals))
        return part

    def column(self, label: Hashable) -> Part:
        """Return a whole column."""
        values = self.rows.column(label)
        meaning = self.rows.meaning(label)
        time = None if is_text(values) else time_of(meaning)
        if time and label in self.rows.in_several_zones:
            time = replace(time, has_many_clocks=True)
        dtype = unlike_statas(meaning.values, meaning.unit) if time else None
        return Part(
            Node("column", label),
            is_text=is_text(values),
            time=time,
            largest=self.rows.largest(label),
            is_exact=is_exact(values),
            sources=(meaning,),
            periods=Periods(Node("column", Ordinals(label)), dtype) if dtype else None,
            is_copy=True,
        )

    def as_text(self, part: Part) -> Part:
        """Return `part` as text if it can stand for text, and else as it is.

        Times of day become "09:30:00". An all-missing column of objects, or a plugin's
        all-missing result, becomes "".
        """
        if part.node.kind == "plugin" and part.node.value.gave_nothing:
            call = replace(part.node.value, gives_text=True)
            return Part(part.node._replace(value=call), is_text=True)
        if part.is_text or not part.node.reads_column:
            return part
        if self.rows.meaning(part.node.value).is_time_of_day:
            return part.converted_by(_clock_text, is_text=True, time=None, sources=())
        if not self.rows.is_blank(part.node.value):
            return part
        return part.converted_by(_empty_texts, is_text=True, sources=())

    def of_one_kind(self, parts: Sequence[Part], dates: bool = True) -> list[Part]:
        """Return operands as all text or all numbers, as far as they can be converted.

        If `dates`, dates stored as text become numbers beside numbers. Beside text,
        times of day and empty columns become text. A mismatch that remains is left for
        the caller.
        """
        if dates and not all(part.is_text for part in parts):
            parts = [as_dates(part) for part in parts]
        if any(part.is_text for part in parts):
            parts = [self.as_text(part) for part in parts]
        return list(parts)

    def _column_label(self, name: str) -> Hashable:
        """Return the label of the column that a name or an abbreviation stands for."""
        frame = self.rows.frame
        if has_column(frame, name):
            return column(frame, name)
        return column(frame, completed(name, frame, abbreviated=self.scope.abbreviates))

    def _part_named(self, name: str) -> Part:
        """Return what a name stands for. A column wins over _n, _pi or a scalar."""
        if not has_column(self.rows.frame, name):
            if name in _COUNTERS:
                return Part(Node("counter", name), largest=self.rows.size)
            if name == "_pi":
                return constant(np.float64(np.pi))
            if name == "_rc":
                return self._stored("c", "rc")
            if name in self.scope.scalars and not self._is_abbreviation(name):
                return self._stored("scalar", name)
        return self.column(self._column_label(name))

    def _is_abbreviation(self, name: str) -> bool:
        """Tell whether a scalar's name abbreviates just one column; warn if so."""
        if not self.scope.abbreviates:
            return False
        labels = self.rows.frame.columns.to_list()
        begun = [label for label in labels if str(label).startswith(name)]
        if len(begun) == 1:
            caution(
                f"As in Stata, {name!r} is taken for the column {quote(begun[0])}. "
                f"For the scalar, write scalar({name})."
            )
        return len(begun) == 1

    def _stored(self, kind: str, name: str) -> Part:
        """Return a scalar, or a stored result such as r(mean) or e(sample)."""
        value = stored_value(self.scope, kind, name)
        if not np.ndim(value):
            part = constant(value)
            is_rounded = (part.largest or 0) >= EXACT and not part.is_exact
            return part._replace(largest=None) if is_rounded else part
        if len(value) != self.rows.size:
            raise StbError(f"{kind}({name}) belongs to other data.")
        return Part(Node("values", value))

    def _code_of_label(self, text: str, name: str) -> Part:
        """Return the code that has the label `text` in the set of labels `name`."""
        columns = []
        for written in self.written:
            with suppress(StbError):  # as the name of a scalar would raise
                columns.append(self._column_label(written))
        code = _code_labelled(text, name, Labels(self.rows.frame), columns)
        if code in NAMES:
            return constant(tagged(NAMES.index(code))[()])
        if isinstance(code, str):
            return constant(code)
        if isinstance(code, bool | np.bool_):
            code = int(code)
        return constant(parse_number(str(code)))


def _code_labelled(
    text: str, name: str, labels: Labels, columns: list[Hashable]
) -> Hashable:
    """Return the code that `text` stands for in a set of labels, and warn of any other.

    mvdecode copies a number's label to the letter that replaces it, such as .a. So a
    letter goes before a number, if it has the label in each of the `columns` that use
    the set. No row is looked at, so that all partitions of a Dask frame agree.
    """
    codes: list[Hashable] = [
        code for code, label in labels.named(name).items() if label == text
    ]
    if not codes:
        raise StbError(f"No value has the label {text!r} in {name!r}.")
    letters_by_column = [
        [letter for letter, label in labels.gaps(user).items() if label == text]
        for user in columns
        if labels.set_name(user) == name
    ] or [[letter for letter in NAMES if letter in codes]]
    letters = list(dict.fromkeys(chain.from_iterable(letters_by_column)))
    if all(letters_by_column):
        codes = [*letters]
    else:
        codes += [letter for letter in letters if letter not in codes]
    if len(codes) > 1:
        caution(
            f"In {name!r}, the label {text!r} belongs to {listing(codes)}, and was "
            f"taken for {quote(codes[0])}. To match another, write its code."
        )
    return codes[0]


def stored_value(scope: Scope, kind: str, name: str) -> Value:
    """Return a scalar or a stored result as a value of an expression."""
    if kind not in ("scalar", "drawn"):
        value = scope.look_up(kind, name)
    elif (value := scope.scalars.get(name)) is None:
        raise StbError(f"There is no scalar {name!r}.", code=111)
    if isinstance(value, int) and abs(value) >= EXACT:
        return np.array(value, object)
    return value if isinstance(value, str) else floats(value)
