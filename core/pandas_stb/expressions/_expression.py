"""An expression, and the ways to evaluate it."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, plural, quote
from pandas_stb._basics.notes import is_on_a_partition, muted, tell
from pandas_stb._lazy.pipeline import only_columns
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._meaning.periods import numbered_ordinals
from pandas_stb.expressions._dates import periods, units
from pandas_stb.expressions._dates.partitions import with_units
from pandas_stb.expressions._evaluation import Evaluation
from pandas_stb.expressions._functions.random_numbers import RANDOM
from pandas_stb.expressions._lettered_gaps import with_common_letters
from pandas_stb.expressions._names import stored_value
from pandas_stb.expressions._parser import Node, Parser
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._planning import Planner
from pandas_stb.expressions._replacing import Replacement, Replacer
from pandas_stb.expressions._row_by_row import looks_back
from pandas_stb.expressions._rows import Ordinals, OwnClock, Rows, SinceStart
from pandas_stb.expressions._scope import Scope
from pandas_stb.expressions._storing import as_column, fill_chosen_rows, with_categories
from pandas_stb.expressions._types import Mask, Value
from pandas_stb.expressions._values import MismatchError, floats, is_text, truth
from pandas_stb.sample import Bools, Columns, Ints, Where, varlist
from pandas_stb.sample._varlist import is_dask, schema_of
from pandas_stb.sample._where import row_filter

# What `_lazy_states` says of each row of a Dask frame.
_LEFT_OUT, _SELECTED, _SELECTED_BY_GAP = 0, 1, 2


class _Selection(NamedTuple):
    """Where a condition holds, and where it does only since a value is missing."""

    holds: Bools
    by_gaps: Mask


class Expression:
    """A Stata expression. It is parsed, and never run as Python.

    It can also be given as ``where=``, with Stata's rule that a missing value is larger
    than any number.

    Parameters
    ----------
    text : str
        Such as ``"cond(x > 0, ln(x), x[_n-1])"``. Backticks quote a name with spaces.
    scope : Scope, optional
        Scalars, stored results and the source of random numbers.

    Examples
    --------
    >>> frame = pd.DataFrame({"g": [1, 1, 2, 2], "x": [1, None, 3, 4]})
    >>> Expression("sum(x) / _n").evaluate(frame, by="g").to_list()
    [1.0, 0.5, 3.0, 3.5]
    """

    def __init__(self, text: str, scope: Scope | None = None) -> None:
        """Parse the text."""
        if not isinstance(text, str):
            raise StbError(f"Expected an expression as text; got {quote(text)}.")
        self.text, self.scope = text, scope or Scope()
        self._tree = Parser(text).whole()
        self._admit_stored()

    @classmethod
    def leading(cls, text: str, scope: Scope | None = None) -> tuple[Self, str]:
        """Return the expression that a text starts with, and the rest of the text."""
        parser = Parser(text)
        leading = object.__new__(cls)
        leading._tree = parser.expression()
        leading.scope = scope or Scope()
        leading.text = text[: parser.position].strip()
        leading._admit_stored()
        return leading, text[parser.position :]

    @classmethod
    def _of_column(cls, label: Hashable) -> Self:
        """Return the expression that is one column, whatever its label."""
        expression = object.__new__(cls)
        expression.text, expression.scope = str(label), Scope()
        expression._tree = Node("column", label)
        return expression

    def _admit_stored(self) -> None:
        """Let the scope refuse stored results that it could never supply."""
        for node in self._tree.walk():
            if node.kind == "stored":
                self.scope._admit(*node.value)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def __call__(self, frame: pd.DataFrame) -> Bools:
        """Return `holds`, so that the expression can be given as ``where=``."""
        if is_dask(frame):
            selected: Bools = self._lazy_states(frame) > _LEFT_OUT
            return selected
        return self.holds(frame)

    @property
    def row_wise(self) -> bool:
        """Whether each row's value depends on that row alone."""
        return not any(map(_depends_on_other_rows, self._tree.walk()))

    def _with_stored_values(self) -> "Expression":
        """Return a copy for Dask's workers, with r(mean) and the like filled in."""

        def filled(node: Node) -> Node:
            if node.kind != "stored" or node.value[0] == "drawn":
                return node._replace(operands=tuple(map(filled, node.operands)))
            kind, name = node.value
            value = stored_value(self.scope, kind, name)
            if np.ndim(value):
                raise StbError(f"{kind}({name}) cannot be used on a Dask frame.")
            return Node("constant", value)

        frozen = copy(self)
        frozen._tree, frozen.scope = filled(self._tree), Scope()
        frozen.scope.scalars = dict(self.scope.scalars)
        frozen.scope.abbreviates = self.scope.abbreviates
        frozen.scope._notes_gaps = self.scope._notes_gaps
        frozen.scope._last_regexm = self.scope._last_regexm
        return frozen

    def _refuse_other_rows(self) -> None:
        """Raise an error that names any part which a partition cannot compute alone."""
        for node in self._tree.walk():
            if _depends_on_other_rows(node) and node.kind != "call":
                written = f"{node.value}[]" if node.kind == "element" else node.value
            elif node.calls("sum"):
                written = "sum()"
            else:
                continue
            raise StbError(
                f"{quote(self.text)} uses {written}, which looks beyond one row, and "
                "so cannot run on a Dask frame. For statistics of groups use egen. "
                "Otherwise call compute() on the frame first."
            )

    def _planned(self, rows: Rows, chosen: Ints | None = None) -> Part:
        """Return the parsed tree with its names looked up and conversions inserted."""
        part = Planner(rows, self.scope, chosen).part(self._tree)
        periods.warn_of_numbers(part.node, rows)
        return part

    @contextmanager
    def _computing(self) -> Iterator[None]:
        """Silence NumPy, and quote the expression if text and numbers are mixed up."""
        if is_on_a_partition():
            self._refuse_other_rows()
        try:
            with np.errstate(all="ignore"):
                yield
        except MismatchError as error:
            message = f"{error} in the expression {quote(self.text)}."
            raise StbError(message, code=error.code) from None

    def scalar(self, frame: pd.DataFrame | None = None) -> float | str:
        """Return one value. A column stands for its first row, as in Stata.

        An id of more digits than a float holds is an int.
        """
        rows = Rows(_NO_DATA if frame is None else schema_of(frame))
        if frame is not None and is_dask(frame):
            self._count_rows_if_needed(rows, frame)
        first_row = np.zeros(1, np.intp)
        with self._computing():
            part = units.on_the_clock(self._planned(rows, first_row))
            if part.time and (part.is_span or not part.unit):
                units.warn_of_milliseconds(part)
            if not rows.size and any(
                node.kind == "column" for node in part.node.walk()
            ):
                first_row = first_row[:0]
            return _as_scalar(Evaluation(rows, self.scope, first_row).value(part.node))

    def _count_rows_if_needed(self, rows: Rows, frame: pd.DataFrame) -> None:
        """Give the empty `rows` of a Dask frame its size for _N; refuse any column."""
        with muted(), self._computing():
            nodes = list(self._planned(rows).node.walk())
        if any(node.reads_column for node in nodes):
            raise StbError(
                f"{quote(self.text)} takes a column's value in one row, which cannot "
                "be done on a Dask frame. Use summarize and its stored results."
            )
        if any(node.kind == "counter" for node in nodes):
            rows.size = len(only_columns(frame, frame.columns[:1].to_list()))

    def holds(self, frame: pd.DataFrame, *, by: Columns = None) -> Bools:
        """Return for each row whether the value is not 0."""
        return self._holds(_rows_under(frame, by))

    def _holds(self, rows: Rows) -> Bools:
        """Return where the condition is true; a do-file notes missing rows let in."""
        selection = self._selection(rows, traces_gaps=self.scope._notes_gaps)
        if count := np.count_nonzero(selection.by_gaps):
            tell(let_in(int(count)))
        return selection.holds

    def _selection(self, rows: Rows, traces_gaps: bool) -> _Selection:
        """Return where the condition is true, and where a missing value made it so.

        ``x > 5`` is true where x is missing. Such rows are traced only if
        `traces_gaps`.
        """
        evaluation = Evaluation(rows, self.scope, keeps_values=traces_gaps)
        with self._computing():
            tree = self._planned(rows).node
            holds = truth(evaluation.value(tree))
            if not np.ndim(holds):
                holds = np.full(rows.size, holds)
            by_gaps = evaluation.decided_by_gaps(tree) if traces_gaps else np.False_
        return _Selection(holds, holds & by_gaps if by_gaps.any() else by_gaps)

    def _lazy_states(self, frame: Any) -> Any:
        """Return `_states` for each partition of a Dask frame, not yet computed."""
        if not self.row_wise:
            raise StbError(
                "On a Dask frame, 'if' can look at one row only: _n, _N, subscripts, "
                "sum() and random numbers cannot be used."
            )
        frozen = self._with_stored_values()
        with muted(), self._computing():
            tree = frozen._planned(Rows(frame._meta)).node
        read = {node.value for node in tree.walk() if node.kind == "column"}
        labels = _labels_behind(read)
        states = partial(frozen._states, with_units(frame, labels))
        states(frame._meta)  # which checks the types
        needed = [label for label in frame.columns if label in labels]
        columns = only_columns(frame, needed or frame.columns[:1], aligned=True)
        return columns.map_partitions(states, meta=(None, "int8"))

    def _states(self, attrs: dict[Hashable, Any], partition: pd.DataFrame) -> pd.Series:
        """Return a code for each row of a Dask partition, read with these `attrs`.

        It is 0 if the condition is false, 1 if true, and 2 if true because of a missing
        value.
        """
        partition = partition.copy(deep=False)
        partition.attrs = attrs
        selection = self._selection(Rows(partition), traces_gaps=True)
        states = np.where(selection.holds, np.int8(_SELECTED), np.int8(_LEFT_OUT))
        if selection.by_gaps.any():
            states[selection.by_gaps] = _SELECTED_BY_GAP
        return pd.Series(states, partition.index)

    def evaluate(
        self, frame: pd.DataFrame, *, by: Columns = None, where: Where = None
    ) -> pd.Series:
        """Return the value in each row: numbers or text, and missing outside `where`.

        Under `by`, _n, _N, subscripts and sum() keep to each row's group.
        """
        values, _ = self._evaluated(frame, by, where, is_stored=False)
        return values

    def _evaluated(
        self, frame: pd.DataFrame, by: Columns, where: Where, is_stored: bool
    ) -> tuple[pd.Series, Part]:
        """Return the values that `evaluate` gives, and the `Part` that describes them.

        `is_stored` says that they become a column. Then .a to .z copied from several
        columns get one meaning, and even a bare column warns of guessed milliseconds.
        """
        rows = _rows_under(frame, by)
        chosen = _chosen_rows(rows, where)
        with self._computing():
            part = self._planned(rows, chosen)
            if is_stored or part.node.kind != "column":
                units.warn_of_milliseconds(part, is_result=True)
            rows.record_guessed_units(part)
            if is_stored:
                part = with_common_letters(part, rows)
            part = units.on_the_clock(part)
            values = Evaluation(rows, self.scope, chosen).for_each_row(part)
            values = fill_chosen_rows(values, chosen, None, rows.size)
            return as_column(values, frame.index), part

    def _new_column(
        self, frame: pd.DataFrame, name: Hashable, by: Columns, where: Where
    ) -> tuple[pd.Series, Part]:
        """Return `_evaluated` as generate stores it, with any ordered categories."""
        values, part = self._evaluated(frame, by, where, is_stored=True)
        if any(column.ordered for column in part.sources):
            values = with_categories(values, part, name)
        return values, part

    def replacing(
        self,
        frame: pd.DataFrame,
        label: Hashable,
        *,
        by: Columns = None,
        where: Where = None,
        single: bool = False,
    ) -> pd.Series:
        """Return a column with the rows of `where` replaced, from first to last.

        A subscript on the column sees the rows that have been replaced already. If
        `single`, it sees them as they are stored in float32.
        """
        replacement = self._replacement(frame, label, by, where, single)
        values = Part(Node("values", replacement.new), time=replacement.time)
        if new_periods := replacement.value.periods:
            values = values.converted_by(
                partial(numbered_ordinals, new_periods.dtype, values.unit)
            )
        on_the_clock = units.on_the_clock(values).node
        evaluation = Evaluation(Rows(frame), self.scope)
        return as_column(evaluation.value(on_the_clock), frame.index)

    def _replacement(
        self,
        frame: pd.DataFrame,
        label: Hashable,
        by: Columns,
        where: Where,
        single: bool,
    ) -> Replacement:
        """Return a column's old values, and its new ones in the rows of `where`."""
        rows = _rows_under(frame, by)
        if isinstance(where, Expression) and where._looks_back(rows, label):
            return self._replacement_in_turn(rows, label, where, single)
        chosen = _chosen_rows(rows, where)
        with self._computing():
            replacer = Replacer(rows, self.scope, label, self._tree, single, chosen)
            return replacer.run(chosen, None)

    def _replacement_in_turn(
        self, rows: Rows, label: Hashable, where: "Expression", single: bool
    ) -> Replacement:
        """Replace a column under a condition that sees the rows replaced so far."""
        where._selection(rows, traces_gaps=False)  # which checks the types
        with self._computing():
            replacer = Replacer(rows, self.scope, label, self._tree, single, None)
            planner = Planner(rows, where.scope)
            with muted():  # since its warnings have been given
                condition = planner.part(where._tree).node
            replacer.planner.has_exact |= planner.has_exact
            return replacer.run(None, condition)

    def _looks_back(self, rows: Rows, label: Hashable) -> bool:
        """Tell whether the expression has a subscript on the column `label`."""
        if not any(node.kind == "element" for node in self._tree.walk()):
            return False
        with self._computing(), muted():
            tree = self._planned(rows).node
        return looks_back(tree, label) or looks_back(tree, Ordinals(label))


_NO_DATA = pd.DataFrame()


def let_in(rows: int | None) -> str:
    """Return the note on rows that a condition selects for their missing values.

    Their number is None if they have not been counted.
    """
    selects = "lets in any rows" if rows is None else f"let in {plural(rows, 'row')}"
    return (
        f"'if' {selects} with missing values, which Stata counts as larger than any "
        "number. To exclude them, add & !missing(...)."
    )


def _depends_on_other_rows(node: Node) -> bool:
    """Tell whether a node is a subscript, _n, _N, sum() or a random number."""
    if node.kind in ("counter", "name"):
        return node.value in ("_n", "_N")
    return node.kind == "element" or node.calls("sum", *RANDOM)


def _labels_behind(keys: set[Hashable]) -> set[Hashable]:
    """Return the columns that a planned tree's keys stand for."""
    wrappers = Ordinals | OwnClock | SinceStart
    return {key.label if isinstance(key, wrappers) else key for key in keys}


def _as_scalar(value: Value) -> float | str:
    """Return the value of one row, or of none, as Python's. A long id is an int."""
    if isinstance(value, str):
        return value
    if is_text(value):
        return str(value[0]) if len(value) else ""
    for number in np.ravel(value).tolist():
        if isinstance(number, int) and abs(number) >= EXACT:
            return number
    numbers = np.ravel(floats(value))
    return float(numbers[0]) if len(numbers) else np.nan


def _rows_under(frame: pd.DataFrame, by: Columns) -> Rows:
    if is_dask(frame):
        raise StbError("This needs the rows in memory. On a Dask frame, use generate.")
    return Rows(frame, () if by is None else varlist(frame, by, "by"))


def _chosen_rows(rows: Rows, where: Where) -> Ints | None:
    """Return the positions of the rows that `where` selects, or None for all."""
    if where is None:
        return None
    if isinstance(where, Expression):
        return np.flatnonzero(where._holds(rows))
    return np.flatnonzero(row_filter(rows.frame, where))
