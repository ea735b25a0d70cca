"""A report's parts as text, Markdown, HTML or LaTeX, through tabulate."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest
from textwrap import fill
from typing import NamedTuple

from pandas_stb._basics.errors import StbError
from pandas_stb.checks import one_of
from pandas_stb.report import _escape, _latex, _latex_characters
from pandas_stb.report._model import (
    WIDTH,
    Facts,
    Heading,
    Part,
    Table,
    check_texts,
    note_paragraphs,
    text_width,
)
from pandas_stb.report._tabulate import alignments, tabulated

_NOTE = "Note: "
_FEWEST_FACTS_IN_TWO_COLUMNS = 4


class _Markup(NamedTuple):
    """How a family of table formats escapes text and marks what is not a table.

    Attributes
    ----------
    escape, heading, paragraph : callable
        `heading` takes text that is escaped already, and `paragraph` escapes its own.
    title_gap : str
        What stands between a title and its table, and between two notes.
    """

    escape: Callable[[str], str]
    heading: Callable[[str], str]
    paragraph: Callable[[str], str]
    title_gap: str = "\n\n"


def _wrapped(text: str) -> str:
    """Fill a paragraph to the report's width. A note hangs after its first word."""
    indent = " " * len(_NOTE) if text.startswith(_NOTE) else ""
    return fill(
        _escape.plain(text),
        WIDTH,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


_TEXT = _Markup(_escape.plain, str, _wrapped, title_gap="\n")
_MARKDOWN = _Markup(_escape.as_markdown, "**{}**".format, _escape.as_markdown_paragraph)
_HTML = _Markup(
    _escape.as_html,
    "<p><strong>{}</strong></p>".format,
    lambda text: f"<p>{_escape.as_html(text)}</p>",
)
_LATEX = _Markup(
    _latex_characters.escape,
    _latex.heading,
    lambda text: _latex.paragraph(_latex_characters.escape(text)),
)
# The formats that can draw a rule between rows, and set a heading in several lines.
_RULED = ("simple", "presto", "psql", "pretty")


def render(parts: Sequence[Part], notes: Sequence[str], tablefmt: str) -> str:
    """Return the parts and then the notes in one of tabulate's formats."""
    from tabulate import tabulate_formats

    markup = _markup(one_of("tablefmt", tablefmt, tabulate_formats))
    blocks = [_block(part, markup, tablefmt) for part in parts]
    remarks = map(markup.paragraph, note_paragraphs(notes))
    return "\n\n".join(filter(None, [*blocks, markup.title_gap.join(remarks)]))


def _markup(tablefmt: str) -> _Markup:
    """Return the markup of the family that one of tabulate's formats belongs to."""
    if tablefmt.startswith("latex"):
        return _LATEX
    if tablefmt.endswith("html"):
        return _HTML
    return _MARKDOWN if tablefmt in ("pipe", "github") else _TEXT


def _block(part: Part, markup: _Markup, tablefmt: str) -> str:
    """Return one part of a report as text in a format."""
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


def _table(table: Table, markup: _Markup, tablefmt: str) -> str:
    """Return a table, without its title, as text in a format."""
    from tabulate import SEPARATING_LINE

    filled = table.filled()  # which checks the cells
    if markup is _LATEX:
        return _latex.latex_table(table, tablefmt)
    rows: list[Sequence[str]] = []
    for row in filled:
        if row is not None:
            rows.append(list(map(markup.escape, row)))
        elif tablefmt in _RULED:
            rows.append(SEPARATING_LINE)
    headings = [list(map(markup.escape, text.split("\n"))) for text in table.header]
    align = alignments(table)
    if markup is _HTML:
        return _html_table(rows, headings, align)
    if tablefmt in _RULED:
        return _ruled_table(rows, headings, tablefmt, align)
    return tabulated(rows, list(map(" ".join, headings)), tablefmt, align)


def _html_table(
    rows: list[Sequence[str]], headings: list[list[str]], align: list[str]
) -> str:
    """Set escaped rows as HTML, under headings that are each a list of lines."""
    # "unsafehtml" leaves our escaped cells as they are.
    text = tabulated(rows, list(map("<br>".join, headings)), "unsafehtml", align)
    # A notebook would centre the table, and align all its cells right.
    text = re.sub("<(t[dh])>", r'<\1 style="text-align: left;">', text)
    return f'<div style="width: fit-content;">\n{text}\n</div>'


def _ruled_table(
    rows: list[Sequence[str]],
    headings: list[list[str]],
    tablefmt: str,
    align: list[str],
) -> str:
    """Set escaped rows as text, under headings whose last lines stand on the rule."""
    from tabulate import SEPARATING_LINE

    height = max(map(len, headings))
    headings = [[""] * (height - len(lines)) + lines for lines in headings]
    if tablefmt != "simple":
        return tabulated(rows, list(map("\n".join, headings)), tablefmt, align)
    # tabulate would pad a header, and 80 columns are few. So it goes in as rows.
    header_rows = list(map(list, zip(*headings, strict=True)))
    body = [SEPARATING_LINE, *rows] if rows else []
    return tabulated([*header_rows, *body], (), tablefmt, align)


def _text_facts(facts: Facts) -> str:
    """Set the facts in two columns where they fit, and otherwise in one."""
    lines = [
        [_escape.plain(name), "=", _escape.plain(text)]
        for name, text in facts.values.items()
    ]
    align = ["left", "left", "right"]
    one_column = tabulated(lines, (), "plain", align)
    if len(lines) < _FEWEST_FACTS_IN_TWO_COLUMNS:
        return one_column
    half = (len(lines) + 1) // 2
    left_half = lines[:half]
    right_half = [["    " + name, *rest] for name, *rest in lines[half:]]
    rows = [
        left + right
        for left, right in zip_longest(left_half, right_half, fillvalue=[""] * 3)
    ]
    two_columns = tabulated(rows, (), "plain", align * 2)
    fits = max(map(text_width, two_columns.split("\n"))) <= WIDTH
    return two_columns if fits else one_column
