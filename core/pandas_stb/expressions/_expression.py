"""An expression, and the ways to evaluate it."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, plural, quote
from pandas_stb._meaning.gaps import may_have_tags
from pandas_stb._telling import tell
from pandas_stb.expressions._evaluation import Evaluation
from pandas_stb.expressions._mathematics import RANDOM
from pandas_stb.expressions._parser import Node, Parser
from pandas_stb.expressions._rows import Rows
from pandas_stb.expressions._scope import Scope
from pandas_stb.expressions._sequence import Sequence, copied, looks_back
from pandas_stb.expressions._values import (
    MismatchError,
    as_series,
    floats,
    is_text,
    truth,
)
from pandas_stb.sample import Bools, Columns, Ints, Where, varlist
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
        parser, found = Parser(text), object.__new__(cls)
        found._tree, found.scope = parser.expression(), scope or Scope()
        found.text = text[: parser.position].strip()
        found._admit_stored()
        return found, text[parser.position :]

    def _admit_stored(self) -> None:
        for node in self._tree.walk():
            if node.kind == "stored":
                self.scope._admit(*node.value)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def __call__(self, frame: pd.DataFrame) -> Bools:
        """Return `holds`, so that the expression can be given as ``where=``."""
        return self.holds(frame)

    @property
    def row_wise(self) -> bool:
        """Whether each row's value depends on that row alone."""
        return not any(
            own.kind == "element"
            or own[:2] in (("name", "_n"), ("name", "_N"), ("call", "sum"))
            or (own.kind == "call" and own.value in RANDOM)
            for own in self._tree.walk()
            if own.kind != "constant"
        )

    def _frozen(self) -> "Expression":
        """Return it with its stored results filled in, for another process."""
        evaluation, found = Evaluation(Rows(_NO_DATA), self.scope), copy(self)

        def filled(node: Node) -> Node:
            if node.kind == "stored":
                return Node("constant", evaluation.value(node))
            return node._replace(operands=tuple(map(filled, node.operands)))

        found._tree, found.scope = filled(self._tree), Scope()
        found.scope.scalars = dict(self.scope.scalars)
        found.scope.abbreviates = self.scope.abbreviates
        return found

    @contextmanager
    def _running(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except MismatchError as error:
            message = f"{error} in the expression {quote(self.text)}."
            raise StbError(message, code=error.code) from None

    def scalar(self, frame: pd.DataFrame | None = None) -> float | str:
        """Return one value. A column stands for its first row, as in Stata."""
        rows = Rows(_NO_DATA if frame is None else frame)
        with self._running():
            first = np.zeros(1, np.intp)
            empty = not rows.size and any(
                own.kind == "name" and own.value in rows.frame
                for own in self._tree.walk()
            )
            found = Evaluation(rows, self.scope, first[: 1 - empty]).value(self._tree)
        if np.ndim(found):
            found = found[0] if len(found) else "" if is_text(found) else np.nan
        return found if isinstance(found, str) else float(found)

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
            holds = truth(evaluation.value(self._tree))
            holds = holds if np.ndim(holds) else np.full(rows.size, holds)
            doubt = evaluation.doubt(self._tree) if doubting else np.False_
        return holds, holds & doubt if doubt.any() else doubt

    def evaluate(
        self, frame: pd.DataFrame, *, by: Columns = None, where: Where = None
    ) -> pd.Series:
        """Return the value in each row: numbers or text, and missing outside `where`.

        Under `by`, _n, _N, subscripts and sum() keep to each row's group.
        """
        rows = _rows(frame, by)
        chosen = _chosen(rows, where)
        with self._running():
            found = self._own(Evaluation(rows, self.scope, chosen))
        return _placed(found, chosen, None, frame.index)

    def _own(self, evaluation: Evaluation) -> Any:
        """Return the value for each chosen row, in memory of its own."""
        tree = self._tree
        found = evaluation.value(tree)
        if is_text(found):
            return as_series(found, evaluation.size)
        if not np.ndim(found):
            return np.full(evaluation.size, found)
        if tree.kind == "name" or tree.value == "cond":
            return found.copy()
        if tree.kind != "element" and found.dtype == float and may_have_tags(found):
            return np.where(np.isnan(found), np.nan, found)  # what is made of .a is .
        return np.require(found, requirements="W")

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
        rows = _rows(frame, by)
        every, old = Evaluation(rows, self.scope), rows.column(label)
        condition = where._tree if isinstance(where, Expression) else None
        if condition and looks_back(condition, label, every):
            assert isinstance(where, Expression)
            where._judged(rows, doubting=False)  # which checks the types
            chosen = None
        else:
            chosen, condition = _chosen(rows, where), None
        evaluation, tree = Evaluation(rows, self.scope, chosen), self._tree
        with self._running():
            if not condition and self._copies(label, evaluation):
                visited = np.arange(rows.size) if chosen is None else chosen
                sources = np.broadcast_to(evaluation.positions(tree), len(visited))
                found = rows.elements(label, copied(sources, visited, rows.size))
            else:
                found = self._own(evaluation)
                if is_text(found) != is_text(old):
                    kind = "text" if is_text(old) else "numbers"
                    raise MismatchError(f"{quote(label)} holds {kind}, unlike what is")
                if condition or self._sees_earlier(label, evaluation):
                    found = Sequence(evaluation, label, single).run(tree, condition)
        return _placed(found, chosen, old, frame.index)

    def _copies(self, label: Hashable, evaluation: Evaluation) -> bool:
        tree = self._tree
        return (
            tree.kind == "element"
            and evaluation.label(tree.value) == label
            and not looks_back(tree.operands[0], label, evaluation)
        )

    def _sees_earlier(self, label: Hashable, evaluation: Evaluation) -> bool:
        chosen, size = evaluation.chosen, evaluation.rows.size

        def earlier(node: Node) -> bool:
            if looks_back(node.operands[0], label, evaluation):
                return True
            found = evaluation.positions(node)
            visited = np.arange(size) if chosen is None else chosen
            return bool(((found >= 0) & (found < visited)).any())

        return any(
            own.kind == "element"
            and evaluation.label(own.value) == label
            and earlier(own)
            for own in self._tree.walk()
        )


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


def _placed(found: Any, chosen: Ints | None, others: Any, index: pd.Index) -> pd.Series:
    """Return the chosen rows' values among the `others`, or among missing ones."""
    size = len(index)
    if is_text(found):
        if chosen is not None:
            places = np.arange(len(found), len(found) + size)
            places[chosen] = np.arange(len(found))
            rest = as_series("" if others is None else others, size)
            found = pd.concat([found, rest]).take(places)
        found = found.set_axis(index)
        text: pd.Series = found.mask(found == "")
        return text
    if chosen is not None:
        whole = others is not None and others.dtype.kind in "biu" and _are_whole(found)
        own = (
            np.full(size, np.nan)
            if others is None
            else others.astype(np.int64 if whole else float)
        )
        own[chosen] = found
        found = own
    return pd.Series(
        found if found.dtype == np.int64 else floats(found), index, copy=False
    )


def _are_whole(values: np.ndarray) -> bool:
    if values.dtype.kind != "f":
        return True
    return bool((values == np.trunc(values)).all() and (abs(values) < 2.0**63).all())
