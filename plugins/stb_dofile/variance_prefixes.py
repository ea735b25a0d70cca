"""Prefixes that choose an estimator's variance: svy, bootstrap and jackknife."""

from typing import Any

import pandas_stb as stb
from pandas_stb.checks import one_of
from pandas_stb.data import tell, working_copy
from pandas_stb.language import (
    Invocation,
    Message,
    Statement,
    parse_line,
    unabbreviated,
)

_VCES = ("linear|ized", "jack|knife", "boot|strap")
_WEIGHTS = ("pw|eights", "iw|eights", "w|eights")


def _vce(word: str) -> str:
    names = [name.replace("|", "") for name in _VCES]
    return one_of("vce", unabbreviated(word, _VCES) or word, names)


@Statement("svyset", dry=True)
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
    if not unabbreviated(options.get("singleunit", "missing").strip(), ["mis|sing"]):
        tell("singleunit() is ignored: a stratum with one unit is refused.")
    design: dict[str, Any] = {
        name: column(options[name].strip())
        for name in ("strata", "fpc")
        if name in options
    }
    if units and units != ["_n"]:
        design["cluster"] = column(units[0])
    if line.weight:
        kind = unabbreviated(line.weight[0], _WEIGHTS)
        if kind is None:
            raise stb.StbError("svyset takes a pweight or an iweight.", code=101)
        design["iweight" if kind == "iweights" else "pweight"] = column(line.weight[1])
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


@Statement("svy", prefix=True, dry=True)
def svy(call: Invocation) -> Any:
    """Fit under the design: svy [VCE] [, subpop([COLUMN] [if EXP])]: COMMAND."""
    state, (line, options) = (
        call.state,
        call.parse("sub|pop", "l|evel", "r|eps", "seed", "vce", "nodots", "dots"),
    )
    if "svyset" not in state.extras and not call.reader.dry:
        raise stb.StbError("Declare the design with svyset first.", code=119)
    design = state.extras.get("svyset", {"vce": "linearized"}) | _numbers(options)
    if vce := " ".join(line.arguments) or options.get("vce", "").strip():
        design["vce"] = _vce(vce)
    if "subpop" not in options:
        return _estimated(call, **design)
    subpop = parse_line(options["subpop"])
    flags = [call.reader.column(word) for word in subpop.arguments]
    if len(flags) > 1 or not (flags or subpop.condition):
        raise stb.StbError("subpop() takes one column, an if, or both.")
    if not subpop.condition:
        return _estimated(call, subpop=flags[0], **design)
    condition = call.reader.expression(subpop.condition)
    if call.reader.dry:
        return _estimated(call, subpop=subpop.condition, **design)
    before = state.frame()
    data, name = working_copy(before), options["subpop"].strip()
    data[name] = condition(before) * (before[flags[0]] if flags else 1)
    state.put(data, slice(None))
    try:
        return _estimated(call, subpop=name, **design)
    finally:
        state.put(state.frame().drop(columns=name), slice(None))


@Statement("bootstrap", "bs", "bstrap", "jackknife", "jknife", prefix=True, dry=True)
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
        "nowarn",
        "noh|eader",
        "nol|egend",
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
    vce = "bootstrap" if call.name in ("bootstrap", "bs", "bstrap") else "jackknife"
    return _estimated(call, vce=vce, **design, **_numbers(options))
