"""The options that every estimator takes, declared and checked once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import (
    Any,
    TypedDict,
)

import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb.checks import Seed, confidence, one_of, positive, whole_number
from pandas_stb.estimation._design.constraints import ConstraintSpec
from pandas_stb.estimation._fitting.given_start import StartingValues, given_start
from pandas_stb.sample import Block, Bools, Column, Sample, Where
from pandas_stb.sample._varlist import refuse_values

MAX_REPLICATES = 100_000
RESAMPLED = ("bootstrap", "jackknife")
LEVERAGED = ("hc2", "hc3")
_MEMBER = "_stb_member_"
VCES = (
    None,
    "oim",
    "ols",
    "robust",
    "cluster",
    "linearized",
    "bootstrap",
    "jackknife",
    "hc2",
    "hc3",
)


class Options(TypedDict, total=False):
    """The keywords of every estimator: declare ``**options: Unpack[Options]``."""

    where: Where
    aweight: Column
    fweight: Column
    pweight: Column
    iweight: Column
    constraints: ConstraintSpec
    collinear: bool
    robust: bool
    cluster: Column
    strata: Column
    subpop: Column
    fpc: Column
    vce: str | None
    reps: int
    seed: Seed
    level: float
    name: str | None


class LikelihoodOptions(Options, total=False):
    """`Options`, and those that steer the maximiser."""

    asis: bool
    start: StartingValues
    iterate: int
    tolerance: float
    ltolerance: float
    nrtolerance: float
    log: bool


OPTION_HELP = {
    "where": "Selects rows: a mask, a pandas expression or a function of the frame.",
    "aweight": "The column of analytic weights.",
    "fweight": "The column of frequency weights.",
    "pweight": "The column of sampling weights, which imply robust errors.",
    "iweight": "The column of importance weights.",
    "constraints": 'Linear constraints, such as "x1 = x2", or a list of them.',
    "collinear": "Expect the constraints to identify every collinear column, or warn.",
    "robust": "Use the sandwich variance.",
    "cluster": "The column of clusters, or of a survey's sampling units.",
    "strata": "The column of a survey's strata.",
    "subpop": "The 0/1 column of a survey's subpopulation.",
    "fpc": "The column of each stratum's number of units, or of its sampling rate.",
    "vce": '"bootstrap", "jackknife", "linearized", or in least squares "hc2", "hc3".',
    "reps": "The number of bootstrap replicates.",
    "seed": "Seeds the bootstrap.",
    "level": "The confidence level, as 95 or 0.95.",
    "name": "Names the fit in comparisons.",
    "asis": "Keep the rows that a level or a column predicts perfectly.",
    "start": "Starting values by parameter name, or another fit.",
    "iterate": "The most iterations.",
    "tolerance": "A relative change in the parameters that counts as none.",
    "ltolerance": "A relative change in the log likelihood that counts as none.",
    "nrtolerance": "The scaled gradient must fall below this.",
    "log": "Print the iteration log with the result.",
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """An estimator's options, checked and completed: ``Settings(**options)``."""

    where: Where = None
    aweight: Column = None
    fweight: Column = None
    pweight: Column = None
    iweight: Column = None
    constraints: ConstraintSpec = None
    collinear: bool = False
    robust: bool = False
    cluster: Column = None
    strata: Column = None
    subpop: Column = None
    fpc: Column = None
    vce: str | None = None
    reps: int = 200
    seed: Seed = None
    level: float = 95
    name: str | None = None
    asis: bool = False
    start: StartingValues = None
    iterate: int = 300
    tolerance: float = 1e-8
    ltolerance: float = 1e-7
    nrtolerance: float = 1e-5
    log: bool = False

    def __post_init__(self) -> None:
        for option in ("cluster", "strata", "subpop", "fpc"):
            refuse_values(getattr(self, option), option)
        level = confidence(self.level)
        if level < 0.5:  # which has warned; once converted, it does not warn again
            object.__setattr__(self, "level", level)
        whole_number("reps", self.reps, 2, MAX_REPLICATES)
        whole_number("iterate", self.iterate, 0)
        for option in ("tolerance", "ltolerance", "nrtolerance"):
            if getattr(self, option) != 0:
                positive(option, getattr(self, option))
        self._check_variance_options()

    def _check_variance_options(self) -> None:
        """Refuse an unknown variance, and options that contradict each other."""
        if self.robust not in (True, False):
            raise StbError("robust is True or False. For clusters, give cluster=.")
        one_of("vce", self.vce, VCES)
        if self.vce == "cluster" and self.cluster is None:
            raise StbError("vce='cluster' needs the column of clusters as cluster=.")
        if self.vce in ("oim", "ols") and self.variance_kind != "oim":
            raise StbError(
                f"vce={self.vce!r} cannot go with robust, cluster, strata or pweight."
            )
        if self.vce in LEVERAGED and (self._is_survey or self.cluster is not None):
            raise StbError(f"vce={self.vce!r} cannot go with clusters or a survey.")
        if self.subpop is not None and self.fweight is not None:
            raise StbError("subpop cannot go with fweight. Is pweight meant?")

    @property
    def _is_survey(self) -> bool:
        design = self.strata, self.subpop, self.fpc
        return self.vce == "linearized" or any(label is not None for label in design)

    @property
    def variance_kind(self) -> str:
        """The variance estimator that the options ask for or imply."""
        if self.vce in (*RESAMPLED, *LEVERAGED):
            return str(self.vce)
        if self._is_survey:
            return "linearized"
        if self.cluster is not None:
            return "cluster"
        robust = self.robust or self.vce == "robust" or self.pweight is not None
        return "robust" if robust else "oim"

    def sample(
        self, frame: pd.DataFrame, *, factors: Iterable[Column] = (), **columns: Any
    ) -> Sample:
        """Return the `Sample` of some columns under these rows, weights and design."""
        design = [label for label in (self.cluster, self.strata) if label is not None]
        survey_numbers = [
            label for label in (self.subpop, self.fpc) if label is not None
        ]
        if survey_numbers:
            columns["numeric"] = [*columns.get("numeric", ()), *survey_numbers]
            columns["incomplete"] = set(columns.get("incomplete", ())) - set(
                survey_numbers
            )
        grouping = [*factors, *design]

        def rows_of(data: pd.DataFrame, where: Where) -> Sample:
            return Sample(
                data,
                factors=grouping,
                where=where,
                aweight=self.aweight,
                fweight=self.fweight,
                pweight=self.pweight,
                iweight=self.iweight,
                **columns,
            )

        sample = rows_of(frame, self.where)
        if self.subpop is None:
            return sample
        return self._subpopulation(frame, sample, rows_of)

    def _subpopulation(
        self,
        frame: pd.DataFrame,
        sample: Sample,
        rows_of: Callable[[pd.DataFrame, Where], Sample],
    ) -> Sample:
        """Return the sample's rows in `subpop`, with notes that count only those.

        `rows_of` takes a sample in the way that `sample` was taken.
        """
        if sample.span(self.subpop) == (0, 0):
            raise StbError(f"The subpopulation {quote(self.subpop)} has no rows.")
        members = sample.subset(partial(_in_subpopulation, self.subpop), relevel=True)
        if sample.n_rows < sample.n_selected or sample.lacking is not None:
            # Other rows stay in the design whatever they lack, so are not dropped.
            counted = rows_of(self._with_membership(frame), f"{_MEMBER} == 1")
            members.missing, members.lacking = counted.missing, counted.lacking
            miscounts = sample._notes_on_dropped_rows()
            members.notes = [note for note in members.notes if note not in miscounts]
            members.notes += counted._notes_on_dropped_rows()
        return members

    def _with_membership(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the frame with a column that flags the subpopulation's selected rows.

        The column `_MEMBER` is 1 where `where` holds and `subpop` is nonzero or
        missing.
        """
        flag = [self.subpop]
        rows = Sample(frame, numeric=flag, incomplete=flag, where=self.where)
        membership = rows.generate(partial(_in_subpopulation, self.subpop))
        return rows.frame_with({_MEMBER: membership})

    def starting_values(self, names: list[str]) -> dict[str, float]:
        """Return `start` under the parameters' names."""
        return {} if self.start is None else given_start(self.start, names)


def _in_subpopulation(subpop: Column, block: Block) -> Bools:
    members: Bools = block[subpop] != 0
    return members
