"""What follows from the item parameters: probabilities, information and scores."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy.special import expit

from pandas_stb.sample import Block, Floats
from stb_irt3pl.patterns import Questionnaire
from stb_irt3pl.quadrature import posterior_mean, posterior_mode
from stb_irt3pl.structure import Structure


def probability(abc: Floats, thetas: Floats) -> Any:
    """Return the probability of a correct answer, as trait values by items."""
    a, b, c = abc
    return c + (1 - c) * expit(a * (thetas[:, None] - b))


def information(abc: Floats, thetas: Floats) -> Any:
    """Return Fisher's information about the trait, as trait values by items."""
    a, b, c = abc
    eta = a * (thetas[:, None] - b)
    right = np.maximum(probability(abc, thetas), 1e-300)
    return a * a * (1 - c) * expit(eta) ** 2 * expit(-eta) / right


def score(
    questionnaire: Questionnaire,
    structure: Structure,
    params: Floats,
    kind: str,
    method: str,
    block: Block,
) -> dict[Hashable, Floats]:
    """Return each row's trait and its error, or its item probabilities."""
    names: list[Hashable] = ["theta", "se"] if kind == "theta" else questionnaire.items
    found = np.empty((block.size, len(names)))
    posterior = posterior_mean if method == "mean" else posterior_mode
    for rows, (group, signs, _) in questionnaire.by_group(block, 2048):
        mean, sd = structure.trait(params, group)
        z, error = posterior(structure.items(params, group), signs)
        if kind == "theta":
            found[rows] = np.column_stack([mean + sd * z, sd * error])
        else:
            found[rows] = probability(params[structure.slots[group]], mean + sd * z)
        if kind == "residuals":
            found[rows] = np.where(signs == 0, np.nan, signs > 0) - found[rows]
    return dict(zip(names, found.T, strict=True))
