"""A command's work as a step of a lazy frame, with its types and labels settled."""

import warnings
from collections.abc import Hashable
from dataclasses import replace

import pandas as pd

from pandas_stb._basics.errors import (
    StbWarning,
    callers,
    caution,
    caution_unless_mended,
)
from pandas_stb._basics.notes import tell
from pandas_stb._lazy.messages import Outcome, Tone
from pandas_stb._lazy.pipeline import DaskFrame, Step, pipeline_of
from pandas_stb._lazy.relay import Relay, can_relay
from pandas_stb._meaning.column import column_of
from pandas_stb._meaning.frames import frame_of
from pandas_stb.data._dask.survey import survey
from pandas_stb.data._dask.unsettled import ordinary_among
from pandas_stb.data._dask.work import Change, Witnesses, Work
from pandas_stb.sample._frames import columns_alone


def with_step(
    frame: DaskFrame, work: Work, is_settled: bool, every_value: bool
) -> DaskFrame:
    """Return the frame with a command's work added to its pipeline.

    Unless the work `is_settled`, a pass first finds its witnesses.
    """
    if is_settled and can_relay():
        rows, outcome = None, work.run(work.schema)
    else:
        surveyed = survey(frame, work, every_value)
        rows, outcome = surveyed.witnesses, surveyed.outcome
    result = _reported(outcome)
    written = work.written_in(result)
    schema = _schema_of(result, written, work.schema)

    pipeline = pipeline_of(frame)
    witnesses = None
    ordinary = pipeline.ordinary.difference(written)
    if rows is not None:
        witnesses = Witnesses(rows, columns_alone(result, written))
        ordinary |= ordinary_among(rows, set(work.reads).difference(written))
        ordinary |= ordinary_among(result, written)
    change = Change(work, schema, witnesses, Relay(outcome.messages))
    step = Step(change, frozenset(work.reads), frozenset(written), work.selects_rows)
    # An opaque command that was taken for settled has kept the index in its trial.
    may_renumber = work.is_opaque and witnesses is not None
    return replace(
        pipeline,
        schema=schema,
        steps=(*pipeline.steps, step),
        ordinary=ordinary.intersection(schema.columns),
        keeps_index=pipeline.keeps_index and not may_renumber,
    ).frame()


def _reported(outcome: Outcome[pd.DataFrame]) -> pd.DataFrame:
    """Give the user an outcome's notes, warnings and error, and return its frame."""
    doubts = {doubt.message: doubt for doubt in outcome.doubts}
    for message in outcome.messages:
        if message.tone is Tone.ERROR:
            if outcome.raised and str(outcome.raised) == message.text:
                raise outcome.raised  # whose class and causes tell capture its kind
            raise message.as_error()
        if message.tone is Tone.NOTE:
            tell(message.text)
        elif message.text in doubts:
            caution_unless_mended(doubts[message.text])
        elif message.category is StbWarning:
            caution(message.text)
        else:
            depth, _ = next(callers(), (1, None))
            warnings.warn(message.text, message.category, stacklevel=depth)
    assert outcome.value is not None
    return outcome.value


def _schema_of(
    result: pd.DataFrame, written: list[Hashable], before: pd.DataFrame
) -> pd.DataFrame:
    """Return a result without rows, in which unwritten columns have their old types."""
    labels = result.columns
    columns: dict[Hashable, pd.Series] = {
        label: column_of(result if label in written else before, label)
        .iloc[:0]
        .reset_index(drop=True)
        for label in labels
    }
    schema = frame_of(columns, 0).copy()
    schema.columns, schema.index = labels, result.index[:0]
    schema.attrs = result.attrs
    return schema
