"""An expression, and the ways to evaluate it."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, plural, quote
from pandas_stb._basics.notes import muted, tell
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._meaning.periods import numbered_ordinals
from pandas_stb.expressions._dates import periods, units
from pandas_stb.expressions._dates.partitions import with_units
from pandas_stb.expressions._evaluation import Evaluation
from pandas_stb.expressions._functions.random_numbers import RANDOM
from pandas_stb.expressions._lettered_gaps import lettered_alike
from pandas_stb.expressions._names import stored_value
from pandas_stb.expressions._parser import Node, Parser
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._planning import Planner
from pandas_stb.expressions._replacing import Replacement, Replacer
from pandas_stb.expressions._row_by_row import looks_back
from pandas_stb.expressions._rows import Ordinals, Rows, SinceStart
from pandas_stb.expressions._scope import Scope
from pandas_stb.expressions._storing import among, as_column, with_categories
from pandas_stb.expressions._values import MismatchError, floats, is_text, truth
from pandas_stb.sample import Bools, Columns, Ints, Where, varlist
from pandas_stb.sample._varlist import is_dask
from pandas_stb.sample._where import row_filter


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
        parser, leading = Parser(text), object.__new__(cls)
        leading._tree, leading.scope = parser.expression(), scope or Scope()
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
        for node in self._tree.walk():
            if node.kind == "stored":
                self.scope._admit(*node.value)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def __call__(self, frame: pd.DataFrame) -> Bools:
        """Return `holds`, so that the expression can be given as ``where=``."""
        if is_dask(frame):
            selected: Bools = self._lazy_states(frame) > 0
            return selected
        return self.holds(frame)

    @property
    def row_wise(self) -> bool:
        """Whether each row's value depends on that row alone."""
        return not any(
            node.kind == "element"
            or (node.kind in ("counter", "name") and node.value in ("_n", "_N"))
            or (node.kind == "call" and node.value in ("sum", *RANDOM))
            for node in self._tree.walk()
        )

    def _frozen(self) -> "Expression":
        """Return it with its stored results filled in, for another process."""

        def filled(node: Node) -> Node:
            if node.kind != "stored":
                return node._replace(operands=tuple(map(filled, node.operands)))
            if np.ndim(value := stored_value(self.scope, *node.value)):
                raise StbError("{}({}) belongs to other data.".format(*node.value))
            return Node("constant", value)

        frozen = copy(self)
        frozen._tree, frozen.scope = filled(self._tree), Scope()
        frozen.scope.scalars = dict(self.scope.scalars)
        frozen.scope.abbreviates = self.scope.abbreviates
        frozen.scope._notes_gaps = self.scope._notes_gaps
        return frozen

    def _planned(self, rows: Rows, chosen: Ints | None = None) -> Part:
        part = Planner(rows, self.scope, chosen).part(self._tree)
        periods.warn_of_numbers(part.node, rows)
        return part

    @contextmanager
    def _running(self) -> Iterator[None]:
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
        rows = Rows(_NO_DATA if frame is None else frame)
        with self._running():
            first = np.zeros(1, np.intp)
            part = units.on_the_clock(self._planned(rows, first))
            if part.time and (part.is_span or not part.unit):
                units.warn_of_milliseconds(part)
            is_empty = not rows.size and any(
                node.kind == "column" for node in part.node.walk()
            )
            if is_empty:
                first = first[:0]
            value = Evaluation(rows, self.scope, first).value(part.node)
            for number in [] if is_text(value) else np.ravel(value).tolist():
                if isinstance(number, int) and abs(number) >= EXACT:
                    return number
            value = value if is_text(value) else floats(value)
        if np.ndim(value):
            value = value[0] if len(value) else "" if is_text(value) else np.nan
        return value if isinstance(value, str) else float(value)

    def holds(self, frame: pd.DataFrame, *, by: Columns = None) -> Bools:
        """Return for each row whether the value is not 0."""
        return self._holds(_rows(frame, by))

    def _holds(self, rows: Rows) -> Bools:
        holds, doubtful = self._judged(rows, doubting=self.scope._notes_gaps)
        if count := np.count_nonzero(doubtful):
            tell(let_in(int(count)))
        return holds

    def _judged(self, rows: Rows, doubting: bool) -> tuple[Bools, Any]:
        """Return where it holds, and where it does only since a value is missing."""
        evaluation = Evaluation(rows, self.scope, None, doubting)
        with self._running():
            tree = self._planned(rows).node
            holds = truth(evaluation.value(tree))
            holds = holds if np.ndim(holds) else np.full(rows.size, holds)
            doubt = evaluation.doubt(tree) if doubting else np.False_
        return holds, holds & doubt if doubt.any() else doubt

    def _lazy_states(self, frame: Any) -> Any:
        """Return `_states` for a Dask frame."""
        if not self.row_wise:
            raise StbError(
                "On a Dask frame, 'if' can look at one row only: _n, _N, subscripts, "
                "sum() and random numbers cannot be used."
            )
        frozen = self._frozen()
        with muted(), self._running():
            tree = frozen._planned(Rows(frame._meta)).node
        read = {node.value for node in tree.walk() if node.kind == "column"}
        labels = {name for name in read if not isinstance(name, Ordinals | SinceStart)}
        states = partial(frozen._states, with_units(frame, labels))
        states(frame._meta)  # which checks the types
        return frame.map_partitions(states, meta=(None, "int8"))

    def _states(self, attrs: Any, frame: pd.DataFrame) -> pd.Series:
        """Return 0 for a row that is out, 1 if it is in, and 2 if that is in doubt."""
        frame = frame.copy(deep=False)
        frame.attrs = attrs
        holds, doubt = self._judged(Rows(frame), doubting=True)
        return pd.Series(holds * (1 + doubt), frame.index, dtype="int8")

    def evaluate(
        self, frame: pd.DataFrame, *, by: Columns = None, where: Where = None
    ) -> pd.Series:
        """Return the value in each row: numbers or text, and missing outside `where`.

        Under `by`, _n, _N, subscripts and sum() keep to each row's group.
        """
        return self._evaluated(frame, by, where, is_stored=False)[0]

    def _evaluated(
        self, frame: pd.DataFrame, by: Columns, where: Where, is_stored: bool
    ) -> tuple[pd.Series, Part]:
        """Return `evaluate`, and what it stands for.

        Whoever asks for a column by itself is not warned of its unit, unless the
        numbers are stored.
        """
        rows = _rows(frame, by)
        chosen = _chosen(rows, where)
        with self._running():
            part = self._planned(rows, chosen)
            if is_stored or part.node.kind != "column":
                units.warn_of_milliseconds(part, is_result=True)
            rows.rely_on(part)
            if is_stored:
                part = lettered_alike(part, rows)
            part = units.on_the_clock(part)
            values = Evaluation(rows, self.scope, chosen).for_each_row(part)
            return as_column(among(values, chosen, None, rows.size), frame.index), part

    def _new_column(
        self, frame: pd.DataFrame, name: Hashable, by: Columns, where: Where
    ) -> tuple[pd.Series, Part]:
        """Return `_evaluated` as generate stores it, with any ordered categories."""
        values, part = self._evaluated(frame, by, where, True)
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
            values = values.through(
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
        rows = _rows(frame, by)
        if not (isinstance(where, Expression) and where._looks_back(rows, label)):
            chosen = _chosen(rows, where)
            with self._running():
                replacer = Replacer(rows, self.scope, label, self._tree, single, chosen)
                return replacer.run(chosen, None)
        where._judged(rows, doubting=False)  # which checks the types
        with self._running():
            replacer = Replacer(rows, self.scope, label, self._tree, single, None)
            planner = Planner(rows, where.scope)
            with muted():  # since its warnings have been given
                condition = planner.part(where._tree).node
            replacer.planner.has_exact |= planner.has_exact
            return replacer.run(None, condition)

    def _looks_back(self, rows: Rows, label: Hashable) -> bool:
        """Tell whether it has a subscript on a column."""
        if not any(node.kind == "element" for node in self._tree.walk()):
            return False
        with self._running(), muted():
            tree = self._planned(rows).node
        return looks_back(tree, label) or looks_back(tree, Ordinals(label))


_NO_DATA = pd.DataFrame()


def let_in(rows: int) -> str:
    """Return the note on rows that a condition selects for their missing values."""
    return (
        f"'if' let in {plural(rows, 'row')} with missing values, which Stata counts as "
        "larger than any number. To exclude them, add & !missing(...)."
    )


def _rows(frame: pd.DataFrame, by: Columns) -> Rows:
    return Rows(frame, () if by is None else varlist(frame, by, "by"))


def _chosen(rows: Rows, where: Where) -> Ints | None:
    if where is None:
        return None
    if isinstance(where, Expression):
        return np.flatnonzero(where._holds(rows))
    return np.flatnonzero(row_filter(rows.frame, where))
