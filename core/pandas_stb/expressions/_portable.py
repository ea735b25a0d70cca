"""Expressions for the partitions of a Dask frame, which know no session."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from copy import copy

import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.notes import muted
from pandas_stb._meaning.attrs import said_of
from pandas_stb.expressions import _precision
from pandas_stb.expressions._expression import Expression
from pandas_stb.expressions._functions.random_numbers import RANDOM
from pandas_stb.expressions._functions.regex import REGEX_MATCHERS
from pandas_stb.expressions._parser import Node
from pandas_stb.expressions._rows import Rows
from pandas_stb.expressions._scope import Scope
from pandas_stb.sample._varlist import completed, has_column

_LABEL_KEYS = ("value_labels", "missing_labels", "missing_codes")


class ScopeCopies:
    """Gives expressions scopes of their own. Those that shared one share its copy."""

    def __init__(self) -> None:
        self._copies: dict[int, Scope] = {}

    def moved(self, expression: Expression) -> Expression:
        """Return a copy of an expression, with r(mean) and the like filled in."""
        portable = expression._with_stored_values()
        portable.scope = self._copies.setdefault(id(expression.scope), portable.scope)
        return portable


def remember_matches(expressions: Iterable[Expression]) -> None:
    """Leave the last regexm() in each scope, for a regexs() on a later line."""
    for expression in expressions:
        for node in expression._tree.walk():
            if node.calls(*REGEX_MATCHERS):
                expression.scope._last_regexm = node


def with_draws_apart(
    expression: Expression, new_name: Callable[[], str]
) -> tuple[Expression, dict[str, Expression]]:
    """Return an expression that takes its random numbers from its scope.

    Also return, under the name that each has among the scalars, the call that draws it.
    """
    draws = {}

    def without_draws(node: Node) -> Node:
        if not node.calls(*RANDOM):
            return node._replace(operands=tuple(map(without_draws, node.operands)))
        name = new_name()
        draws[name] = _with_tree(expression, node)
        return Node("stored", ("drawn", name))

    return _with_tree(expression, without_draws(expression._tree)), draws


def _with_tree(expression: Expression, tree: Node) -> Expression:
    changed = copy(expression)
    changed._tree = tree
    return changed


def names_in(expression: Expression, schema: pd.DataFrame) -> set[Hashable]:
    """Return the columns that an expression may read, or whose labels it may name."""
    nodes = list(expression._tree.walk())
    if last_match := expression.scope._last_regexm:
        nodes += last_match.walk()
    written = [
        node.value for node in nodes if node.kind in ("name", "column", "element")
    ]
    written += [node.value[1] for node in nodes if node.kind == "label"]
    labels = set()
    for name in written:
        with suppress(StbError):  # which the expression will raise in its own time
            labels.add(name if has_column(schema, name) else completed(name, schema))
    return {label for label in labels if has_column(schema, label)}


def gives_one_type(expression: Expression, extremes: pd.DataFrame) -> bool:
    """Tell whether an expression gives plain text or floats, whatever the rows hold.

    It may not if it can give ids too long for a float, or hands on categories or
    labelled codes. `extremes` is a row in which each column of integers has the largest
    value that it may hold.
    """
    if any(
        node.kind == "plugin" or node.calls("real") for node in expression._tree.walk()
    ):
        return False
    with muted(), expression._computing():
        part = expression._planned(Rows(extremes))
    if part.is_exact or any(map(_precision.builds_an_id, part.node.walk())):
        return False
    return not any(
        column.categories is not None
        or any(said_of(extremes.attrs, key, column.source.name) for key in _LABEL_KEYS)
        for column in part.sources
    )
