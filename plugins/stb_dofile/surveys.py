"""Prefixes that choose an estimator's variance: svy, bootstrap and jackknife."""

from typing import Any

import pandas_stb as stb
from pandas_stb.checks import one_of
from pandas_stb.data import tell, working_copy
from pandas_stb.language import Invocation, Message, Statement, parse_line

_VCES = ("linearized", "jackknife", "bootstrap")
_WEIGHTS = {"p": "pweight", "i": "iweight", "w": "pweight"}


def _vce(word: str) -> str:
    begun = [own for own in _VCES if len(word) > 3 and own.startswith(word)]
    return one_of("vce", begun[0] if begun else word, _VCES)


@Statement("svyset")
def svyset(call: Invocation) -> Any:
    """Declare a design: svyset [PSU] [pweight=W] [, strata() fpc() vce() clear]."""
    if "||" in call.text:
        raise stb.StbError(
            "svyset takes one stage. Without an fpc at that stage, later ones make no "
            "difference: leave them out."
        )
    names = "str|ata", "fpc", "vce", "psu", "clear", "single|unit"
    line, options = call.parse(*names, weight=True)
    state, column = call.state, call.reader.column
    if "clear" in options:
        state.extras.pop("svyset", None)
    units = [*line.arguments, *options.get("psu", "").split()]
    if len(units) > 1:
        raise stb.StbError("svyset takes one column of sampling units, or _n.")
    if not "missing".startswith(options.get("singleunit", "").strip()):
        tell("singleunit() is ignored: a stratum with one unit is refused.")
    design: dict[str, Any] = {
        name: column(options[name].strip())
        for name in ("strata", "fpc")
        if name in options
    }
    if units and units != ["_n"]:
        design["cluster"] = column(units[0])
    if line.weight:
        if line.weight[0][0] not in _WEIGHTS:
            raise stb.StbError("svyset takes a pweight or an iweight.", code=101)
        design[_WEIGHTS[line.weight[0][0]]] = column(line.weight[1])
    if design or units:
        state.extras["svyset"] = design | {
            "vce": _vce(options.get("vce", "linearized").strip())
        }
    shown = ", ".join(f"{k}: {v}" for k, v in state.extras.get("svyset", {}).items())
    return Message(parts=[f"Survey design: {shown or 'none'}."])


def _estimated(call: Invocation, **options: Any) -> Any:
    if not call.command:
        raise stb.StbError(f"Write {call.name}: and an estimation command.")
    if options["vce"] == "bootstrap":
        options.setdefault("seed", call.state.random)
    return call.run(call.command, **options)


def _numbers(options: dict[str, str]) -> dict[str, Any]:
    found = {k: options[k].strip() for k in ("reps", "seed", "level") if k in options}
    if wrong := [
        k for k, text in found.items() if not text.replace(".", "", 1).isdecimal()
    ]:
        raise stb.StbError(f"{wrong[0]}() takes a number.")
    return {
        k: int(text) if text.isdecimal() else float(text) for k, text in found.items()
    }


@Statement("svy", prefix=True)
def svy(call: Invocation) -> Any:
    """Fit under the design: svy [VCE] [, subpop([COLUMN] [if EXP])]: COMMAND."""
    state, (line, options) = (
        call.state,
        call.parse("sub|pop", "l|evel", "r|eps", "seed"),
    )
    if "svyset" not in state.extras:
        raise stb.StbError("Declare the design with svyset first.", code=119)
    design = state.extras["svyset"] | _numbers(options)
    if line.arguments:
        design["vce"] = _vce(" ".join(line.arguments))
    if "subpop" not in options:
        return _estimated(call, **design)
    subpop = parse_line(options["subpop"])
    flags = [call.reader.column(word) for word in subpop.arguments]
    if len(flags) > 1 or not (flags or subpop.condition):
        raise stb.StbError("subpop() takes one column, an if, or both.")
    if not subpop.condition:
        return _estimated(call, subpop=flags[0], **design)
    before = state.frame()
    data, name = working_copy(before), options["subpop"].strip()
    data[name] = call.reader.expression(subpop.condition)(before) * (
        before[flags[0]] if flags else 1
    )
    state.put(data, slice(None))
    try:
        return _estimated(call, subpop=name, **design)
    finally:
        state.put(state.frame().drop(columns=name), slice(None))


@Statement("bootstrap", "bs", "bstrap", "jackknife", "jknife", prefix=True)
def resampled(call: Invocation) -> Any:
    """Resample: bootstrap|jackknife [, reps() seed() cluster() strata()]: COMMAND."""
    names = (
        "r|eps",
        "seed",
        "l|evel",
        "cl|uster",
        "str|ata",
        "nodots",
        "dots",
        "id|cluster",
    )
    line, options = call.parse(*names)
    if line.arguments not in ([], ["_b"]):
        raise stb.StbError(f"{call.name} resamples an estimator's coefficients only.")
    if "idcluster" in options:
        raise stb.StbError("idcluster() is not needed: drawn clusters are reweighted.")
    design = {
        name: call.reader.column(options[name].strip())
        for name in ("cluster", "strata")
        if name in options
    }
    vce = "bootstrap" if call.name.startswith("b") else "jackknife"
    return _estimated(call, vce=vce, **design, **_numbers(options))
