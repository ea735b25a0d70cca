"""The values that are tried. Each family is held in many dresses."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from fractions import Fraction

from data_sweep.cells import BLANK, GAP, Coded, Gap, Ranked

NUMBER, TEXT, DATE = "number", "text", "date"
INSTANT, DURATION, OTHER = "instant", "duration", "other"
BIG = 2**53


@dataclass(frozen=True)
class Family:
    """Values of one kind.

    A column holds the first value once, in its first row, so that it goes when that
    row is dropped. The second and the third, which rise, are written in commands.
    A family that does not `mix` meets no other family, nor itself in another dress.
    """

    name: str
    kind: str
    values: tuple
    gaps: tuple = (GAP,)
    tolerance: float = 1e-10
    mixes: bool = True

    def draw(self, random, size, with_gaps):
        """Return a column of these values that has a tie and, if it may, gaps."""
        first, *others = self.values
        cells = [others[0], others[0], others[1], *(self.gaps if with_gaps else ())]
        cells += random.choices(others, k=size - 1 - len(cells))
        random.shuffle(cells)
        return [first, *cells]


def fractions(text):
    return tuple(map(Fraction, text.split()))


def coded(*labels):
    answers = [Coded(code, label) for code, label in enumerate(labels, 1)]
    return answers[-1], *answers[:-1]


def times(*texts):
    return tuple(map(datetime.fromisoformat, texts))


LETTERS = (GAP, Gap(".a"), Gap(".b"))
REASONS = (GAP, Gap(".a", "Refused"), Gap(".b", "Not asked"))
SCALE = ("poor", "fair", "good", "best")

SMALL = Family("small integers", NUMBER, (127, 1, 3, 0, 2, 100))
FLAGS = Family("booleans", NUMBER, (1, 0, 1))
QUARTERS = Family("fractions", NUMBER, fractions("100 1/4 3 -5/2 1 1/2"))
TENTHS = Family(
    "decimals", NUMBER, fractions("0.1 5.7 6.4 5.6 6.5"), tolerance=1e-5, mixes=False
)
IDS = Family("long ids", NUMBER, (10**17 + 1, BIG + 1, BIG + 3, BIG, BIG + 4, 3))
HUGE_IDS = Family("ids past 2^63", NUMBER, (2**64 - 1, 2**63 + 1, 2**63 + 2, BIG + 1))
LETTERED = Family("lettered gaps", NUMBER, SMALL.values, LETTERS)
ANSWERS = Family("labelled codes", NUMBER, coded("yes", "no", "maybe", "never"))
CLASHING = Family("clashing labels", NUMBER, coded("no", "yes", "maybe", "never"))
REFUSALS = Family("labelled gaps", NUMBER, ANSWERS.values, REASONS)

WORDS = Family("text", TEXT, ("Zoë", "a b", "good", "B", "10", "9", "fair"), (BLANK,))
DIGITS = Family("digits", TEXT, ("1.5", "12", "7", "-3", "007"), (BLANK,))
ID_DIGITS = Family("ids as text", TEXT, tuple(map(str, IDS.values)), (BLANK,))
GRADES = Family(
    "ordered levels", TEXT, tuple(Ranked(SCALE[rank], rank) for rank in (3, 1, 2, 0))
)

_DAYS = ("2020-02-29", "2021-06-01", "1959-12-31", "2020-03-01")
DAYS = Family("days", DATE, times("2024-12-31", *_DAYS))
ONE_TIME = Family("one time among days", DATE, times("2021-06-01 09:00", *_DAYS))
TIMES = Family(
    "times",
    DATE,
    times(
        "2020-02-29 23:59:59.250",
        "2020-02-29 10:30",
        "2021-06-01",
        "1959-12-31 18:00",
        "2020-03-01",
    ),
)
FAR_DAYS = Family("far days", DATE, times("9999-12-31", *_DAYS, "1600-01-01"))
MONTHS = Family(
    "months", DATE, times("2024-12-01", "2020-03-01", "2021-06-01", "1959-11-01")
)
# New York's clocks went back between the last two, from 1:30 to 1:10.
INSTANTS = Family(
    "instants",
    INSTANT,
    tuple(
        clock.replace(tzinfo=UTC)
        for clock in times(
            "2024-12-31 23:30",
            "2024-03-01 12:15",
            "2024-07-01 02:45",
            "2024-11-03 05:30",
            "2024-11-03 06:10",
        )
    ),
)
DURATIONS = Family(
    "durations", DURATION, tuple(timedelta(hours=h) for h in (1.5, 24, 48, 0, -72))
)

LISTS = Family("lists", OTHER, ([1], [2, 3], [4], []), mixes=False)
RECORDS = Family("records", OTHER, ({"a": 1}, {"a": 2}, {"a": 3}), mixes=False)
BYTES = Family("bytes", OTHER, (b"\xff", b"a", b"b"), mixes=False)
COMPLEX = Family("complex numbers", OTHER, (1j, 1 + 1j, 2 + 0j), mixes=False)
CLOCKS = Family("times of day", OTHER, (time(0), time(9), time(17, 30)), mixes=False)
BANDS = Family("bands", OTHER, ((0, 1), (1, 2), (2, 5)), mixes=False)
MIXED = Family("mixed objects", OTHER, (datetime(2020, 1, 1), 1, "a", 2.5), mixes=False)
INFINITE = Family("infinities", OTHER, (float("inf"), 1.0, 2.0, -1e308), mixes=False)
