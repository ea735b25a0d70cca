"""The ``if``, ``in`` and weight of a command line, as a command's arguments."""

from collections.abc import Collection, Hashable
from typing import Any

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.errors import StbError, listing
from pandas_stb._basics.notes import tell
from pandas_stb.expressions import Expression, Scope
from pandas_stb.expressions._expression import let_in
from pandas_stb.language._column_names import variable
from pandas_stb.language._lines import unquoted
from pandas_stb.sample import has_column
from pandas_stb.sample._varlist import is_dask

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


def mask(where: Expression, frame: Any, by: list[Hashable] | None) -> Any:
    """Return the rows that a condition selects; lazily for a Dask frame."""
    if not is_dask(frame):
        return where.holds(frame, by=by)
    states = where._lazy_states(frame)
    if doubtful := int((states == 2).sum().compute()):
        tell(let_in(doubtful))
    return states > 0


def weight_kind(word: str, parameters: Collection[str]) -> str:
    """Return the parameter of a command that a weight's name stands for."""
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


def weighting(
    weight: tuple[str, str], frame: Any, parameters: Collection[str], scope: Scope
) -> tuple[Any, dict[str, Any]]:
    """Return the frame, with a column for a computed weight, and the argument."""
    kind, expression = weight_kind(weight[0], parameters), weight[1]
    is_scalar = expression in scope.scalars
    if has_column(frame, unquoted(expression)) or (
        expression.isidentifier() and not is_scalar
    ):
        return frame, {kind: variable(expression, frame, scope.abbreviates)}
    if is_dask(frame):
        raise StbError("On a Dask frame, a weight must be a column.")
    frame = frame.copy(deep=False)
    frame[expression] = Expression(expression, scope).evaluate(frame).array
    return frame, {kind: expression}
