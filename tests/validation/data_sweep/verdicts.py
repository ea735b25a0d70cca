"""Whether a trial gave the right values, told the user, or is a finding."""

from dataclasses import replace
from fractions import Fraction
from math import isclose
from typing import NamedTuple

import pandas as pd

from data_sweep.cells import (
    Instant,
    Moment,
    NoAnswerError,
    OneOf,
    Ranked,
    column,
    is_gap,
    label_of,
    levels,
    present,
    same_level,
)
from data_sweep.file_jobs import through_csv
from data_sweep.job import JOBS, long_ids
from data_sweep.reading import rows_of
from data_sweep.row_jobs import first_row_dropped
from data_sweep.trial import INDEX, LINE, NAMED_INDEX

RIGHT, TOLD, NO_ANSWER = "right", "told", "no answer"
CRASH, WRONG, NEEDLESS = "crash", "wrong in silence", "needless warning or refusal"
DEPENDS = "depends on other rows"
FINDINGS = (CRASH, WRONG, NEEDLESS, DEPENDS)
(DROP_FIRST_ROW,) = (job for job in JOBS if job.answer is first_row_dropped)


class Verdict(NamedTuple):
    kind: str
    detail: str = ""


def judge(trial):
    """Run a trial, and compare what comes of it with the plain answer."""
    outcome = trial.run()
    if outcome.faults:
        return Verdict(CRASH, outcome.faults[0])
    try:
        expected, may_be_told = answer(trial)
    except NoAnswerError:
        return Verdict(NO_ANSWER)
    if outcome.told:
        may_be_told |= _compares_float32_as_stata(trial, outcome.told)
        return Verdict(TOLD) if may_be_told else Verdict(NEEDLESS, outcome.told[0])
    try:
        observed = observed_rows(trial, outcome.result)
    except (AttributeError, LookupError) as error:
        return Verdict(WRONG, f"the result lacks {error!r}")
    mismatch = Comparison(trial).mismatch(observed, expected)
    return Verdict(WRONG, mismatch) if mismatch else Verdict(RIGHT)


def judge_independence(trial):
    """Check that no row's result changes when another row goes, or under by."""
    whole = trial.run()
    if whole.result is None:
        return Verdict(NO_ANSWER)
    expected = observed_rows(trial, whole.result)
    fewer = replace(trial, jobs=(DROP_FIRST_ROW, *trial.jobs))
    variants = [("without row 1", fewer, [r for r in expected if r["row"] != 1])]
    (job,) = trial.jobs
    # As in Stata, those of egen's functions that work along a row take no by.
    takes_by = job.command != "egen" and "\n" not in job.line
    if takes_by and not trial.dress.is_polars:
        variants.append(("under by", replace(trial, by=True), expected))
    for when, variant, rows in variants:
        outcome = variant.run()
        if outcome.faults:
            return Verdict(CRASH, f"{when}: {outcome.faults[0]}")
        if outcome.result is None and not whole.told and len(trial.values) > 1:
            return Verdict(DEPENDS, f"{when}: {outcome.told[-1]}")
        if outcome.told != whole.told and outcome.told:
            return Verdict(TOLD)
        observed = observed_rows(variant, outcome.result)
        if mismatch := Comparison(trial).mismatch(observed, rows):
            return Verdict(DEPENDS, f"{when}: {mismatch}")
    return Verdict(RIGHT)


def answer(trial):
    """Return the right rows, and whether it is fair to warn or to refuse."""
    given, may_be_told = trial.given(), False
    kinds = {trial.dress.family.kind, trial.other.family.kind}
    for job in trial.jobs:
        if len(kinds) > 1 or not kinds <= set(job.kinds) or not given.rows:
            raise NoAnswerError("the job is not for these values")
        may_be_told |= any(is_hard(given) for is_hard in job.fair)
        given = replace(given, rows=job.answer(given))
    return given.rows, may_be_told or _is_hard_as_written(trial)


def _is_hard_as_written(trial):
    """Tell whether the form or the setting, and not the job, must lose something."""
    given, commands = trial.given(), {job.command for job in trial.jobs}
    if trial.form == LINE:
        # A line stores a double, and its other table has to go through a file.
        through_a_file = any(job.using for job in trial.jobs)
        lettered = len(trial.other.family.gaps) > 1
        stores = any(job.line.startswith(("generate", "egen")) for job in trial.jobs)
        return (stores and long_ids(given)) or (through_a_file and lettered)
    if trial.jobs[-1].answer is through_csv and commands & {"format", "label"}:
        return True
    return trial.name != "x" and "save" in commands


def _compares_float32_as_stata(trial, told):
    """Tell whether a line only warned that a float32 is not the decimal it looks."""
    has_float32 = any("float32" in dress.name for dress in (trial.dress, trial.other))
    of_precision = all("is a float, which holds" in warning for warning in told)
    return trial.form == LINE and has_float32 and of_precision


def observed_rows(trial, result):
    """Return a result as plain rows, with x under its own name again."""
    job, lost_index = trial.jobs[-1], False
    if isinstance(result, pd.DataFrame) and trial.setting == NAMED_INDEX:
        # A first job may make a column of the index, which keep is then asked to drop.
        was_dropped = len(trial.jobs) > 1 and job.line.startswith("keep ")
        lost_index = _has_lost_index(result) and not was_dropped
        if INDEX in result.columns:
            result = result.drop(columns=INDEX)
    if isinstance(result, pd.DataFrame) and trial.name != "x":
        result = _with_plain_name(result, trial.name)
    rows = (job.read or rows_of)(result)
    return [row | {"index": "lost"} for row in rows] if lost_index else rows


def _has_lost_index(frame):
    """Tell whether a row of the first table no longer has its name."""
    if "row" not in frame.columns:
        return False
    names = frame[INDEX] if INDEX in frame.columns else frame.index
    pairs = zip(
        frame["row"].dropna(), names[frame["row"].notna().to_numpy()], strict=True
    )
    return any(name != f"p{row:.0f}" for row, name in pairs if row < 10)


def _with_plain_name(frame, name):
    names = name, str(name)  # a file holds a label as text
    renamed = frame.rename(columns=dict.fromkeys(names, "x"))
    renamed.attrs = {
        about: {"x" if label in names else label: said[label] for label in said}
        for about, said in frame.attrs.items()
        if isinstance(said, dict)
    }
    return renamed


class Comparison:
    """The comparison of observed rows with expected ones.

    Where two columns were put together, a code without a label may gain the other's,
    and a time may be shown in the other's zone.
    """

    def __init__(self, trial):
        self.tolerance = trial.dress.family.tolerance
        self.joins = any(job.takes_two for job in trial.jobs)

    def mismatch(self, observed, expected):
        """Return the first difference in words, or ""."""
        if len(observed) != len(expected):
            return f"{len(observed)} rows, not {len(expected)}: {observed}"
        if expected and observed[0].keys() != expected[0].keys():
            return f"the columns {list(observed[0])}, not {list(expected[0])}"
        for name in expected[0] if expected else ():
            ours, right = column(observed, name), column(expected, name)
            if not all(map(self.same, ours, right)):
                return f"{name} is {ours}, not {right}"
            if not _same_ranks(ours, right):
                return f"{name} lost the order of its categories"
        return ""

    def same(self, ours, right):
        if isinstance(right, OneOf):
            return any(self.same(ours, form) for form in right.forms)
        if label_of(ours) != label_of(right) and (label_of(right) or not self.joins):
            return False
        if is_gap(ours) or is_gap(right):
            return is_gap(ours) and is_gap(right) and same_level(ours, right)
        if isinstance(right, Moment):
            return isinstance(ours, Moment) and self._same_moment(ours, right)
        if isinstance(right, int | float | Fraction):
            return isinstance(ours, int | float | Fraction) and self._near(ours, right)
        return repr(ours) == repr(right)

    def _same_moment(self, ours, right):
        if right.offset is None:
            return abs((ours.clock - right.clock).total_seconds()) < 0.0009
        if self.joins or isinstance(right, Instant):
            return ours.offset is not None and ours.instant == right.instant
        return ours == right

    def _near(self, ours, right):
        is_whole = not isinstance(right, float) and right.denominator == 1
        if is_whole and self.tolerance < 1e-9:
            return ours == right
        return isclose(ours, right, rel_tol=self.tolerance, abs_tol=self.tolerance)


def _same_ranks(ours, right):
    ours, right = present(ours), present(right)
    if not all(isinstance(cell, Ranked) for cell in right):
        return True
    is_ranked = all(isinstance(cell, Ranked) for cell in ours)
    return is_ranked and levels(ours) == levels(right)
