"""What an absorbed factor adds to the mean prediction of a group of rows.

The effects are centred on 0, so they add nothing over all of a fit's rows. In a group
they add a contrast of the levels: the levels' shares of the group, less their shares of
the whole. Each level's effect is its mean outcome less the slopes times its mean
regressors. The contrast of the mean outcomes is thus one more estimate, beside the
parameters.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pandas_stb.estimation._design.absorption import AbsorbedFactor, Absorption
from pandas_stb.estimation._design.columns import Columns
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.sample import Block, Floats, Sample

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Group = tuple[int, ...]
"""A code for each of the columns that divide the rows into groups."""

Shares = Mapping[Hashable, Floats]
"""For each factor that is held fixed, the share of each of its levels."""


class GroupEffects(NamedTuple):
    """The absorbed effects in each group.

    Attributes
    ----------
    label : label
        The factor.
    places : dict
        Each row of the arrays, by `_shares_key`.
    values : ndarray
        The mean effects.
    gradients : ndarray
        Their derivatives by the coefficient of each of `Design._all_regressors`.
    covariance : Covariance
        Of the parameters, and then of each group's contrast of mean outcomes.
    """

    label: Hashable
    places: dict[Group | bytes, int]
    values: Floats
    gradients: Floats
    covariance: Covariance

    def place(self, group: Group, held: Shares) -> int:
        """Return the arrays' row for a group, given the factors set to fixed shares."""
        return self.places[_shares_key(self.label, group, held)]


def _shares_key(label: Hashable, group: Group, held: Shares) -> Group | bytes:
    """Return a key for the mix of the absorbed factor `label`'s levels in a group.

    If `held` fixes that factor's shares, the key is their bytes, the same for all
    groups. Otherwise it is the group, whose own rows give the shares.
    """
    return held[label].tobytes() if label in held else group


def group_effects(
    fit: Estimates,
    absorbed: AbsorbedFactor,
    rows: Sample,
    over: Sequence[Hashable],
    wanted: Sequence[tuple[Group, Shares]],
) -> GroupEffects:
    """Return the mean absorbed effect, with its derivatives, in each `wanted` group.

    The columns `over` divide `rows` into groups. The absorbed levels are weighted by
    their shares of a group's rows, unless the shares paired with the group fix them.
    """
    from scipy import sparse

    means = absorbed.absorption
    label = means.label
    weights = rows.sum(partial(_level_weights, label, len(means.weights), over))
    shares_by_key = {}
    for group, held in wanted:
        key = _shares_key(label, group, held)
        if key in shares_by_key:
            continue
        row = sparse.csr_array(held[label][None]) if label in held else weights[group]
        shares_by_key[key] = row / row.sum()
    shares = sparse.vstack(list(shares_by_key.values()), "csr")
    root = absorbed.joint_root(shares, fit.covariance.root)
    rounding = np.pad(fit.covariance._noise, [(0, len(shares_by_key)), (0, 0)])
    return GroupEffects(
        label,
        {key: place for place, key in enumerate(shares_by_key)},
        shares @ means.effects(fit.coefficients[:-1]),
        -_regressor_contrasts(fit.designs[0], absorbed, shares),
        replace(fit.covariance, root=root, rounding=rounding),
    )


def _level_weights(
    label: Hashable, size: int, over: Sequence[Hashable], block: Block
) -> dict[Group, "csr_array"]:
    """Return, for each group, a sparse row with the weight of each level."""
    from scipy.sparse import csr_array

    weights = {}
    for group, rows in block.grouped(over).items():
        places = np.zeros(rows.size, dtype=np.intp), rows.codes(label)
        ones = np.ones(rows.size)
        weights[group] = csr_array((rows.weighted(ones), places), (1, size))
    return weights


def _regressor_contrasts(
    design: Design, absorbed: AbsorbedFactor, shares: "csr_array"
) -> Floats:
    """Return each group's contrast of the levels' means of every regressor."""
    regressors = design._all_regressors
    constant_place = len(design.regressors)
    del regressors[constant_place]
    sizes = {label: len(levels) for label, levels in design.levels.items()}
    columns = Columns(regressors, np.zeros(len(regressors)), True, sizes)
    label = absorbed.absorption.label
    means = Absorption.of(absorbed.sample, label, columns.matrix, columns.rows)
    contrasts = means.mixed(shares, columns.width) - means.overall(columns.width)[0]
    return np.insert(contrasts[:, 1:], constant_place, 0.0, axis=1)
