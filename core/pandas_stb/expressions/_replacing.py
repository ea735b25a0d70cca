"""A column whose rows take an expression's values, from the first row to the last."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from pandas_stb._basics.errors import caution, quote
from pandas_stb._meaning.dates import UNITS, shows_only_the_clock, unit_in
from pandas_stb._meaning.zones import offsets_at_instants
from pandas_stb.expressions._dates import (
    early_formats,
    periods,
    replaced_by_numbers,
    units,
)
from pandas_stb.expressions._evaluation import Evaluation
from pandas_stb.expressions._lettered_gaps import (
    only_copied_letters,
    with_common_letters,
)
from pandas_stb.expressions._parser import Node
from pandas_stb.expressions._part import Part, Time
from pandas_stb.expressions._planning import Planner
from pandas_stb.expressions._row_by_row import RowByRow, copy_origins, looks_back
from pandas_stb.expressions._rows import Ordinals, Rows
from pandas_stb.expressions._scope import Scope
from pandas_stb.expressions._storing import fill_chosen_rows, in_units_of
from pandas_stb.expressions._types import Numbers, Value
from pandas_stb.expressions._values import MismatchError, floats, gaps
from pandas_stb.sample._types import Ints


class Replacement(NamedTuple):
    """A column's values before and after ``replace``, with dates as numbers.

    `time` gives the unit and zone of `new`, if it holds dates or durations. `value` is
    the expression that was assigned. If that has `periods`, `old` and `new` are pandas'
    period ordinals. If `undates` is true, a column of pandas' dates or durations is to
    become one of plain numbers.
    """

    old: Value
    new: Value
    time: Time | None
    value: Part
    undates: bool = False


def reads(tree: Node, label: Hashable) -> bool:
    """Tell whether a tree uses the column `label` without a subscript."""
    return any(node.kind == "column" and node.value == label for node in tree.walk())


class Replacer:
    """Computes ``replace label = tree``, without changing the frame.

    If `single`, a row that looks at an earlier, replaced one sees it rounded to
    float32. `chosen` has the positions of the rows to replace, or None for all.
    """

    def __init__(
        self,
        rows: Rows,
        scope: Scope,
        label: Hashable,
        tree: Node,
        single: bool,
        chosen: Ints | None,
    ) -> None:
        self.rows, self.scope, self.label, self.single = rows, scope, label, single
        self.planner = Planner(rows, scope, chosen, rows.meaning(label))
        self.value = self.planner.part(tree)
        if self.value.is_text != self._target().is_text:
            self._recast(tree)

    def _target(self) -> Part:
        """Return the column that is replaced."""
        return self.planner.part(Node("column", self.label))

    def _recast(self, tree: Node) -> None:
        """Make the column and the new value both text or both numbers, or raise.

        An empty column of objects can be read as text, and dates stored as text as
        numbers.
        """
        if self.rows.recast(self.label):
            self.value = self.planner.part(tree)
        target = self._target()
        self.value = self.planner.lookup.of_one_kind([self.value, target])[0]
        if self.value.is_text != target.is_text:
            kind = "text" if target.is_text else "numbers"
            raise MismatchError(f"{quote(self.label)} holds {kind}, unlike what is")

    def run(self, chosen: Ints | None, condition: Node | None) -> Replacement:
        """Return the column's old and new values, with the `chosen` rows replaced.

        None chooses all rows. A `condition` is tested row by row, and sees the earlier
        rows as already replaced, as ``if x[_n-1] > 0`` must.
        """
        rows, target = self.rows, self._target()
        if target.periods and self.value.is_gap:
            gap = target.periods._replace(node=self.value.node)
            self.value = self.value._replace(periods=gap)
        if self._keeps_periods(target, condition):
            return self._run_on_periods(target, chosen, condition)
        self._prepare_value(target)
        old = rows.column(self.label)
        evaluation = Evaluation(rows, self.scope, chosen)
        in_turn = condition is not None or self._sees_replaced_rows(evaluation)
        if condition is None and self._ends_dates(target, chosen):
            value = in_units_of(self.value, target._replace(time=None))
            time = None
        elif not in_turn and self._changes_unit(target, chosen):
            value, time = self._in_new_unit(target)
        else:
            value = in_units_of(self.value, target)
            time = target.time
        rows.record_units_beside_numbers(self.value, target._replace(time=time))
        new = self._new_values(value, evaluation, condition, in_turn)
        new = fill_chosen_rows(new, chosen, old, rows.size)
        replacement = Replacement(old, new, time, self.value)
        if target.time is None or target.time.formatted or self.value.is_text:
            return replacement
        replaces_all = condition is None and self._replaces_all(chosen)
        return self._with_dates_undone(replacement, replaces_all)

    def _prepare_value(self, target: Part) -> None:
        """Adapt `self.value` to the column `target`, before it is evaluated.

        Periods become Stata's date numbers, a date format that misstates the unit is
        overruled, and .a to .z are renamed to mean what they do in `target`.
        """
        self.value = periods.by_their_starts(self.value)._replace(periods=None)
        self.value = early_formats.in_plausible_unit(self.value, [target])
        if target.sources[0].is_numeric:
            self.value = with_common_letters(self.value, self.rows, self.label)
        periods.warn_of_numbers(self.value.node, self.rows)
        if target.periods and not self.value.is_gap:
            periods.warn_of_numbers(target.node, self.rows)

    def _in_new_unit(self, target: Part) -> tuple[Part, Time | None]:
        """Return the new value and the column's new `Time`, as for ``d = mofd(d)``.

        The unit is the value's, and the time zone is that of the column `target`.
        """
        value = units.on_the_clock(self.value)
        zone = target.time.zone if target.time else None
        time = value.with_time(zone=zone).time
        if time and time.zone is not None and time.counts_instants:
            value = units.as_instants(self.value, time.zone)
        return value, time

    def _with_dates_undone(
        self, replacement: Replacement, replaces_all: bool
    ) -> Replacement:
        """Return `replacement`, with `undates` set if its values cannot stay dates.

        That is so if they have no unit of time, are dates on another scale, as after
        ``d = d / 365``, or have fractions of a week or a longer unit.
        """
        time = replacement.time
        if time is None:
            return replacement._replace(undates=True)
        if time.is_span or time.is_restated:
            return replacement
        old, new = floats(replacement.old), floats(replacement.new)
        zone_is_needed = time.zone is not None and not replaces_all  # by the other rows
        is_rescaled = not zone_is_needed and self._rescales_dates(old, new, time.unit)
        if not (is_rescaled or replaced_by_numbers.has_fractions(new, time.unit)):
            return replacement
        if time.zone is not None and time.counts_instants:
            new = new + offsets_at_instants(new, time.zone)
        has_date_format = unit_in(self.rows.meaning(self.label).display)
        loses_unit = is_rescaled and replaces_all and not has_date_format
        new_time = None if loses_unit else Time(time.unit)
        return replacement._replace(new=new, time=new_time, undates=True)

    def _rescales_dates(self, old: Numbers, new: Numbers, unit: str) -> bool:
        """Tell whether `new` is computed from dates but on another scale than `old`.

        ``d = d / 365`` is an example, and ``d = d + 1`` is not.
        """
        value = self.value
        if not replaced_by_numbers.is_made_from_dates(value, self.rows):
            return False
        display = self.rows.meaning(self.label).display
        if value.is_span and value.unit and shows_only_the_clock(display):
            return False  # a duration is a time of day
        is_of_itself = reads(value.node, self.label)
        return replaced_by_numbers.are_rescaled(value, old, new, unit, is_of_itself)

    def _new_values(
        self, value: Part, evaluation: Evaluation, condition: Node | None, in_turn: bool
    ) -> Value:
        """Return the new values of the evaluation's chosen rows.

        If `in_turn`, each row sees the earlier ones as already replaced, and a row in
        which `condition` fails keeps its old value.
        """
        rows, label, chosen = self.rows, self.label, evaluation.chosen
        if condition is None and self._only_copies_rows(value.node):
            visited = np.arange(rows.size) if chosen is None else chosen
            sources = np.broadcast_to(evaluation.positions(value.node), len(visited))
            return rows.elements(label, copy_origins(sources, visited, rows.size))
        all_at_once = evaluation.for_each_row(value)  # which also checks the types
        if not in_turn:
            return all_at_once
        row_by_row = RowByRow(evaluation, label, self.single, self.planner.has_exact)
        return row_by_row.run(only_copied_letters(value, rows).node, condition)

    def _keeps_periods(self, target: Part, condition: Node | None) -> bool:
        """Tell whether pandas' periods can be replaced through their own ordinals.

        The column and the value must be periods of one dtype, and neither the value nor
        `condition` may read other rows of the column as Stata's date numbers.
        """
        if not (target.periods and self.value.periods):
            return False
        trees = filter(None, (self.value.periods.node, condition))
        needs_numbers = any(looks_back(tree, self.label) for tree in trees)
        return target.periods.dtype == self.value.periods.dtype and not needs_numbers

    def _run_on_periods(
        self, target: Part, chosen: Ints | None, condition: Node | None
    ) -> Replacement:
        """Replace pandas' periods by others of their dtype, through their ordinals."""
        assert self.value.periods is not None
        self.label = Ordinals(self.label)
        self.value = self.value._replace(node=self.value.periods.node)
        periods.warn_of_numbers(self.value.node, self.rows)
        evaluation = Evaluation(self.rows, self.scope, chosen)
        in_turn = condition is not None or self._sees_replaced_rows(evaluation)
        old = self.rows.column(self.label)
        new = self._new_values(self.value, evaluation, condition, in_turn)
        new = fill_chosen_rows(new, chosen, old, self.rows.size)
        return Replacement(old, new, target.time, self.value)

    def _replaces_all(self, chosen: Ints | None) -> bool:
        """Tell whether every non-missing row of the column is among the `chosen`."""
        is_left = np.ones(self.rows.size, bool)
        is_left[slice(None) if chosen is None else chosen] = False
        return not (is_left & ~gaps(self.rows.column(self.label))).any()

    def _ends_dates(self, target: Part, chosen: Ints | None) -> bool:
        """Tell whether a column of dates or durations becomes plain numbers.

        Dates do if all are replaced by what is known to be no date, as in
        ``d = dow(d)``. Durations do if they are turned into a count of longer units, as
        in ``t = t / 3600000``.
        """
        if target.time is None or self.value.is_text:
            return False
        if target.is_span:
            replaces_all = self._replaces_all(chosen)
            if not (replaces_all or reads(self.value.node, self.label)):
                return False
            return replaced_by_numbers.counts_longer_units(self.value, replaces_all)
        if not self.value.is_no_date:
            return False
        column = self.rows.meaning(self.label)
        may_be_years = self.value.unit == "y" or not column.is_numeric
        if column.unit == "y" and may_be_years:
            return False
        if shows_only_the_clock(column.display):
            return False
        return self._replaces_all(chosen)

    def _changes_unit(self, target: Part, chosen: Ints | None) -> bool:
        """Tell whether the whole column is put into another unit, as by d = mofd(d).

        It then keeps the numbers that Stata would have, and counts in their unit.
        """
        time = self.value.time
        if not (time and target.time and time.is_restated and not time.is_span):
            return False
        if self.value.unit in ("", target.unit) or target.time.is_span:
            return False
        holds_numbers = target.sources[0].is_numeric
        is_of_itself = reads(self.value.node, self.label)
        if not (holds_numbers or is_of_itself):
            return False
        if self._replaces_all(chosen):
            return True
        if holds_numbers and is_of_itself:
            caution(
                f"Some rows of {quote(self.label)} are left as they are, so it still "
                f"counts in {UNITS[target.unit.lower()]}, and the new values were "
                "converted to those. To change its unit, replace all rows at once."
            )
        return False

    def _only_copies_rows(self, tree: Node) -> bool:
        """Tell whether a tree is just other rows of the column, as x[_n-1] is."""
        return (
            tree.kind == "element"
            and tree.value == self.label
            and not looks_back(tree.operands[0], self.label)
        )

    def _sees_replaced_rows(self, evaluation: Evaluation) -> bool:
        """Tell whether the value reads earlier rows of the replaced column.

        It must then be computed row by row. A bare copy such as ``x[_n-1]`` gives
        False, since `copy_origins` settles that for all rows at once.
        """
        tree, chosen = self.value.node, evaluation.chosen
        if self._only_copies_rows(tree):
            return False

        def is_earlier(element: Node) -> bool:
            if looks_back(element.operands[0], self.label):
                return True
            positions = evaluation.positions(element)
            visited = np.arange(self.rows.size) if chosen is None else chosen
            return bool(((positions >= 0) & (positions < visited)).any())

        return any(
            node.kind == "element" and node.value == self.label and is_earlier(node)
            for node in tree.walk()
        )
