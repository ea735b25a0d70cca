"""From a messy file to tables and figures: python clean_and_report.py.

It writes the file first: a made-up trial, saved as a German spreadsheet would save it.
clean_and_report.do then gives the same results.
"""

from pathlib import Path

import numpy as np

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

trial = (
    stb.read("trial.csv")
    .stb.rename("Sleep (h)", "sleep")
    .stb.rename("_all", lower=True)
    .stb.duplicates("drop")
    .stb.isid("patient")
    .stb.mvdecode("age", mv=-99)
    .stb.replace("arm", "lower(arm)")
    .stb.label(define={"dose": {1: "placebo", 2: "low", 3: "high"}})
    .stb.encode("arm", generate="dose", label="dose", extend=False)
    .stb.recode("age", {(18, 49): 0, (50, 99): 1}, generate="older")
    .stb.label({"sleep": "Hours of sleep", "dose": "Dose"})
)
trial.stb.tabstat("sleep wakings", by="dose", statistics="n mean sd").show()

comparisons = (
    trial.stb.oneway("sleep", "dose", tabulate=True)
    .show()
    .data.stb.prcomp("sleep", "dose", tukey=True, letters=True)
    .show()
)
comparisons.plot().figure.savefig("sleep.png")
Path("sleep.tex").write_text(comparisons.to_latex(), encoding="utf-8")

wakings = trial.stb.trpois0("wakings", "i.dose older", irr=True, name="dose").show()
wakings.lrtest(trial.stb.trpois0("wakings", "older", where=wakings.sample)).show()
wakings.plot().figure.savefig("wakings.png")
wakings.tidy().to_csv("wakings.csv", index=False)
