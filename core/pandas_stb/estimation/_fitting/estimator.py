"""The decorator that gives an estimation command the shared options and formulas."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import (
    Any,
    ParamSpec,
    TypeVar,
    get_args,
    get_type_hints,
    is_typeddict,
)

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._meaning.foreign import as_pandas
from pandas_stb._plugins.call_hints import check_call
from pandas_stb.checks import quiet
from pandas_stb.estimation._design.coding import coded_terms
from pandas_stb.estimation._design.equations import OffsetSum
from pandas_stb.estimation._design.formulas import Formula, parse_formula
from pandas_stb.estimation._fitting.options import OPTION_HELP, Settings
from pandas_stb.report._result import Result
from pandas_stb.sample import has_column

_P = ParamSpec("_P")
_T = TypeVar("_T")


def estimator(*omitted: str) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """Decorate a command that declares ``**options: Unpack[...]``.

    The shared options, less any `omitted`, join its signature and docstring, and any
    other keyword is refused. The command is also made `quiet`, and takes a formula in
    place of its outcome and its `Terms`.
    """

    def decorate(function: Callable[_P, _T]) -> Callable[_P, _T]:
        return _as_estimator(function, omitted)

    return decorate


def _as_estimator(
    function: Callable[_P, _T], omitted: tuple[str, ...]
) -> Callable[_P, _T]:
    """Wrap a command as `estimator` describes."""
    declared = inspect.signature(function)
    *explicit, options = declared.parameters.values()
    shared = _shared_parameters(function, options, {*omitted, *declared.parameters})
    signature = declared.replace(parameters=[*explicit, *shared])
    default_vce = getattr(signature.parameters.get("vce"), "default", None)
    n_positional = len([p for p in explicit if p.kind != p.KEYWORD_ONLY])
    run = quiet(function)

    @wraps(function)
    def command(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        positional: Any = args
        if len(args) > 1 and isinstance(args[1], str) and "~" in args[1]:
            positional = _arguments_of_formula(signature, args, kwargs)
        unknown_keywords = kwargs.keys() - signature.parameters.keys()
        if unknown_keywords or not 1 < len(positional) <= n_positional:
            check_call(command, positional, kwargs)
        fit = run(*positional, **kwargs)
        if isinstance(fit, Result) and kwargs.get("vce", default_vce) != "bootstrap":
            fit.notes += _notes_on_unused_bootstrap_options(kwargs, shared)
        return fit

    command.__signature__ = signature  # type: ignore[attr-defined]
    command.__doc__ = _docstring_with_options(function, [p.name for p in shared])
    return command


def _shared_parameters(
    function: Callable[..., object], options: inspect.Parameter, left_out: set[str]
) -> list[inspect.Parameter]:
    """Return the keywords that a command's ``**options`` stands for, with defaults."""
    types = _shared_option_types(function, options)
    return [
        inspect.Parameter(
            field.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=field.default,
            annotation=types[field.name],
        )
        for field in fields(Settings)
        if field.name in types and field.name not in left_out
    ]


def _shared_option_types(
    function: Callable[..., object], last: inspect.Parameter
) -> dict[str, object]:
    """Return the types of the options that a command's last parameter stands for."""
    annotation = last.annotation
    if isinstance(annotation, str):  # under postponed evaluation of annotations
        annotation = eval(annotation, function.__globals__)
    unpacks_options = any(map(is_typeddict, get_args(annotation)))
    if last.kind != last.VAR_KEYWORD or not unpacks_options:
        raise StbError(
            f"@estimator() needs {function.__name__} to end in **options: "
            "Unpack[LikelihoodOptions], or for least squares Unpack[Options]."
        )
    return get_type_hints(get_args(annotation)[0], include_extras=True)


def _notes_on_unused_bootstrap_options(
    options: dict[str, object], shared: list[inspect.Parameter]
) -> list[str]:
    """Say that the bootstrap's options were given without it.

    A seed alone only gets a note, since a script may give one to every command.
    """
    unused = [
        parameter.name
        for parameter in shared
        if parameter.name in ("reps", "seed")
        and options.get(parameter.name, parameter.default) != parameter.default
    ]
    if not unused:
        return []
    note = f"Ignored without vce='bootstrap': {listing(unused)}."
    return [caution(note) if "reps" in unused else note]


def _arguments_of_formula(
    signature: inspect.Signature, args: tuple[Any, ...], options: dict[str, Any]
) -> tuple[object, ...]:
    """Turn ``(frame, "y ~ x")`` into ``(frame, outcome, regressors)``.

    Options that the formula implies are added to `options`. A text that names a column,
    or is given to a command without regressors, is left as it is.
    """
    frame, text = as_pandas(args[0]), args[1]
    regressors = _regressors_parameter(signature)
    if has_column(frame, text) or regressors is None:
        return frame, *args[1:]
    if len(args) > 2 or regressors.name in options:
        raise StbError("A formula has the regressors already. Give one or the other.")
    formula = parse_formula(frame, text)
    _add_implied_options(formula, signature, options)
    terms = coded_terms(frame, formula.products, options.get("constant", True))
    takes_one_column = "column" in getattr(regressors.annotation, "__metadata__", ())
    if not takes_one_column:
        return frame, formula.outcome, terms
    variables = [variable for coded in terms for variable in coded.term]
    if len(variables) != 1 or formula.products[0][0].function == "C":
        raise StbError(
            f"{regressors.name} is one column: write the formula as 'y ~ x'."
        )
    return frame, formula.outcome, variables[0].label


def _regressors_parameter(signature: inspect.Signature) -> inspect.Parameter | None:
    """Return the positional parameter after the frame and the outcome, if any."""
    parameters = list(signature.parameters.values())
    if len(parameters) < 3 or parameters[2].kind == inspect.Parameter.KEYWORD_ONLY:
        return None
    return parameters[2]


def _add_implied_options(
    formula: Formula, signature: inspect.Signature, options: dict[str, object]
) -> None:
    """Add a formula's options to a call's, unless the command or the call objects."""
    for name, value in _implied_options(formula).items():
        if name not in signature.parameters:
            raise StbError(
                f"The formula implies {name}={value}, but this command has no such "
                "option."
            )
        if options.setdefault(name, value) != value:
            raise StbError(
                f"The formula implies {name}={value}, which does not fit this call."
            )


def _implied_options(formula: Formula) -> dict[str, object]:
    """Return the options that a formula's "- 1" and its offsets stand for."""
    options: dict[str, object] = {} if formula.constant else {"constant": False}
    if len(formula.offsets) > 1:
        options["offset"] = OffsetSum(tuple(formula.offsets))
    elif formula.offsets:
        ((label, logged),) = formula.offsets
        options["exposure" if logged else "offset"] = label
    return options


def _docstring_with_options(function: Callable[..., object], shared: list[str]) -> str:
    """Return a command's docstring with a section on its shared options."""
    section = "\nOther Parameters\n----------------\n"
    section += "".join(f"{name}\n    {OPTION_HELP[name]}\n" for name in shared)
    head, mark, tail = f"{inspect.getdoc(function) or ''}\n".partition("\nReturns\n")
    return head + section + mark + tail
