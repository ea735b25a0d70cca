"""The options that every estimator takes, declared and checked once."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import partial, wraps
from typing import (
    Any,
    ParamSpec,
    TypedDict,
    TypeVar,
    get_args,
    get_type_hints,
    is_typeddict,
)

import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, quote
from pandas_stb._meaning.foreign import as_pandas
from pandas_stb._plugins.call_hints import check_call
from pandas_stb.checks import Seed, confidence, one_of, positive, quiet, whole_number
from pandas_stb.estimation._design.coding import coded_terms
from pandas_stb.estimation._design.constraints import ConstraintSpec
from pandas_stb.estimation._design.equations import OffsetSum
from pandas_stb.estimation._design.formulas import Formula, parse_formula
from pandas_stb.estimation._fitting.given_start import StartingValues, given_start
from pandas_stb.report._result import Result
from pandas_stb.sample import Block, Column, Sample, Where, has_column
from pandas_stb.sample._varlist import refuse_values

_P = ParamSpec("_P")
_T = TypeVar("_T")
MAX_REPLICATES = 100_000
RESAMPLED = ("bootstrap", "jackknife")
LEVERAGED = ("hc2", "hc3")
_MEMBER = "_stb_member_"
VCES = (
    None,
    "oim",
    "ols",
    "robust",
    "cluster",
    "linearized",
    "bootstrap",
    "jackknife",
    "hc2",
    "hc3",
)


class Options(TypedDict, total=False):
    """The keywords of every estimator: declare ``**options: Unpack[Options]``."""

    where: Where
    aweight: Column
    fweight: Column
    pweight: Column
    iweight: Column
    constraints: ConstraintSpec
    collinear: bool
    robust: bool
    cluster: Column
    strata: Column
    subpop: Column
    fpc: Column
    vce: str | None
    reps: int
    seed: Seed
    level: float
    name: str | None


class LikelihoodOptions(Options, total=False):
    """`Options`, and those that steer the maximiser."""

    asis: bool
    start: StartingValues
    iterate: int
    tolerance: float
    ltolerance: float
    nrtolerance: float
    log: bool


_HELP = {
    "where": "Selects rows: a mask, a pandas expression or a function of the frame.",
    "aweight": "The column of analytic weights.",
    "fweight": "The column of frequency weights.",
    "pweight": "The column of sampling weights, which imply robust errors.",
    "iweight": "The column of importance weights.",
    "constraints": 'Linear constraints, such as "x1 = x2", or a list of them.',
    "collinear": "Expect the constraints to identify every collinear column, or warn.",
    "robust": "Use the sandwich variance.",
    "cluster": "The column of clusters, or of a survey's sampling units.",
    "strata": "The column of a survey's strata.",
    "subpop": "The 0/1 column of a survey's subpopulation.",
    "fpc": "The column of each stratum's number of units, or of its sampling rate.",
    "vce": '"bootstrap", "jackknife", "linearized", or in least squares "hc2", "hc3".',
    "reps": "The number of bootstrap replicates.",
    "seed": "Seeds the bootstrap.",
    "level": "The confidence level, as 95 or 0.95.",
    "name": "Names the fit in comparisons.",
    "asis": "Keep the rows that a level or a column predicts perfectly.",
    "start": "Starting values by parameter name, or another fit.",
    "iterate": "The most iterations.",
    "tolerance": "A relative change in the parameters that counts as none.",
    "ltolerance": "A relative change in the log likelihood that counts as none.",
    "nrtolerance": "The scaled gradient must fall below this.",
    "log": "Print the iteration log with the result.",
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """An estimator's options, checked and completed: ``Settings(**options)``."""

    where: Where = None
    aweight: Column = None
    fweight: Column = None
    pweight: Column = None
    iweight: Column = None
    constraints: ConstraintSpec = None
    collinear: bool = False
    robust: bool = False
    cluster: Column = None
    strata: Column = None
    subpop: Column = None
    fpc: Column = None
    vce: str | None = None
    reps: int = 200
    seed: Seed = None
    level: float = 95
    name: str | None = None
    asis: bool = False
    start: StartingValues = None
    iterate: int = 300
    tolerance: float = 1e-8
    ltolerance: float = 1e-7
    nrtolerance: float = 1e-5
    log: bool = False

    def __post_init__(self) -> None:
        for option in ("cluster", "strata", "subpop", "fpc"):
            refuse_values(getattr(self, option), option)
        if (level := confidence(self.level)) < 0.5:  # so that it warns only once
            object.__setattr__(self, "level", level)
        whole_number("reps", self.reps, 2, MAX_REPLICATES)
        whole_number("iterate", self.iterate, 0)
        for option in ("tolerance", "ltolerance", "nrtolerance"):
            if getattr(self, option) != 0:
                positive(option, getattr(self, option))
        if self.robust not in (True, False):
            raise StbError("robust is True or False. For clusters, give cluster=.")
        one_of("vce", self.vce, VCES)
        if self.vce == "cluster" and self.cluster is None:
            raise StbError("vce='cluster' needs the column of clusters as cluster=.")
        if self.vce in ("oim", "ols") and self.variance_kind != "oim":
            raise StbError(
                f"vce={self.vce!r} cannot go with robust, cluster, strata or pweight."
            )
        if self.vce in LEVERAGED and (self._survey or self.cluster is not None):
            raise StbError(f"vce={self.vce!r} cannot go with clusters or a survey.")
        if self.subpop is not None and self.fweight is not None:
            raise StbError("subpop cannot go with fweight. Is pweight meant?")

    @property
    def _survey(self) -> bool:
        design = self.strata, self.subpop, self.fpc
        return self.vce == "linearized" or any(own is not None for own in design)

    @property
    def variance_kind(self) -> str:
        """The variance estimator that the options ask for or imply."""
        if self.vce in (*RESAMPLED, *LEVERAGED):
            return str(self.vce)
        if self._survey:
            return "linearized"
        if self.cluster is not None:
            return "cluster"
        robust = self.robust or self.vce == "robust" or self.pweight is not None
        return "robust" if robust else "oim"

    def sample(
        self, frame: pd.DataFrame, *, factors: Iterable[Column] = (), **columns: Any
    ) -> Sample:
        """Return the `Sample` of some columns under these rows, weights and design."""
        design = [label for label in (self.cluster, self.strata) if label is not None]
        flags = [label for label in (self.subpop, self.fpc) if label is not None]
        if flags:
            columns["numeric"] = [*columns.get("numeric", ()), *flags]
            columns["incomplete"] = set(columns.get("incomplete", ())) - set(flags)
        grouping = [*factors, *design]

        def rows_of(data: pd.DataFrame, where: Where) -> Sample:
            return Sample(
                data,
                factors=grouping,
                where=where,
                aweight=self.aweight,
                fweight=self.fweight,
                pweight=self.pweight,
                iweight=self.iweight,
                **columns,
            )

        sample = rows_of(frame, where=self.where)
        if self.subpop is None:
            return sample
        if sample.span(self.subpop) == (0, 0):
            raise StbError(f"The subpopulation {quote(self.subpop)} has no rows.")
        members = sample.subset(partial(_members, self.subpop), relevel=True)
        if sample.n_rows < sample.n_selected or sample.lacking is not None:
            # Other rows stay in the design whatever they lack, so are not dropped.
            counted = rows_of(self._with_membership(frame), where=f"{_MEMBER} == 1")
            members.missing, members.lacking = counted.missing, counted.lacking
            miscounts = sample._notes_on_dropped_rows()
            members.notes = [note for note in members.notes if note not in miscounts]
            members.notes += counted._notes_on_dropped_rows()
        return members

    def _with_membership(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Add a column that is 1 in the selected rows not known to be outside."""
        flag = [self.subpop]
        rows = Sample(frame, numeric=flag, incomplete=flag, where=self.where)
        return rows.frame_with({_MEMBER: rows.generate(partial(_members, self.subpop))})

    def starting_values(self, names: list[str]) -> dict[str, float]:
        """Return `start` under the parameters' names."""
        return {} if self.start is None else given_start(self.start, names)


def _members(subpop: Column, block: Block) -> Any:
    return block[subpop] != 0


def estimator(*omitted: str) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """Decorate a command that declares ``**options: Unpack[...]``.

    The shared options, less any `omitted`, join its signature and docstring, and any
    other keyword is refused. The command is also made `quiet`, and takes a formula in
    place of its outcome and its `Terms`.
    """

    def decorate(function: Callable[_P, _T]) -> Callable[_P, _T]:
        declared = inspect.signature(function)
        *explicit, rest = declared.parameters.values()
        hints = _shared_options(function, rest)
        shared = [
            inspect.Parameter(
                f.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=f.default,
                annotation=hints[f.name],
            )
            for f in fields(Settings)
            if f.name in hints and f.name not in (*omitted, *declared.parameters)
        ]
        signature = declared.replace(parameters=[*explicit, *shared])
        usual_vce = getattr(signature.parameters.get("vce"), "default", None)
        run = quiet(function)
        most = sum(p.kind != p.KEYWORD_ONLY for p in explicit)

        @wraps(function)
        def command(*args: _P.args, **kwargs: _P.kwargs) -> _T:
            given: Any = args
            if len(args) > 1 and isinstance(args[1], str) and "~" in args[1]:
                given = _of_formula(signature, args, kwargs)
            if (
                kwargs.keys() - signature.parameters.keys()
                or not 1 < len(given) <= most
            ):
                check_call(command, given, kwargs)
            result = run(*given, **kwargs)
            if (
                isinstance(result, Result)
                and kwargs.get("vce", usual_vce) != "bootstrap"
            ):
                result.notes += _notes_on_unused(kwargs, shared)
            return result

        command.__signature__ = signature  # type: ignore[attr-defined]
        command.__doc__ = _documented(
            function, [parameter.name for parameter in shared]
        )
        return command

    return decorate


def _notes_on_unused(
    options: dict[str, Any], shared: list[inspect.Parameter]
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


def _shared_options(
    function: Callable[..., Any], last: inspect.Parameter
) -> dict[str, Any]:
    """Return the types of the options that a command's last parameter stands for."""
    annotation = last.annotation
    if isinstance(annotation, str):  # under postponed evaluation of annotations
        annotation = eval(annotation, function.__globals__)
    if last.kind != last.VAR_KEYWORD or not any(
        map(is_typeddict, get_args(annotation))
    ):
        raise StbError(
            f"@estimator() needs {function.__name__} to end in **options: "
            "Unpack[LikelihoodOptions], or for least squares Unpack[Options]."
        )
    return get_type_hints(get_args(annotation)[0], include_extras=True)


def _of_formula(
    signature: inspect.Signature, args: tuple[Any, ...], options: dict[str, Any]
) -> tuple[Any, ...]:
    """Return the arguments that a formula stands for, and add its options."""
    frame, after = as_pandas(args[0]), list(signature.parameters.values())[2:3]
    if (
        has_column(frame, args[1])
        or not after
        or after[0].kind == after[0].KEYWORD_ONLY
    ):
        return frame, *args[1:]
    if len(args) > 2 or after[0].name in options:
        raise StbError("A formula has the regressors already. Give one or the other.")
    formula = parse_formula(frame, args[1])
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
    terms = coded_terms(frame, formula.products, options.get("constant", True))
    if "column" not in getattr(after[0].annotation, "__metadata__", ()):
        return frame, formula.outcome, terms
    variables = [variable for text in terms for variable in text.term]
    if len(variables) != 1 or formula.products[0][0].function == "C":
        raise StbError(f"{after[0].name} is one column: write the formula as 'y ~ x'.")
    return frame, formula.outcome, variables[0].label


def _implied_options(formula: Formula) -> dict[str, Any]:
    options: dict[str, Any] = {} if formula.constant else {"constant": False}
    if len(formula.offsets) > 1:
        options["offset"] = OffsetSum(tuple(formula.offsets))
    elif formula.offsets:
        ((label, logged),) = formula.offsets
        options["exposure" if logged else "offset"] = label
    return options


def _documented(function: Callable[..., Any], shared: list[str]) -> str:
    section = "\nOther Parameters\n----------------\n"
    section += "".join(f"{name}\n    {_HELP[name]}\n" for name in shared)
    head, mark, tail = f"{inspect.getdoc(function) or ''}\n".partition("\nReturns\n")
    return head + section + mark + tail
