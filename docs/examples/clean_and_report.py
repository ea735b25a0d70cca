"""From a messy file to tables and figures: python clean_and_report.py.

It writes the file first: a made-up trial, saved as a German spreadsheet would save it.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import pandas_stb as stb


def write_messy_file(path: Path) -> None:
    """Write a title, semicolons, decimal commas, padding, "." and -99, in UTF-16."""
    random = np.random.default_rng(47)
    arm = np.arange(90) % 3
    lines = ["Sleep trial, wave 1", "", "Patient;Arm;Age;Sleep (h);Wakings"]
    for i, own in enumerate(arm):
        name = ["placebo", " Low", "HIGH "][own]
        age = -99 if i % 29 == 5 else random.integers(25, 75)
        hours = f"{random.normal(6 + own / 2, 0.9):.1f}".replace(".", ",")
        sleep = "." if i % 31 == 7 else hours
        wakings = 1 + random.poisson(3 * 0.7**own)
        lines.append(f"{i:03};{name};{age};{sleep};{wakings}")
    path.write_text("\n".join(lines), encoding="utf-16")


write_messy_file(Path("trial.csv"))
arms = pd.CategoricalDtype(["placebo", "low", "high"])

trial = (
    stb.read("trial.csv", missing=["-99"])
    .rename(columns={"Sleep (h)": "Sleep"})
    .rename(columns=str.lower)
    .assign(arm=lambda d: d["arm"].str.lower().astype(arms))
    .drop_duplicates("patient")
)
trial.attrs["variable_labels"] = {"sleep": "Hours of sleep", "arm": "Dose"}

comparisons = (
    trial.stb.oneway("sleep", "arm", tabulate=True)
    .show()
    .data.stb.prcomp("sleep", "arm", tukey=True, letters=True)
    .show()
)
comparisons.plot().figure.savefig("sleep.png")
Path("sleep.tex").write_text(comparisons.to_latex(), encoding="utf-8")

wakings = trial.stb.trpois0("wakings", "arm age", irr=True, name="dose").show()
wakings.lrtest(trial.stb.trpois0("wakings", "age", where=wakings.sample)).show()
wakings.plot().figure.savefig("wakings.png")
wakings.tidy().to_csv("wakings.csv", index=False)
