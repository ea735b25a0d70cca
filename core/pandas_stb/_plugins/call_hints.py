"""Hints on a call that does not fit, as with other libraries' keywords."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pandas_stb._basics.errors import StbError, near_miss

_Parameters: TypeAlias = Mapping[str, inspect.Parameter]

_WEIGHTS = {
    "aweight": "for inverse variances",
    "fweight": "for frequencies",
    "pweight": "for sampling weights",
    "iweight": "for others",
}
_KEYWORDS_FOR_WEIGHTS = (
    *("weight", "weights", "w"),
    *("freq_weights", "var_weights", "sample_weight"),
)
# Other libraries' keywords, each with those of ours that do the same.
_SYNONYMS = {
    "dv": ("y",),
    "endog": ("y",),
    "exog": ("x",),
    "between": ("factor", "terms", "by"),
    "group": ("factor", "by"),
    "groups": ("factor", "cluster", "by"),
    "subject": ("id",),
    "padjust": ("adjust", "mcompare"),
    "correction": ("epsilon", "unequal"),
    "effsize": ("effectsize",),
    "ss_type": ("sequential",),
    "cov_type": ("vce",),
    "subset": ("where",),
    "query": ("where",),
    "confidence": ("level",),
    "conf_level": ("level",),
    "random_state": ("seed",),
    "fit_intercept": ("constant",),
    "maxiter": ("iterate",),
}


class CallError(StbError, TypeError):
    """A command was called with arguments that it does not have."""


def check_call(
    function: Callable[..., Any], args: tuple[object, ...], given: Mapping[str, object]
) -> None:
    """If a call does not fit a command's signature, raise and say what would."""
    signature = inspect.signature(function)
    try:
        signature.bind(*args, **given)
    except TypeError as error:
        parameters = signature.parameters
        takes_any = any(p.kind == p.VAR_KEYWORD for p in parameters.values())
        unknown = [keyword for keyword in given if keyword not in parameters]
        if unknown and not takes_any:
            message = _about_keywords(function, parameters, unknown)
        else:
            message = _about_arguments(function, parameters, args, error)
        raise CallError(message) from None


def _about_arguments(
    function: Callable[..., Any],
    parameters: _Parameters,
    args: tuple[object, ...],
    error: TypeError,
) -> str:
    """Return the message for too many or too few arguments."""
    sentences = [f"{function.__name__}(): {error}."]
    if _takes_a_frame(parameters):
        sentences.append(f"The call is {_usage(function, parameters)}.")
    if any(isinstance(argument, str) and "~" in argument for argument in args):
        sentences.append("It takes no formula.")
    sentences.append(_advice_of(function).get("", ""))
    return " ".join(filter(None, sentences))


def _about_keywords(
    function: Callable[..., Any], parameters: _Parameters, unknown: list[str]
) -> str:
    """Return the message for keywords that a command does not have."""
    sentences = [
        f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}."
    ]
    advice, usage = _advice_of(function), _usage(function, parameters)
    for keyword in unknown:
        sentences.append(advice.get(keyword) or _hint(keyword, parameters, usage))
    return " ".join(filter(None, sentences))


def _advice_of(function: Callable[..., Any]) -> Mapping[str, str]:
    """Return what a command's `Syntax` says by wrong keyword; "" is for the rest."""
    return getattr(getattr(function, "stb_syntax", None), "advice", {})


def _takes_a_frame(parameters: _Parameters) -> bool:
    return next(iter(parameters), "") == "df"


def _usage(function: Callable[..., Any], parameters: _Parameters) -> str:
    """Return a call with the positional and the required arguments of a command."""
    shown = []
    for name, parameter in list(parameters.items())[1:]:
        is_required = parameter.default is parameter.empty
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            shown.append(name)
        elif parameter.kind == parameter.KEYWORD_ONLY and is_required:
            shown.append(f"{name}=...")
    prefix = "df.stb." if _takes_a_frame(parameters) else ""
    return f"{prefix}{function.__name__}({', '.join(shown)})"


def _hint(keyword: str, parameters: _Parameters, usage: str) -> str:
    """Say what does the job of a keyword that a command does not have, or return ""."""
    if keyword in _KEYWORDS_FOR_WEIGHTS:
        return _hint_on_weights(parameters)
    if keyword in ("data", "formula") and "df" in parameters:
        return f"The frame comes first, and the columns follow: {usage}."
    if keyword == "by" and "df" in parameters:
        return f"To repeat it by group, write {usage.replace('stb.', 'stb.by(...).')}."
    if keyword == "alpha" and "level" in parameters:
        return "Give the confidence level instead: level=95 for alpha=0.05."
    for synonym in _SYNONYMS.get(keyword, ()):
        if synonym in parameters:
            return f"Here {keyword} is {synonym}."
    return near_miss(keyword, parameters).strip()


def _hint_on_weights(parameters: _Parameters) -> str:
    kinds = [f"{name}= {use}" for name, use in _WEIGHTS.items() if name in parameters]
    if not kinds:
        return "It takes no weights."
    return f"Name the column with {', or '.join(kinds)}."
