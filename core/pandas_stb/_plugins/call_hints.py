"""First attempts at a command, with other libraries' keywords."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from pandas_stb._basics.errors import StbError, near_miss

_WEIGHTS = {
    "aweight": "for inverse variances",
    "fweight": "for frequencies",
    "pweight": "for sampling weights",
    "iweight": "for others",
}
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
    function: Callable[..., Any], args: tuple[Any, ...], given: Mapping[str, Any]
) -> None:
    """If a call does not fit a command's signature, say what would."""
    signature, name = inspect.signature(function), function.__name__
    try:
        signature.bind(*args, **given)
    except TypeError as error:
        known = signature.parameters
        shown = [
            n if p.kind != p.KEYWORD_ONLY else f"{n}=..."
            for n, p in list(known.items())[1:]
            if p.kind == p.POSITIONAL_OR_KEYWORD
            or (p.kind == p.KEYWORD_ONLY and p.default is p.empty)
        ]
        on_frame = next(iter(known), "") == "df"
        usage = f"{'df.stb.' * on_frame}{name}({', '.join(shown)})"
        open_ended = any(p.kind == p.VAR_KEYWORD for p in known.values())
        unknown = [] if open_ended else [key for key in given if key not in known]
        advice = getattr(getattr(function, "stb_syntax", None), "advice", {})
        if not unknown:
            hint = f" The call is {usage}." * on_frame
            if any(isinstance(own, str) and "~" in own for own in args):
                hint += " It takes no formula."
            raise CallError(
                f"{name}(): {error}.{hint} {advice.get('', '')}".strip()
            ) from None
        hints = (advice.get(key) or _hint(key, known, usage) for key in unknown)
        raise CallError(
            " ".join(
                [
                    f"{name}() got an unexpected keyword argument {unknown[0]!r}.",
                    *filter(None, hints),
                ]
            )
        ) from None


def _hint(key: str, known: Mapping[str, Any], usage: str) -> str:
    if key in (
        "weight",
        "weights",
        "w",
        "freq_weights",
        "var_weights",
        "sample_weight",
    ):
        kinds = [f"{name}= {use}" for name, use in _WEIGHTS.items() if name in known]
        return (
            f"Name the column with {', or '.join(kinds)}."
            if kinds
            else "It takes no weights."
        )
    if key in ("data", "formula") and "df" in known:
        return f"The frame comes first, and the columns follow: {usage}."
    if key == "by" and "df" in known:
        return f"To repeat it by group, write {usage.replace('stb.', 'stb.by(...).')}."
    if key == "alpha" and "level" in known:
        return "Give the confidence level instead: level=95 for alpha=0.05."
    if ours := [own for own in _SYNONYMS.get(key, ()) if own in known]:
        return f"Here {key} is {ours[0]}."
    return near_miss(key, known).strip()
