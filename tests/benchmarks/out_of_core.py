"""Time Dask on data larger than memory: python tests/benchmarks/out_of_core.py.

Writes up to 7 GB of Parquet to a temporary folder, and runs two local workers. Give
"cleaning" or "analyses" to run only that half, and --quick for a tenth of the rows.
"""

import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import registry_job
from distributed import Client, LocalCluster

import pandas_stb  # noqa: F401

PARTS, ROWS, LIMIT = 120, 500_000, 500e6
SLOPES = [0.2, -0.1, 0.1, 0.05]


def write(folder, parts):
    """Write the partitions; return their size in memory and each group's sum of y."""
    size, sums = 0, 0
    for part in range(parts):
        random = np.random.default_rng(part)
        frame = pd.DataFrame(random.normal(size=(ROWS, 4))).add_prefix("x")
        rate = np.exp(1 + frame.to_numpy() @ SLOPES)
        # A zero-truncated count is the first event and those after it.
        events = 1 + random.poisson(
            rate + np.log1p(random.random(ROWS) * np.expm1(-rate))
        )
        frame = frame.assign(
            events=events, g=random.integers(0, 20, ROWS), y=random.normal(size=ROWS)
        )
        frame.to_parquet(Path(folder, f"{part:03}.parquet"))
        size, sums = (
            size + frame.memory_usage().sum(),
            sums + frame.groupby("g")["y"].sum(),
        )
    return size, sums


def peak_megabytes():
    with open("/proc/self/status") as status:
        return (
            next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
            / 1e3
        )


def timed(label, function):
    start = time.perf_counter()
    result = function()
    seconds = time.perf_counter() - start
    print(f"{label}: {seconds:.1f} s", flush=True)
    return result, seconds


@contextmanager
def workers():
    """Run two fresh workers, and then print the most memory that either took."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": LIMIT}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, silence_logs=40, **options
        ) as cluster,
        Client(cluster) as client,
    ):
        yield
        print(f"Peak of a worker: {max(client.run(peak_megabytes).values()):.0f} MB")


def print_size(parts, size):
    print(f"{parts * ROWS:,} rows, {size / 1e9:.1f} GB", end="; ")
    print(f"two workers of {LIMIT / 1e6:.0f} MB")


def cleaning(folder, parts):
    raw, ours, theirs = (Path(folder, f"{name}.parquet") for name in ("raw", "a", "b"))
    raw.mkdir()
    # These rows are wide, so a partition has half as many.
    print_size(parts, registry_job.write(raw, 2 * parts, ROWS // 2))
    with workers():
        fit, seconds = timed(
            "Cleaned, saved and fitted", lambda: registry_job.ours(raw, ours)
        )
    with workers():
        by_hand, limit = timed(
            "The same by hand", lambda: registry_job.by_hand(raw, theirs)
        )
    np.testing.assert_allclose(fit, by_hand, 1e-6)
    registry_job.assert_same_rows(ours, theirs)
    print(f"Our time over that by hand: {seconds / limit:.2f}; the target is 1.5.")


def analyses(folder, parts):
    size, sums = write(folder, parts)
    print_size(parts, size)
    with workers():
        ddf = dd.read_parquet(folder)
        result, _ = timed("oneway", lambda: ddf.stb.oneway("y", "g"))
        summary = result.tables["summary"]
        np.testing.assert_allclose(summary["mean"] * summary["obs"], sums, 1e-8)
        timed(
            "Dask's groupby mean and variance",
            lambda: ddf.groupby("g")["y"].agg(["mean", "var"]).compute(),
        )
        fit, _ = timed("trpois0", lambda: ddf.stb.trpois0("events", "x*"))
        assert (abs(fit.params - [*SLOPES, 1]) < 5 * fit.bse).all()


def main(words):
    parts = PARTS // 10 if "--quick" in words else PARTS
    halves = [half for half in (cleaning, analyses) if half.__name__ in words]
    for half in halves or (cleaning, analyses):
        with tempfile.TemporaryDirectory() as folder:
            half(folder, parts)


if __name__ == "__main__":
    main(sys.argv[1:])
