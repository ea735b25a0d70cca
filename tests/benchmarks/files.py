"""Reading CSV files, beside pd.read_csv: python tests/benchmarks/files.py.

Memory is the growth of a fresh process's peak, since the parser's own buffers and
Arrow's strings are hidden from tracemalloc.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

import pandas_stb as stb

PEAK = """
import re, sys, pandas as pd, pandas_stb as stb
def used(name):
    return int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
stb.read, pd.Series(["a"]).str.contains("a")
before = used("VmRSS")
frame = {}
print((used("VmHWM") - before) / 1000)
"""


def mixed(random, n):
    return pd.DataFrame(
        {
            "id": np.arange(n),
            "age": random.integers(18, 90, n),
            "x": random.normal(size=n),
            "y": random.normal(50, 10, n).round(2),
            "w": np.where(random.random(n) < 0.1, np.nan, random.random(n).round(4)),
            "arm": random.choice(["control", "low", "high"], n),
            "visits": random.integers(0, 5, n),
        }
    )


def coded(random, n):
    return mixed(random, n).assign(
        id=[f"P{i:07}" for i in range(n)],
        zip=np.char.zfill(random.integers(0, 99999, n).astype("U5"), 5),
        day=(np.datetime64("2020-01-01") + random.integers(0, 999, n)).astype(str),
    )


def answers(random, n):
    return pd.DataFrame(random.integers(1, 6, (n, 20))).add_prefix("q")


# For each file: its data, how it is written, and what pandas must be told.
FILES = {
    "7 mixed columns": (mixed, {}, {}),
    "20 answers": (answers, {}, {}),
    "decimal commas, CRLF": (
        mixed,
        {"sep": ";", "decimal": ",", "lineterminator": "\r\n"},
        {"sep": ";", "decimal": ","},
    ),
    "quoted ids, zip codes, dates": (coded, {"quoting": 2}, {"dtype": {"zip": "str"}}),
}


def best(*functions):
    """Return each function's least time, over rounds in which they take turns."""
    times = np.empty((7, len(functions)))
    for turn in times:
        for i, function in enumerate(functions):
            start = time.perf_counter()
            function()
            turn[i] = time.perf_counter() - start
    return times.min(axis=0)


def peak(call):
    return float(subprocess.check_output([sys.executable, "-c", PEAK.format(call)]))


def measured(path, told):
    pd.testing.assert_frame_equal(stb.read(path), pd.read_csv(path, **told))
    ours, theirs = best(lambda: stb.read(path), lambda: pd.read_csv(path, **told))
    mine, its = peak(f"stb.read({path!r})"), peak(f"pd.read_csv({path!r}, **{told})")
    seconds = [f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.1f}"]
    return [*seconds, f"{mine:.0f}", f"{its:.0f}", f"{mine / its:.1f}"]


if __name__ == "__main__":
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "data.csv"))
        for name, (make, written, told) in FILES.items():
            for n in (100_000, 1_000_000):
                make(np.random.default_rng(0), n).to_csv(path, index=False, **written)
                rows.append([name, f"{n:,}", *measured(path, told)])
    header = [
        "File",
        "Rows",
        "Ours, s",
        "pandas, s",
        "Ratio",
        "MB",
        "pandas, MB",
        "Ratio",
    ]
    print(tabulate(rows, header, "github", disable_numparse=True))
