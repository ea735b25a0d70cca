"""Time each job beside its peer: python tests/benchmarks/run.py [--quick] [JOB ...].

A time is the best of several runs from the frame to the finished result. Memory is
the peak allocated above the data, as tracemalloc sees it. The exit status is 1 if an
answer differs from the peer's. --quick leaves out memory, and ten times the size.
"""

import subprocess
import sys
import time
import tracemalloc
import warnings

import everyday
import jobs
import numpy as np
from tabulate import tabulate

JOBS = jobs.JOBS | everyday.JOBS
IMPORT = """
import pandas, time
start = time.perf_counter()
import pandas_stb
print(time.perf_counter() - start)
"""


def timed(function, data):
    """Run at least twice, and for two seconds; return the best time and the answer."""
    times = []
    while len(times) < 2 or (sum(times) < 2 and len(times) < 2000):
        start = time.perf_counter()
        answer = function(data)
        times.append(time.perf_counter() - start)
    return min(times), answer


def peak(function, data):
    tracemalloc.start()
    function(data)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return f"{megabytes:.1f}"


def agree(job, data, ours, theirs):
    if job.check:
        return job.check(data, ours, theirs)
    return np.allclose(ours, theirs, job.rtol, 1e-9)


def main(names):
    quick = "--quick" in names
    names = [name for name in names if name != "--quick"]
    warnings.simplefilter("ignore")
    beside, growth, wrong = [], [], []
    for name in names or JOBS:
        job = JOBS[name]
        data = job.data(1)
        seconds, ours = timed(job.ours, data)
        if job.theirs:
            theirs_seconds, theirs = timed(job.theirs, data)
            wrong += [] if agree(job, data, ours, theirs) else [name]
            ratio, target = f"{theirs_seconds / seconds:.1f}", job.target or ""
            beside.append(
                [
                    name,
                    job.size,
                    f"{seconds:.3g}",
                    job.peer,
                    f"{theirs_seconds:.3g}",
                    ratio,
                    target,
                ]
            )
        if quick:
            continue
        row = [name, job.size, f"{seconds:.3g}", peak(job.ours, data)]
        data = job.data(10)
        growth.append([*row, f"{timed(job.ours, data)[0]:.3g}", peak(job.ours, data)])
    header = ["Job", "Size", "Ours, s", "Peer", "Peer, s", "Ratio", "Target"]
    print(tabulate(beside, header, "github", disable_numparse=True), end="\n\n")
    header = ["Job", "Size", "Seconds", "MB", "Seconds at 10x", "MB at 10x"]
    print(tabulate(growth, header, "github", disable_numparse=True), end="\n\n")
    imports = [
        float(subprocess.check_output([sys.executable, "-c", IMPORT])) for _ in range(5)
    ]
    print(f"import pandas_stb adds {1000 * min(imports):.0f} ms to pandas.")
    print(f"Answers differ from the peer's: {wrong}" if wrong else "All answers agree.")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
