"""Settings and folders."""

import os
from pathlib import Path

import pandas_stb as stb
from pandas_stb.checks import caution, generator, one_of, quote, whole_number
from pandas_stb.data import tell
from pandas_stb.language import Invocation, Statement, unabbreviated, unquoted
from stb_dofile.data import lengthened

_MOST_ROWS = 2**31 - 1
_HONOURED = ("ob|s", "se|ed", "ty|pe", "varabbrev", "l|evel")
# Settings of the screen, the memory or the random stream. Any other may change results.
_HARMLESS = """
    mo|re rm|sg li|nesize pa|gesize logt|ype logmsg linegap scrollbufsize reventries
    tr|ace traced|epth tracee|xpand traces|ep tracei|ndent tracen|umber traceh|ilite
    ou|tput dots iterlog cformat pformat sformat showbaselevels showomitted
    showemptycells lstretch fvlabel fvwrap fvwrapon varlabelpos
    g|raphics scheme printcolor copycolor autotabgraphs te|xtsize
    mem|ory mat|size maxvar max_memory min_memory segmentsize niceness processors
    virt|ual adosize max_preservemem checksum timeout1 timeout2 httpproxy update_query
    matastrict matalnum mataoptimize matafavor matacache rng sortseed sortrngstate
"""
_AS_HERE = {"dp": "period", "emptycells": "keep", "fvbase": "on", "maxiter": "300"}


def _number(call: Invocation, setting: str, text: str, most: float) -> int:
    value = call.reader.expression(text).scalar(call.state.data)
    return whole_number(setting, value, 0, most)


@Statement("set", dry=True)
def set_(call: Invocation) -> None:
    """Set obs N, seed N, type float|double or varabbrev on|off. Others are skipped."""
    word, *rest = call.text.partition(",")[0].split() or [""]
    setting, text, state = unabbreviated(word, _HONOURED), " ".join(rest), call.state
    if setting == "obs":
        size = _number(call, setting, text, _MOST_ROWS)
        frame = call.reader.frame
        if size < len(frame):
            raise stb.StbError(f"There are {len(frame):,} observations already.")
        declared_types = state.types
        state.put(lengthened(frame, size))
        state.types = declared_types
    elif setting == "seed":
        state.random = generator(_number(call, setting, text, 2**53))
    elif setting == "type":
        state.storage = one_of("type", text, ("float", "double"))
    elif setting == "varabbrev":
        state.abbreviates = one_of("varabbrev", text, ("on", "off")) == "on"
    elif setting == "level" and text != "95":
        raise stb.StbError("set level is not available. Give each command its level().")
    elif (
        setting or unabbreviated(word, _HARMLESS.split()) or _AS_HERE.get(word) == text
    ):
        tell(f"Skipped: set {word} has no effect here.")
    else:
        caution(
            f"Skipped: set {word} has no effect here, though in Stata it may change "
            "what follows."
        )


def _folder(text: str) -> str:
    return os.path.expanduser(unquoted(text).replace("\\", "/"))


@Statement("cd", "pwd")
def cd(call: Invocation) -> None:
    """Look for this script's files in another folder: cd FOLDER."""
    state, name = call.state, _folder(call.text)
    places = [start / name for start in (state.directory, state.folder)]
    folder = next(filter(os.path.isdir, places), None)
    if folder is None:
        raise stb.StbError(f"There is no folder {quote(name)}.", code=170)
    state.directory = Path(folder)
    tell(f"The folder is {folder}.")


@Statement("mkdir", dry=True)
def mkdir(call: Invocation) -> None:
    """Make a folder, inside one that exists: mkdir FOLDER."""
    line = call.parse("pub|lic")[0]
    if len(line.arguments) != 1:
        raise stb.StbError("mkdir takes one folder's name, in quotes if it has spaces.")
    folder = call.state.path(unquoted(line.arguments[0]))
    try:
        folder.mkdir()
    except OSError as error:
        raise stb.StbError(
            f"Cannot make the folder {folder}: {error.strerror}.", code=693
        ) from None
