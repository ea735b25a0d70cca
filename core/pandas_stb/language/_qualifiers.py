"""The ``if``, ``in`` and weight of a command line, as a command's arguments."""

from collections.abc import Collection, Hashable

import pandas as pd

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.errors import StbError, listing
from pandas_stb._basics.notes import tell
from pandas_stb.expressions import Expression, Scope
from pandas_stb.expressions._expression import let_in
from pandas_stb.language._catalogue import Command
from pandas_stb.language._column_names import named_column
from pandas_stb.language._grammar import Grammar
from pandas_stb.language._lines import Line, unquoted
from pandas_stb.language._return_codes import NOT_ALLOWED, NOT_WITH_BY
from pandas_stb.sample import Bools, has_column
from pandas_stb.sample._varlist import is_dask

_TRUE_BY_A_GAP = 2  # a condition's state where it holds only since a value is missing
_WEIGHTS = {
    "aweight": "Analytic",
    "fweight": "Frequency",
    "pweight": "Sampling",
    "iweight": "Importance",
}
_WEIGHT_NAMES = (
    *("aw|eights", "fw|eights", "pw|eights", "iw|eights"),
    *("w|eights", "freq|uency"),
)


def check_if_and_in(command: Command, grammar: Grammar, line: Line) -> None:
    """Refuse an ``if`` or ``in`` that a command on the data cannot take."""
    if line.condition is None and line.rows is None:
        return
    if "where" not in grammar.parameters:
        raise StbError(f"{command.name} takes no 'if' or 'in'.", code=NOT_ALLOWED)
    if command.by and line.rows is not None:
        raise StbError("'in' cannot be used with by.", code=NOT_WITH_BY)


def refuse_qualifiers(name: str, line: Line) -> None:
    """Refuse an ``if``, an ``in`` or a weight on the line of the command `name`."""
    if line.condition is not None or line.rows is not None or line.weight:
        raise StbError(f"{name} takes no 'if', 'in' or weight here.", code=NOT_ALLOWED)


def selected_rows(
    where: Expression, frame: pd.DataFrame, by: list[Hashable] | None
) -> "Bools | pd.Series":
    """Return the rows that a condition selects; lazily for a Dask frame.

    As in Stata, a missing value is larger than any number, so ``x > 5`` selects it. On
    Dask, the rows selected only for that reason are counted at once, for a note.
    """
    if not is_dask(frame):
        return where.holds(frame, by=by)
    states = where._lazy_states(frame)
    if doubtful := int((states == _TRUE_BY_A_GAP).sum().compute()):
        tell(let_in(doubtful))
    selected: pd.Series = states > 0
    return selected


def weight_kind(word: str, parameters: Collection[str]) -> str:
    """Return the parameter, such as "aweight", for the word in ``[aw=x]``.

    It must be among the command's `parameters`. A bare "weight" means fweight if the
    command has iterate, and otherwise the first that it takes of aweight, fweight,
    pweight and iweight.
    """
    allowed = [kind for kind in _WEIGHTS if kind in parameters]
    kind = (unabbreviated(word, _WEIGHT_NAMES) or word).removesuffix("s")
    if kind == "frequency":
        kind = "fweight"
    if kind == "weight" and allowed:
        # As in Stata: frequencies for a likelihood, analytic weights otherwise.
        kind = "fweight" if "iterate" in parameters else allowed[0]
        tell(f"{_WEIGHTS[kind]} weights assumed.")
    elif kind not in allowed:
        raise StbError(
            f"{word!r} is not allowed. This command's weights: "
            f"{listing(allowed) or 'none'}."
        )
    return kind


def with_weight(
    weight: tuple[str, str],
    frame: pd.DataFrame,
    parameters: Collection[str],
    scope: Scope,
) -> tuple[pd.DataFrame, dict[str, Hashable]]:
    """Return the frame and the keyword argument for a line's (kind, expression) weight.

    ``[aw=pop]`` gives the frame itself and {"aweight": "pop"}. ``[aw=1/v]`` gives a
    copy with the new column "1/v", and {"aweight": "1/v"}.
    """
    written_kind, expression = weight
    kind = weight_kind(written_kind, parameters)
    may_abbreviate = expression.isidentifier() and expression not in scope.scalars
    if has_column(frame, unquoted(expression)) or may_abbreviate:
        return frame, {kind: named_column(expression, frame, scope.abbreviates)}
    if is_dask(frame):
        raise StbError("On a Dask frame, a weight must be a column.")
    frame = frame.copy(deep=False)
    frame[expression] = Expression(expression, scope).evaluate(frame).array
    return frame, {kind: expression}
