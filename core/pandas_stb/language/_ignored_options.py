"""Options of many Stata commands that change no number, and mean nothing here.

Each has a bar after its shortest form. Anything shorter may well be another option,
which we lack: noc is noconstant, and not noci.
"""

_GRAPH = """
    b1|title b2|title bor|der con|nect gap l1|title l2|title leg|end name note pen
    ps|ize r1|title r2|title rl|abel rli|ne rsc|ale rti|ck sch|eme subt|itle sy|mbol
    t1|title t2|title ti|tle tl|abel tli|ne tsc|ale tti|ck xl|abel xli|ne xlo|g xsc|ale
    xsi|ze xt|ick xtit|le yl|abel yli|ne ylo|g yr|everse ysc|ale ysi|ze yt|ick ytit|le
"""
_MAXIMISER = """
    dif|ficult tech|nique tr|ace grad|ient showstep hess|ian showtol|erance
    nonrtol|erance
"""
_DISPLAY = """
    noci nopv|alues cf|ormat pf|ormat sf|ormat nolstretch vsq|uish noomit|ted
    base|levels allbase|levels noempty|cells nofvlab|el fvwrap fvwrapon nohe|ader
    notab|le nocnsr|eport coefl|egend nodot|s nolo|g
"""
IGNORED = f"{_GRAPH} {_MAXIMISER} {_DISPLAY}".split()
