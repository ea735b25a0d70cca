"""What commands leave in ``r()``, ``e()`` and ``_b[]``."""

import re
from collections.abc import Mapping

import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation._design.identification import absent_from
from pandas_stb.estimation._design.parameters import spellings
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.language._column_names import spelled_out

# The macros of e(). One that does not apply to a fit is empty.
MACROS = (
    *("cmd", "cmdline", "depvar", "title", "vce", "vcetype", "clustvar"),
    *("wtype", "wexp", "offset", "prefix", "properties"),
)
MATRICES = {"e": ("b", "V"), "r": ("table", "b", "V", "C", "S", "StatTotal")}
_VCE_TITLES = {
    "robust": "Robust",
    "cluster": "Robust",
    "hc2": "Robust HC2",
    "hc3": "Robust HC3",
    "linearized": "Linearized",
    "bootstrap": "Bootstrap",
    "jackknife": "Jackknife",
}
_PREFIXES = {"linearized": "svy", "bootstrap": "bootstrap", "jackknife": "jackknife"}
_LEVEL_MARKS = re.compile(r"(?<![\w.])i?([0-9]+)(?:bn|b)?o?\.(?=[^\W\d])")
_OMITTED_SLOPE = re.compile(r"(?<![\w.])co\.")
_SPACED = re.compile(r"\s*([#:])\s*")
_EQUATION = re.compile(r"(\[[^\]]*\]|[^:]*:)?(.*)", re.DOTALL)
_PLAIN_TERM = re.compile(r"([0-9]+\.)?\w+")


def macros_of_line(
    command: str, line: str, keywords: Mapping[str, object]
) -> dict[str, str]:
    """Return the macros of ``e()`` that only the command line knows."""
    macros = {"cmd": command, "cmdline": line}
    if keywords.get("cluster") is not None:
        macros["clustvar"] = str(keywords["cluster"])
    if keywords.get("subpop") is not None:
        macros["subpop"] = str(keywords["subpop"])
    return macros


def macros_of_fit(fit: Estimates) -> dict[str, str]:
    """Return the macros of ``e()`` that a fit knows."""
    vce = fit.covariance.vce
    macros = {
        "cmd": fit.command,
        "depvar": " ".join(map(str, fit.outcomes)),
        "title": fit.title,
        "vce": vce,
        "vcetype": _VCE_TITLES.get(vce, ""),
        "prefix": _PREFIXES.get(vce, ""),
        "properties": "b V",
    }
    if fit.source is not None and fit.source.weight_kind:
        macros["wtype"] = fit.source.weight_kind
        macros["wexp"] = f"= {fit.source.weight_column}"
    if fit.designs:
        equation = fit.designs[0].equation
        if equation.exposure is not None:
            macros["offset"] = f"ln({equation.exposure})"
        elif equation.offset is not None:
            macros["offset"] = str(equation.offset)
    return macros


def without_marks(text: str) -> str:
    """Remove Stata's marks of base and omitted levels from coefficients' names.

    >>> without_marks("1bn.race = 2o.race#co.age")
    '1.race = 2.race#c.age'
    """
    return _OMITTED_SLOPE.sub("c.", _LEVEL_MARKS.sub(r"\1.", text))


def coefficient_name(
    fit: Estimates, written: str, frame: pd.DataFrame, abbreviated: bool
) -> str:
    """Return what a fit calls the coefficient that is written inside ``_b[]``.

    Marks of base levels and spaces around # and : are removed, and abbreviated columns
    of `frame` are completed if `abbreviated`: ``2o.rac`` may become ``2.race``. The
    name is not checked to exist.
    """
    known = spellings([*fit.parameters, *absent_from(fit.designs)])
    if written in known:
        return written
    bare = without_marks(_SPACED.sub(r"\1", written.strip()))
    if bare in known:
        return bare
    parts = _EQUATION.fullmatch(bare)
    assert parts is not None
    equation, term = parts.groups("")
    term = spelled_out(term, frame, abbreviated=abbreviated)
    if "#" not in term:
        term = term.removeprefix("c.")
    return equation + term


def coefficient(fit: Estimates, name: str, error: bool) -> float:
    """Return a coefficient, or with `error` its standard error."""
    try:
        return fit.coefficient(name, error=error)
    except StbError as problem:
        if _PLAIN_TERM.fullmatch(name):
            raise
        # Stata may know this spelling, so that capture must not pass over it.
        raise StbError(str(problem)) from None
