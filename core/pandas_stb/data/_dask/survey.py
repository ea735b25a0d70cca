"""The pass that settles a command's types and labels, and collects its messages."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.notes import in_a_script, muted
from pandas_stb._lazy.messages import (
    Message,
    Outcome,
    Tone,
    added_up,
    has_other_numbers,
    in_silence,
)
from pandas_stb._lazy.pipeline import DaskFrame, each_partition, only_columns
from pandas_stb._lazy.relay import OF_ONE_PARTITION
from pandas_stb._meaning.column import column_of
from pandas_stb.data._dask.unsettled import depends_on_all_rows
from pandas_stb.data._dask.witnesses import pooled, rows_to_combine, witness_rows
from pandas_stb.data._dask.work import Witnesses, Work
from pandas_stb.data._selecting import selected
from pandas_stb.sample import Bools
from pandas_stb.sample._frames import ROW, columns_alone

_T = TypeVar("_T")


class _Report(NamedTuple):
    """A partition's size, its witnesses, which of them are selected, and messages."""

    size: int
    witnesses: pd.DataFrame
    is_selected: Bools
    messages: list[Message]


@dataclass
class Survey:
    """What a command does to a whole Dask frame.

    Attributes
    ----------
    witnesses : DataFrame
        The columns that it reads, in the rows that stand for all.
    outcome : Outcome
        What it makes of those rows, with the messages of the whole frame.
    """

    witnesses: pd.DataFrame
    outcome: Outcome[pd.DataFrame]


def survey(frame: DaskFrame, work: Work, every_value: bool) -> Survey:
    """Run a command on each partition alone, and then on the witnesses of all.

    A partition may complain of what the witnesses give no cause for. Either it lacked
    the context of other rows, or the witnesses lack its case. A second pass, with the
    witnesses beside each partition, tells which. It also counts anew, if a partition
    alone may have misread a column, as dates in the wrong unit.
    """
    columns = only_columns(frame, work.reads)
    reports = each_partition(columns, partial(_report, work, every_value, None))
    joint = _run_jointly(work, reports)
    later_reports: list[_Report] = []
    result, messages = joint.outcome.value, joint.outcome.messages
    must_recount = any(message.tallies for message in messages) and any(
        depends_on_all_rows(work.schema, label, ()) for label in work.reads
    )
    if result is not None and (must_recount or _unexplained(reports, messages)):
        beside = Witnesses(joint.witnesses, columns_alone(result, []))
        later_reports = [
            _without_share_of_witnesses(report, messages)
            for report in each_partition(
                columns, partial(_report, work, every_value, beside)
            )
        ]
        joint = _run_jointly(work, [*reports, *later_reports])
    messages = joint.outcome.messages
    counted = later_reports or reports
    further = _unexplained(later_reports, messages)
    joint.outcome.messages = [
        *(_of_all_rows(message, counted, work.is_opaque) for message in messages),
        *(_of_all_rows(message, counted, True) for message in further),
    ]
    return joint


def _report(
    work: Work, every_value: bool, beside: Witnesses | None, partition: pd.DataFrame
) -> _Report:
    """Run a command on a partition, and choose witnesses by its input and output."""
    rows = columns_alone(partition, work.reads)
    if not len(rows):
        return _Report(0, rows, np.zeros(0, bool), [])
    if beside:
        outcome = beside.run_beside(work, rows)
    else:
        outcome = work.run(rows, numbered=work.traces_rows)
    is_selected = _selected_rows(work, rows)
    with np.errstate(all="ignore"):
        positions = witness_rows(
            work.labelled(rows),
            _outputs(work, rows, outcome.value),
            is_selected,
            every_value,
        )
    tallies = [tally for message in outcome.messages for tally in message.tallies]
    named = [row for tally in tallies for row in tally.rows if row < len(rows)]
    positions = np.union1d(positions, np.array(named, np.intp))
    return _Report(
        len(rows), rows.take(positions), is_selected[positions], outcome.messages
    )


def _selected_rows(work: Work, rows: pd.DataFrame) -> Bools:
    """Return the rows that the command's ``where`` selects."""
    with muted(), suppress(StbError):  # which the command has raised too
        frame, values = work.arguments.for_rows(work.labelled(rows))
        return selected(frame, values.get("where"))
    return np.ones(len(rows), bool)


def _outputs(
    work: Work, rows: pd.DataFrame, result: pd.DataFrame | None
) -> dict[Hashable, pd.Series]:
    """Return the columns that a command wrote, with a value for each of its input rows.

    A row that it dropped is missing in them. There are none if the rows of the result
    cannot be traced.
    """
    if result is None or not len(result):
        return {}
    written = {label: column_of(result, label) for label in work.written_in(result)}
    if work.traces_rows:
        origins = result.index.to_numpy()
    elif result.index.equals(rows.index):
        return written
    elif rows.index.is_unique and result.index.isin(rows.index).all():
        origins = rows.index.get_indexer(result.index)
    else:
        return {}
    places = np.full(len(rows), -1)
    places[origins] = np.arange(len(origins))
    return {
        label: pd.Series(values.array.take(places, allow_fill=True))
        for label, values in written.items()
    } | {ROW: pd.Series(places >= 0)}


def _run_jointly(work: Work, reports: Sequence[_Report]) -> Survey:
    """Run the command on the witnesses of all partitions, with all the frame's columns.

    Those that it does not read are blank. They are there since they may share labels
    with the others.
    """
    filled = [report for report in reports if report.size]
    if not filled:
        return Survey(columns_alone(work.schema, work.reads), work.run(work.schema))
    witnesses = pooled(
        [report.witnesses for report in filled],
        [report.is_selected for report in filled],
    )
    unread = [label for label in work.schema.columns if label not in work.reads]
    blanks = columns_alone(work.schema, unread).reset_index(drop=True)
    blanks = blanks.reindex(range(len(witnesses)))
    whole = pd.concat([witnesses.reset_index(drop=True), blanks], axis=1)
    whole = whole[work.schema.columns].set_axis(witnesses.index)
    return Survey(witnesses, work.run(whole))


def _without_share_of_witnesses(
    report: _Report, of_witnesses: list[Message]
) -> _Report:
    """Return the report of a partition and its witnesses, with counts of the former.

    `of_witnesses` are the messages that the witnesses draw alone.
    """
    shares = {message.gist: message.tallies for message in of_witnesses}
    messages = []
    for message in report.messages:
        share = shares.get(message.gist, ())
        if len(share) == len(message.tallies):
            tallies = tuple(
                tally._replace(
                    times=tally.times - theirs.times,
                    rows=tuple(row for row in tally.rows if row < report.size),
                )
                for tally, theirs in zip(message.tallies, share, strict=True)
            )
            message = replace(message, tallies=tallies)
        messages.append(message)
    return report._replace(messages=messages)


def _unexplained(reports: Sequence[_Report], known: list[Message]) -> list[Message]:
    """Return the partitions' warnings and errors that are not `known`, once each."""
    gists = {message.gist for message in known}
    unexplained: dict[str, Message] = {}
    for report in reports:
        for message in report.messages:
            if message.tone is not Tone.NOTE and message.gist not in gists:
                unexplained.setdefault(message.gist, message)
    return list(unexplained.values())


def _of_all_rows(
    message: Message, reports: Sequence[_Report], distrusts_numbers: bool
) -> Message:
    """Return a message with the counts and the row numbers of the whole frame.

    A plugin may write counts that are no tallies. With `distrusts_numbers`, a message
    with such numbers is that of the first partition that has it, and says so.
    """
    starts = accumulate((report.size for report in reports), initial=0)
    alike = [
        (start, said)
        for start, report in zip(starts, reports, strict=False)
        for said in report.messages
        if said.gist == message.gist
    ]
    if not (distrusts_numbers and alike and has_other_numbers(message)):
        return added_up(message, alike)
    _, first = alike[0]
    if len(alike) == 1:
        return added_up(first, alike)
    return added_up(first, alike[:1]).with_remark(OF_ONE_PARTITION)


def witnesses_and_answers(
    frame: DaskFrame,
    others: Sequence[pd.DataFrame],
    function: Callable[[pd.DataFrame], _T] | None,
) -> tuple[pd.DataFrame, list[_T]]:
    """Return a frame's witnesses and a function's answers. See `DaskCall.witnesses`."""
    schemas = [table.iloc[:0].copy() for table in others]
    look = partial(_look, frame._meta, schemas, function, in_a_script())
    parts, answers = zip(*each_partition(frame, look), strict=True)
    witnesses = frame._meta
    if filled := [part for part in parts if len(part)]:
        witnesses = pooled(filled, [np.ones(len(part), bool) for part in filled])
    return witnesses.reset_index(drop=True), list(answers)


def _look(
    schema: pd.DataFrame,
    others: Sequence[pd.DataFrame],
    function: Callable[[pd.DataFrame], _T] | None,
    is_script: bool,
    partition: pd.DataFrame,
) -> tuple[pd.DataFrame, _T | None]:
    """Return a partition's witnesses, and what a function makes of it in silence."""
    rows = columns_alone(partition, schema.columns.to_list())
    rows.attrs = schema.attrs
    with np.errstate(all="ignore"):
        witnesses = rows.take(rows_to_combine(rows, others))
        if function is None:
            return witnesses, None
        return witnesses, in_silence(partial(function, rows), is_script=is_script)
