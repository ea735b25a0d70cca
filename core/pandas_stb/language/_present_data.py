"""A fit whose rows are read again from the data as they are now."""

from copy import copy

import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._basics.notes import Told, listening, tell
from pandas_stb._lazy.pipeline import written_since
from pandas_stb.estimation import Estimates
from pandas_stb.language._state import State
from pandas_stb.sample import Ints, Sample
from pandas_stb.sample._variants import read_again
from pandas_stb.sample._varlist import is_dask


def on_present_data(state: State, fit: Estimates) -> Estimates:
    """Return a copy of the last fit whose sample is read from the current data.

    The estimates stay. Lost rows draw a warning, and changed values a note. `fit`
    itself is returned if it has no sample or design, on Dask, or (with a warning) if
    its rows cannot be traced in the current data.
    """
    source, frame = fit.source, state.data
    if source is None or not fit.designs:
        return fit
    if source.lazy or is_dask(frame):
        if not _is_unchanged_on_dask(source, frame):
            caution(
                "The data may have changed since the fit. On a Dask frame, its rows "
                "are used as they were at the fit."
            )
        return fit
    places = None if frame is None else state._places_in_fit(len(source.frame))
    if frame is None or places is None:
        caution(
            "The fit's rows cannot be followed into the present data, so they are used "
            "as they were at the fit."
        )
        return fit
    used = (places >= 0) & source.mask[places]
    sample = read_again(source, _with_fit_columns(frame, source, places), used)
    _report_changes(source, sample)
    present = copy(fit)
    present.source = sample
    return present


def _is_unchanged_on_dask(source: Sample, frame: pd.DataFrame | None) -> bool:
    """Tell whether a Dask frame surely has a fit's rows, with the values they had."""
    if not (source.lazy and is_dask(frame)):
        return False
    written = written_since(source.frame, frame)
    return written is not None and set(written).isdisjoint(source.columns)


def _report_changes(at_fit: Sample, present: Sample) -> None:
    """Warn if a fit's sample has another size now, or else note any changed columns."""
    if present.n_rows != at_fit.n_rows:
        caution(
            f"The fit had {at_fit.n_rows:,} rows, and the present data have "
            f"{present.n_rows:,} of it. This result is of those."
        )
        return
    changed = [
        label
        for label in at_fit.columns
        if present.digest([label]) != at_fit.digest([label])
    ]
    if changed:
        tell(f"{listing(changed)} has changed since the fit, and is used as it is now.")


def warn_if_changed(state: State, fit: Estimates) -> None:
    """Warn if the rows that a fit used have since been changed or dropped.

    This is for commands that use the rows as they were, where Stata uses them as they
    are now.
    """
    try:
        with listening(Told(muted=True)) as told:
            on_present_data(state, fit)
        changed = bool(told.warnings or told.parts)
    except StbError:
        changed = True
    if changed:
        caution(
            "The data have changed since the fit. This result is of the rows as they "
            "were, where Stata's is of the present ones."
        )


def _with_fit_columns(
    frame: pd.DataFrame, source: Sample, places: Ints
) -> pd.DataFrame:
    """Add the fit's columns that the data lack, such as a computed weight.

    `places` has each current row's position in `source.frame`, the data at the fit.
    """
    frame = frame.copy(deep=False)
    for label in source.columns:
        if label not in frame.columns:
            frame[label] = source.frame[label].array.take(places)
    return frame
