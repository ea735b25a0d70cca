"""Maximum likelihood for any model of linear indices."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any, TypeVar, Unpack, overload

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb.estimation._design.constraints import Constraints
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.equations import (
    Ancillary,
    Cuts,
    Equation,
    columns_of,
)
from pandas_stb.estimation._design.identification import (
    absent_from,
    identified,
    parameters_of,
)
from pandas_stb.estimation._design.parameters import CONSTANT, Parameter
from pandas_stb.estimation._design.terms import Term, parse_terms
from pandas_stb.estimation._fitting import cuts, doubts
from pandas_stb.estimation._fitting.indices import Indices, Likelihood
from pandas_stb.estimation._fitting.newton import Maximum, iteration_log
from pandas_stb.estimation._fitting.options import (
    RESAMPLED,
    LikelihoodOptions,
    Settings,
)
from pandas_stb.estimation._fitting.pilot import Survey
from pandas_stb.estimation._fitting.runaway import guilty, undetermined
from pandas_stb.estimation._fitting.search import Search, Summit
from pandas_stb.estimation._fitting.separation import (
    Predictor,
    Screen,
    Separation,
    Sides,
)
from pandas_stb.estimation._fitting.space import Space
from pandas_stb.estimation._fitting.starts import starts
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.estimation._results.wald import UNTESTABLE, model_test, slopes_at_zero
from pandas_stb.report._tables import Tables
from pandas_stb.sample import Bools, Column, Floats
from pandas_stb.tails import chi2_tail

_MISSED = "The given start did not lead to the highest maximum; another did."
_DEFAULTS = Settings()
_Linear = list[tuple[Equation, list[Term]]]
_E = TypeVar("_E", bound=Estimates)


class Model:
    """A sample and its equations, ready for a likelihood.

    A likelihood is a function ``f(y, *extra, *indices)`` of arrays: the outcome, the
    `extra` columns, each equation's index, and then each ancillary parameter as a
    number. It returns each row's log likelihood, or `Derivatives` to spare the
    numerical ones.

    Parameters
    ----------
    frame : DataFrame
        The data.
    y : label
        The outcome.
    equations : sequence of Equation and Ancillary
        The main equation comes first. For an ordinal outcome, it and `Cuts`.
    extra : sequence of labels
        Further numeric columns that the likelihood reads.
    incomplete : iterable of labels
        Those of `y` and `extra` in which a missing value is passed on as NaN.
    sides : callable, optional
        For a discrete outcome, ``f(y, *extra)``: -1 in the rows whose likelihood keeps
        rising as the main index falls, +1 where it does as the index rises, else 0.
        Rows that a level or a column predicts perfectly are then dropped.
    meanings : mapping, optional
        If the outcome holds words, the number that each stands for.
    **options
        The estimator's shared options.

    Attributes
    ----------
    sample : Sample
        The rows used.
    outcomes : Sample
        For sums over the outcome and any offset alone. Of a large sample without an
        offset, it has only a discrete outcome's values, with their weights.
    designs : list of Design
        Each equation's columns.
    parameters : list of Parameter
        The coefficients of all equations, then the ancillary parameters.
    constraints : Constraints
        The independent ones among the user's.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        y: Column,
        equations: Sequence[Equation | Ancillary | Cuts],
        *,
        extra: Sequence[Column] = (),
        incomplete: Iterable[Column] = (),
        sides: Sides | None = None,
        meanings: Mapping[Any, float] | None = None,
        **options: Unpack[LikelihoodOptions],
    ) -> None:
        """Take the sample and build the designs."""
        self.settings = Settings(**options)
        self._data = [y, *extra]
        self._ordinal = any(isinstance(e, Cuts) for e in equations)
        if self._ordinal and (len(equations) != 2 or extra or sides):
            raise StbError("Cuts go with one Equation, and nothing else.")
        linear = [
            (
                replace(e, constant=True) if self._ordinal else e,
                parse_terms(frame, e.x, y),
            )
            for e in equations
            if isinstance(e, Equation)
        ]
        terms = [term for _, own in linear for term in own]
        fixed = [label for equation, _ in linear for label in equation.fixed]
        ordinal = [y] if self._ordinal else []
        self.sample = self.settings.sample(
            frame,
            numeric=[
                *self._data[len(ordinal) :],
                *columns_of(terms, factor=False),
                *fixed,
            ],
            factors=[*columns_of(terms, factor=True), *ordinal],
            incomplete=incomplete,
            meanings={y: meanings} if meanings else None,
        )
        self._scalars = [e for e in equations if isinstance(e, Ancillary)]
        self._notes: list[str] = []
        if self._ordinal:
            self._scalars, self._notes = cuts.named(self.sample, y)
            sides = partial(cuts.ends, len(self._scalars) + 1)
        self._grids = {
            s.name: np.asarray(s.grid(self.sample), float)
            for s in self._scalars
            if s.grid
        }
        if len(self._grids) > 1:
            raise StbError("Only one ancillary parameter may have a grid.")
        self._predictors: list[str] = []
        self._screen(linear, sides)
        names = [parameter.name for parameter in self.parameters]
        if len(set(names)) < len(names):
            taken = next(name for name in names if names.count(name) > 1)
            raise StbError(f"Two parameters would be named {taken!r}. Rename a column.")
        self._start = {}
        if self.settings.start is not None:
            absent = [parameter.name for parameter in absent_from(self.designs)]
            self._start = self.settings.starting_values(names + absent)

    def _build(self, linear: _Linear, sides: Sides | None) -> Separation:
        """Build the designs, and look for perfect predictors in the same pass."""
        sample, (equation, terms) = self.sample, linear[0]
        screen = Screen(sample, self._data, sides, terms) if sides else None
        draft = Design._draft(equation, terms, sample)
        alone = len(self._data) == len(linear) == 1 and not equation.fixed
        y = self._data[0] if alone and not self._ordinal else None
        survey = Survey.of(sample, y, len(draft), screen.extremes if screen else None)
        triangle, weak, sums = draft._factor(sample, None, survey)
        self._pilot, self.outcomes, extremes = survey.results(sample, sums)
        designs = [draft._reduced(sample, triangle, weak)[0]]
        designs += [Design.build(*own, sample)[0] for own in linear[1:]]
        self.designs, self.constraints = identified(
            self._reported(designs),
            self._ancillary,
            self.settings.constraints,
            self.settings.collinear,
        )
        self.designs = designs if self._ordinal else self.designs
        if not screen:
            return Separation([], [])
        matrix = self.constraints.matrix[:, : len(self.designs[0])]
        return screen.separation(sample, extremes, self.designs[0], matrix)

    def _screen(self, linear: _Linear, sides: Sides | None) -> None:
        """Drop the perfectly predicted rows, which may expose further ones.

        If that would leave none, or none at a level of an ordinal outcome, all stay,
        and the fit blames the predictors.
        """
        found, predictors = self._build(linear, sides), list[Predictor]()
        whole = dict(vars(self))
        while found.predictors:
            predictors += found.predictors
            rows = sum(predictor.rows for predictor in found.predictors)
            lost = self._ordinal and cuts.emptied(
                self.sample, self._data[0], found.others
            )
            if self.settings.asis or rows == self.sample.n_rows or lost:
                vars(self).update(whole)
                self._predictors = list(dict.fromkeys(p.name for p in predictors))
                return
            self._notes = [*self._notes, *found.notes(self._data[0])]
            self.sample = self.sample.subset(found.others)
            found = self._build(linear, sides)
        if vacant := frozenset(p.name for p in predictors if p.threshold is None):
            self.designs[0] = design = replace(self.designs[0], _vacant=vacant)
            if bases := [p.term for p in design._bases if p.term in vacant]:
                self._notes.append(
                    f"The base level {listing(bases)} has no rows left, so a later "
                    "level is omitted and takes its place."
                )

    def _edge(self, scalar: Ancillary) -> float | None:
        return -np.inf if -np.inf in self._grids.get(scalar.name, ()) else None

    @property
    def _ancillary(self) -> list[Parameter]:
        return [
            Parameter(s.name, ancillary=True, derived=s.derived, boundary=self._edge(s))
            for s in self._scalars
        ]

    @property
    def parameters(self) -> list[Parameter]:
        """The coefficients of all equations, then the ancillary parameters."""
        return parameters_of(self._reported(self.designs)) + self._ancillary

    def _reported(self, designs: list[Design]) -> list[Design]:
        return [replace(designs[0], _under_cuts=True)] if self._ordinal else designs

    def without(self, ancillary: str) -> "Model":
        """Return the model less an ancillary parameter and the constraints on it."""
        model = copy(self)
        model._scalars = [s for s in self._scalars if s.name != ancillary]
        gone = np.array([p.name == ancillary for p in self.parameters])
        rows = ~self.constraints.matrix[:, gone].any(axis=1)
        matrix, values = (
            self.constraints.matrix[rows][:, ~gone],
            self.constraints.values[rows],
        )
        model.constraints = replace(
            Constraints.of(matrix, values, model.parameters),
            notes=self.constraints.notes,
        )
        return model

    def null(
        self, likelihood: Likelihood, start: Mapping[str, float] | None = None
    ) -> tuple[dict[str, float], float]:
        """Fit the main equation's constant alone; return the estimates and the ll.

        The user's constraints do not apply. If there is no constant, the ll is NaN.
        """
        if not self.designs[0].equation.constant:
            return dict(start or {}), np.nan
        model = copy(self)
        model.designs = [self.designs[0].constant_only(), *self.designs[1:]]
        model.constraints = Constraints.zero([], model.parameters)
        model.settings, model._start, model._predictors = _DEFAULTS, {}, []
        if self.outcomes is not self.sample:
            model.sample, model._pilot = self.outcomes, None
        params, top = model.maximize(likelihood, start)
        if top.converged:
            return params, top.at.ll
        return dict(start or {}), top.at.ll if top.status == "drifting" else np.nan

    def _search(self, likelihood: Likelihood) -> Search:
        kind, scalars = (
            cuts.CutIndices if self._ordinal else Indices,
            len(self._scalars),
        )
        indices = kind(likelihood, self._data, self.designs, scalars - self._ordinal)
        for j, scalar in enumerate(self._scalars, sum(map(len, self.designs))):
            if scalar.grid and not self.constraints.matrix[:, j].any():
                space = Space(indices, self.constraints, j)
                return Search(
                    space, self.settings, self._grids[scalar.name], self._pilot
                )
        return Search(
            Space(indices, self.constraints), self.settings, None, self._pilot
        )

    def _vector(self, values: Mapping[str, float]) -> Floats:
        return np.array([values.get(p.name, 0.0) for p in self.parameters])

    def _summit(
        self, search: Search, start: Mapping[str, float] | None
    ) -> tuple[Summit, list[str]]:
        """Return the highest summit, and a note if the user's start missed it."""
        start, found, other = dict(start or {}), [], None
        if self._ordinal and "cut1" not in start:
            start |= cuts.even_start(len(self._scalars))
        if self._start:
            try:
                given = self._vector(start | self._start)
                found.append(search.climb(self.sample, given))
            except StbError:
                if not self.settings.iterate:
                    raise
            if found and search.cut_short(found[0]):
                return found[0], []
        constant = self.parameters[len(self.designs[0]) - 1]._replace(term=CONSTANT)
        turned = search.space.indices.reported
        given = turned(self._vector(start))
        level = (
            -start.get("cut1", 0) if self._ordinal else start.get(constant.name, 0.0)
        )
        others = map(turned, starts(self.sample, self.designs[0], given, level))
        try:
            other = search.highest(self.sample, others)
        except StbError:
            if not found:
                raise
        else:  # a boundary goes before the climbs that only approach it
            found.insert(len(found) * (other.space.held is None), other)
        best = search.best(self.sample, found)
        missed = self._start and best is other and best.space.held is None
        if self._predictors and not search.cut_short(best):
            best = best._replace(top=replace(best.top, status="drifting"))
        return best, [_MISSED] if missed else []

    def maximize(
        self, likelihood: Likelihood, start: Mapping[str, float] | None = None
    ) -> tuple[dict[str, float], Maximum]:
        """Return the estimates by name, and the maximiser's account, but no variance.

        Parameters that `start` does not name begin at zero. The user's starting values
        are tried first.
        """
        summit = self._summit(self._search(likelihood), start)[0]
        names = (parameter.name for parameter in self.parameters)
        return dict(zip(names, summit.params, strict=True)), summit.top

    def _complaint(
        self, summit: Summit, lost: Bools, start: Mapping[str, float] | None
    ) -> str:
        parameters = self.parameters
        if summit.top.status == "drifting" and not self._predictors:
            vector = self._vector(start or {})
            lost = guilty(self.sample, summit, lost, parameters, vector)
        named = list(compress(parameters, lost))
        names = [p.name for p in named if p.term != CONSTANT] or [p.name for p in named]
        return caution(summit.top.complaint(self._predictors or names))

    @overload
    def fit(self, likelihood: Likelihood, *, result: type[_E], **fields: Any) -> _E: ...
    @overload
    def fit(self, likelihood: Likelihood, **fields: Any) -> Estimates: ...
    def fit(
        self,
        likelihood: Likelihood,
        *,
        start: Mapping[str, float] | None = None,
        ll_0: float | None = None,
        result: type[Estimates] = Estimates,
        **fields: Any,
    ) -> Estimates:
        """Maximise, and return the estimates with their variance and the model test.

        Parameters
        ----------
        likelihood : callable
            As described for the class.
        start : mapping, optional
            Starting values by name.
        ll_0 : float, optional
            The log likelihood of the `null` model. Without it, that model is fitted
            first and gives the starting values.
        result : type
            A subclass of `Estimates` to return.
        **fields
            Its fields: `command` and `title`, and perhaps `eform` and `ratio`.
        """
        if ll_0 is None:
            start, ll_0 = self.null(likelihood, start)
        # Without a constant, only ancillary parameters can make a null model.
        if self.constraints or not (self.designs[0].equation.constant or self._scalars):
            ll_0 = np.nan
        search = self._search(likelihood)
        summit, notes = self._summit(search, start)
        space, top = summit
        params, covariance = search.covariance(self.sample, summit).imposing(
            self.constraints, summit.params
        )
        notes += self._notes + [n for design in self.designs for n in design.notes]
        notes += self.constraints.notes
        if not top.converged:
            lost = undetermined(self.sample, summit)
            covariance = covariance.without(lost)
            notes.append(self._complaint(summit, lost, start))
        elif self.settings.variance_kind not in RESAMPLED:
            notes += doubts.of_kinks(self.sample, summit)
        kinds = fields.get("prediction_kinds", {})
        notes += doubts.of_outcome(self.sample, self._data[0], kinds.values())
        parameters = self.parameters
        if by_ratio := covariance.model_based and not np.isnan(ll_0):
            chi2 = max(2 * (top.at.ll - ll_0), 0.0)
            df = len(slopes_at_zero(parameters, self.constraints))
            tested = {"chi2": chi2, "p": chi2_tail(chi2, df), "df_m": df}
        else:
            tested = model_test(params, covariance, parameters, self.constraints)
            if np.isnan(tested["p"]) and tested["df_m"] and top.converged:
                notes.append(UNTESTABLE)
        stored = {"N": self.sample.N, "ll": top.at.ll, "ll_0": ll_0} | tested
        stored |= {
            "r2_p": 1 - top.at.ll / ll_0,
            "k": len(params),
            "rank": len(top.point) + (space.held is not None),
        }
        return result(
            source=self.sample,
            stored=stored | top.stored,
            tables=Tables({"iterations": partial(iteration_log, top.history)}),
            notes=notes,
            name=self.settings.name,
            outcomes=self._data[:1],
            parameters=parameters,
            coefficients=params,
            covariance=covariance,
            constraints=self.constraints,
            designs=self._reported(self.designs),
            test_kind="LR" if by_ratio else "Wald",
            level=self.settings.level,
            log=self.settings.log,
            **fields,
        )
