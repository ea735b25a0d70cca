"""Comparisons, planned so that both sides have one kind, order, unit and precision."""

from collections.abc import Sequence

from pandas_stb.expressions import _comparison_warnings, _ordered_categories, _precision
from pandas_stb.expressions._dates import (
    early_formats,
    periods,
    units,
)
from pandas_stb.expressions._lettered_gaps import only_copied_letters
from pandas_stb.expressions._names import NameLookup
from pandas_stb.expressions._part import Part, node_over, truth_part
from pandas_stb.expressions._values import MIRRORED

_EQUALITIES = ("==", "!=")


class Comparisons:
    """Plans the comparing operators, inlist() and inrange() for a `Planner`."""

    def __init__(self, lookup: NameLookup) -> None:
        self._lookup = lookup
        self.rows, self.scope = lookup.rows, lookup.scope

    def relation(self, symbol: str, left: Part, right: Part) -> Part:
        """Return a comparison of two parts, which warns if its outcome may surprise."""
        left, right = self._comparable(
            [left, right], by_order=symbol not in _EQUALITIES
        )
        watches = (
            _comparison_warnings.letters_watch(symbol, left, right),
            _comparison_warnings.precision_watch(symbol, left, right),
            _comparison_warnings.precision_watch(MIRRORED[symbol], right, left),
        )
        node = node_over("chain", (symbol,), [left, right])
        return truth_part(node, watches)

    def membership(self, name: str, operands: list[Part]) -> Part:
        """Return the part for inlist() or inrange(), as `name` says.

        The first operand is compared with the others, in a common unit and precision.
        """
        values, *bounds = self._comparable(operands, by_order=name == "inrange")
        symbols = [">=", "<="] if name == "inrange" else ["=="] * len(bounds)
        watches = [
            _comparison_warnings.precision_watch(symbol, values, bound)
            for symbol, bound in zip(symbols, bounds, strict=True)
        ]
        if name == "inlist":
            watches += [
                _comparison_warnings.letters_watch("==", values, bound)
                for bound in bounds
                if bound.is_gap
            ]
        return truth_part(node_over("call", name, [values, *bounds]), watches)

    def _comparable(self, parts: Sequence[Part], by_order: bool) -> list[Part]:
        """Return `parts` converted so that the first can be compared with the others.

        Dates get one unit, and numbers one precision. If `by_order`, as for < but not
        for ==, ordered categories are replaced by their ranks.
        """
        if ordinals := periods.common_ordinals(parts):
            return ordinals
        parts = self._lookup.of_one_kind(list(map(periods.by_their_starts, parts)))
        if not by_order:
            attrs = self.rows.frame.attrs
            _comparison_warnings.warn_of_missing_codes(attrs, parts[0], parts[1:])
            _comparison_warnings.warn_of_missing_codes(attrs, parts[1], parts[:1])
        if by_order and (order := _ordered_categories.order_of(parts)) is not None:
            return [_ordered_categories.ranked(part, order) for part in parts]
        if any(part.is_text for part in parts):
            return parts
        if any(map(_comparison_warnings.is_lettered, parts)):
            parts = [only_copied_letters(part, self.rows) for part in parts]
        if any(part.time for part in parts):
            self.rows.record_units_beside_numbers(*parts)
            parts, _ = units.aligned(early_formats.among_dates(parts))
        return self._in_one_precision(parts)

    def _in_one_precision(self, parts: Sequence[Part]) -> list[Part]:
        """Return compared numbers, with constants at the precision of the columns.

        Beside a float32 column, 0.1 is rounded to float32, except in a do-file, which
        compares in double precision as Stata does.
        """
        values, *bounds = _precision.in_one_precision(parts)
        if self.scope._follows_stata:
            return [values, *bounds]
        return [
            _comparison_warnings.at_precision_of(bounds[0], values),
            *(_comparison_warnings.at_precision_of(values, bound) for bound in bounds),
        ]
