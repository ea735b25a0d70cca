"""Time Dask on data larger than memory: python tests/benchmarks/out_of_core.py.

Writes about 3 GB of Parquet to a temporary folder, and runs two local workers.
"""

import tempfile
import time
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import pandas_stb  # noqa: F401

PARTS, ROWS, LIMIT = 120, 500_000, 500e6
SLOPES = [0.2, -0.1, 0.1, 0.05]


def write(folder):
    """Write the partitions; return their size in memory and each group's sum of y."""
    size, sums = 0, 0
    for part in range(PARTS):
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
    print(f"{label}: {time.perf_counter() - start:.1f} s", flush=True)
    return result


def main():
    with tempfile.TemporaryDirectory() as folder:
        size, sums = write(folder)
        print(
            f"{PARTS * ROWS:,} rows, {size / 1e9:.1f} GB; two workers of "
            f"{LIMIT / 1e6:.0f} MB"
        )
        options = {
            "host": "127.0.0.1",
            "dashboard_address": None,
            "memory_limit": LIMIT,
        }
        with (
            LocalCluster(
                n_workers=2, threads_per_worker=1, silence_logs=40, **options
            ) as cluster,
            Client(cluster) as client,
        ):
            ddf = dd.read_parquet(folder)
            summary = timed("oneway", lambda: ddf.stb.oneway("y", "g")).tables[
                "summary"
            ]
            np.testing.assert_allclose(summary["mean"] * summary["obs"], sums, 1e-8)
            timed(
                "Dask's groupby mean and variance",
                lambda: ddf.groupby("g")["y"].agg(["mean", "var"]).compute(),
            )
            fit = timed("trpois0", lambda: ddf.stb.trpois0("events", "x*"))
            assert (abs(fit.params - [*SLOPES, 1]) < 5 * fit.bse).all()
            print(
                f"Peak of a worker: {max(client.run(peak_megabytes).values()):.0f} MB"
            )


if __name__ == "__main__":
    main()
