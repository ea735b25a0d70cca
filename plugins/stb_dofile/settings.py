"""Settings and folders."""

import os
from pathlib import Path

import pandas_stb as stb
from pandas_stb.checks import caution, generator, one_of, quote, whole_number
from pandas_stb.data import in_memory, tell
from pandas_stb.language import Invocation, Statement, unabbreviated, unquoted
from stb_dofile.data import lengthened

_MOST_ROWS = 2**31 - 1
_LARGEST_SEED = 2**53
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
_FIXED_HERE = {"dp": "period", "emptycells": "keep", "fvbase": "on", "maxiter": "300"}


@Statement("set", dry=True)
def set_(call: Invocation) -> None:
    """Set obs N, seed N, type float|double or varabbrev on|off. Others are skipped."""
    state = call.state
    word, *rest = call.text.partition(",")[0].split() or [""]
    setting = unabbreviated(word, _HONOURED)
    text = " ".join(rest)
    if setting == "obs":
        _set_obs(call, _whole_value(call, setting, text, _MOST_ROWS))
    elif setting == "seed":
        state.random = generator(_whole_value(call, setting, text, _LARGEST_SEED))
    elif setting == "type":
        state.storage = one_of("type", text, ("float", "double"))
    elif setting == "varabbrev":
        state.abbreviates = one_of("varabbrev", text, ("on", "off")) == "on"
    elif setting == "level" and text != "95":
        raise stb.StbError("set level is not available. Give each command its level().")
    elif setting == "level" or _is_harmless(word, text):
        tell(f"Skipped: set {word} has no effect here.")
    else:
        caution(
            f"Skipped: set {word} has no effect here, though in Stata it may change "
            "what follows."
        )


def _whole_value(call: Invocation, setting: str, text: str, most: float) -> int:
    """Compute a setting's expression, which must give a whole number up to `most`."""
    value = call.reader.expression(text).scalar(call.state.data)
    return whole_number(setting, value, 0, most)


def _set_obs(call: Invocation, size: int) -> None:
    """Add missing rows to the data, up to a size. The columns keep their types."""
    frame = call.reader.frame
    in_memory(frame, "set obs")
    if size < len(frame):
        raise stb.StbError(f"There are {len(frame):,} observations already.")
    declared_types = call.state.types
    call.state.put(lengthened(frame, size))
    call.state.types = declared_types


def _is_harmless(setting: str, value: str) -> bool:
    """Tell whether a setting changes no result, or asks for what we do anyway."""
    if unabbreviated(setting, _HARMLESS.split()):
        return True
    return _FIXED_HERE.get(setting) == value


def _folder_name(text: str) -> str:
    """Return a written folder without quotes, with / for a backslash and ~ expanded."""
    return os.path.expanduser(unquoted(text).replace("\\", "/"))


@Statement("cd", "pwd")
def cd(call: Invocation) -> None:
    """Look for this script's files in another folder: cd FOLDER."""
    state = call.state
    name = _folder_name(call.text)
    places = [start / name for start in (state.directory, state.folder)]
    folder = next(filter(os.path.isdir, places), None)
    if folder is None:
        raise stb.StbError(f"There is no folder {quote(name)}.", code=170)
    state.directory = Path(folder)
    tell(f"The folder is {folder}.")


@Statement("mkdir", dry=True)
def mkdir(call: Invocation) -> None:
    """Make a folder, inside one that exists: mkdir FOLDER."""
    line, _ = call.parse("pub|lic")
    if len(line.arguments) != 1:
        raise stb.StbError("mkdir takes one folder's name, in quotes if it has spaces.")
    folder = call.state.path(unquoted(line.arguments[0]))
    try:
        folder.mkdir()
    except OSError as error:
        raise stb.StbError(
            f"Cannot make the folder {folder}: {error.strerror}.", code=693
        ) from None
