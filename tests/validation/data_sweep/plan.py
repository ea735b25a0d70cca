"""Which trials are run. Each is made from its place in the plan and a seed."""

from dataclasses import replace
from importlib import import_module
from itertools import product
from random import Random
from typing import NamedTuple

from data_sweep.dresses import DRESSES
from data_sweep.families import OTHER
from data_sweep.job import JOBS
from data_sweep.trial import (
    AWKWARD_NAMES,
    LINE,
    METHOD,
    NAMED_INDEX,
    ODD_INDEX,
    PLAIN,
    STALE,
    Trial,
)
from data_sweep.verdicts import judge, judge_independence

for _topic in ("expression", "egen", "column", "row", "joining", "file", "description"):
    import_module(f"data_sweep.{_topic}_jobs")
JOBS.sort(key=lambda job: job.name)  # so that the plan does not depend on the imports

ALONE, TWO_DRESSES = "alone", "two dresses"
IN_A_ROW, INDEPENDENCE = "two in a row", "other rows"
SIZE = 8
PAIRS_OF_DRESSES, DRESSES_IN_A_ROW = 300, 2


class Entry(NamedTuple):
    """A trial in the plan, by its places in JOBS and DRESSES."""

    part: str
    jobs: tuple
    form: str
    dress: int
    other: int
    seed: int

    def trial(self):
        random = Random(repr(self))
        dress, other = DRESSES[self.dress], DRESSES[self.other]
        x = dress.family.draw(random, SIZE, dress.holds_gaps)
        w = other.family.draw(random, SIZE, other.holds_gaps)
        random.shuffle(w)
        g = [1] * (SIZE // 2) + [2] * (SIZE // 2)
        y = random.sample([1, 1, 2, 2, 3, 4, 5, 8], SIZE)
        values = tuple(zip(range(1, SIZE + 1), g, y, x, w, strict=True))
        jobs = tuple(JOBS[place] for place in self.jobs)
        return _in_a_setting(Trial(jobs, self.form, dress, other, values), random)

    @property
    def can_be_run(self):
        """Only methods take a Polars frame."""
        return self.form == METHOD or not DRESSES[self.dress].is_polars

    @property
    def judge(self):
        return judge_independence if self.part == INDEPENDENCE else judge

    @property
    def commands(self):
        return {command for place in self.jobs for command in JOBS[place].commands}


def _in_a_setting(trial, random):
    """Give half of the trials stale labels, an index or an awkward name."""
    if trial.dress.is_polars or trial.other.is_polars or random.random() < 0.5:
        return trial
    setting = random.choice([STALE, NAMED_INDEX, ODD_INDEX, PLAIN])
    if setting == PLAIN and trial.form == METHOD:
        return replace(trial, name=random.choice(AWKWARD_NAMES))
    return replace(trial, setting=setting)


def _forms(*jobs):
    forms = [METHOD] if all(job.calls for job in jobs) else []
    return [*forms, LINE] if all(job.line for job in jobs) else forms


def _suited(*jobs):
    """Return the places of the dresses for which all these jobs have an answer."""
    return [
        place
        for place, dress in enumerate(DRESSES)
        if all(dress.family.kind in job.kinds for job in jobs)
    ]


def _alone(random):
    """Yield every job in every dress, in a form that is drawn at random."""
    for (j, job), (d, dress) in product(enumerate(JOBS), enumerate(DRESSES)):
        forms = _forms(job)
        yield ALONE, (j,), forms[0] if dress.is_polars else random.choice(forms), d, d


def _two_dresses(random):
    """Yield pairs of dresses, of which one in ten need not be of one kind."""
    mixing = [place for place, dress in enumerate(DRESSES) if dress.family.mixes]
    for j, job in enumerate(JOBS):
        suited = [place for place in _suited(job) if place in mixing]
        for _ in range(PAIRS_OF_DRESSES if job.takes_two else 0):
            d = random.choice(suited)
            dress, partners = DRESSES[d], range(len(DRESSES))
            if random.random() < 0.9:
                kind = dress.family.kind
                partners = [p for p in mixing if DRESSES[p].family.kind == kind]
            else:
                partners = [
                    p
                    for p in partners
                    if p in mixing or DRESSES[p].family.kind == OTHER
                ]
            if job.with_w:  # two columns of one frame are of one library
                partners = [
                    p for p in partners if DRESSES[p].is_polars == dress.is_polars
                ]
            form = random.choice(_forms(job))
            yield TWO_DRESSES, (j,), form, d, random.choice(partners)


def _in_a_row(random):
    """Yield each job after each that leads, in a few dresses."""
    for (i, first), (j, second) in product(enumerate(JOBS), repeat=2):
        suited, forms = _suited(first, second), _forms(first, second)
        if first.leads and suited and forms:
            for d in random.sample(suited, DRESSES_IN_A_ROW):
                yield IN_A_ROW, (i, j), random.choice(forms), d, d


def _independence(random):
    for j, job in enumerate(JOBS):
        for d in _suited(job) if job.rowwise else ():
            yield INDEPENDENCE, (j,), random.choice(_forms(job)), d, d


def plan(seed=0, share=1.0, commands=()):
    """Return the entries of the sweep, or a share of those that use some commands."""
    random = Random(seed)
    entries = [
        Entry(*entry, seed)
        for part in (_alone, _two_dresses, _in_a_row, _independence)
        for entry in part(random)
    ]
    entries = [e for e in entries if e.can_be_run and random.random() < share]
    return [e for e in entries if not commands or e.commands & set(commands)]


def short_plan(size):
    """Return an entry for each job and each dress, and others up to a size."""
    entries = plan()
    Random(0).shuffle(entries)
    alone = [
        entry
        for entry in entries
        if entry.part == ALONE
        and DRESSES[entry.dress].family.kind in (*JOBS[entry.jobs[0]].kinds, OTHER)
    ]
    of_dresses = {entry.dress: entry for entry in alone}
    of_jobs = {e.jobs: e for e in alone if DRESSES[e.dress].family.kind != OTHER}
    chosen = [*of_jobs.values(), *of_dresses.values()]
    others = [entry for entry in entries if entry.part != ALONE]
    return chosen + others[: size - len(chosen)]


def examine(entry):
    return entry.judge(entry.trial())


COMMANDS = sorted({command for job in JOBS for command in job.commands})
