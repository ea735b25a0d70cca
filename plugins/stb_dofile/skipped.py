"""The statements that are skipped: with a note, or a warning if that could matter."""

import pandas_stb as stb
from pandas_stb.checks import caution
from pandas_stb.data import tell
from pandas_stb.language import Invocation, Statement, unabbreviated, words

_HOUSEKEEPING = (
    *("log", "cmdlog", "translate", "compress", "note|s", "numlabel"),
    *("more", "pause", "cls", "sleep", "beep", "timer", "discard"),
)
_INSTALLATION = (
    *("sysdir", "adopath", "ado", "adoupdate", "ssc", "net", "which", "update"),
    *("about", "query", "memory", "cret|urn", "search", "findit"),
)
# There are no programs or matrices, and so none to drop.
_DROPPING = ("pr|ogram drop", "mat|rix drop")
_WINDOWS = ("br|owse", "h|elp", "view")
_GRAPHS = (
    *("gr|aph", "tw|oway", "sc", "scat|ter", "line"),
    *("hist|ogram", "kdensity", "lowess"),
    *("qnorm", "pnorm", "rvfplot", "rvpplot", "avplot", "avplots", "lvr2plot"),
    *("coefplot", "binscatter", "tsline", "xtline", "dotplot", "spikeplot"),
)
_EXPORTS = (
    *("esttab", "estout", "outreg", "outreg2", "tabout"),
    *("putexcel", "putdocx", "putpdf"),
)
# The options with which a graph or a table also makes columns or a file of data.
_MAKING_DATA = ("g|enerate", "genxq", "savedata", "dta")


@Statement(*_HOUSEKEEPING, *_INSTALLATION, *_DROPPING, *_WINDOWS)
def skipped(call: Invocation) -> None:
    """Do nothing, with a note: logs, windows, and the care of Stata's installation."""
    tell(f"Skipped: {call.name} has no effect here.")


@Statement(*_GRAPHS, *_EXPORTS)
def not_drawn(call: Invocation) -> None:
    """Skip a graph or an exported table, with a warning if it would make data too."""
    names = (unabbreviated(word, _MAKING_DATA) for word in _option_names(call.text))
    if making := next(filter(None, names), None):
        caution(
            f"Skipped: {call.name} has no effect here, so the data that its option "
            f"{making} makes in Stata are not made."
        )
    else:
        skipped(call)


def _option_names(text: str) -> list[str]:
    """Return the names after a line's comma, even if its brackets do not match."""
    try:
        listed = words(text)
    except stb.StbError:
        listed = text.replace(",", " , ").split()
    options = listed[listed.index(",") :] if "," in listed else []
    return [option.partition("(")[0] for option in options]


@Statement("estadd")
def estadd(call: Invocation) -> None:
    """Do nothing, with a warning: a fit's stored results cannot be added to."""
    caution("Skipped: estadd has no effect here, so e() stays as the fit left it.")


@Statement("vers|ion", "collect", prefix=True, dry=True)
def idle_prefix(call: Invocation) -> object:
    """Run any command after the colon, and do nothing else."""
    if not call.command:
        skipped(call)
        return None
    if call.name == "collect":
        tell("The command is run, but nothing is collected.")
    return call.run(call.command)
