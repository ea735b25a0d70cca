"""The tables of an item response model."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logit

from pandas_stb.checks import quiet
from pandas_stb.estimation import Estimates, Parameter, inference_table
from pandas_stb.sample import Ints, Levels
from stb_irt3pl.structure import KINDS, Structure

_METRIC = {
    "a": ("theta", "Slope"),
    "b": ("_cons", "Intercept"),
    "c": ("logit_c", "Logit guess"),
}


class Arrangement(NamedTuple):
    """The metric and the order of the table of coefficients."""

    estmetric: bool
    byparm: bool
    sort: str | None
    descending: bool


def item_tables(
    fit: Estimates,
    structure: Structure,
    answered: Ints,
    levels: Levels | None,
    sizes: Ints,
) -> dict[str, pd.DataFrame]:
    """Return items, for the first group, and the tables of groups if there are any."""
    params = structure.padded(fit.coefficients)
    se = structure.padded(fit.bse.to_numpy(), np.nan)
    index = pd.Index(fit.outcomes, name="item")

    def items(slots: Any) -> pd.DataFrame:
        columns: dict[str, Any] = {}
        for kind, places in zip(KINDS, slots, strict=True):
            columns |= {kind: params[places], f"{kind}_se": se[places]}
        return pd.DataFrame(columns, index).iloc[:, : 6 if structure.model == 3 else 4]

    found = {"items": items(structure.slots[0]).assign(n=answered)}
    if levels:
        groups = levels.values.rename("group")
        mean, variance = structure.traits.T
        moments = {
            "n": sizes,
            "mean": [0, *params[mean]],
            "mean_se": [np.nan, *se[mean]],
            "var": [1, *params[variance]],
            "var_se": [np.nan, *se[variance]],
        }
        found["groups"] = pd.DataFrame(moments, groups)
        found["group_items"] = pd.concat(map(items, structure.slots), keys=groups)
    return found


@quiet
def reported(
    fit: Estimates, structure: Structure, how: Arrangement
) -> tuple[pd.DataFrame, list[Parameter]]:
    """Return the table of coefficients in the metric and the order asked for."""
    params, se, parameters = fit.coefficients, fit.bse.to_numpy(), fit.parameters
    if how.estmetric:
        params, se = _estimation_metric(fit, structure)
        parameters = [
            p._replace(
                term=_METRIC[p.term][0], label=_METRIC[p.term][1], ancillary=False
            )
            if p.term in KINDS
            else p
            for p in parameters
        ]
    order = _order(fit, structure, how)
    table = inference_table(params, se, parameters, fit.covariance.df, fit.level)
    if how.byparm:
        parameters = [
            p._replace(equation=p.label, label=p.equation) if p.variables else p
            for p in parameters
        ]
    return table.iloc[order], [parameters[i] for i in order]


def _estimation_metric(fit: Estimates, structure: Structure) -> tuple[Any, Any]:
    """Return a, -ab and logit(c) with their errors by the delta method."""
    params, size = structure.padded(fit.coefficients), structure.reported
    a, b, c = structure.slots.transpose(1, 0, 2)
    values, jacobian = params.copy(), np.eye(len(params))
    values[b], values[c] = -params[a] * params[b], logit(params[c])
    jacobian[b, b], jacobian[b, a] = -params[a], -params[b]
    jacobian[c, c] = np.nan_to_num(1 / (params[c] * (1 - params[c])), posinf=1)
    se = fit.covariance.mapped(jacobian[:size, :size]).se
    return values[:size], np.where(se > 0, se, np.nan)


def _order(fit: Estimates, structure: Structure, how: Arrangement) -> list[int]:
    slots = structure.slots
    ranks = np.arange(slots.shape[2])
    if how.sort:
        values = structure.padded(fit.coefficients)[
            slots[0, list(KINDS).index(how.sort)]
        ]
        ranks = np.argsort(-values if how.descending else values, kind="stable")
    # Groups by kinds by items, read by kind or by item.
    axes = (1, 2, 0) if how.byparm else (2, 0, 1)
    places = slots[:, :, ranks].transpose(axes).ravel().tolist()
    first = structure.places("a").tolist() if structure.model == 1 else []
    own = dict.fromkeys(
        first + [j for j in places if structure.parameters[j].variables]
    )
    return [*own, *(i for i in range(len(fit.parameters)) if i not in own)]
