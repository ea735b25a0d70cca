"""Reading .dta files, beside pd.read_stata: python tests/benchmarks/stata_files.py.

Each file is written by pandas, by us, and by R's haven if that is installed. Name some
of these writers as arguments to leave out the others. Both readers are called with
their defaults, so pandas makes categories of labelled columns, and we keep their codes.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from files import peak
from tabulate import tabulate

import pandas_stb as stb

AGREEMENT = dict(enumerate(["never", "seldom", "sometimes", "often", "always"], 1))
HAVEN = """
files <- commandArgs(TRUE)
haven::write_dta(haven::read_dta(files[1]), files[2])
"""


def cohort(random, n=200_000):
    """Return 47 columns: answers, counts, measures, text and dates, some with gaps."""
    columns = {"id": np.arange(n, dtype="int32")}
    for j in range(20):
        columns[f"q{j}"] = random.integers(1, 6, n, "int8")
    for j in range(6):
        columns[f"count{j}"] = random.integers(0, 2000, n, "int16")
    for j in range(14):
        measure = random.normal(50, 10, n).astype("float32" if j % 2 else "float64")
        columns[f"x{j}"] = np.where(random.random(n) < 0.1, np.nan, measure)
    columns["code"] = [f"P{number:07}" for number in random.permutation(n)]
    columns["town"] = random.choice(["Malmö", "Lyon", "Kraków", "York"], n)
    columns["diagnosis"] = np.char.add("I", random.integers(10, 999, n).astype("U3"))
    for name in ("born", "seen"):
        columns[name] = np.datetime64("1950-01-01") + random.integers(0, 20_000, n)
    columns["stamp"] = np.datetime64("2020-01-01T00:00:00") + random.integers(0, 1e8, n)
    return pd.DataFrame(columns)


def survey(random, n=20_000, width=4000):
    """Return 4,000 columns of answers, each of one byte."""
    return pd.DataFrame(random.integers(1, 6, (n, width), "int8")).add_prefix("q")


def write_by_pandas(frame, path):
    """Write a frame with labels. Every other answer gets gaps: ., .a and .b."""
    answers = [name for name in frame if name.startswith("q")]
    frame = frame.copy()
    random = np.random.default_rng(1)
    for name in answers[::2]:
        values = frame[name].to_numpy(copy=True)
        rows = random.integers(0, len(frame), len(frame) // 10)
        values[rows] = random.integers(91, 94, len(rows))
        frame[name] = values
    frame.to_stata(
        path,
        version=118,
        write_index=False,
        convert_dates={name: "td" for name in ("born", "seen") if name in frame},
        variable_labels={name: f"What was asked as {name}" for name in frame},
        value_labels=dict.fromkeys(answers, AGREEMENT),
    )
    # pandas writes no gap in a byte, so 91 to 93 become Stata's 101 to 103 afterwards.
    stored = np.fromfile(path, np.uint8)
    start = stored.tobytes().index(b"<data>") + len("<data>")
    end = stored.tobytes().rindex(b"</data>")
    first = 4 if "id" in frame else 0
    cells = stored[start:end].reshape(len(frame), -1)[:, first : first + len(answers)]
    cells[cells > 90] += 10
    stored.tofile(path)


def write_by_us(source, path):
    stb.read(source).stb.save(path, replace=True)


def write_by_haven(source, path):
    subprocess.run(["Rscript", "-e", HAVEN, source, path], check=True)


def check(ours, path, columns=None):
    """Compare the values and labels with those that pandas reads."""
    with pd.read_stata(path, iterator=True) as reader:
        titles = reader.variable_labels()
        theirs = reader.read(columns=columns, convert_categoricals=False)
    assert list(ours) == list(theirs)
    assert ours.attrs["variable_labels"] == {name: titles[name] for name in ours}
    assert all(labels == AGREEMENT for labels in ours.attrs["value_labels"].values())
    for name, values in pd.DataFrame(ours).items():
        np.testing.assert_array_equal(values.to_numpy(), theirs[name].to_numpy())


@cache
def measured(call):
    """Return the least time of a call that is given as text, and its peak of memory."""
    times = []
    while len(times) < 5 and sum(times) < 3:
        start = time.perf_counter()
        eval(call)
        times.append(time.perf_counter() - start)
    return min(times), peak(call)


def row(ours, theirs, target):
    """Return the figures of two calls."""
    (our_time, our_peak), (their_time, their_peak) = measured(ours), measured(theirs)
    seconds = [f"{our_time:.3g}", f"{their_time:.3g}", f"{their_time / our_time:.1f}"]
    return [*seconds, target, f"{our_peak:.0f}", f"{their_peak:.0f}"]


def jobs(path, is_wide):
    """Yield each job on a file with its figures, once its answer has been checked."""
    whole, theirs = f"stb.read({path!r})", f"pd.read_stata({path!r})"
    check(eval(whole), path)
    if not is_wide:
        yield "200,000 x 47", *row(whole, theirs, "1")
        return
    yield "20,000 x 4,000", *row(whole, theirs, "0.7")
    compact = f"stb.read({path!r}, compact=True)"
    check(eval(compact), path)
    yield "the same, compact", *row(compact, theirs, "")
    three = ["q10", "q2001", "q3998"]
    line = f'use {" ".join(three)} using "{path}"'
    used = f"stb.Session().run({line!r}).data"
    check(eval(used), path, three)
    theirs = f"pd.read_stata({path!r}, columns={three})"
    yield "three columns, by use", *row(used, theirs, "1")


if __name__ == "__main__":
    rewriters = {"pandas": shutil.copy, "us": write_by_us}
    haven = ["Rscript", "-e", "library(haven)"]
    if shutil.which("Rscript") and not subprocess.run(haven, check=False).returncode:
        rewriters["haven"] = write_by_haven
    table = []
    with tempfile.TemporaryDirectory() as folder:
        source, path = (str(Path(folder, name)) for name in ("source.dta", "data.dta"))
        for make in (cohort, survey):
            write_by_pandas(make(np.random.default_rng(0)), source)
            for writer in sys.argv[1:] or rewriters:
                rewriters[writer](source, path)
                measured.cache_clear()
                for job, *figures in jobs(path, is_wide=make is survey):
                    table.append([job, writer, *figures])
    header = ["Job", "Written by", "Ours, s", "pandas, s", "pandas over ours", "Target"]
    header += ["MB", "pandas, MB"]
    print(tabulate(table, header, "github", disable_numparse=True))
