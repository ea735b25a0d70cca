"""Times with a zone, which are instants but show on a clock."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution, plural
from pandas_stb._meaning.dates import dated

_MILLISECOND = np.timedelta64(1, "ms")


def in_zone(clock: pd.Series, zone: tzinfo) -> pd.Series:
    """Return naive `clock` times as the times of a zone, as ``tz_localize`` does.

    Around a change of the clocks, a time that occurs twice gives the earlier instant,
    and one that is skipped gives the next that exists. Both draw a warning.
    """
    instants: pd.Series = clock.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if count := int((instants.isna() & clock.notna()).sum()):
        caution(
            f"The clocks of {zone} show {plural(count, 'time')} twice or never. Of two "
            "instants the earlier was taken, and for none the next that exists."
        )
        earlier = np.ones(len(clock), bool)
        instants = clock.dt.tz_localize(
            zone, ambiguous=earlier, nonexistent="shift_forward"
        )
    return instants


def from_several_zones(dates: pd.Series) -> pd.Series | None:
    """Return a column of objects in UTC if each has a time zone, or else None."""
    if dates.dtype != object:
        return None
    if any(getattr(cell, "tzinfo", None) is None for cell in dates.dropna()):
        return None
    return pd.to_datetime(dates, utc=True)


def _offsets(instants: pd.Series, clock: pd.Series) -> np.ndarray:
    """Return by how many milliseconds clock times are ahead of UTC; 0 for a gap."""
    ahead = clock.to_numpy() - instants.dt.tz_convert(None).to_numpy()
    offsets: np.ndarray = np.nan_to_num(ahead / _MILLISECOND)
    return offsets


def offsets_at_instants(milliseconds: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Return a zone's offset from UTC in milliseconds, at UTC times given as %tc."""
    instants = pd.Series(dated(np.floor(milliseconds), "c")).dt.tz_localize("UTC")
    return _offsets(instants, instants.dt.tz_convert(zone).dt.tz_localize(None))


def offsets_on_the_clock(milliseconds: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Return a zone's offset from UTC in milliseconds, at local times given as %tc."""
    clock = pd.Series(dated(np.floor(milliseconds), "c"))
    return _offsets(in_zone(clock, zone), clock)
