"""Prefixes that choose an estimator's variance: svy, bootstrap and jackknife."""

from collections.abc import Hashable

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import one_of
from pandas_stb.data import DaskCall, data_command, tell
from pandas_stb.expressions import Expression
from pandas_stb.language import (
    Invocation,
    Line,
    Message,
    Statement,
    parse_line,
    unabbreviated,
)

_VCES = ("linear|ized", "jack|knife", "boot|strap")
_WEIGHTS = ("pw|eights", "iw|eights", "w|eights")
_RESAMPLING_OPTIONS = ("r|eps", "seed", "l|evel", "cl|uster", "str|ata", "id|cluster")
_DISPLAY_OPTIONS = ("nodots", "dots", "nowarn", "noh|eader", "nol|egend")


@Statement("svyset", dry=True)
def svyset(call: Invocation) -> Message:
    """Declare a design: svyset [PSU] [pweight=W] [, strata() fpc() vce() clear]."""
    if "||" in call.text:
        raise stb.StbError(
            "svyset takes one stage. Without an fpc at that stage, later ones make no "
            "difference: leave them out."
        )
    line, options = call.parse(
        "str|ata", "fpc", "vce", "psu", "clear", "single|unit", weight=True
    )
    extras = call.state.extras
    if "clear" in options:
        extras.pop("svyset", None)
    if design := _read_design(call, line, options):
        extras["svyset"] = design
    declared = extras.get("svyset", {})
    shown = ", ".join(f"{option}: {value}" for option, value in declared.items())
    return Message(parts=[f"Survey design: {shown or 'none'}."])


def _read_design(
    call: Invocation, line: Line, options: dict[str, str]
) -> dict[str, Hashable]:
    """Return the design on a svyset line, if any, as options for an estimator."""
    units = [*line.arguments, *options.get("psu", "").split()]
    if len(units) > 1:
        raise stb.StbError("svyset takes one column of sampling units, or _n.")
    if not unabbreviated(options.get("singleunit", "missing").strip(), ["mis|sing"]):
        tell("singleunit() is ignored: a stratum with one unit is refused.")
    design = _column_options(call, options, ("strata", "fpc"))
    if units and units != ["_n"]:
        design["cluster"] = call.reader.column(units[0])
    if line.weight:
        written_kind, weight = line.weight
        kind = unabbreviated(written_kind, _WEIGHTS)
        if kind is None:
            raise stb.StbError("svyset takes a pweight or an iweight.", code=101)
        parameter = "iweight" if kind == "iweights" else "pweight"
        design[parameter] = call.reader.column(weight)
    if design or units:
        design["vce"] = _full_vce_name(options.get("vce", "linearized").strip())
    return design


@Statement("svy", prefix=True, dry=True)
def svy(call: Invocation) -> object:
    """Fit under the design: svy [VCE] [, subpop([COLUMN] [if EXP])]: COMMAND."""
    line, options = call.parse(
        "sub|pop", "l|evel", "r|eps", "seed", "vce", "nodots", "dots"
    )
    extras = call.state.extras
    if "svyset" not in extras and not call.reader.dry:
        raise stb.StbError("Declare the design with svyset first.", code=119)
    design = extras.get("svyset", {"vce": "linearized"}) | _numeric_options(options)
    if vce := " ".join(line.arguments) or options.get("vce", "").strip():
        design["vce"] = _full_vce_name(vce)
    if "subpop" in options:
        return _run_on_subpopulation(call, options["subpop"], design)
    return _run_estimator(call, **design)


def _run_on_subpopulation(
    call: Invocation, text: str, design: dict[str, Hashable]
) -> object:
    """Run svy's estimator on the subpopulation that ``subpop(text)`` names.

    `text` is an indicator column, ``if EXP``, or both. A condition is evaluated into a
    temporary column, which is dropped after the fit.
    """
    subpop = parse_line(text)
    markers = [call.reader.column(word) for word in subpop.arguments]
    if len(markers) > 1 or not (markers or subpop.condition):
        raise stb.StbError("subpop() takes one column, an if, or both.")
    if not subpop.condition:
        return _run_estimator(call, subpop=markers[0], **design)
    condition = call.reader.expression(subpop.condition)
    if call.reader.dry:
        return _run_estimator(call, subpop=subpop.condition, **design)
    state = call.state
    name = text.strip()
    state.put(_with_members(state.frame(), name, condition, markers), slice(None))
    try:
        return _run_estimator(call, subpop=name, **design)
    finally:
        state.put(_without_column(state.frame(), name), slice(None))


@data_command(on_dask=DaskCall.by_partition)
def _with_members(
    frame: pd.DataFrame, name: str, where: Expression, markers: list[Hashable]
) -> pd.DataFrame:
    """Add a column that is 0 unless `where` holds, and then 1 or any marker's value."""
    frame[name] = where(frame) * (frame[markers[0]] if markers else 1)
    return frame


@data_command(on_dask=DaskCall.on_names)
def _without_column(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    return frame.drop(columns=name)


@Statement("bootstrap", "bs", "bstrap", "jackknife", "jknife", prefix=True, dry=True)
def resampled(call: Invocation) -> object:
    """Resample: bootstrap|jackknife [, reps() seed() cluster() strata()]: COMMAND."""
    line, options = call.parse(*_RESAMPLING_OPTIONS, *_DISPLAY_OPTIONS)
    if line.arguments not in ([], ["_b"]):
        raise stb.StbError(f"{call.name} resamples an estimator's coefficients only.")
    if "idcluster" in options:
        raise stb.StbError("idcluster() is not needed: drawn clusters are reweighted.")
    design = _column_options(call, options, ("cluster", "strata"))
    vce = "bootstrap" if call.name in ("bootstrap", "bs", "bstrap") else "jackknife"
    return _run_estimator(call, vce=vce, **design, **_numeric_options(options))


def _run_estimator(call: Invocation, **options: object) -> object:
    """Run the command after the colon with more options, among them its vce."""
    if not call.command:
        raise stb.StbError(f"Write {call.name}: and an estimation command.")
    if options["vce"] == "bootstrap":
        options.setdefault("seed", call.state.random)
    return call.run(call.command, **options)


def _full_vce_name(word: str) -> str:
    """Spell out the name of a survey's variance, and refuse any other word."""
    names = [name.replace("|", "") for name in _VCES]
    return one_of("vce", unabbreviated(word, _VCES) or word, names)


def _column_options(
    call: Invocation, options: dict[str, str], names: tuple[str, ...]
) -> dict[str, Hashable]:
    """Return the column in each of the options `names` that a line has."""
    return {
        name: call.reader.column(options[name].strip())
        for name in names
        if name in options
    }


def _numeric_options(options: dict[str, str]) -> dict[str, float]:
    """Return the numbers in reps(), seed() and level(), as far as a line has them."""
    numbers: dict[str, float] = {}
    for name in ("reps", "seed", "level"):
        if name not in options:
            continue
        text = options[name].strip()
        if not text.replace(".", "", 1).isdecimal():
            raise stb.StbError(f"{name}() takes a number.")
        numbers[name] = int(text) if text.isdecimal() else float(text)
    return numbers
