"""What an estimator can predict, and which of that a user asks for."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb._basics.scanner import NUMBER
from pandas_stb.sample import Floats

_WORD = re.compile(r"(\w+)\s*(?:\(([^()]*)\))?[\s,]*")


@dataclass(frozen=True)
class Prediction:
    """A function of a model's indices and parameters, for `predict` and `margins`.

    Attributes
    ----------
    function : callable
        ``f(*columns, *indices, *ancillaries)``, as a likelihood is but for the outcome.
    title : str
        What it is, as in "Predicted number of events". {} stands for any argument.
    columns : sequence of labels
        Numeric columns of the sample that it reads.
    offset : bool
        Whether the indices include any offset or exposure.
    mean : bool
        It is the outcome's expected value, which residuals are from. If no prediction
        says so, the first is.
    distribution : {"Bernoulli", "Poisson"}, optional
        The outcome's, if it is one of these and this is its mean.
    argument : (str, callable), optional
        The name of what it needs, as the "count" in ``pr(3)`` or ``pr count(3)``, and
        what checks and converts that. `function` gets it first.
    every : mapping
        The values for which to predict if the argument is not given, with their labels.
    """

    function: Callable[..., Any]
    title: str = ""
    columns: Sequence[Hashable] = ()
    offset: bool = True
    mean: bool = False
    distribution: Literal["Bernoulli", "Poisson"] | None = None
    argument: tuple[str, Callable[[Any], Any]] | None = None
    every: Mapping[Hashable, str] = field(default_factory=dict)


class Request(NamedTuple):
    """A kind of prediction, and how it is qualified."""

    kind: str
    equation: Hashable
    offset: bool
    arguments: dict[str, str | float]


def linear(equation: int = 0, title: str = "Linear prediction") -> Prediction:
    """Return the prediction that is an equation's index."""
    return Prediction(partial(_index, equation), title)


def _index(equation: int, *indices: Floats) -> Floats:
    return indices[equation]


def mean_of(declared: Mapping[str, Prediction]) -> Prediction | None:
    """Return the prediction that is marked as the outcome's mean, or else the first."""
    for prediction in declared.values():
        if prediction.mean or prediction.distribution:
            return prediction
    return next(iter(declared.values()), None)


def with_residuals(
    declared: Mapping[str, Prediction], outcomes: Sequence[Hashable]
) -> dict[str, Prediction]:
    """Return a model's own kinds of prediction, and the residuals from its mean.

    "residuals" is added, and for a Bernoulli or Poisson mean "pearson" and "deviance",
    unless `declared` has that name. Nothing is added without a mean and a single
    outcome, or if the mean needs an argument.
    """
    mean = mean_of(declared)
    if mean is None or mean.argument or len(outcomes) != 1:
        return dict(declared)
    titles = {"residuals": "Outcome less its fitted mean"}
    if mean.distribution:
        titles |= {"pearson": "Pearson residual", "deviance": "Deviance residual"}
    return dict(declared) | {
        kind: Prediction(
            partial(_residual, kind, mean), title, [*outcomes, *mean.columns]
        )
        for kind, title in titles.items()
        if kind not in declared
    }


def _residual(kind: str, mean: Prediction, y: Floats, *arguments: Floats) -> Floats:
    """Return the raw ("residuals"), "pearson" or "deviance" residuals from a mean."""
    mu: Floats = mean.function(*arguments)
    if kind == "residuals":
        return y - mu
    if kind == "pearson":
        variance = mu if mean.distribution == "Poisson" else mu * (1 - mu)
        return np.where(y == mu, 0.0, (y - mu) / np.sqrt(variance))
    half_deviance = special.kl_div(y, mu)
    if mean.distribution == "Bernoulli":
        half_deviance += special.kl_div(1 - y, 1 - mu)
    residuals: Floats = np.sign(y - mu) * np.sqrt(2 * np.maximum(half_deviance, 0))
    return residuals


def parse_request(
    text: object, kinds: Mapping[str, Prediction], equation: Hashable
) -> Request:
    """Read a kind that may be written as in Stata: ``pr(3)``, ``xb equation(y)``."""
    choices = list(dict.fromkeys([*kinds, "xb", "stdp"]))
    if not isinstance(text, str) or _WORD.sub("", text.strip()):
        raise StbError(
            f"kind must be one of {listing(choices, 20)}; got {quote(text)}."
        )
    argument_names = _argument_names(kinds)
    keywords = [f"{name[0]}|{name[1:]}" for name in argument_names.values()]
    named = []
    arguments: dict[str, str | float] = {}
    offset = True
    for word, inner in _WORD.findall(text):
        if word in choices:
            named.append(word)
            arguments |= _direct_argument(word, inner, argument_names)
        elif inner and unabbreviated(word, ["e|quation"]):
            equation = inner.strip()
        elif inner and (keyword := unabbreviated(word, keywords)):
            arguments[keyword] = _number_or_text(inner)
        elif unabbreviated(word, ["nooff|set"]):
            offset = False
        else:
            raise StbError(f"kind must be one of {listing(choices, 20)}; got {word!r}.")
    kind = _one_kind(named, default=choices[0] if equation is None else "xb")
    _check_arguments(kind, arguments, argument_names)
    return Request(kind, equation, offset, arguments)


def _argument_names(kinds: Mapping[str, Prediction]) -> dict[str, str]:
    """Return, for each kind that takes an argument, what that argument is called."""
    names = {}
    for kind, prediction in kinds.items():
        if prediction.argument:
            names[kind], _ = prediction.argument
    return names


def _direct_argument(
    kind: str, inner: str, argument_names: Mapping[str, str]
) -> dict[str, str | float]:
    """Return what stands in parentheses after a kind, as in ``pr(3)``, by its name."""
    if not inner:
        return {}
    if kind not in argument_names:
        raise StbError(f"The prediction {kind!r} takes nothing in parentheses.")
    return {argument_names[kind]: _number_or_text(inner)}


def _one_kind(named: Sequence[str], default: str) -> str:
    """Return the kind that was named, or the `default`, and refuse several."""
    if len(named) > 1:
        raise StbError(f"Ask for one kind of prediction; got {listing(named)}.")
    return named[0] if named else default


def _check_arguments(
    kind: str, given: Iterable[str], argument_names: Mapping[str, str]
) -> None:
    """Refuse an argument that belongs to other kinds of prediction."""
    for name in given:
        if name != argument_names.get(kind):
            takers = [
                f"kind={other!r}"
                for other, taken in argument_names.items()
                if taken == name
            ]
            raise StbError(f"{name} goes with {' or '.join(takers)}.")


def _number_or_text(text: str) -> str | float:
    """Return an argument as the number that it spells, or else without its quotes."""
    text = text.strip().strip('"')
    if not NUMBER.fullmatch(text.removeprefix("-")):
        return text
    return int(text) if text.removeprefix("-").isdecimal() else float(text)


def bind_argument(
    request: Request, prediction: Prediction
) -> dict[Hashable, Prediction]:
    """Fill in a prediction's argument, and return the predictions by its value.

    ``pr(3)`` gives one, under 3; a bare ``pr`` gives one for each value in
    `prediction.every`, or else one for None. A prediction that takes no argument is
    returned under its kind. Each leaves out the offset if the request says so.
    """
    prediction = replace(prediction, offset=prediction.offset and request.offset)
    if prediction.argument is None:
        return {request.kind: prediction}
    keyword, convert = prediction.argument
    values: Iterable[Hashable]
    if request.arguments:
        values = [request.arguments[keyword]]
    else:  # for None, `convert` gives its default or its complaint
        values = prediction.every or [None]
    return {
        value: replace(
            prediction,
            function=partial(prediction.function, convert(value)),
            title=prediction.title.replace(
                "{}", prediction.every.get(value, str(value))
            ),
            argument=None,
        )
        for value in values
    }
