"""What a diagram shows, and the text around it."""

from collections.abc import Hashable, Sequence
from datetime import date
from typing import NamedTuple

import pandas as pd

from pandas_stb import plotting
from pandas_stb.checks import one_of
from pandas_stb.report import count

_LONGEST_NAME = 16
# Each keyword with the letter that Stata's command has for it.
SHOW = {
    "p": "percent",
    "c": "count",
    "t": "sets",
    "v": "names",
    "f": "footnote",
    "n": "zeros",
    "x": "inside",
}
LABEL = {
    "t": "titles",
    "d": "description",
    "c": "values",
    "m": "missing",
    "i": "records",
    "f": "file",
    "a": "date",
    "x": "text",
}
_IGNORED_LETTER = "s"  # Stata's default, show(pcts), has it


def read_keywords(
    option: str, given: bool | str | Sequence[str], keyword_of: dict[str, str]
) -> frozenset[str]:
    """Return the keywords given to show or label, in full or as Stata's letters.

    `keyword_of` maps the letters to the keywords. "all" leaves out that of x, which
    hides things.
    """
    if isinstance(given, bool):
        given = "all" if given else ""
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    keywords = list(keyword_of.values())
    letters = {*keyword_of, _IGNORED_LETTER}
    chosen = set()
    for word in words:
        if word == "all":
            chosen |= set(keywords) - {keyword_of["x"]}
        elif word not in keywords and set(word) <= letters:
            chosen |= {
                keyword_of[letter] for letter in word if letter != _IGNORED_LETTER
            }
        else:
            chosen.add(one_of(option, word, [*keywords, "all"]))
    return frozenset(chosen)


class SetRow(NamedTuple):
    """A row of the table of sets."""

    letter: str
    column: Hashable
    label: str
    value: str
    size: int
    percent: float
    n_missing: int


def set_rows(sets: pd.DataFrame) -> list[SetRow]:
    """Return the rows of a result's table of sets, with named fields."""
    return [SetRow(*row) for row in sets.itertuples(name=None)]


class Tally(NamedTuple):
    """The numbers that a diagram draws, and the name of their file if it is known."""

    sets: pd.DataFrame
    counts: pd.DataFrame
    stored: dict[str, int]
    file: str | None


class Appearance(NamedTuple):
    """The options of the plot."""

    show: frozenset[str]
    label: frozenset[str]
    title: str | None
    subtitle: str | None
    caption: str | None
    text: list[str]
    frame: bool

    def region_lines(self, n: int, percent: float) -> list[str]:
        """Return a region's count and percentage as text, as far as they are shown."""
        if n == 0 and "zeros" not in self.show:
            return []
        lines = []
        if "count" in self.show:
            lines.append(count(n))
        if "percent" in self.show:
            lines.append(f"({whole_percent(percent)})")
        return lines

    def names_replace_letters(self, tally: Tally) -> bool:
        """Tell whether column names label the sets: they are needed, and have room."""
        longest = max(len(str(column)) for column in tally.sets["column"])
        return self._needs_names and longest <= _LONGEST_NAME

    @property
    def _needs_names(self) -> bool:
        """Whether names were asked for, or else nothing would tell the sets apart."""
        return "names" in self.show or not self.label & {"description", "values"}

    def heading(self, tally: Tally, default_title: str) -> str:
        """Return the lines above the diagram. With "titles", defaults fill the gaps."""
        title, caption = self.title, self.caption
        if "titles" in self.label:
            if title is None:
                title = default_title
            if caption is None:
                caption = f"N = {count(tally.stored['N'])}"
        lines = [title, self.subtitle, caption]
        return "\n".join(plotting.wrap(line, 70) for line in lines if line)

    def legend(self, tally: Tally) -> list[str]:
        """Return the paragraphs beside the diagram."""
        by_name = self.names_replace_letters(tally)
        entries = [self._legend_entry(row, by_name) for row in set_rows(tally.sets)]
        paragraphs = [entry for entry in entries if entry] + self.provenance(tally)
        if "footnote" in self.show:
            paragraphs.append(
                "Percentages are of all rows shown: in parentheses for a region, "
                "without for a whole set."
            )
        return paragraphs + self.text

    def provenance(self, tally: Tally) -> list[str]:
        """Return a paragraph each, if asked for, on the rows, the file and the date."""
        stored = tally.stored
        paragraphs = []
        if "records" in self.label:
            paragraphs.append(
                f"{count(stored['N_total'])} rows: {count(stored['N_excluded'])} not "
                f"selected, {count(stored['N_missing'])} with missing values, "
                f"{count(stored['N'])} shown"
            )
        if "file" in self.label and tally.file:
            paragraphs.append(f"File: {tally.file}")
        if "date" in self.label:
            paragraphs.append(f"Drawn on {date.today().isoformat()}")
        return paragraphs

    def _legend_entry(self, row: SetRow, drawn_by_name: bool) -> str:
        """Return what the legend says of one set, or "" if there is nothing to say."""
        details = []
        if self._needs_names and not drawn_by_name:  # the diagram had no room for it
            details.append(str(row.column))
        if "description" in self.label:
            details.append(row.label)
        if "values" in self.label:
            details.append(f"{row.column} = {row.value}")
        if "missing" in self.label:
            details.append(f"{count(row.n_missing)} missing")
        if not details:
            return ""
        name = row.column if drawn_by_name else row.letter
        # A column without a label is described by its name, which is said only once.
        return f"{name}: {'; '.join(dict.fromkeys(details))}"


def whole_percent(percent: float) -> str:
    """Round a percentage, but so that a few rows never read as none, or as all."""
    if 0 < percent <= 0.5:
        return "<1%"
    if 99.5 <= percent < 100:
        return ">99%"
    return f"{percent:.0f}%"
