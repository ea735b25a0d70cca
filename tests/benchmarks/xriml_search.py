"""xriml's search beside the release's: python tests/benchmarks/xriml_search.py.

The job searches the powers of both the median and the scale, on 20,000 rows. Names
after the command, such as "en", choose the distributions. The release is taken from
the repository's history, and each side runs in a process of its own. The exit status
is 1 if the choice, the estimates or any candidate's deviance differs.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

import pandas_stb as stb

RELEASE = "7796fad"
REPOSITORY = Path(__file__).resolve().parents[2]
ROWS, TARGET = 20_000, 5
DISTRIBUTIONS = ("n", "en", "pn")


def children():
    """Return heights that grow and spread out with age. No two ages are the same."""
    random = np.random.default_rng(0)
    age = random.uniform(0.5, 18, ROWS)
    median = 50 + 20 * np.sqrt(age) + 0.003 * age**3
    height = median * random.lognormal(0, 0.04 + 0.003 * age)
    return pd.DataFrame({"age": age, "height": height})


def search(dist):
    """Run the job in this process, and return its time and its answers."""
    frame = children()
    frame.head(200).stb.xriml("height", "age")  # which loads the command
    start = time.perf_counter()
    fit = frame.stb.xriml("height", "age", m="best", s="best", dist=dist)
    seconds = time.perf_counter() - start
    return {
        "seconds": seconds,
        "source": [stb.__file__, sys.modules["stb_xriml"].__file__],
        "powers": fit.powers,
        "estimates": [*fit.coefficients, *fit.bse],
        "deviances": list(fit.tables["search"].sort_values(["m", "s"])["deviance"]),
    }


def search_with(tree, dist):
    """Run the job in a new process, with the core and the plugins of a source tree."""
    path = os.pathsep.join([str(tree / "core"), str(tree / "plugins")])
    printed = subprocess.check_output(
        [sys.executable, __file__, "--job", dist], env=os.environ | {"PYTHONPATH": path}
    )
    answers = json.loads(printed)
    if not all(Path(file).is_relative_to(tree) for file in answers["source"]):
        sys.exit(f"The job ran {answers['source']}, and not the code in {tree}.")
    return answers


def unpack_release(folder):
    archive = subprocess.check_output(
        ["git", "archive", RELEASE, "core", "plugins"], cwd=REPOSITORY
    )
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def agree(ours, released):
    if ours["powers"] != released["powers"]:
        return False
    return np.allclose(
        ours["estimates"], released["estimates"], rtol=1e-7, atol=0
    ) and np.allclose(
        ours["deviances"], released["deviances"], rtol=0, atol=1e-5, equal_nan=True
    )


def main(distributions):
    table, all_agree = [], True
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder).resolve()
        unpack_release(release)
        for dist in distributions:
            ours, released = search_with(REPOSITORY, dist), search_with(release, dist)
            same = agree(ours, released)
            all_agree &= same
            times = [ours["seconds"], released["seconds"]]
            answers = "same" if same else "DIFFERENT"
            table.append([dist, *times, times[1] / times[0], TARGET, answers])
    headers = ["dist", "ours (s)", "release (s)", "ratio", "target", "answers"]
    print(tabulate(table, headers, floatfmt=".2f"))
    return 0 if all_agree else 1


if __name__ == "__main__":
    if sys.argv[1:2] == ["--job"]:
        print(json.dumps(search(sys.argv[2])))
    else:
        sys.exit(main(sys.argv[1:] or DISTRIBUTIONS))
