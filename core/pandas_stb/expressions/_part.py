"""A planned part of an expression: its tree, and what its values stand for."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._meaning.column import Meaning
from pandas_stb._meaning.lettering import Lettering
from pandas_stb.expressions._parser import Node, NodeKind, Watch
from pandas_stb.expressions._types import Value


@dataclass(frozen=True)
class Time:
    """How numbers count dates, or the time between two.

    Attributes
    ----------
    unit : str
        A letter of Stata's formats, such as "d".
    is_span : bool
        Whether they are lengths of time, not dates.
    scale : Fraction
        What they have been multiplied by since. Unless it is 1 they are plain numbers,
        which a further factor may turn into days or milliseconds.
    zone : tzinfo, optional
        With one, milliseconds count instants, by the clock of Greenwich. Days always
        count by the zone's own clock.
    guessed : tuple
        The columns from whose values the unit was guessed.
    date_count : Fraction
        How many dates were added, less those subtracted, unless they are a span.
        Half of two is a date again.
    is_scaled_by_column : bool
        Whether a column has multiplied or divided them, which leaves `scale` in doubt.
    is_restated : bool
        Whether a function or a factor asked for this unit.
    has_many_clocks : bool
        Whether they are of a column in which each row has its own zone.
    formatted : Meaning, optional
        The column of plain numbers whose format alone gives the unit.
    """

    unit: str
    is_span: bool = False
    scale: Fraction = Fraction(1)
    zone: tzinfo | None = None
    guessed: tuple[Hashable, ...] = ()
    date_count: Fraction = Fraction(1)
    is_scaled_by_column: bool = False
    is_restated: bool = False
    has_many_clocks: bool = False
    formatted: Meaning | None = None

    @property
    def counts_instants(self) -> bool:
        """Whether the numbers are by the clock of Greenwich."""
        return self.zone is not None and self.unit == "c"


class Periods(NamedTuple):
    """A part's values as periods: a tree for their ordinals, and their dtype."""

    node: Node
    dtype: pd.PeriodDtype


class Part(NamedTuple):
    """A tree that is ready to be evaluated, and what is known of its values.

    Attributes
    ----------
    time : Time, optional
        How they count time, if they do.
    largest : int, optional
        A bound on their size, if their type makes them whole.
    is_exact : bool
        Whether they have more digits than a float holds.
    sources : tuple of Meaning
        The columns whose values it hands on unchanged.
    is_copy : bool
        Whether it hands on ``.a`` to ``.z``. What is computed from those is ``.``.
    has_thousands : bool
        Whether they were multiplied by thousands, as milliseconds are made.
    is_no_date : bool
        Whether they are known to be none, as a difference of dates or a weekday is.
    periods : Periods, optional
        The same values, if they are periods that Stata does not count one by one.
    lettering : Lettering, optional
        What its letters stand for, once it is to be stored.
    """

    node: Node
    is_text: bool = False
    time: Time | None = None
    largest: int | None = None
    is_exact: bool = False
    sources: tuple[Meaning, ...] = ()
    is_copy: bool = False
    has_thousands: bool = False
    is_no_date: bool = False
    periods: Periods | None = None
    lettering: Lettering | None = None

    @property
    def number(self) -> float | None:
        """Its value, if that is one number that is known already."""
        if self.node.kind != "constant" or self.is_text:
            return None
        return float(self.node.value)

    @property
    def is_gap(self) -> bool:
        """Whether the part is a missing constant, such as . or .a."""
        return self.number is not None and bool(np.isnan(self.number))

    @property
    def is_plain_number(self) -> bool:
        """Whether the part is numbers with no unit of time, other than 0 or missing."""
        return not (self.unit or self.is_gap or self.is_text or self.number == 0)

    @property
    def unit(self) -> str:
        """The unit of its dates or durations, such as "d"; "" if they were rescaled."""
        time = self.time
        if time is None or time.scale != 1 or time.is_scaled_by_column:
            return ""
        return time.unit

    @property
    def date_count(self) -> Fraction:
        """How many dates it adds up, before any scale: 1 for a date, 0 for a span."""
        if self.time is None or self.time.is_span:
            return Fraction(0)
        return self.time.date_count

    @property
    def is_span(self) -> bool:
        """Whether it is a length of time."""
        return bool(self.time and self.time.is_span)

    def converted_by(
        self, function: Callable[[Value], Value], **changes: Any
    ) -> "Part":
        """Return a part that applies `function` to this one's values when evaluated.

        The function takes and returns a value for each row. `changes` sets other
        fields, and `periods` is dropped.
        """
        node = Node("converted", function, (self.node,))
        return self._replace(node=node, periods=None, **changes)

    def with_time(self, **changes: Any) -> "Part":
        """Return the part with `changes` made to its `time`, if it has one."""
        if self.time is None:
            return self
        return self._replace(time=replace(self.time, **changes))


def node_over(kind: NodeKind, value: object, parts: Sequence[Part]) -> Node:
    """Return a node whose operands are the parts' trees."""
    return Node(kind, value, tuple(part.node for part in parts))


def truth_part(node: Node, watches: Sequence[Watch | None] = ()) -> Part:
    """Return the part for a condition, whose values are 0 or 1.

    `watches` are checks that see its operands' values and may warn. Any that is None is
    dropped.
    """
    if any(watches):
        node = node._replace(watches=tuple(filter(None, watches)))
    return Part(node, largest=1, is_no_date=True)
