"""A report's paragraphs and tables as LaTeX that keeps within the page."""

from collections.abc import Iterator
from dataclasses import replace
from textwrap import wrap

from pandas_stb.report._escape import plain
from pandas_stb.report._latex_characters import escape
from pandas_stb.report._model import Row, Table, in_panels, text_width
from pandas_stb.report._tabulate import alignments, tabulated

# In characters, for the article class.
_SURELY_FITS, _WIDEST, _LONGEST_CELL, _COLUMN_GAP = 44, 112, 32, 3
# The lines on a page, and how many more it takes to keep a label's rows together.
_MOST_LINES, _SPARE_LINES = 36, 2
_SHRUNK_TO_FIT = (
    "\\begingroup\\setbox0=\\hbox{{%\n{}}}%\n"
    "\\ifdefined\\resizebox\\ifdim\\wd0>\\linewidth\n"
    "  "
    "\\setbox0=\\hbox{{\\resizebox{{\\linewidth}}{{!}}{{\\box0}}}}\\fi\\fi\\box0\\endgroup"
)


def paragraph(text: str) -> str:
    """Set escaped text ragged, so that a long word stays within the margin."""
    return f"{{\\raggedright\\noindent {text}\\par}}"


def heading(text: str) -> str:
    """Set an escaped heading, which stays with what follows."""
    return "\\medskip" + paragraph(f"\\textbf{{{text}}}") + "\\nopagebreak"


def latex_table(table: Table, tablefmt: str) -> str:
    """Set a table as one longtable, or as tabulars that each fit on a page."""
    if tablefmt == "latex_longtable":
        return _environment("longtable", table, booktabs=False)
    booktabs = tablefmt == "latex_booktabs"
    return "\n\n".join(
        _placed(piece, _environment("tabular", piece, booktabs))
        for piece in _page_sized_pieces(table)
    )


def _environment(name: str, table: Table, booktabs: bool) -> str:
    """Set a table and its rules in LaTeX's environment of that name."""
    top, middle, bottom = ["\\hline"] * 3
    if booktabs:
        top, middle, bottom = "\\toprule", "\\midrule", "\\bottomrule"
    align = alignments(table)
    rows = table.filled()
    while rows and rows[-1] is None:  # the bottom rule is enough
        rows.pop()
    header = [
        _cell(text, side, is_header=True)
        for text, side in zip(table.header, align, strict=True)
    ]
    cells = [list(map(_cell, row, align)) for row in rows if row is not None]
    # tabulate lines up the cells, but knows neither our rules nor a table without rows.
    aligned = tabulated(cells, header, "latex_raw", align)
    _, header_line, row_lines, _ = aligned.split("\\hline")
    lines = iter(row_lines.strip("\n").split("\n"))
    body = "".join(f"{middle if row is None else next(lines)}\n" for row in rows)
    columns = "".join(side[0] for side in align)
    return (
        f"\\begin{{{name}}}{{{columns}}}\n"
        f"{top}{header_line}{middle}\n{body}{bottom}\n"
        f"\\end{{{name}}}"
    )


def _cell(text: str, side: str, is_header: bool = False) -> str:
    """Escape a cell that is aligned to a `side`. Several lines make a small tabular."""
    lines = _cell_lines(text, is_header)
    if len(lines) == 1:
        return escape(lines[0])
    body = " \\\\ ".join(map(escape, lines))
    baseline = "b" if is_header else "t"
    return (
        f"\\begin{{tabular}}[{baseline}]{{@{{}}{side[0]}@{{}}}}{body}\\end{{tabular}}"
    )


def _cell_lines(text: str, is_header: bool = False) -> list[str]:
    """Wrap a long cell, with a hanging indent. A heading also breaks at newlines."""
    indent = " " * (len(text) - len(text.lstrip(" ")) + 1)
    given_lines = text.split("\n") if is_header else [text]
    lines = []
    for line in given_lines:
        if len(line) > _LONGEST_CELL:
            lines += wrap(plain(line), _LONGEST_CELL, subsequent_indent=indent) or [""]
        else:
            lines.append(line)
    return lines


def _page_sized_pieces(table: Table) -> Iterator[Table]:
    """Break a table into those that fit on a page, each with the header."""
    for panel in in_panels(table, width=_WIDEST, longest=_LONGEST_CELL):
        rows: list[Row] = []
        height = 0
        for row in panel.filled():
            if row:
                # A row without a label goes with the one above.
                limit = _MOST_LINES if row[0] else _MOST_LINES + _SPARE_LINES
                if height >= limit:
                    yield replace(panel, rows=rows)
                    rows, height = [], 0
                height += max(len(_cell_lines(text)) for text in row)
            rows.append(row)
        yield replace(panel, rows=rows)


def _placed(table: Table, tabular: str) -> str:
    """Give a table space around it; and if graphicx is loaded, shrink it to fit."""
    columns = zip(table.header, *filter(None, table.filled()), strict=True)
    width = sum(_COLUMN_GAP + max(map(text_width, texts)) for texts in columns)
    body = tabular if width <= _SURELY_FITS else _SHRUNK_TO_FIT.format(tabular)
    return f"\\smallskip\\noindent\n{body}\\par\\medskip"
