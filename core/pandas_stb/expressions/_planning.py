"""From a tree as it is written to one that is ready for a frame's columns.

Names are looked up, and what each part stands for is worked out once, from the whole
columns. Where parts differ in unit, order or precision, a conversion is put between
them, so that evaluation itself sees only numbers and text.
"""

from collections.abc import Sequence
from contextlib import suppress

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.notes import muted
from pandas_stb._meaning.column import Meaning
from pandas_stb.expressions import _comparison_warnings, _ordered_categories, _precision
from pandas_stb.expressions._comparisons import Comparisons
from pandas_stb.expressions._dates import (
    arguments,
    arithmetic,
    early_formats,
    periods,
    units,
)
from pandas_stb.expressions._evaluation import Evaluation
from pandas_stb.expressions._exact import EXACT_FUNCTIONS
from pandas_stb.expressions._functions.bundled import FUNCTIONS
from pandas_stb.expressions._functions.dates import ARGUMENT_UNITS, RESULT_UNITS
from pandas_stb.expressions._functions.random_numbers import RANDOM
from pandas_stb.expressions._functions.regex import REGEX_GROUPS, REGEX_MATCHERS
from pandas_stb.expressions._functions.strings import (
    GIVE_TEXT,
    NUMBER_TO_TEXT,
    spells_long_numbers,
)
from pandas_stb.expressions._functions.third_party import PluginCall, PluginFunction
from pandas_stb.expressions._lettered_gaps import only_copied_letters
from pandas_stb.expressions._names import NameLookup, as_dates, constant
from pandas_stb.expressions._parser import RELATIONS, Node
from pandas_stb.expressions._part import Part, node_over, truth_part
from pandas_stb.expressions._rows import Rows
from pandas_stb.expressions._scope import Scope
from pandas_stb.expressions._values import is_text, without_letters
from pandas_stb.sample._types import Ints


class Planner:
    """Turns parsed trees into `Part`s that can be evaluated on a frame's `rows`.

    `replaced` is the column that the result will overwrite, if any. A plugin's function
    is given only the `chosen` rows, or all if that is None.

    Attributes
    ----------
    lookup : NameLookup
        What finds the columns and scalars.
    has_exact : bool
        Whether any part so far has had more digits than a float holds.
    """

    def __init__(
        self,
        rows: Rows,
        scope: Scope,
        chosen: Ints | None = None,
        replaced: Meaning | None = None,
    ) -> None:
        self._chosen = chosen
        self.rows, self.scope = rows, scope
        self.has_exact = False
        self.lookup = NameLookup(rows, scope)
        self._comparisons = Comparisons(self.lookup)
        self._replaced = replaced
        # The replaced column, within a call that gives dates in its format's unit.
        self._converted_column: Meaning | None = None

    def part(self, tree: Node) -> Part:
        """Return a parsed tree with its names looked up and conversions inserted."""
        self.lookup.written += [
            node.value for node in tree.walk() if node.kind in ("name", "element")
        ]
        return self._part(tree)

    def _part(self, node: Node) -> Part:
        """Return one node of a tree as a part, after those below it."""
        outer_converted = self._converted_column
        replaced = self._replaced
        if (
            replaced
            and node.kind == "call"
            and RESULT_UNITS.get(node.value) == replaced.unit
        ):
            self._converted_column = replaced
        operands = list(map(self._part, node.operands))
        match node.kind:
            case "chain":
                part = self._chain(node.value, operands)
            case "unary":
                part = self._unary(node.value, operands[0])
            case "call" if node.value in REGEX_GROUPS:
                part = self._regex_group(node.value, operands[0])
            case "call":
                part = self._call(node.value, operands)
                if node.value in REGEX_MATCHERS:
                    self.scope._last_regexm = node
            case "plugin":
                part = self._plugin_call(node.value, operands)
            case _:
                part = self.lookup.part(node, operands)
        self.has_exact |= part.is_exact
        self._converted_column = outer_converted
        return part

    def _folded(self, part: Part) -> Part:
        """Compute a part made of constants, such as ``2 * 3``; leave any other."""
        node = part.node
        if part.is_text or not all(map(_is_constant_arithmetic, node.operands)):
            return part
        value = Evaluation(self.rows, self.scope).value(node)
        known = constant(value if part.is_copy else without_letters(value))
        return part._replace(
            node=known.node, largest=known.largest, is_exact=known.is_exact
        )

    def _unary(self, symbol: str, operand: Part) -> Part:
        """Return a part with ! or a minus sign before it."""
        if symbol == "!":
            return self._folded(truth_part(Node("unary", "!", (operand.node,))))
        operand = units.on_the_clock(as_dates(operand))
        operand = operand.with_time(date_count=-operand.date_count)
        negated = Node("unary", "-", (operand.node,))
        return self._folded(
            operand._replace(node=negated, sources=(), is_copy=False, periods=None)
        )

    def _chain(self, symbols: Sequence[str], operands: list[Part]) -> Part:
        """Return operands that are joined by operators of one precedence."""
        if symbols[0] in "&|":
            conditions = [as_dates(part).node for part in operands]
            nodes = _comparison_warnings.joined_conditions(conditions)
            return truth_part(Node("chain", symbols, nodes))
        part = operands[0]
        for place, symbol in enumerate(symbols):
            earlier = part.node
            combine = (
                self._comparisons.relation if symbol in RELATIONS else self._arithmetic
            )
            part = self._folded(combine(symbol, part, operands[place + 1]))
            self.has_exact |= _precision.may_be_exact(part)
            if place > 0:
                part = part._replace(node=_flattened(earlier, part.node))
        return part

    def _arithmetic(self, symbol: str, left: Part, right: Part) -> Part:
        """Return + - * / or ^ of two parts, in a common unit and precision."""
        if symbol == "+":
            parts = self.lookup.of_one_kind([left, right])
        else:
            parts = [as_dates(left), as_dates(right)]
        if any(part.is_text for part in parts):
            return Part(node_over("chain", (symbol,), parts), is_text=True)
        if symbol in "+-":
            parts = arithmetic.multiples_as_dates(
                symbol, *early_formats.among_dates(parts)
            )
        is_no_date = _gives_no_date(symbol, *parts)
        if symbol == "-" and left.unit not in ("c", "d"):
            parts = periods.common_ordinals(parts) or parts
        if left.unit and right.unit:
            parts = list(map(periods.by_their_starts, parts))
        self.rows.record_units_beside_numbers(*parts)
        time = None
        if symbol == "^":
            parts = units.as_plain_numbers(parts)
        elif any(part.time for part in parts):
            rule = (
                arithmetic.align_terms if symbol in "+-" else arithmetic.align_factors
            )
            parts, time = rule(symbol, *parts)
        return _precision.calculation(symbol, *parts)._replace(
            time=time,
            has_thousands=symbol in "+-*" and any(map(_has_thousands, parts)),
            is_no_date=is_no_date,
            periods=periods.stepped(symbol, left, right),
        )

    def _choice(self, name: str, conditions: list[Part], choices: list[Part]) -> Part:
        """Return cond(), min() or max(), whose value is one of the `choices`."""
        chosen_periods = periods.chosen_among(name, conditions, choices)
        choices = self.lookup.of_one_kind(choices, dates=name != "cond")
        sources = tuple(column for choice in choices for column in choice.sources)
        if name == "cond":
            choices = [only_copied_letters(part, self.rows) for part in choices]
        elif (order := _ordered_categories.order_of(choices)) is not None:
            ranks = [
                _ordered_categories.ranked(choice, order, keep_gaps=True)
                for choice in choices
            ]
            best = Part(node_over("call", name, ranks), sources=sources)
            return _ordered_categories.unranked(best, order)
        else:
            choices = list(map(as_dates, choices))
        self.rows.record_units_beside_numbers(*choices)
        choices = early_formats.among_dates(choices)
        choices, time = units.aligned(choices, keep_zone=True)
        sizes = [choice.largest for choice in choices if not choice.is_gap]
        return Part(
            node_over("call", name, conditions + choices),
            is_text=choices[0].is_text,
            time=time,
            largest=None if None in sizes else max(filter(None, sizes), default=0),
            is_exact=any(choice.is_exact for choice in choices),
            sources=sources,
            is_copy=name == "cond",
            periods=chosen_periods,
        )

    def _regex_group(self, name: str, number: Part) -> Part:
        """Return regexs(), which takes the text and the pattern of the last match."""
        if not (match := self.scope._last_regexm):
            raise StbError(f"{name}() must follow regexm().")
        arguments = self.part(match).node.operands
        return Part(Node("call", name, (number.node, *arguments)), is_text=True)

    def _call(self, name: str, operands: list[Part]) -> Part:
        """Return a call of a bundled function."""
        if name == "cond":
            return self._choice(name, operands[:1], operands[1:])
        if name in ("min", "max"):
            return self._choice(name, [], operands)
        if name in ("inlist", "inrange"):
            return self._comparisons.membership(name, operands)
        if name in ("missing", "mi"):
            tested = list(map(periods.ordinals_if_periods, operands))
            return truth_part(node_over("call", name, tested))
        return self._ordinary_call(name, self._prepared_arguments(name, operands))

    def _prepared_arguments(self, name: str, operands: list[Part]) -> list[Part]:
        """Return a function's operands as text or as numbers, whichever it takes.

        Dates stored as text become numbers, and a date format that misstates the unit
        is ignored. Units are converted later, by `_ordinary_call`.
        """
        kind_at = FUNCTIONS[name].kind
        operands = [
            self.lookup.as_text(part) if kind_at(place) == "s" else as_dates(part)
            for place, part in enumerate(operands)
        ]
        if name in NUMBER_TO_TEXT:
            operands[0] = only_copied_letters(operands[0], self.rows)
        if name in ARGUMENT_UNITS or name in NUMBER_TO_TEXT:
            operands = list(map(periods.by_their_starts, operands))
        operands = early_formats.as_arguments(name, operands, self._converted_column)
        if not arguments.is_same_in_any_unit(name, operands):
            self.rows.record_guessed_units(*operands)
        return operands

    def _ordinary_call(self, name: str, operands: list[Part]) -> Part:
        """Return the part for a call such as ln(x), with its result's kind and unit."""
        operands, time = arguments.timed_arguments(name, operands)
        part = Part(
            node_over("call", name, operands),
            is_text=name in GIVE_TEXT,
            time=time,
            is_no_date=arguments.gives_no_date(name, operands),
        )
        if name in EXACT_FUNCTIONS and name != "sign":
            sizes = [operand.largest for operand in operands]
            part = part._replace(
                largest=None if None in sizes else sum(filter(None, sizes)),
                is_exact=any(operand.is_exact for operand in operands),
                has_thousands=any(map(_has_thousands, operands)),
            )
        if name in RANDOM or name == "sum":  # which vary by row, even of constants
            return part
        if name == "real":
            part = part._replace(is_copy=True, is_exact=self._spells_ids(operands[0]))
        return self._folded(part)

    def _plugin_call(self, function: PluginFunction, operands: list[Part]) -> Part:
        """Return a call of a plugin's function, made now to see if it gives text."""
        operands = list(map(as_dates, operands))
        self.rows.record_guessed_units(*operands)
        node = node_over("plugin", function, units.as_plain_numbers(operands))
        chosen = self._chosen
        if not self.rows.size and any(leaf.kind == "column" for leaf in node.walk()):
            chosen = None  # `display` asks for a first row, which is not there
        evaluation = Evaluation(self.rows, self.scope, chosen)
        argument_values = list(map(evaluation.value, node.operands))
        computed = function(argument_values, evaluation.size)
        if evaluation.size:
            gives_text = is_text(computed)
        else:
            gives_text = function.seems_to_give_text(argument_values)
        call = PluginCall(function, gives_text, chosen, computed)
        return Part(node._replace(value=call), is_text=gives_text)

    def _spells_ids(self, text: Part) -> bool:
        """Tell whether real() of `text` gives any whole number too long for a float."""
        calls = (node.value for node in text.node.walk() if node.kind == "call")
        if not text.is_text or any(name in RANDOM for name in calls):
            return False
        with muted(), suppress(StbError):  # which may be of rows that are left out
            values = Evaluation(self.rows, self.scope).value(text.node)
            return spells_long_numbers(values)
        return False


def _gives_no_date(symbol: str, left: Part, right: Part) -> bool:
    """Tell whether ``left symbol right`` is known to be something other than a date.

    Such are a date minus a date, a duration over a duration, and what is known to be no
    date plus, minus or over a constant.
    """
    if symbol in "+-" and right.unit and not right.is_span:
        return bool(left.unit) and arithmetic.date_count_of(symbol, left, right) <= 0
    if symbol == "/" and left.is_span and right.is_span:
        return True
    return left.is_no_date and symbol in "+-/" and right.number is not None


def _is_constant_arithmetic(node: Node) -> bool:
    """Tell whether a tree is a constant number, or arithmetic on such."""
    if node.kind == "chain":
        return all(map(_is_number, node.operands))
    return _is_number(node)


def _is_number(node: Node) -> bool:
    """Tell whether a tree is one constant number."""
    return node.kind == "constant" and not isinstance(node.value, str)


def _flattened(earlier: Node, step: Node) -> Node:
    """Return ``(a + b) + c`` as the one chain ``a + b + c``, to limit the nesting.

    `step` is returned as it is unless its first operand is the chain `earlier`, and
    neither has warnings to check.
    """
    extends = step.kind == earlier.kind == "chain" and step.operands[0] is earlier
    if not extends or earlier.watches or step.watches:
        return step
    return Node(
        "chain", earlier.value + step.value, earlier.operands + step.operands[1:]
    )


def _has_thousands(part: Part) -> bool:
    """Tell whether a part is a multiple of 1000, or was multiplied by one."""
    return part.has_thousands or bool(part.number and part.number % 1000 == 0)
