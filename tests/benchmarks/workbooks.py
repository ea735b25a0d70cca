"""Reading .xlsx, beside pandas with calamine: python tests/benchmarks/workbooks.py.

Each program writes its own kind of XML, so the same table is read as saved by each.
LibreOffice's row is left out if `soffice` is not installed.
"""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

import pandas_stb as stb

ROWS, TARGET, ROUNDS = 20_000, 0.6, 3


def survey(random, n):
    """Return 47 columns of numbers, text and dates, some of them with gaps."""

    def with_gaps(values):
        return pd.Series(values).mask(random.random(n) < 0.1)

    def days():
        return pd.Timestamp("2015-01-01") + pd.to_timedelta(
            random.integers(0, 3000, n), "D"
        )

    columns = {"id": np.arange(1, n + 1), "code": [f"P{i:06}" for i in range(n)]}
    for j in range(15):
        columns[f"item{j}"] = with_gaps(random.integers(1, 6, n))
    for j in range(10):
        columns[f"score{j}"] = random.normal(size=n)
        columns[f"dose{j}"] = with_gaps(random.normal(50, 10, n).round(2))
    for j in range(7):
        columns[f"answer{j}"] = with_gaps(random.choice(["never", "often", "daily"], n))
    seconds = pd.to_timedelta(random.integers(0, 86_400, n), "s")
    columns |= {"born": days(), "left": with_gaps(days()), "seen": days() + seconds}
    return pd.DataFrame(columns)


def saved_by_each(frame, folder):
    """Save a frame with each program, and return the files by the program's name."""
    files = {"pandas-stb": folder / "ours.xlsx", "openpyxl": folder / "openpyxl.xlsx"}
    frame.stb.save(files["pandas-stb"])
    frame.to_excel(files["openpyxl"], index=False, engine="openpyxl")
    if shutil.which("soffice"):
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        convert = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "office"]
        subprocess.run(
            ["soffice", profile, *convert, files["openpyxl"]],
            check=True,
            capture_output=True,
        )
        files["LibreOffice"] = folder / "office" / "openpyxl.xlsx"
    return files


def timed(read, *arguments, **options):
    """Return the seconds that a call takes, and its result."""
    start = time.perf_counter()
    frame = read(*arguments, **options)
    return time.perf_counter() - start, frame


def measured(path, frame):
    """Return our least time and the peer's, once both are seen to give `frame`."""
    our_times, peer_times = [], []
    for _ in range(ROUNDS):
        seconds, ours = timed(stb.read, path)
        our_times.append(seconds)
        seconds, theirs = timed(pd.read_excel, path, engine="calamine")
        peer_times.append(seconds)
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    # openpyxl and LibreOffice do not write a float's last digits.
    pd.testing.assert_frame_equal(ours, frame, check_dtype=False, rtol=1e-13)
    return min(our_times), min(peer_times)


if __name__ == "__main__":
    rows = []
    frame = survey(np.random.default_rng(0), ROWS)
    with tempfile.TemporaryDirectory() as folder:
        for program, path in saved_by_each(frame, Path(folder)).items():
            ours, theirs = measured(path, frame)
            job = f"read an .xlsx of {program}, {ROWS:,} x {frame.shape[1]}"
            figures = [f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.2f}"]
            rows.append([job, *figures, TARGET])
    header = ["Job", "Ours, s", "pandas with calamine, s", "Peer over ours", "Target"]
    print(tabulate(rows, header, "github", disable_numparse=True))
