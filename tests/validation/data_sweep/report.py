"""Running the plan, and printing each finding as a small input."""

from collections import Counter, defaultdict
from dataclasses import replace

from tabulate import tabulate

from data_sweep.cells import column
from data_sweep.dresses import DRESSES
from data_sweep.job import JOBS
from data_sweep.plan import examine
from data_sweep.trial import PLAIN
from data_sweep.verdicts import FINDINGS, NO_ANSWER, RIGHT, TOLD


def simpler(trial):
    """Yield the trials that lack one thing of this one."""
    if len(trial.jobs) > 1:
        yield replace(trial, jobs=trial.jobs[1:])
        yield replace(trial, jobs=trial.jobs[:1])
    if trial.setting or trial.name != "x":
        yield replace(trial, setting=PLAIN, name="x")
    for place in range(len(trial.values)) if len(trial.values) > 2 else ():
        yield replace(trial, values=trial.values[:place] + trial.values[place + 1 :])


def smallest(trial, judge):
    """Return the simplest trial that has the same finding, and its verdict."""
    verdict = judge(trial)
    for candidate in simpler(trial):
        if any(job.using and not job.using(candidate.others) for job in candidate.jobs):
            continue
        other = judge(candidate)
        if other.kind == verdict.kind and other.detail[:12] == verdict.detail[:12]:
            return smallest(candidate, judge)
    return trial, verdict


def described(trial, verdict):
    """Return a finding with all that is needed to repeat it."""
    given = trial.given()
    steps = "; ".join(trial.text(job).replace("\n", "; ") for job in trial.jobs)
    lines = [f"{verdict.kind}: {steps}", f"x = {given.x}, {trial.dress}"]
    if given.others:
        lines.append(f"other = {given.others}, {trial.other}")
    plain = [f"{name} = {column(given.rows, name)}" for name in ("row", "g", "y")]
    lines.append(", ".join(filter(None, [*plain, trial.setting])))
    return "\n    ".join([*lines, verdict.detail[:400]])


def findings(entries, verdicts):
    """Yield one small input for each job, family and kind of finding."""
    alike = defaultdict(list)
    for entry, verdict in zip(entries, verdicts, strict=True):
        if verdict.kind in FINDINGS:
            trial = entry.trial()
            job, family = trial.jobs[-1].name, trial.dress.family.name
            alike[job, verdict.kind, family].append(entry)
    for first, *others in (alike[key] for key in sorted(alike)):
        text = described(*smallest(first.trial(), first.judge))
        yield text + (f"\n    and {len(others)} alike" if others else "")


def counts(entries, verdicts, heading, group_of):
    """Return a table of how the trials of each group ended."""
    ends = defaultdict(Counter)
    for entry, verdict in zip(entries, verdicts, strict=True):
        ends[group_of(entry)][verdict.kind] += 1
    rows = [
        [
            group,
            *(end.total(), end[RIGHT], end[TOLD], end[NO_ANSWER]),
            sum(end[kind] for kind in FINDINGS),
        ]
        for group, end in sorted(ends.items())
    ]
    header = [heading, "Trials", "Right", "Told", "No answer", "Findings"]
    return tabulate(rows, header, "github", intfmt=",")


def run(entries, pool):
    """Print the findings and the counts, and return the number of findings."""
    verdicts = list(pool.map(examine, entries, chunksize=200))
    for finding in findings(entries, verdicts):
        print(finding, flush=True)
    groupings = {
        "Command": lambda entry: JOBS[entry.jobs[-1]].command,
        "Dress": lambda entry: str(DRESSES[entry.dress]),
        "Values": lambda entry: DRESSES[entry.dress].family.name,
        "Part": lambda entry: entry.part,
    }
    for heading, group_of in groupings.items():
        print(f"\n{counts(entries, verdicts, heading, group_of)}")
    return sum(verdict.kind in FINDINGS for verdict in verdicts)
