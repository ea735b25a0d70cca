"""The nlcom command."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

import pandas_stb as stb
from pandas_stb.checks import quiet, quote
from pandas_stb.estimation import (
    Differentiated,
    Triangle,
    as_estimates,
)
from pandas_stb.expressions import Expression, Scope
from pandas_stb.language import Reader, Syntax, words
from pandas_stb.sample import Floats
from stb_postest.combinations import Combination, combination

_NAMED = re.compile(r"\s*([^\W\d]\w*)\s*:(.*)", re.DOTALL)
_STEP_OF_SE = 0.01
_CANCELLATION = 1e4  # of a variance, beyond which numerical derivatives cost digits


def _nlcom_line(text: str, reader: Reader) -> dict[str, Any]:
    """Turn a do-file's "nlcom EXP" or "nlcom (EXP) (EXP)" into the arguments."""
    parts = words(text)
    all_bracketed = all(word.startswith("(") and word.endswith(")") for word in parts)
    texts = _by_name([word[1:-1] for word in parts] if all_bracketed else [text])
    formulas = {name: reader.expression(formula) for name, formula in texts.items()}
    return {"expression": formulas} if formulas else {}


def _by_name(texts: Sequence[Any]) -> dict[str, Any]:
    """Return each formula under the name before its colon, or else its number."""
    formulas = {}
    for number, text in enumerate(texts, 1):
        named = _NAMED.fullmatch(text) if isinstance(text, str) else None
        name = named[1] if named else f"_nl_{number}"
        if name in formulas:
            raise stb.StbError(f"Two expressions are named {name!r}.")
        formulas[name] = named[2].strip() if named else text
    return formulas


@Syntax(
    last_fit=True, parse=_nlcom_line, usage="([NAME:] EXP) ...", retained_by=["post"]
)
@quiet
def nlcom(
    fit: Any,
    expression: str | Sequence[str] | Mapping[str, str],
    *,
    level: float | None = None,
) -> Combination:
    """Estimate any function of the coefficients, with errors by the delta method.

    Parameters
    ----------
    fit : Estimates, or a fit of statsmodels
        The model.
    expression : str, or a list or dict of them
        A Stata expression in ``_b[name]``. A dict names each, as "name: ..." does.
    level : float, optional
        The confidence level; by default the fit's.

    Returns
    -------
    Estimates
        Its tests are z tests, as Stata's are, except after a survey's fit.

    Examples
    --------
    >>> fit = stb.datasets.apple().stb.regress("weight", "i.treatment")
    >>> fit.nlcom({"loss": "-_b[2.treatment] / _b[_cons]"}).params.round(3).to_dict()
    {'loss': 0.529}
    """
    fit = as_estimates(fit)
    formulas = _named_formulas(expression)
    if not formulas:
        raise stb.StbError("Give nlcom an expression, such as '_b[x] / _b[z]'.")
    linearised = {name: _linearised(fit, text) for name, text in formulas.items()}
    values = np.array([part.value for part in linearised.values()])
    jacobian = np.array([part.gradient for part in linearised.values()])
    notes = [note for name, part in linearised.items() for note in part.notes(name)]
    if "N_strata" not in fit.covariance.stored:
        fit = replace(fit, covariance=replace(fit.covariance, df=np.inf))
    return combination(
        fit,
        {
            name: getattr(formula, "text", formula).strip()
            for name, formula in formulas.items()
        },
        values,
        jacobian,
        notes,
        command="nlcom",
        title="Nonlinear combination",
        level=fit.level if level is None else level,
    )


def _named_formulas(expression: object) -> dict[str, Any]:
    """Return nlcom's one or several formulas by name. A do-file's come parsed."""
    if isinstance(expression, Mapping):
        return {str(name): formula for name, formula in expression.items()}
    if isinstance(expression, list | tuple):
        return _by_name(expression)
    return _by_name([expression])


class _Coefficients(Scope):
    """Gives an expression a fit's coefficients, errors and stored results.

    `coefficients` collects those that the expression reads. Changing them there
    evaluates it at another point.
    """

    def __init__(self, fit: stb.Estimates, outer: Scope) -> None:
        super().__init__()
        self.fit, self.outer, self.scalars = fit, outer, outer.scalars
        self.coefficients: dict[str, float] = {}

    def look_up(self, kind: str, name: str) -> Any:
        """Return _b[name], _se[name] or e(name), or else ask the outer scope."""
        if kind == "_b":
            if name not in self.coefficients:
                self.coefficients[name] = self.fit.coefficient(name)
            return self.coefficients[name]
        if kind == "_se":
            return self.fit.coefficient(name, error=True)
        if kind == "e" and name in self.fit.stored:
            return self.fit.stored[name]
        return self.outer.look_up(kind, name)


class _Linearised(NamedTuple):
    """An expression's value, its gradient, and what the fit says of that as a sum."""

    value: float
    gradient: Floats
    remarks: list[str]

    def notes(self, name: str) -> list[str]:
        """Return notes if the expression `name` is doubtful, undefined or has no slope.

        Any `remarks`, which are on its estimability, take the place of the others.
        """
        if self.remarks:
            return [f"{name!r} {remark}" for remark in self.remarks]
        if np.isnan(self.value):
            return [f"{name!r} is undefined at the estimates."]
        if not self.gradient.any() or np.isnan(self.gradient).any():
            return [
                f"The delta method fails for {name!r}, whose slope at the estimates "
                "is 0 or undefined."
            ]
        return []


def _linearised(fit: stb.Estimates, formula: str | Expression) -> _Linearised:
    """Return an expression's value and its gradient, as far as they are estimable."""
    given = formula if isinstance(formula, Expression) else Expression(formula)
    scope = _Coefficients(fit, given.scope)
    expression = Expression(given.text, scope)
    try:
        value = expression.scalar()
    except stb.StbError as error:
        hint = "" if "_b[" in given.text else " Write a coefficient as _b[name]."
        raise stb.StbError(f"{error}{hint}", code=error.code) from None
    if isinstance(value, str) or not scope.coefficients or not expression.row_wise:
        raise stb.StbError(
            "nlcom needs a fixed number that depends on some _b[name]; got "
            f"{quote(given.text)}."
        )
    names = list(scope.coefficients)

    def evaluate(*values: float) -> np.float64:
        scope.coefficients = dict(zip(names, values, strict=True))
        return np.float64(expression.scalar())

    estimates = np.array(list(scope.coefficients.values()))
    derivatives = Differentiated(evaluate, estimates.tolist())
    slopes = {name: float(derivatives.first(j)) for j, name in enumerate(names)}
    gradient = np.zeros(len(fit.parameters))
    places = [fit.position(name) for name in names]
    for place, slope in zip(places, slopes.values(), strict=True):
        if place is not None:
            gradient[place] += slope
    gradient = _refined_gradient(
        evaluate, estimates, places, gradient, fit.covariance.root
    )
    estimable, remarks = _estimability(fit, slopes)
    return _Linearised(value if estimable else np.nan, gradient, remarks)


def _refined_gradient(
    function: Callable[..., np.float64],
    estimates: Floats,
    places: list[int | None],
    gradient: Floats,
    root: Floats,
) -> Floats:
    """Return a gradient whose errors do not swamp the variance that it gives.

    Far from a covariate's origin, coefficients are very uncertain in directions that
    cancel. The function is then differentiated along the covariance's own axes.
    `places` has each argument's parameter, or None for one that is fixed at 0.
    """
    used = np.flatnonzero(gradient)
    variance = np.sum((gradient[used] @ root[used]) ** 2)
    uncancelled = np.sum((abs(gradient[used]) @ abs(root[used])) ** 2)
    if not uncancelled > _CANCELLATION * variance or len(used) > root.shape[1]:
        return gradient
    axes = Triangle.of(root[used].T).r.T
    if not (abs(axes.diagonal()) > 1e-13 * abs(axes).max(axis=1)).all():
        return gradient  # as under constraints, where the variance is truly 0
    moves = np.array([used == place for place in places]) @ axes
    slopes = []
    for step in _STEP_OF_SE * moves.T:
        down2, down1, up1, up2 = (
            function(*estimates + times * step) for times in (-2, -1, 1, 2)
        )
        slopes.append((8 * (up1 - down1) - (up2 - down2)) / (12 * _STEP_OF_SE))
    refined = gradient.copy()
    refined[used] = solve_triangular(axes.T, slopes, check_finite=False)
    return refined


def _estimability(
    fit: stb.Estimates, slopes: dict[str, float]
) -> tuple[bool, list[str]]:
    """Return whether an expression with these slopes is estimable, and any remarks.

    That is judged of its tangent, a linear combination, as lincom would judge it.
    """
    terms = []
    for name, slope in slopes.items():
        place = fit.position(name)
        full_name = name if place is None else fit.parameters[place].name
        # A coefficient counts even where its slope is 0 or undefined.
        weight = slope if slope and np.isfinite(slope) else 1
        terms.append(f"{weight!r}*_b[{full_name}]")
    tangent = fit.equations(f"{' + '.join(terms)} = 0")
    if not tangent:
        return False, ["is not estimable, since a level in it has no rows in the fit."]
    if any("collinear" in note for note in tangent.notes):
        return True, [
            "depends on which of the collinear columns was omitted, whose coefficient "
            "counts as 0."
        ]
    return True, []
