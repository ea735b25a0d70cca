"""Options of many Stata commands that change no number, and mean nothing here."""

_GRAPH = """
    b1title b2title border connect gap l1title l2title legend name note pen psize
    r1title r2title rlabel rline rscale rtick scheme subtitle symbol t1title t2title
    title tlabel tline tscale ttick xlabel xline xlog xscale xsize xtick xtitle ylabel
    yline ylog yreverse yscale ysize ytick ytitle
"""
_MAXIMISER = """
    difficult technique trace gradient showstep hessian showtolerance nonrtolerance
"""
_DISPLAY = """
    noci nopvalues cformat pformat sformat nolstretch vsquish noomitted baselevels
    allbaselevels noemptycells nofvlabel fvwrap fvwrapon noheader notable nocnsreport
    coeflegend nodots nolog
"""
IGNORED = f"{_GRAPH} {_MAXIMISER} {_DISPLAY}".split()
