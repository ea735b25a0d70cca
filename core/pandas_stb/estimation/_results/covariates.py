"""A fit's covariates, as margins and contrasts need them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb.estimation._results.absorbed import group_effects
from pandas_stb.estimation._results.averages import Averages, Scenario, average
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.estimation._results.kinds import Prediction, linear
from pandas_stb.estimation._results.predictions import of_indices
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
        self._all = [r for design in fit.designs for r in design._all_regressors]
        self.numeric = list(dict.fromkeys(c for r in self._all for c in r.numeric))
        self.factors = list({c: None for design in fit.designs for c in design.levels})
        self.derived = [c for c in self.numeric if c not in fit.source.columns]
        absorbed = fit.designs[0]._absorbed_factor
        self.absorbed = None if absorbed is None else absorbed.absorption.label
        self.booleans = [
            r.cells[0][0]
            for r in self._all
            if len(r.cells) == 1 and not r.parameter.group
        ]
        self.fixed = [label for own in fit.designs for label in own.equation.fixed]

    @cached_property
    def ordered(self) -> list[Hashable]:
        """All covariates, in the order of the model."""
        used = (c for r in self._all for c in (*dict(r.cells), *r.numeric))
        return list(dict.fromkeys([*used, *self.factors]))

    @property
    def observed(self) -> Sample:
        """The `rows` with their covariates as the data have them, gaps included."""
        if not self.rows._steps:
            return self.rows
        return self.rows._with_steps([partial(_with_originals, self.rows._steps)])

    def named(self, name: Hashable, *, abbreviated: bool = False) -> Hashable:
        """Return the covariate that a name stands for, or refuse it."""
        found = [c for c in self.ordered if name in (c, str(c))]
        if abbreviated and not found and not has_column(self.rows.frame, name):
            found = [c for c in self.ordered if str(c).startswith(str(name))]
        if len(found) != 1:
            known = (
                f"whose covariates are {listing(self.ordered)}"
                if self.ordered
                else "which has no covariates"
            )
            raise StbError(f"{quote(name)} is not in the model, {known}.", code=111)
        return found[0]

    def base(self, factor: Hashable) -> int:
        """Return the code of a factor's base level, or of the one in its place."""
        own = (r.cells[0] for r in self._all if len(r.cells) == 1 and not r.numeric)
        shown = {code for label, code in own if label == factor}
        base = min(set(range(len(self.rows.levels(factor)))) - shown, default=0)
        design = self._fit.designs[0]
        lost = {p.variables for p in design._bases if p.term in design._vacant}
        if not any(len(own) == 1 and own[0][0] == str(factor) for own in lost):
            return base
        cells = (o.regressor.cells for o in design._omissions if not o.empty)
        return next((c[0][1] for c in cells if dict(c).keys() == {factor}), base)

    def predictions(self, kind: str) -> dict[Hashable, Prediction]:
        """Return the predictions that a kind stands for; "" is the model's first."""
        fit = self._fit
        if fit.designs[0]._absorbed_factor and kind in ("", "xbd"):
            return {"xbd": _WITH_EFFECTS}
        found = fit._chosen(fit._request(kind, None))
        if any({*own.columns} & {*fit.outcomes} for own in found.values()):
            raise StbError(f"{kind!r} depends on the outcome, so it has no margins.")
        return found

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
        fit, absorbed = self._fit, self._fit.designs[0]._absorbed_factor
        if self.rows._steps:
            return average_rederived(fit, self.rows, self._over, prediction, scenarios)
        effects = None
        if absorbed and prediction is _WITH_EFFECTS:
            held = any(self.absorbed in scenario.shares for scenario in scenarios)
            if held or self._over or self.rows.n_rows != absorbed.sample.n_rows:
                wanted = [(scenario.group, scenario.shares) for scenario in scenarios]
                effects = group_effects(fit, absorbed, self.rows, self._over, wanted)
        return average(fit, self.rows, self._over, prediction, scenarios, effects)


def _with_originals(steps: Sequence[Callable[[Block], Block]], block: Block) -> Block:
    """Return a block with the columns that some steps add, but not their changes."""
    derived = block
    for step in steps:
        derived = step(derived)
    return replace(derived, numbers=derived.numbers | block.numbers)
