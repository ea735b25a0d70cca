"""How a sample counts dates: in the unit of the whole column, or in that of a fit."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import timezone, tzinfo
from typing import NamedTuple

import pandas as pd

from pandas_stb._meaning.attrs import said_of
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.dates import finest, numbered
from pandas_stb.sample._types import Floats
from pandas_stb.sample._whole import Whole


class Counting(NamedTuple):
    """What is settled about a column's dates before its rows are read.

    Without a `unit` they have their own. With a `zone`, times that have one are read
    from that zone's clock.
    """

    display: str = ""
    recorded_unit: str = ""
    unit: str = ""
    zone: tzinfo | None = None

    def meaning(self, values: pd.Series) -> Meaning:
        """Return values with their format and unit, and zoned times in any `zone`."""
        column = Meaning(values, self.display, self.recorded_unit)
        if self.zone is None or column.zone is None:
            return column
        return replace(column, source=column.values.dt.tz_convert(self.zone))

    def numbers(self, column: Meaning) -> Floats:
        """Return a column as floats, with dates counted in `unit` or else their own."""
        if self.unit in ("", column.unit) or column.moments is None:
            return column.numbers
        return numbered(column.moments, self.unit)

    def series(self, values: pd.Series) -> pd.Series:
        """Return a column with any dates as numbers."""
        column = self.meaning(values)
        if not column.unit:
            return values
        return pd.Series(self.numbers(column), values.index, name=values.name)


def counting_of(whole: Whole, label: Hashable, *, in_parts: bool) -> Counting:
    """Return the format and unit by which a column's dates become numbers.

    If the column is read `in_parts` (Dask partitions, or groups of ``by``) and only its
    values show the unit, that is settled here from all rows. Otherwise a part whose
    times are all midnight would count days, and another milliseconds.
    """
    display = said_of(whole.attrs, "formats", label) or ""
    recorded = said_of(whole.attrs, "date_units", label) or ""
    may_differ = in_parts and not whole.has_usual_numbers(label)
    if may_differ and whole.meaning(label).unit_is_guessed:
        recorded = whole.unit(label)
    return Counting(display, recorded)


def countings_alike(
    whole: Whole, labels: Sequence[Hashable]
) -> dict[Hashable, Counting]:
    """Choose one unit for several date columns, so that they can be subtracted.

    It is the finest of their units: days, for a monthly and a daily column. If all have
    time zones, and either those differ or there are times of day, all count
    milliseconds at one fixed offset from UTC. Fewer than two date columns give {}.
    """
    dates = [
        label
        for label in labels
        if whole.unit(label) and whole.meaning(label).kind is not Kind.DURATION
    ]
    if len(dates) < 2:
        return {}
    unit = finest(map(whole.unit, dates))
    zone = None
    zones = [whole.meaning(label).zone for label in dates]
    zones_differ = len(set(map(str, zones))) > 1
    if None not in zones and (unit == "c" or zones_differ):
        unit = "c"  # milliseconds, on one clock
        zone = _steady_zone(whole.meaning(dates[0]))
    return {
        label: counting_of(whole, label, in_parts=True)._replace(unit=unit, zone=zone)
        for label in dates
    }


def _steady_zone(times: Meaning) -> tzinfo:
    """Return the earliest time's offset from UTC, as a zone without summer time."""
    earliest = times.values.min()
    if pd.isna(earliest):  # as on Dask, of whose rows nothing is known yet
        earliest = pd.Timestamp("2000-01-01", tz="UTC").tz_convert(times.zone)
    return timezone(earliest.utcoffset())
