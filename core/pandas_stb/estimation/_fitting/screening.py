"""A likelihood's designs, on the rows that are not predicted perfectly."""

from dataclasses import replace
from typing import NamedTuple

from pandas_stb._basics.errors import listing
from pandas_stb.estimation._design.constraints import Constraints
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.identification import (
    identified,
)
from pandas_stb.estimation._fitting import cuts
from pandas_stb.estimation._fitting.pilot import FirstPass
from pandas_stb.estimation._fitting.separation import (
    Predictor,
    Screen,
    Separation,
)
from pandas_stb.estimation._fitting.specification import Specification
from pandas_stb.sample import Sample


class Designed(NamedTuple):
    """A sample with its designs, and what else the pass that built them has shown.

    `outcomes` is as in `Model`, and `pilot` a part of a large sample.
    """

    sample: Sample
    designs: list[Design]
    constraints: Constraints
    outcomes: Sample
    pilot: Sample | None
    separation: Separation


class Screened(NamedTuple):
    """The designs to fit, notes on the rows dropped, and perfect predictors left in."""

    designed: Designed
    notes: list[str]
    kept_predictors: list[str]


def screened(specification: Specification, sample: Sample) -> Screened:
    """Drop the perfectly predicted rows, which may expose further ones.

    If that would leave none, or none at a level of an ordinal outcome, all stay, and
    the fit blames the predictors.
    """
    on_all_rows = designed = _designed(specification, sample)
    predictors: list[Predictor] = []
    notes: list[str] = []
    while designed.separation.predictors:
        predictors += designed.separation.predictors
        if _must_keep_rows(specification, designed):
            names = list(dict.fromkeys(predictor.name for predictor in predictors))
            return Screened(on_all_rows, [], names)
        notes += designed.separation.notes(specification.data[0])
        remaining = designed.sample.subset(designed.separation.others)
        designed = _designed(specification, remaining)

    emptied_levels = frozenset(p.name for p in predictors if p.threshold is None)
    if emptied_levels:
        main = replace(designed.designs[0], _vacant=emptied_levels)
        designed.designs[0] = main
        if bases := [p.term for p in main._bases if p.term in emptied_levels]:
            notes.append(
                f"The base level {listing(bases)} has no rows left, so a later "
                "level is omitted and takes its place."
            )
    return Screened(designed, notes, [])


def as_reported(designs: list[Design], ordinal: bool) -> list[Design]:
    """Return the designs as results show them: cuts replace an ordinal constant."""
    return [replace(designs[0], _under_cuts=True)] if ordinal else designs


def _must_keep_rows(specification: Specification, designed: Designed) -> bool:
    """Tell whether the perfectly predicted rows must stay in the sample.

    They do under `asis`, if they are all the rows, or if dropping them would empty a
    level of an ordinal outcome.
    """
    sample, separation = designed.sample, designed.separation
    n_predicted = sum(predictor.rows for predictor in separation.predictors)
    if specification.settings.asis or n_predicted == sample.n_rows:
        return True
    y = specification.data[0]
    return specification.ordinal and cuts.empties_a_level(sample, y, separation.others)


def _designed(specification: Specification, sample: Sample) -> Designed:
    """Build the designs, and look for perfect predictors in the same pass."""
    data, equations, ancillary, ordinal, sides, settings = specification
    main, *others = equations
    screen = Screen(sample, data, sides, main.terms) if sides else None
    draft = Design._draft(main.equation, main.terms, sample)
    # A table of the outcome serves the null model only if that reads nothing else.
    outcome_suffices = len(data) == 1 and not (others or main.equation.fixed or ordinal)
    first_pass = FirstPass.of(
        sample,
        data[0] if outcome_suffices else None,
        len(draft),
        screen.extremes if screen else None,
    )
    triangle, weak, gathered = draft._factor(sample, None, first_pass)
    pilot = first_pass.pilot(sample, gathered)
    outcomes = first_pass.outcomes(sample, gathered)

    designs = [draft._reduced(sample, triangle, weak)[0]]
    designs += [Design.build(equation, terms, sample)[0] for equation, terms in others]
    identified_designs, constraints = identified(
        as_reported(designs, ordinal),
        ancillary,
        settings.constraints,
        settings.collinear,
    )
    if not ordinal:  # whose climb needs the constant that is not reported
        designs = identified_designs
    separation = Separation([], [])
    if screen:
        on_main = constraints.matrix[:, : len(designs[0])]
        separation = screen.separation(sample, gathered.extremes, designs[0], on_main)
    return Designed(sample, designs, constraints, outcomes, pilot, separation)
