"""A report's parts as text, Markdown, HTML or LaTeX, through tabulate."""

import re
from collections.abc import Callable, Sequence
from textwrap import fill
from typing import Any, NamedTuple

from pandas_stb._basics.errors import StbError
from pandas_stb.checks import one_of
from pandas_stb.report import _escape, _latex
from pandas_stb.report._model import (
    WIDTH,
    Facts,
    Heading,
    Part,
    Table,
    check_texts,
    text_width,
)


class _Markup(NamedTuple):
    """How a family of table formats escapes text and marks what is not a table."""

    escape: Callable[[str], str]
    heading: Callable[[str], str]
    paragraph: Callable[[str], str]
    header_break: str = " "
    title_gap: str = "\n\n"


def _wrapped(text: str) -> str:
    indent = " " * 6 if text.startswith("Note: ") else ""
    return fill(
        _escape.plain(text),
        WIDTH,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


_TEXT = _Markup(_escape.plain, str, _wrapped, "\n", "\n")
_MARKDOWN = _Markup(_escape.as_markdown, "**{}**".format, _escape.as_markdown_paragraph)
_HTML = _Markup(
    _escape.as_html,
    "<p><strong>{}</strong></p>".format,
    lambda text: f"<p>{_escape.as_html(text)}</p>",
    "<br>",
)
_LATEX = _Markup(
    _latex.escape, _latex.heading, lambda text: _latex.paragraph(_latex.escape(text))
)
_RULED = ("simple", "presto", "psql", "pretty")


def render(parts: Sequence[Part], notes: Sequence[str], tablefmt: str) -> str:
    """Return the parts and then the notes in one of tabulate's formats."""
    from tabulate import tabulate_formats

    markup = _markup(one_of("tablefmt", tablefmt, tabulate_formats))
    blocks = [_block(part, markup, tablefmt) for part in parts]
    remarks = [markup.paragraph(f"Note: {note}") for note in notes]
    return "\n\n".join(filter(None, [*blocks, markup.title_gap.join(remarks)]))


def _markup(tablefmt: str) -> _Markup:
    if tablefmt.startswith("latex"):
        return _LATEX
    if tablefmt.endswith("html"):
        return _HTML
    return _MARKDOWN if tablefmt in ("pipe", "github") else _TEXT


def _block(part: Part, markup: _Markup, tablefmt: str) -> str:
    if isinstance(part, str):
        return markup.paragraph(part)
    if isinstance(part, Heading):
        text = _wrapped(part.text) if markup is _TEXT else markup.escape(part.text)
        return markup.heading(text)
    if isinstance(part, Facts):
        check_texts([*part.values, *part.values.values()])
        if markup is _TEXT or not part.values:
            return _text_facts(part)
        part = Table(["Statistic", "Value"], list(part.values.items()))
    if not isinstance(part, Table):
        raise StbError(
            "A layout holds Heading, Facts, Table and text; got a "
            f"{type(part).__name__}."
        )
    title = _block(Heading(part.title), markup, tablefmt) if part.title else ""
    return markup.title_gap.join(filter(None, [title, _table(part, markup, tablefmt)]))


def _tabulate(rows: Any, header: Any, tablefmt: Any, align: Sequence[str]) -> str:
    from tabulate import tabulate

    text = tabulate(
        rows,
        header,
        tablefmt,
        disable_numparse=True,
        preserve_whitespace=True,
        colalign=align if rows else None,
    )
    return "\n".join(line.rstrip() for line in str(text).split("\n"))


def _table(table: Table, markup: _Markup, tablefmt: str) -> str:
    from tabulate import SEPARATING_LINE

    table.filled()  # which checks the cells
    if markup is _LATEX:
        whole = tablefmt == "latex_longtable"
        return "\n\n".join(
            _latex_table(own, tablefmt)
            for own in ([table] if whole else _latex.pieces(table))
        )
    lines = [list(map(markup.escape, h.split("\n"))) for h in table.header]
    if tablefmt in _RULED:  # headings stand on the rule
        height = max(map(len, lines))
        lines = [[""] * (height - len(heading)) + heading for heading in lines]
    joint = markup.header_break if markup is _HTML or tablefmt in _RULED else " "
    rows = [
        SEPARATING_LINE if row is None else list(map(markup.escape, row))
        for row in table.filled()
        if row is not None or tablefmt in _RULED
    ]
    align = ["left" if j in table.left else "right" for j in range(len(lines))]
    header = list(map(joint.join, lines))
    if tablefmt == "simple":  # tabulate would pad a header, and 80 columns are few
        head = list(map(list, zip(*lines, strict=True)))
        return _tabulate(
            [*head, *([SEPARATING_LINE] if rows else []), *rows], (), tablefmt, align
        )
    # The raw formats leave our escaped cells as they are.
    if markup is _HTML:  # a notebook would centre the table, and align its cells right
        text = _tabulate(rows, header, "unsafehtml", align)
        text = re.sub("<(t[dh])>", r'<\1 style="text-align: left;">', text)
        return f'<div style="width: fit-content;">\n{text}\n</div>'
    return _tabulate(rows, header, tablefmt, align)


def _latex_table(table: Table, tablefmt: str) -> str:
    left = [j in table.left for j in range(len(table.header))]
    header = [
        _latex.stacked(*own, header=True)
        for own in zip(table.header, left, strict=True)
    ]
    filled = table.filled()
    rows = [list(map(_latex.stacked, row, left)) for row in filled if row is not None]
    align = ["left" if own else "right" for own in left]
    _, heads, body, bottom = _tabulate(rows, header, "latex_raw", align).split(
        "\\hline"
    )
    lines, booktabs = iter(body.strip("\n").split("\n")), tablefmt == "latex_booktabs"
    first, rule, last = (
        ("\\toprule", "\\midrule", "\\bottomrule") if booktabs else ["\\hline"] * 3
    )
    while filled and filled[-1] is None:
        filled.pop()
    body = "".join(f"{rule if row is None else next(lines)}\n" for row in filled)
    columns = "".join(own[0] for own in align)  # which tabulate omits without rows
    text = (
        f"\\begin{{tabular}}{{{columns}}}\n{first}{heads}{rule}\n{body}{last}{bottom}"
    )
    if tablefmt != "latex_longtable":
        return _latex.placed(table, text)
    inner = text.removeprefix("\\begin{tabular}").removesuffix("\\end{tabular}")
    return f"\\begin{{longtable}}{inner}\\end{{longtable}}"


def _text_facts(facts: Facts) -> str:
    """Set the facts in two columns where they fit, and otherwise in one."""
    pairs = [[_escape.plain(k), "=", _escape.plain(v)] for k, v in facts.values.items()]
    align = ["left", "left", "right"]
    single = _tabulate(pairs, (), "plain", align)
    if len(pairs) < 4:
        return single
    half = (len(pairs) + 1) // 2
    seconds = [["    " + key, *rest] for key, *rest in pairs[half:]] + [[""] * 3]
    rows = [
        first + second for first, second in zip(pairs[:half], seconds, strict=False)
    ]
    double = _tabulate(rows, (), "plain", align * 2)
    return double if max(map(text_width, double.split("\n"))) <= WIDTH else single
