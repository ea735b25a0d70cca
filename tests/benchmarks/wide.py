"""Wide labelled surveys beside pandas: python tests/benchmarks/wide.py.

Numbers after it choose the widths. pandas works on the same values without labels.
The exit status is 1 if an answer differs from pandas'.
"""

import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from files import best
from tabulate import tabulate

import pandas_stb as stb

ROWS, WIDTHS = 20_000, (400, 4000)
ROUNDS = 100  # of four statements each
ANSWERS = dict(enumerate(["Never", "Rarely", "Sometimes", "Often", "Always"], 1))
SCRIPT = "".join(
    f"generate sum{i} = v{i} + v{i + 1}\n"
    f"replace sum{i} = 0 if v{i} == 1\n"
    f'label variable sum{i} "Sum {i}"\n'
    f"recode v{i} (1 2 = 1) (3/5 = 2), generate(band{i})\n"
    for i in range(ROUNDS)
)


def survey(width):
    """Return what stb.read makes of a .dta file. Every other column has gaps."""
    random, columns = np.random.default_rng(0), {}
    for j in range(width):
        answers = random.integers(1, 6, ROWS, np.int8)
        gaps = random.random(ROWS) < 0.1
        with_gaps = np.where(gaps, np.float32("nan"), answers)
        columns[f"v{j}"] = answers if j % 2 else with_gaps
    frame = pd.DataFrame(columns)
    frame.attrs = {
        "variable_labels": {name: f"Question {name}" for name in columns},
        "value_labels": {name: dict(ANSWERS) for name in columns},
    }
    with tempfile.TemporaryDirectory() as folder:
        frame.stb.save(Path(folder) / "survey.dta")
        return stb.read(Path(folder) / "survey.dta")


def group_means(frame):
    return frame.groupby("v1").v2.mean()


def counted(frame):
    return frame.describe(), [frame[name].value_counts() for name in frame]


def cleaned_by_script(frame):
    return stb.Session(frame).run(SCRIPT).data


def cleaned_by_methods(frame):
    for i in range(ROUNDS):
        frame = (
            frame.stb.generate(f"sum{i}", f"v{i} + v{i + 1}")
            .stb.replace(f"sum{i}", 0, where=f"v{i} == 1")
            .stb.label(f"sum{i}", f"Sum {i}")
            .stb.recode(f"v{i}", {(1, 2): 1, (3, 5): 2}, generate=f"band{i}")
        )
    return frame


def cleaned_by_pandas(frame):
    frame, labels = frame.copy(deep=False), {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.PerformanceWarning)
        for i in range(ROUNDS):
            frame[f"sum{i}"] = frame[f"v{i}"] + frame[f"v{i + 1}"]
            frame.loc[frame[f"v{i}"] == 1, f"sum{i}"] = 0
            labels[f"sum{i}"] = f"Sum {i}"
            frame[f"band{i}"] = frame[f"v{i}"].map({1: 1, 2: 1, 3: 2, 4: 2, 5: 2})
    return frame


def same_types(ours, theirs):
    """Tell whether byte is given to the columns whose extremes fit it."""
    fits_byte = (theirs.loc["min"] >= -127) & (theirs.loc["max"] <= 100)
    types = ours.tables["columns"]["type"]
    return types.index.equals(theirs.columns) and fits_byte[types == "byte"].all()


def same_counts(ours, theirs):
    table, (summary, counts) = ours.tables["columns"], theirs
    return table["unique"].to_list() == list(map(len, counts)) and np.allclose(
        table[["obs", "mean", "sd", "min", "max"]],
        summary.T[["count", "mean", "std", "min", "max"]],
    )


def same_new_columns(ours, theirs):
    new = [frame.iloc[:, -2 * ROUNDS :].to_numpy(float) for frame in (ours, theirs)]
    return ours.columns.equals(theirs.columns) and np.array_equal(*new, equal_nan=True)


class Job(NamedTuple):
    """Ours and pandas', a check of their answers, and the highest ratio wanted."""

    ours: Callable
    theirs: Callable
    agree: Callable
    target: float


JOBS = {
    "pandas' groupby": Job(group_means, group_means, pd.Series.equals, 3),
    "describe": Job(stb.describe, pd.DataFrame.describe, same_types, 0.5),
    "codebook": Job(stb.codebook, counted, same_counts, 2),
    "400 lines, do-file": Job(
        cleaned_by_script, cleaned_by_pandas, same_new_columns, 5
    ),
    "400 lines, methods": Job(
        cleaned_by_methods, cleaned_by_pandas, same_new_columns, 5
    ),
}


def main(widths):
    rows, wrong = [], []
    for width in widths:
        labelled = survey(width)
        bare = pd.DataFrame(labelled, copy=False)
        for name, job in JOBS.items():
            calls = partial(job.ours, labelled), partial(job.theirs, bare)
            if not job.agree(*(call() for call in calls)):
                wrong.append(f"{name} on {width}")
            ours, theirs = best(*calls)
            figures = f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.2f}"
            rows.append([name, f"{width:,}", *figures, job.target])
    header = ["Job", "Columns", "Ours, s", "pandas, s", "Ratio", "Target"]
    print(tabulate(rows, header, "github", disable_numparse=True))
    print(f"Answers differ from pandas': {wrong}" if wrong else "All answers agree.")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main([int(width) for width in sys.argv[1:]] or WIDTHS))
