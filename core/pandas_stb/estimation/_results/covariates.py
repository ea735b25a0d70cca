"""A fit's covariates, as margins and contrasts need them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.regressors import Regressor
from pandas_stb.estimation._results.absorbed import group_effects
from pandas_stb.estimation._results.averages import Averages, Scenario, average
from pandas_stb.estimation._results.block_predictions import of_indices
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.estimation._results.kinds import Prediction, linear
from pandas_stb.estimation._results.rederived import average_rederived
from pandas_stb.sample import Block, Floats, Sample, Where, has_column
from pandas_stb.sample._variants import with_more_factors

_WITH_EFFECTS = linear(title="Linear prediction with the absorbed effects")


class Covariates:
    """A fit's covariates and rows, over which its predictions can be averaged.

    Parameters
    ----------
    fit : Estimates
        Of any estimator with linear indices.
    over : sequence of labels
        Columns of the fit's frame that define groups of rows.
    where : mask, str or callable, optional
        Selects among the fit's rows.

    Attributes
    ----------
    rows : Sample
        The rows, with the factors of `over`.
    numeric, factors : list of labels
        The covariates, omitted ones too.
    derived : list of labels
        Those of `numeric` that the estimator made from the others.
    absorbed : label or None
        An absorbed factor, whose shares a `Scenario` may set.
    booleans : list of labels
        The factors whose coefficients are named as a number's would be.
    fixed : list of labels
        Any offset or exposure.
    """

    def __init__(
        self, fit: Estimates, over: Sequence[Hashable] = (), where: Where = None
    ) -> None:
        """Read the groups."""
        if not fit.designs or fit.source is None:
            raise StbError(
                f"These estimates ({fit.title}) have no covariates to predict from."
            )
        self._fit, self._over = fit, list(over)
        self.rows = with_more_factors(fit.source, over, where)
        self._regressors: list[Regressor] = []
        self.fixed: list[Hashable] = []
        for design in fit.designs:
            self._regressors += design._all_regressors
            self.fixed += design.equation.fixed
        self.numeric = _distinct(regressor.numeric for regressor in self._regressors)
        self.factors = _distinct(design.levels for design in fit.designs)
        in_data = fit.source.columns
        self.derived = [label for label in self.numeric if label not in in_data]
        absorbed = fit.designs[0]._absorbed_factor
        self.absorbed = None if absorbed is None else absorbed.absorption.label
        self.booleans = _boolean_factors(self._regressors)

    @cached_property
    def ordered(self) -> list[Hashable]:
        """All covariates, in the order of the model."""
        by_regressor = [[*dict(r.cells), *r.numeric] for r in self._regressors]
        return _distinct([*by_regressor, self.factors])

    @property
    def observed(self) -> Sample:
        """The `rows` with derived columns added, but imputed values missing again."""
        if not self.rows._steps:
            return self.rows
        return self.rows._with_steps([partial(_with_originals, self.rows._steps)])

    def named(self, name: Hashable, *, abbreviated: bool = False) -> Hashable:
        """Return the covariate that a name stands for, or refuse it."""
        matches = [label for label in self.ordered if name in (label, str(label))]
        if abbreviated and not matches and not has_column(self.rows.frame, name):
            matches = [
                label for label in self.ordered if str(label).startswith(str(name))
            ]
        if len(matches) != 1:
            choices = (
                f"whose covariates are {listing(self.ordered)}"
                if self.ordered
                else "which has no covariates"
            )
            raise StbError(f"{quote(name)} is not in the model, {choices}.", code=111)
        return matches[0]

    def base(self, factor: Hashable) -> int:
        """Return the code of a factor's base level: the first that has no coefficient.

        If the fit dropped all the base's rows, it is the level omitted as collinear.
        """
        design = self._fit.designs[0]
        if _base_has_no_rows(design, factor):
            # The level that was omitted as collinear then serves as the base.
            for omission in design._omissions:
                codes = dict(omission.regressor.cells)
                if not omission.empty and codes.keys() == {factor}:
                    _, code = omission.regressor.cells[0]
                    return code
        without_column = set(range(len(self.rows.levels(factor))))
        for regressor in self._regressors:
            if len(regressor.cells) == 1 and not regressor.numeric:
                ((label, code),) = regressor.cells
                if label == factor:
                    without_column.discard(code)
        return min(without_column, default=0)

    def predictions(self, kind: str) -> dict[Hashable, Prediction]:
        """Return the predictions to average for a `kind`, such as "pr" or "xb".

        "" means the model's first kind, or "xbd" if a factor was absorbed. A kind that
        reads the outcome, as residuals do, is refused.
        """
        fit = self._fit
        if fit.designs[0]._absorbed_factor and kind in ("", "xbd"):
            return {"xbd": _WITH_EFFECTS}
        predictions = fit._predictions_for(fit._request(kind, None))
        read = {label for p in predictions.values() for label in p.columns}
        if read.intersection(fit.outcomes):
            raise StbError(f"{kind!r} depends on the outcome, so it has no margins.")
        return predictions

    def function(self, prediction: Prediction) -> Callable[[Block], Floats]:
        """Return what gives a prediction for a block of `rows`, as they are."""
        fit = self._fit
        return partial(
            of_indices, fit.designs, fit.coefficients, True, {"": prediction}
        )

    def average(
        self, prediction: Prediction, scenarios: Sequence[Scenario]
    ) -> Averages:
        """Return a prediction's weighted mean under each scenario."""
        fit = self._fit
        absorbed = fit.designs[0]._absorbed_factor
        if self.rows._steps:
            return average_rederived(fit, self.rows, self._over, prediction, scenarios)
        effects = None
        if absorbed and prediction is _WITH_EFFECTS:
            # The effects are centred, so over all of the fit's rows they add nothing.
            held = any(self.absorbed in scenario.shares for scenario in scenarios)
            if held or self._over or self.rows.n_rows != absorbed.sample.n_rows:
                wanted = [(scenario.group, scenario.shares) for scenario in scenarios]
                effects = group_effects(fit, absorbed, self.rows, self._over, wanted)
        return average(fit, self.rows, self._over, prediction, scenarios, effects)


def _distinct(groups: Iterable[Iterable[Hashable]]) -> list[Hashable]:
    """Return the labels in some groups, once each, in the order of appearance."""
    return list(dict.fromkeys(chain.from_iterable(groups)))


def _boolean_factors(regressors: Sequence[Regressor]) -> list[Hashable]:
    """Return the factors whose coefficients are printed without a heading of levels."""
    labels = []
    for regressor in regressors:
        if len(regressor.cells) == 1 and not regressor.parameter.group:
            ((label, _),) = regressor.cells
            labels.append(label)
    return labels


def _base_has_no_rows(design: Design, factor: Hashable) -> bool:
    """Tell whether the fit dropped all the rows of a factor's base level."""
    return any(
        [name for name, _ in base.variables] == [str(factor)]
        for base in design._bases
        if base.term in design._vacant
    )


def _with_originals(steps: Sequence[Callable[[Block], Block]], block: Block) -> Block:
    """Return a block plus the numeric columns that `steps` derive from it.

    A numeric column that a step overwrites, as by imputing, keeps its original values.
    """
    derived = block
    for step in steps:
        derived = step(derived)
    return replace(derived, numbers=derived.numbers | block.numbers)
