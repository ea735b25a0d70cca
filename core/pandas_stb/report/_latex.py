"""LaTeX that pdflatex compiles with T1 fonts, and that keeps within the page."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from textwrap import wrap

from pandas_stb.report._escape import indented, plain
from pandas_stb.report._model import Row, Table, in_panels, text_width

_GREEK = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi
    rho varsigma sigma tau upsilon phi chi psi omega
""".split()  # noqa: SIM905
_SYMBOLS = """
    2264 leq, 2265 geq, 2260 neq, 2248 approx, 2261 equiv, 221e infty, 221a surd,
    2211 Sigma, 220f Pi, 2202 partial, 2206 Delta, 2208 in, 2229 cap, 222a cup,
    2190 leftarrow, 2191 uparrow, 2192 rightarrow, 2193 downarrow, 2194 leftrightarrow,
    223c sim, 22c5 cdot, 2217 ast, 2032 prime, 221d propto, 2a7d leq, 2a7e geq, 2213 mp
"""
_MATH = (
    {0x3B1 + i: f"\\{name}" for i, name in enumerate(_GREEK)}
    | {
        0x391 + i: own if len(own) == 1 else f"\\{own}"
        for i, own in enumerate(
            [
                "A",
                "B",
                "Gamma",
                "Delta",
                "E",
                "Z",
                "H",
                "Theta",
                "I",
                "K",
                "Lambda",
                "M",
                "N",
                "Xi",
                "O",
                "Pi",
                "P",
                "S",
                "Sigma",
                "T",
                "Upsilon",
                "Phi",
                "X",
                "Psi",
                "Omega",
            ]
        )
    }
    | {int(own.split()[0], 16): "\\" + own.split()[1] for own in _SYMBOLS.split(",")}
    | {0x3BF: "o", 0x2212: "-", 0x207A: "^{+}", 0x207B: "^{-}", 0x2070: "^{0}"}
    | {0x2070 + i: f"^{{{i}}}" for i in range(4, 10)}
    | {0x2080 + i: f"_{{{i}}}" for i in range(10)}
)
_ESCAPES = (
    {ord(character): "\\" + character for character in "&%$#_{}"}
    | {code: f"\\ensuremath{{{text}}}" for code, text in _MATH.items()}
    | str.maketrans(
        {
            "\\": r"\textbackslash{}",
            "^": r"\textasciicircum{}",
            "~": r"\textasciitilde{}",
            "<": r"\textless{}",
            ">": r"\textgreater{}",
            "|": r"\textbar{}",
            "`": r"\textasciigrave{}",
            # After a row's \\, these two would be read as its arguments.
            "[": "{[}",
            "*": "{*}",
        }
    )
)
# What LaTeX itself reads from UTF-8: Latin-1, most of Latin Extended-A, and some marks.
_FOREIGN = re.compile(
    "[^ -~\xa0-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e"
    "\u0218-\u021b\u2013\u2014\u2018-\u201a\u201c-\u201e\u2020-\u2022\u2026\u2030\u20ac"
    "\u2122]"
)
_ACCENTS = dict(
    zip(
        [0x300, 0x301, 0x302, 0x303, 0x304, 0x306, 0x307, 0x308, 0x30C, 0x323],
        "`'^~=u.\"vd",
        strict=True,
    )
)
_LIGATURE = re.compile(r"-(?=-)")
# In characters and lines, for the article class.
_SURELY_FITS, _WIDEST, _LONGEST_CELL, _MOST_LINES = 44, 112, 32, 36
_FITTED = (
    "\\begingroup\\setbox0=\\hbox{{%\n{}}}%\n"
    "\\ifdefined\\resizebox\\ifdim\\wd0>\\linewidth\n"
    "  "
    "\\setbox0=\\hbox{{\\resizebox{{\\linewidth}}{{!}}{{\\box0}}}}\\fi\\fi\\box0\\endgroup"
)


def escape(text: str) -> str:
    """Escape text. pdflatex shows the code of a character that its fonts lack."""
    text = plain(unicodedata.normalize("NFC", text)).translate(_ESCAPES)
    return indented(_LIGATURE.sub("-{}", _FOREIGN.sub(_either, text)), "~")


def _either(match: re.Match[str]) -> str:
    """Keep a character for XeLaTeX and LuaLaTeX, and give pdflatex a stand-in."""
    first, *marks = list(unicodedata.normalize("NFKD", match[0]))
    found = first.translate(_ESCAPES)
    for mark in marks:
        accent = _ACCENTS.get(ord(mark))
        found = f"\\{accent}{{{found}}}" if accent else found + mark.translate(_ESCAPES)
    if _FOREIGN.search(found):
        found = f"{{[}}U+{ord(match[0]):04X}]"
    return f"{{\\ifdefined\\Umathcode {match[0]}\\else {found}\\fi}}"


def paragraph(text: str) -> str:
    """Set escaped text ragged, so that a long word stays within the margin."""
    return f"{{\\raggedright\\noindent {text}\\par}}"


def heading(text: str) -> str:
    """Set an escaped heading, which stays with what follows."""
    return "\\medskip" + paragraph(f"\\textbf{{{text}}}") + "\\nopagebreak"


def stacked(text: str, left: bool, header: bool = False) -> str:
    """Escape a cell, in several lines if it is long or a heading with breaks."""
    lines = _lines(text, header)
    if len(lines) == 1:
        return escape(lines[0])
    body = " \\\\ ".join(map(escape, lines))
    shape = f"[{'b' if header else 't'}]{{@{{}}{'l' if left else 'r'}@{{}}}}"
    return f"\\begin{{tabular}}{shape}{body}\\end{{tabular}}"


def _lines(text: str, header: bool) -> list[str]:
    parts = text.split("\n") if header else [text]
    indent = " " * (len(text) - len(text.lstrip(" ")))
    return [
        line
        for part in parts
        for line in (
            wrap(plain(part), _LONGEST_CELL, subsequent_indent=indent + " ") or [""]
            if len(part) > _LONGEST_CELL
            else [part]
        )
    ]


def pieces(table: Table) -> Iterator[Table]:
    """Break a table into those that fit on a page, each with the header."""
    for panel in in_panels(table, width=_WIDEST, longest=_LONGEST_CELL):
        rows: list[Row] = []
        height = 0
        for row in panel.filled():
            # A row without a label goes with the one above.
            if height >= _MOST_LINES and row and (row[0] or height >= _MOST_LINES + 2):
                yield replace(panel, rows=rows)
                rows, height = [], 0
            rows.append(row)
            height += (
                max((len(_lines(own, False)) for own in row), default=1) if row else 0
            )
        yield replace(panel, rows=rows)


def placed(table: Table, tabular: str) -> str:
    """Give a table space around it; and if graphicx is loaded, shrink it to fit."""
    columns = zip(table.header, *filter(None, table.filled()), strict=True)
    width = sum(3 + max(map(text_width, own)) for own in columns)
    body = tabular if width <= _SURELY_FITS else _FITTED.format(tabular)
    return f"\\smallskip\\noindent\n{body}\\par\\medskip"
