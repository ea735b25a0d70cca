"""The plain values of a table, and arithmetic on them that uses no library.

A table is a list of rows, and a row a dict of cells. A cell is an int, a Fraction, a
str, a timedelta or one of the classes here. A float is an answer that may be rounded.
"""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from math import sqrt

EPOCH = datetime(1960, 1, 1)
MICROSECOND = timedelta(microseconds=1)
UNITS = "cdmq"  # Stata's letters, from the finest


class NoAnswerError(Exception):
    """The job means nothing for these values, so that any outcome will do."""


@dataclass(frozen=True)
class Gap:
    """A missing value: ".", ".a" to ".z", or "" for missing text."""

    name: str = "."
    label: str = field(default="", compare=False)

    def __repr__(self):
        return (self.name or '""') + (f"={self.label}" if self.label else "")


GAP, BLANK = Gap("."), Gap("")


class Coded(int):
    """A whole number with a value label."""

    def __new__(cls, code, label=""):
        coded = super().__new__(cls, code)
        coded.label = label
        return coded

    def __repr__(self):
        return f"{int(self)}={self.label}"


class Ranked(str):
    """A level of an ordered category."""

    def __new__(cls, text, rank=0):
        ranked = super().__new__(cls, text)
        ranked.rank = rank
        return ranked


@dataclass(frozen=True)
class Moment:
    """A date or a time, with its column's unit. Only one in a zone has an offset."""

    clock: datetime
    offset: timedelta | None = None
    unit: str = field(default="c", compare=False)
    declared: bool = field(default=True, compare=False)

    @property
    def instant(self):
        return self.clock - (self.offset or timedelta())

    @property
    def is_midnight(self):
        return self.clock.time() == time()

    def __repr__(self):
        text = str(self.clock.date() if self.is_midnight else self.clock)
        if self.offset is None:
            return text
        return f"{text}{self.offset / timedelta(hours=1):+g}h"


class Instant(Moment):
    """A time that is right on the clock of any zone."""


@dataclass(frozen=True)
class OneOf:
    """An answer that is right in several forms, as a date or as its number."""

    forms: tuple

    def __repr__(self):
        return " or ".join(map(repr, self.forms))


def is_gap(cell):
    return isinstance(cell, Gap)


def has_letter(cell):
    return is_gap(cell) and len(cell.name) == 2


def label_of(cell):
    return getattr(cell, "label", "")


def present(cells):
    return [cell for cell in cells if not is_gap(cell)]


def column(rows, name):
    return [row[name] for row in rows]


def milliseconds(duration):
    return Fraction(duration // MICROSECOND, 1000)


def counted(clock, unit):
    """Return a time as Stata counts it from the start of 1960."""
    months = 12 * (clock.year - 1960) + clock.month - 1
    if unit in "mq":
        return months if unit == "m" else months // 3
    elapsed = milliseconds(clock - EPOCH)
    return elapsed if unit == "c" else elapsed / 86_400_000


def clock_at(count, unit):
    """Return the time that Stata's number stands for."""
    if unit in "mq":
        years, month = divmod(int(count) * (1 if unit == "m" else 3), 12)
        return datetime(1960 + years, month + 1, 1)
    return (
        EPOCH + round(count * (1000 if unit == "c" else 86_400_000_000)) * MICROSECOND
    )


def number(cell):
    """Return the number that a cell counts as in arithmetic."""
    if isinstance(cell, Moment):
        return counted(cell.clock, cell.unit)
    if isinstance(cell, timedelta):
        return milliseconds(cell)
    return int(cell) if isinstance(cell, Coded) else cell


def digits(cell):
    """Return a number as text, with no exponent and no closing zeros."""
    return f"{Decimal(cell.numerator) / cell.denominator:f}"


def numbers(cells):
    return [number(cell) for cell in present(cells)]


def with_or_without_zone(moment):
    """Return a time, and what is read back from its number under a date's format."""
    return dict.fromkeys([moment, Moment(moment.clock)])


def computed(cell):
    """Return a cell as an expression gives it: with no label, perhaps as a number."""
    if isinstance(cell, Moment):
        return OneOf((*with_or_without_zone(cell), number(cell)))
    if isinstance(cell, timedelta):
        return OneOf((cell, number(cell)))
    if is_gap(cell):
        return Gap(cell.name)
    return "".join(cell) if isinstance(cell, str) else number(cell)


def difference(later, earlier):
    """Subtract two cells; dates in the finer of their units, and zones as instants."""
    if is_gap(later) or is_gap(earlier):
        return GAP
    if isinstance(later, timedelta):
        return computed(later - earlier)
    if not isinstance(later, Moment):
        return later - earlier
    unit = min(later.unit, earlier.unit, key=UNITS.index)
    return counted(later.instant, unit) - counted(earlier.instant, unit)


def key(cell):
    """Return what sorts and groups cells: missing text first, other gaps last."""
    if is_gap(cell):
        return (0, "") if cell == BLANK else (2, cell.name)
    if isinstance(cell, Ranked):
        return 1, cell.rank
    return 1, cell.instant if isinstance(cell, Moment) else cell


def same_level(first, second):
    """Tell whether two cells, perhaps from different columns, hold one value."""
    if isinstance(first, str) and isinstance(second, str):
        return first == second
    if is_gap(first) and is_gap(second):
        return (first.name or ".") == (second.name or ".")
    return key(first) == key(second)


def levels(cells):
    """Return the distinct cells in order."""
    return sorted({key(cell): cell for cell in cells}.values(), key=key)


def groups(rows, name):
    """Return each level of a column with its rows."""
    return [
        (level, [row for row in rows if key(row[name]) == key(level)])
        for level in levels(column(rows, name))
    ]


def lowest(cells):
    return min(present(cells), key=key, default=GAP)


def highest(cells):
    return max(present(cells), key=key, default=GAP)


def total(cells):
    return sum(numbers(cells))


def exact_mean(values):
    return Fraction(sum(values), len(values))


def mean(cells):
    return float(exact_mean(numbers(cells))) if present(cells) else GAP


def median(cells):
    ordered = sorted(numbers(cells))
    middle = ordered[(len(ordered) - 1) // 2 : len(ordered) // 2 + 1]
    return float(exact_mean(middle)) if ordered else GAP


def products(first, second):
    """Return the sum of products of two lists of numbers about their means."""
    centres = exact_mean(first), exact_mean(second)
    pairs = zip(first, second, strict=True)
    return sum((a - centres[0]) * (b - centres[1]) for a, b in pairs)


def sd(cells):
    values = numbers(cells)
    if len(values) < 2:
        return GAP
    return sqrt(products(values, values) / (len(values) - 1))
