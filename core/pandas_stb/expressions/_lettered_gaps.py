"""The missing values .a to .z, which keep their meaning when they are copied."""

from collections.abc import Hashable
from functools import partial

from pandas_stb._meaning.gaps import relettered
from pandas_stb._meaning.lettering import Lettering, reasons_of
from pandas_stb.expressions._parser import Node
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._rows import Rows
from pandas_stb.expressions._values import without_letters


def only_copied_letters(part: Part, rows: Rows) -> Part:
    """Return `part` with .a to .z made the plain missing value, unless it is a copy.

    As in Stata, ``x`` keeps an .a of x, while ``x + 1`` gives the plain dot there.
    """
    if part.is_copy or part.is_text:
        return part
    labels = (node.value for node in part.node.walk() if node.reads_column)
    if not any(map(rows.has_letters, labels)):
        return part
    return part.converted_by(without_letters, is_copy=True)


def with_common_letters(part: Part, rows: Rows, *target: Hashable) -> Part:
    """Return `part` with .a to .z renamed to mean one thing in all copied columns.

    If "refused" is .a in x and .b in y, ``cond(c, x, y)`` gives .a for both. The
    letters are those of the `target` column, or else of the first one copied. Text and
    computed values are returned as they are.
    """
    if part.is_text or not part.is_copy:
        return part
    copied = [leaf.value for leaf in _copied_leaves(part.node)]
    labels = list(dict.fromkeys([*target, *copied]))
    attrs = rows.frame.attrs
    if not any(reasons_of(attrs, label) for label in copied):
        return part
    lettering = Lettering(attrs, list(map(rows.meaning, labels)))
    return part._replace(
        node=_with_moved_letters(part.node, lettering), lettering=lettering
    )


def _first_copied_operand(node: Node) -> int:
    """Return the index of the first operand whose values a node passes on.

    That is 1 for cond(), past its condition, and 0 for a conversion. Any other node
    computes new values, and gives the index past its last operand.
    """
    if node.kind == "call" and node.value == "cond":
        return 1
    return 0 if node.kind == "converted" else len(node.operands)


def _copied_leaves(node: Node) -> list[Node]:
    """Return the column nodes that a tree copies: x and y in ``cond(c, x, y)``."""
    if node.reads_column:
        return [node]
    operands = node.operands[_first_copied_operand(node) :]
    return [leaf for operand in operands for leaf in _copied_leaves(operand)]


def _with_moved_letters(node: Node, lettering: Lettering) -> Node:
    """Return a tree whose copied columns have .a to .z renamed by `lettering`."""
    if node.reads_column and node.value in lettering.moves:
        moves = lettering.moves[node.value]
        return Node("converted", partial(relettered, moves), (node,))
    first = _first_copied_operand(node)
    copied = (
        _with_moved_letters(operand, lettering) for operand in node.operands[first:]
    )
    return node._replace(operands=(*node.operands[:first], *copied))
