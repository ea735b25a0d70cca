"""The warnings that columns which are put together have labels that disagree."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from enum import Enum

from pandas_stb._basics.errors import caution, listing, quote


class Clash(Enum):
    """The ways in which labels can disagree, as a warning words them."""

    TWO_LABELS = (
        "the code {} has another label in each place. It keeps one only if that is "
        "right for all its rows: recode first, so that it means the same"
    )
    TWO_WORDINGS = (
        "the code {} has another label in each place. They seem to differ only in "
        "wording, so the first is kept"
    )
    TWO_CODES = (
        "the label {} has another code in each place. Recode first, so that it has one"
    )
    GAPS = "{} stands for one of SPSS's missing codes in only some places, and is lost"
    RANGES = "the missing codes {} are more than SPSS can declare together"


class Clashes:
    """The disagreements in all columns, to be told in one warning of each kind."""

    def __init__(self) -> None:
        """Begin without any."""
        self._examples: dict[Clash, dict[Hashable, list[object]]] = defaultdict(dict)

    def add(self, clash: Clash, column: Hashable, examples: Iterable[object]) -> None:
        """Record the codes or labels of a column that clash, if there are any."""
        if examples := list(examples):
            self._examples[clash].setdefault(column, []).extend(examples)

    def warn(self) -> None:
        """Issue one warning for each kind of clash that was recorded.

        The warning gives examples from the first column affected, and names the others.
        """
        for clash, by_column in self._examples.items():
            first, *others = by_column
            problem = clash.value.format(listing(by_column[first]))
            likewise = f" So it is in {listing(others)}." if others else ""
            caution(f"In {quote(first)}, {problem}.{likewise}")
