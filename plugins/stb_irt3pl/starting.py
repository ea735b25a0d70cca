"""Starting values."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from pandas_stb.sample import Floats
from stb_irt3pl.patterns import Patterns
from stb_irt3pl.structure import Coordinates

METHODS = ("ivloadings", "fixedonly", "constantonly", "zero")
_USUAL_GUESS = 0.15
_GUESSES = (0.0, _USUAL_GUESS, 0.35)
_RIVAL = 0.25  # a factor's share of the first one's variance
_LOGISTIC_SD = 1.7  # the logistic curve is close to the normal one at this scale


def starting_values(
    method: str, coordinates: Coordinates, pieces: list[Patterns]
) -> Floats:
    """Return parameters to start from.

    "zero" is zero in the estimation metric but for the slopes, whose zero is a saddle.
    Items have no covariates, so "fixedonly" is the same as "constantonly".
    """
    share, loadings = _item_analysis(pieces)
    return _start(method, coordinates, share, loadings[0], _USUAL_GUESS)


def other_starts(coordinates: Coordinates, pieces: list[Patterns]) -> Iterator[Floats]:
    """Yield a start under each amount of guessing, and along each further factor."""
    share, (first, *rivals) = _item_analysis(pieces)
    for guess in _GUESSES if coordinates.guessing.any() else _GUESSES[:1]:
        yield _start("ivloadings", coordinates, share, first, guess)
    for loading in rivals if coordinates.structure.model > 1 else ():
        yield _start("ivloadings", coordinates, share, loading, 0.0)


def _start(
    method: str, coordinates: Coordinates, share: Floats, loading: Floats, guess: float
) -> Floats:
    """Return a start whose c is at most `guess`, unless it is fixed."""
    structure = coordinates.structure
    fixed = np.where(coordinates.basis.any(axis=1), np.nan, coordinates.origin)
    a, b, c = np.ones(len(share)), np.zeros(len(share)), np.full(len(share), 0.5)
    params = np.zeros(len(structure.parameters))
    if method != "zero":
        c = np.minimum(guess, share / 2 + max(guess - _USUAL_GUESS, 0) * share)
        np.maximum.at(params, structure.slots[:, 2], np.inf)
        np.minimum.at(
            params, structure.slots[:, 2], np.tile(c, (len(structure.slots), 1))
        )
        c = np.where(np.isnan(fixed), params, fixed)[structure.slots[0, 2]]
        known = np.clip((share - c) / (1 - c), 0.02, 0.98)
        b = -special.logit(known)
    if method == "ivloadings":
        threshold = special.ndtri(known)
        density = np.exp(-(threshold**2) / 2) / np.sqrt(2 * np.pi)
        r = loading * np.sqrt(share * (1 - share)) / (density * (1 - c))
        r = np.copysign(np.clip(abs(r), 0.15, 0.85), r)
        r = np.full(len(r), abs(r).mean()) if structure.model == 1 else r
        a, b = _LOGISTIC_SD * r / np.sqrt(1 - r * r), -threshold / r
    params[structure.slots] = a, b, c
    params[structure.traits] = 0, 1
    return params


def _item_analysis(pieces: list[Patterns]) -> tuple[Floats, Floats]:
    """Return each item's share of correct answers, and its main factors' loadings."""
    correct = sum(piece.weights @ (piece.signs > 0) for piece in pieces)
    share: Floats = correct / sum(
        piece.weights @ (piece.signs != 0) for piece in pieces
    )
    products, pairs = np.zeros((2, len(share), len(share)))
    for _, signs, weights in pieces:
        answered = (signs != 0) * np.sqrt(weights)[:, None]
        z = ((signs > 0) - share) / np.sqrt(share * (1 - share)) * answered
        products += z.T @ z
        pairs += answered.T @ answered
    matrix = np.nan_to_num(products / pairs)
    loading = np.full(len(share), 0.5)
    for _ in range(3):  # principal factors
        np.fill_diagonal(matrix, loading**2)
        values, vectors = np.linalg.eigh(matrix)
        loading = vectors[:, -1] * np.sqrt(values[-1])
    rivals = [k for k in (-2, -3)[: len(share) - 1] if values[k] > _RIVAL * values[-1]]
    found = np.array([loading, *(vectors[:, k] * np.sqrt(values[k]) for k in rivals)])
    return share, found * np.copysign(1, found.sum(axis=1, keepdims=True))
