"""Look for silent wrong answers in awkward samples and in real data.

python tests/validation/sweep.py [--share 0.1] [COMMAND ...] prints each finding, and
the table of docs/validation.md. A finding is a likelihood above that of a fit that
gave no warning, a likelihood that is not that of the estimates, a wrong verdict on
perfect prediction, or a failure of one of the conformance kit's invariances.

The data and description commands, for which "data" stands, are swept by data_sweep/.
"""

import argparse
import os
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
from tabulate import tabulate

import pandas_stb as stb
import sweep_references as references
import sweep_samples as samples
import sweep_siblings as siblings
from data_sweep import plan, report
from pandas_stb.checks import quiet
from pandas_stb.testing import CHECKS, Example, NotApplicableError

# The numbers of simulated samples, and of data sets that are tried.
RUNS = {
    "regress": (2000, 300),
    "regmsng": (2000, 300),
    "logit": (2000, 300),
    "poisson": (2000, 250),
    "trpois0": (2000, 250),
    "nbreg": (2000, 250),
    "trnbin0": (2000, 250),
    "irt3pl": (2000, 300),
    "metainf": (4000, 500),
    **dict.fromkeys(siblings.SIBLINGS, (1000, 200)),
}
INVARIANCES = ("base_level", "origin", "unit", "column_order", "starting_values")


class Remembered(Example):
    """An example that makes its plain call only once."""

    @cached_property
    def plain(self):
        return super().run()

    def run(self, frame=None, **options):
        return (
            self.plain
            if frame is None and not options
            else super().run(frame, **options)
        )


def example(command, job):
    args = ("y", "se") if command == "metainf" else ("y", job.terms)
    args = (list(job.frame),) if command.startswith("irt") else args
    if command == "anova":
        args = "y", [t if t == "i.g" else f"c.{t}" for t in job.terms]
    args = ("y", "x1") if command == "xriml" else args
    return Remembered(
        getattr(stb, command.partition("-")[0]), job.frame, args, job.options
    )


def likelihood_findings(command, job, fit, warned, random):
    frame = job.frame
    x, y = references.design(frame), frame["y"].to_numpy(float)
    perfect = references.separable(x, references.sides(command, y))
    used = fit.sample
    if (~used & ~perfect).any():
        yield "dropped rows that nothing predicts perfectly"
    if (used & perfect).any() and not warned:
        yield "kept perfectly predicted rows in silence"
    if warned:
        # Only the truncated negative binomial can run away with no such rows.
        if not (used & perfect).any() and fit.stored.get("alpha", 0) < 100:
            yield f"warned of a maximum that exists: {fit.notes}"
        return
    index = fit.predict(kind="xb").to_numpy()
    ours = references.exact(command, y[used], index[used], fit.stored.get("alpha", 0))
    slack = 1e-4 + 1e-11 * abs(ours)
    if abs(ours - fit.llf) > slack:
        yield f"reported {fit.llf} where the estimates have {ours}"
    offset = frame["offset"].to_numpy() if "offset" in frame else 0
    best = references.exact(
        command, y, *references.highest(command, x, y, offset, random)
    )
    if best > ours + slack:
        yield f"stopped at {ours}, below {best}"


def least_squares_findings(command, job, fit, warned, random):
    frame = job.frame
    if command == "regmsng":
        if job.options["fitted"]:
            frame = example(command, job).run(change=True).data
        else:
            frame = references.with_indicators(frame)
    rss = references.least_squares(frame)
    if abs(fit.stored["rss"] - rss) > 1e-7 * rss + 1e-18 * (frame["y"] ** 2).sum():
        yield f"left {fit.stored['rss']} where least squares leaves {rss}"


def reml_findings(command, job, fit, warned, random):
    y, v = job.frame["y"].to_numpy(), job.frame["se"].to_numpy() ** 2
    for omitted, tau2 in enumerate(
        [*fit.tables["omitted"]["tau2"], fit.stored["tau2"]]
    ):
        kept = np.arange(len(y)) != omitted
        ours = references.restricted(y[kept], v[kept], tau2)[0]
        if (best := references.highest_restricted(y[kept], v[kept])) > ours + 1e-7:
            yield f"stopped at {ours}, below {best}, without study {omitted}"
    scale = 10 ** random.uniform(-6, 6)
    moved = (job.frame[::-1] * scale).eval("y = y + 100 * se.mean()", engine="python")
    again = example(command, job).run(moved).tables["omitted"]["tau2"][::-1] / scale**2
    if not np.allclose(again, fit.tables["omitted"]["tau2"], 1e-6, 1e-9 * v.min()):
        yield "changed with the order, origin and unit"


def item_findings(command, job, fit, warned, random):
    if warned:
        return
    items, table = references.Items(job.frame), fit.tables["items"]
    c = table["c"][: None if job.options.get("sepguessing") else 1]
    ours = -items.cost(np.concatenate([table["a"], -table["a"] * table["b"], c]))[0]
    # The estimates are those of the quadrature rule, within a tenth of their errors.
    if (best := items.highest(len(c), random)) > ours + 0.02:
        yield f"stopped at {ours}, below {best}"


JUDGES = {
    **dict.fromkeys(siblings.SIBLINGS, siblings.findings),
    **dict.fromkeys(("irt1pl", "irt2pl"), siblings.item_findings),
    "anova": least_squares_findings,
    "regress": least_squares_findings,
    "regmsng": least_squares_findings,
    "metainf": reml_findings,
    "irt3pl": item_findings,
}


@quiet
def examine(command, kind, number):
    """Return how a run ended, and its findings."""
    if command in siblings.SIBLINGS:
        job = siblings.job(command, kind, number)
    else:
        job = getattr(samples, kind)(command, number)
    if job is None:
        return None, []
    call = example(command, job)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit = call.run()
        except stb.StbError as error:
            expected = ("in every row", "Every answer", "never observed", "Nobody")
            fair = any(reason in str(error) for reason in expected)
            return "refused", [] if fair else [f"refused: {error}"]
        warned = any(own.category is stb.StbWarning for own in caught)
        judge = JUDGES.get(command, likelihood_findings)
        findings = list(judge(command, job, fit, warned, np.random.default_rng(number)))
        checks = () if warned and command.startswith("irt") else INVARIANCES
        # From another start, a scale curve may fall to 0 at one row, with a warning.
        for name in checks[: -1 if command == "xriml" else None]:
            try:
                with suppress(NotApplicableError):
                    CHECKS[name](call)
            except (AssertionError, stb.StbError) as error:
                findings.append(f"{name}: {str(error)[:300]}")
    return "warned" if warned else "fitted", findings


def sweep_models(commands, options, pool):
    """Print the findings and the counts, and return the number of findings."""
    rows, total = [], 0
    for command in commands:
        row, faults = [command], 0
        for kind, runs in zip(("simulated", "real"), RUNS[command], strict=True):
            numbers = range(options.first, options.first + int(runs * options.share))
            ends = Counter()
            results = pool.map(partial(examine, command, kind), numbers, chunksize=5)
            for number, (end, findings) in zip(numbers, results, strict=True):
                ends[end] += 1
                faults += len(findings)
                for finding in findings:
                    print(command, kind, number, finding, flush=True)
            row += [ends.total() - ends[None], ends["warned"], ends["refused"]]
        rows.append([*row, faults])
        total += faults
    counts = ["Warned", "Refused"]
    header = ["Command", "Simulated", *counts, "Real", *counts, "Findings"]
    print(tabulate(rows, header, "github"))
    return total


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("commands", nargs="*", default=["data", *RUNS])
    parser.add_argument("--first", type=int, default=0, help="seed, and data set")
    parser.add_argument("--share", type=float, default=1.0, help="of the runs")
    options = parser.parse_args()
    named = set(options.commands)
    if unknown := named - {"data", *plan.COMMANDS, *RUNS}:
        parser.error(f"no sweep has {', '.join(sorted(unknown))}")
    of_data = plan.COMMANDS if "data" in named else named.intersection(plan.COMMANDS)
    models = [command for command in options.commands if command in RUNS]
    os.environ["STB_THREADS"] = "1"
    total = 0
    with ProcessPoolExecutor() as pool:
        if of_data:
            total += report.run(plan.plan(options.first, options.share, of_data), pool)
        if models:
            total += sweep_models(models, options, pool)
    return int(total > 0)


if __name__ == "__main__":
    sys.exit(main())
