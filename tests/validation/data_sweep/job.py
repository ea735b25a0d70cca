"""A job: one use of a command, as a method and as a line, with its plain answer."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from data_sweep.cells import GAP, Moment, Ranked, has_letter, is_gap, label_of, present
from data_sweep.dresses import Dress
from data_sweep.families import BIG, DATE, DURATION, INSTANT, NUMBER, TEXT

NUMBERS, TEXTS, DATES = (NUMBER,), (TEXT,), (DATE, INSTANT)
COUNTABLE = (NUMBER, DATE, INSTANT, DURATION)
ANY = (*COUNTABLE, TEXT)
JOBS = []


class Call(NamedTuple):
    """A call of a method. In its arguments these stand for the trial's own:

    "x" is the column's label and "{x}" that label in an expression. "a" and "b" are two
    values, and "{a}" and "{b}" those as Stata writes them. "using" is the other table.
    """

    command: str
    args: tuple
    options: dict


def call(command, *args, **options):
    return Call(command, args, options)


@dataclass(frozen=True)
class Given:
    """What a plain answer is computed from.

    Each row has its number `row`, a group `g`, an ordinary number `y` and the dressed
    `x`. The `others` are the cells of the second dress. `a` is less than `b`.
    """

    rows: list
    others: list
    a: object
    b: object
    dress: Dress
    other: Dress
    zone_is_dropped: bool = False

    @property
    def x(self):
        return [row["x"] for row in self.rows]

    @property
    def cells(self):
        return [*self.x, *self.others]

    @property
    def family(self):
        return self.dress.family

    @property
    def gap(self):
        return self.dress.gap

    def adding(self, cells, name="new"):
        """Return the rows with a new column, or with an old one changed."""
        return [row | {name: cell} for row, cell in zip(self.rows, cells, strict=True)]

    def mapping(self, function, name="new"):
        """Return the rows with a function of x, which is missing where x is."""
        gap = self.gap if name == "x" else GAP
        return self.adding([gap if is_gap(x) else function(x) for x in self.x], name)


@dataclass(frozen=True)
class Job:
    """One use of a command.

    Attributes
    ----------
    answer
        Gives the right rows from what is `Given`.
    line, calls
        The job in a do-file and as methods. Either may be empty.
    kinds
        Those for which it has an answer. On others it only must not crash.
    fair
        Tests of what is given. If one holds, a warning or a refusal is fair.
    read
        Gives rows from the result, if they are not just those of a frame.
    with_w, using
        The second dress is in a column `w`, or is `x` of the table that this makes.
    rowwise
        No row's result depends on another row.
    leads
        It leaves the same columns, so that any other job can follow it.
    """

    name: str
    answer: Callable
    line: str
    calls: tuple
    kinds: tuple = ANY
    fair: tuple = ()
    read: Callable | None = None
    with_w: bool = False
    using: Callable | None = None
    rowwise: bool = False
    leads: bool = False

    @property
    def commands(self):
        """The commands that it uses, in their order."""
        if self.calls:
            return [call.command for call in self.calls if call.command != "read"]
        lines = re.sub("bysort .*?: ", "", self.line).splitlines()
        return [line.split()[0] for line in lines]

    @property
    def command(self):
        """The command that it is about, and for which any others prepare."""
        prepared_for = ("reshape", "merge", "isid", "format")
        return next((c for c in self.commands if c in prepared_for), self.commands[0])

    @property
    def takes_two(self):
        return self.with_w or self.using is not None


def job(line, *calls, **about):
    """Register the decorated function as the answer of a job."""

    def register(answer):
        JOBS.append(Job(answer.__name__, answer, line, calls, **about))
        return answer

    return register


# When it is fair to warn or to refuse. In any other case that is a finding.


def always(given):
    return True


def long_ids(given):
    """A float cannot hold these numbers."""
    return any(isinstance(cell, int) and cell >= BIG for cell in given.cells)


def letters(given):
    return any(map(has_letter, given.cells))


def gaps(given):
    return any(map(is_gap, given.cells))


def labels(given):
    return any(map(label_of, given.cells))


def ranks(given):
    return any(isinstance(cell, Ranked) for cell in given.cells)


def moments(given):
    return [cell for cell in given.cells if isinstance(cell, Moment)]


def zones(given):
    return given.zone_is_dropped or any(m.offset is not None for m in moments(given))


def undeclared_milliseconds(given):
    """Times would become numbers in a unit that the user has not named."""
    guessed = any(m.unit == "c" and not m.declared for m in moments(given))
    return guessed or given.family.kind == DURATION


def two_units(given):
    """Dates meet that count in different units, one of which was declared."""
    units = {moment.unit for moment in moments(given)}
    return len(units) > 1 and any(moment.declared for moment in moments(given))


def zone_and_none(given):
    return given.zone_is_dropped


def two_labels(given):
    """The two dresses label their codes differently."""
    first, second = ({label_of(c) for c in cs} for cs in (given.x, given.others))
    labelled = [cell for cell in present(given.cells) if label_of(cell)]
    meanings = {(int(cell), cell.label) for cell in labelled}
    codes, texts = {code for code, _ in meanings}, {text for _, text in meanings}
    one_has_none = (first <= {""}) != (second <= {""})
    return len(meanings) > min(len(codes), len(texts)) or one_has_none


def ranks_and_none(given):
    return len({isinstance(cell, Ranked) for cell in present(given.cells)}) > 1


def ids_and_floats(given):
    """No dtype holds both long ids and fractions or letters."""
    fractions = any(getattr(cell, "denominator", 1) > 1 for cell in given.cells)
    return long_ids(given) and (fractions or letters(given))


AS_NUMBERS = (long_ids, undeclared_milliseconds)
TOGETHER = (two_units, zone_and_none, two_labels, ranks_and_none, ids_and_floats)
