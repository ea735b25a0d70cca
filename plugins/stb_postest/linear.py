"""The lincom command."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import quiet, quote
from pandas_stb.estimation import Constraints, as_estimates
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Floats
from stb_postest.combinations import Combination, combination


def _lincom_line(text: str, reader: Reader) -> dict[str, Any]:
    """Turn the text of a do-file's lincom into the command's arguments."""
    spelled = reader.terms(f"{text} = 0", reader.state.stored())
    if not text:
        return {}
    # Stata's lincom gives ratios unasked only after logistic. An option overrides this.
    ratios = reader.state.fitted_by == "logistic"
    return {"expression": spelled.rpartition("=")[0].strip(), "irr": ratios}


@Syntax(
    last_fit=True,
    parse=_lincom_line,
    usage="EXP",
    aliases=dict.fromkeys(("or", "hr", "rrr", "shr"), "eform"),
)
@quiet
def lincom(
    fit: Any,
    expression: str | Sequence[str],
    *,
    eform: bool | None = None,
    irr: bool | None = None,
    level: float | None = None,
) -> Combination:
    """Estimate a linear combination of coefficients.

    Parameters
    ----------
    fit : Estimates, or a fit of statsmodels
        The model.
    expression : str or list of str
        Such as ``"2.race - 3.race"`` or ``"_cons + 30*age"``.
    eform, irr : bool, optional
        Either one exponentiates the result. By default that follows the fit.
    level : float, optional
        The confidence level; by default the fit's.

    Returns
    -------
    Estimates

    Examples
    --------
    >>> fit = stb.datasets.apple().stb.regress("weight", "i.treatment")
    >>> round(fit.lincom("3.treatment - 2.treatment").stored["estimate"], 2)
    25.92
    """
    fit = as_estimates(fit)
    texts: list[Any] = (
        list(expression) if isinstance(expression, list | tuple) else [expression]
    )
    values = np.full(len(texts), np.nan)
    jacobian = np.zeros((len(texts), len(fit.parameters)))
    notes = []
    for i, text in enumerate(texts):
        equation = _equated_to_zero(fit, text)
        notes += [
            note.replace(" = 0'", "'")
            for note in equation.notes
            if "boundary" not in note
        ]
        if len(equation):  # or else it is not estimable, and stays missing
            jacobian[i] = equation.matrix[0]
            used = jacobian[i] != 0
            values[i] = jacobian[i, used] @ fit.coefficients[used] - equation.values[0]
    if eform is None:
        eform = fit.eform if irr is None else irr
    return combination(
        fit,
        {f"({i})": text.strip() for i, text in enumerate(texts, 1)},
        values,
        jacobian,
        notes,
        command="lincom",
        title="Linear combination",
        level=fit.level if level is None else level,
        eform=bool(eform),
        ratio=_ratio_of(fit, jacobian),
    )


def _equated_to_zero(fit: stb.Estimates, text: object) -> Constraints:
    """Read an expression as the equation "text = 0", with errors in lincom's terms."""
    if not isinstance(text, str) or not text.strip():
        raise stb.StbError(f"lincom takes text such as 'x1 - x2'; got {quote(text)}.")
    if "=" in text and not any("=" in parameter.name for parameter in fit.parameters):
        raise stb.StbError("lincom takes no '='. To test an equation, use test.")
    try:
        return fit.equations(f"{text} = 0")
    except stb.StbError as error:
        message = str(error).replace("constraint", "expression").replace(" = 0", "")
        if "Not linear" in message:
            message += " For that, use nlcom."
        raise stb.StbError(message, code=error.code) from None


def _ratio_of(fit: stb.Estimates, jacobian: Floats) -> str:
    """Return the heading for exponentiated combinations, such as "Odds ratio".

    It is "exp(b)" if the coefficients that `jacobian` uses come from equations whose
    ratios have different names.
    """
    used = [fit.parameters[j] for j in np.flatnonzero(jacobian.any(axis=0))]
    names = {fit.ratio_of(parameter.equation) for parameter in used} or {fit.ratio}
    return names.pop() if len(names) == 1 else "exp(b)"
