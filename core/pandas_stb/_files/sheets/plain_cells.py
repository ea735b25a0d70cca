"""Which cells of an .xlsx sheet calamine reads faithfully.

calamine is fast, but gives an error cell or a formula without a value as an empty cell.
It rounds whole numbers beyond 2**53, takes a date before 1900 for midnight and one
after 9999 for a number, and trims the runs of a text. So it is given only cells whose
XML has one of the forms here, which are called plain.
"""

import re
from collections.abc import Iterator, Mapping
from xml.parsers import expat

from pandas_stb._files.sheets.times import Shown
from pandas_stb._files.sheets.workbook import column_of

_START, _END, _ROW_END = b"<sheetData>", b"</sheetData>", b"</row>"
_PLACE = re.compile(rb'<c r="([A-Z]{1,3})([1-9][0-9]{0,6})"')
_SAMPLED = 50_000  # bytes at each end of a sheet, which show how far its table reaches

# What is optional is written (?:x|), which is matched much faster than (?:x)?.
_STYLE = r'(?: s="[0-9]+"|)'
_ATTRIBUTES = r'(?: [\w:]+="[\w:. ]*")* ?'
_FORMULA = rf"(?:<f{_ATTRIBUTES}(?:/>|>[^<]*</f>)|)"
_NUMBER = r"-?[0-9]{1,15}(?:\.[0-9]+|)(?:[Ee][-+]?[0-9]+|)"
# A day from late 1902 on, and a time of day that does not round to the next day.
_DAY = r"[1-9][0-9]{3,5}(?:\.[0-9]+|)"
_TIME = r"0(?!\.99999)(?:\.[0-9]+|)"
# Text without a control character, or one that is written as _x000D_.
_UNESCAPED = r"(?![^<]*_x)[^<\0-\x08\x0b\x0c\x0e-\x1f]*"
_TEXT = rf'(?:<t xml:space="preserve">{_UNESCAPED}|<t>(?!\s){_UNESCAPED}(?<!\s))</t>'
_ROW_TAG = rf'<row(?: r="[1-9][0-9]{{0,6}}"{_ATTRIBUTES}|)/?>|</row>'
_ANY_CELL = re.compile(
    rb'<c\s(?:[^<>]*\s|)r="[A-Z]{1,3}(?P<row>[0-9]+)"[^<>]*?(?:/>|>.*?</c>)', re.DOTALL
)

_OTHER_ENCODING = re.compile(rb"""encoding\s*=\s*["'](?!(?i:utf-8))""")
_FLAWS_OF_STRINGS = [
    re.compile(rb"<t>(?:\s|[^<]*\s<)"),  # padding that is not marked to be kept
    re.compile(rb'<t\s(?!xml:space="preserve">|/>)'),  # another attribute
    re.compile(rb"<\w+:t\b"),  # a prefix
    re.compile(rb"_x[Dd][89A-Fa-f]"),  # half of a character
]


class UnusualXmlError(Exception):
    """The plain cells cannot be told from the others, as when tags have prefixes."""


class SheetXml:
    """A sheet's XML, from which the plain cells are taken.

    `date_styles` has the styles of dates and times, with what each shows.

    Attributes
    ----------
    area : int
        The number of places in a range from A1 that covers the plain cells.
    """

    def __init__(self, xml: bytes, date_styles: Mapping[str, Shown]) -> None:
        self.xml = xml
        self._start, self._end = xml.find(_START) + len(_START), xml.rfind(_END)
        head = xml[: self._start]
        has_rows = head.endswith(_START) and self._start < self._end
        # A cell that names no style has style 0, but calamine takes it for a number.
        if not has_rows or not _is_simple_utf8(head) or "0" in date_styles:
            raise UnusualXmlError
        last_column, last_row = self._corner_of_table()
        self.area = (column_of(last_column) + 1) * int(last_row)
        self._plain_run = _pattern_of_plain_run(last_column, last_row, date_styles)
        self._other_rows: list[bytes] = []

    def _corner_of_table(self) -> tuple[str, str]:
        """Return a column and a row that the first and the last cells do not pass.

        They are rounded up, as AU and 20001 are to AZ and 29999, for a pattern to test.
        """
        places = [
            *_PLACE.findall(self.xml, self._start, self._start + _SAMPLED),
            *_PLACE.findall(self.xml, self._end - _SAMPLED, self._end),
        ]
        if not places:
            raise UnusualXmlError
        column = max((letters.decode() for letters, _ in places), key=column_of)
        row = str(max(int(digits) for _, digits in places))
        return column[0].ljust(len(column), "Z"), row[0].ljust(len(row), "9")

    def plain_pieces(self, size: int) -> Iterator[bytes]:
        """Yield the rows with only their plain cells, about `size` bytes at a time."""
        start = self._start
        while start < self._end:
            row_end = self.xml.find(_ROW_END, start + size, self._end)
            end = self._end if row_end < 0 else row_end + len(_ROW_END)
            yield self._take_plain(start, end)
            start = end

    def _take_plain(self, position: int, end: int) -> bytes:
        """Return a stretch of rows with only its plain cells, and keep the others."""
        runs = []
        while position < end:
            if match := self._plain_run.match(self.xml, position, end):
                runs.append(match[0])
            elif match := _ANY_CELL.match(self.xml, position, end):
                self._other_rows.append(
                    b'<row r="%s">%s</row>' % (match["row"], match[0])
                )
            else:
                raise UnusualXmlError
            position = match.end()
        return b"".join(runs)

    def rest(self) -> bytes:
        """Return the sheet without its plain cells, once those have all been taken."""
        head, tail = self.xml[: self._start], self.xml[self._end :]
        return b"".join([head, *self._other_rows, tail])


def _pattern_of_plain_run(
    last_column: str, last_row: str, date_styles: Mapping[str, Shown]
) -> re.Pattern[bytes]:
    """Return the pattern of plain cells in succession, with the tags of their rows.

    A cell beyond the last column or row is not plain, as calamine would make room for
    all the gaps before it.
    """
    column = _pattern_up_to(last_column, "A", "[A-Z]")
    row = _pattern_up_to(last_row, "1", "[0-9]")
    date_style = f' s="(?:{"|".join(date_styles)})"'
    # calamine takes every cell of these styles for a duration, even a hidden date.
    of_minutes = [key for key, shown in date_styles.items() if shown is Shown.MINUTES]
    day_style = f'(?! s="(?:{"|".join(of_minutes)})"){date_style}'
    number_style = f'(?:(?!{date_style}) s="[0-9]+"|)'
    after_place = {
        "number": f'{number_style}(?: t="n"|)>{_FORMULA}<v>{_NUMBER}</v></c>',
        "shared text": f'{_STYLE} t="s"><v>[0-9]{{1,9}}</v></c>',
        "text": f'{_STYLE} t="inlineStr"><is>{_TEXT}</is></c>',
        "empty": f'{_STYLE}(?: t="(?:n|s|inlineStr)"|)(?: ?/>|></c>)',
        "date": f'{day_style}(?: t="n"|)>{_FORMULA}<v>{_DAY}</v></c>',
        "time": f'{date_style}(?: t="n"|)>{_FORMULA}<v>{_TIME}</v></c>',
        "text of a formula": f'{_STYLE} t="str">{_FORMULA}<v>{_UNESCAPED}</v></c>',
        "truth value": f'{_STYLE} t="b">{_FORMULA}<v>[01]</v></c>',
    }
    cell = f'<c r="{column}{row}"(?:{"|".join(after_place.values())})'
    # The bound keeps small what the matcher remembers of the repetitions.
    run = rf"(?:{cell}|{_ROW_TAG}|\s+){{1,200}}"
    return re.compile(run.encode())


def _pattern_up_to(last: str, first: str, symbol: str) -> str:
    """Return the pattern of the columns or the rows from `first` to `last`.

    `last` is rounded up, as AZ is. `symbol` is the pattern of a letter or of a digit.
    """
    as_long = f"[{first}-{last[0]}]{symbol * (len(last) - 1)}"
    shorter = [f"[{first}-{last[-1]}]{symbol * more}" for more in range(len(last) - 1)]
    return f"(?:{'|'.join([as_long, *reversed(shorter)])})"


def are_plain_strings(xml: bytes) -> bool:
    """Tell whether calamine keeps every character of a workbook's shared strings."""
    if not _is_simple_utf8(xml) or any(flaw.search(xml) for flaw in _FLAWS_OF_STRINGS):
        return False
    try:  # calamine would pass over a damaged string, and misnumber the later ones
        expat.ParserCreate().Parse(xml, True)
    except expat.ExpatError:
        return False
    return True


def _is_simple_utf8(xml: bytes) -> bool:
    """Tell whether XML is in UTF-8, without comments, entities of its own or CDATA."""
    declaration = xml[:100]
    is_utf8 = b"\0" not in declaration and not _OTHER_ENCODING.search(declaration)
    return is_utf8 and b"<!" not in xml
