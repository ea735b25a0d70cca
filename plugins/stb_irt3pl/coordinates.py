"""The free coordinates in which the likelihood is maximised."""

from functools import cached_property

import numpy as np

from pandas_stb.estimation import Constraints
from pandas_stb.sample import Bools, Floats, Ints
from stb_irt3pl.structure import STEEPEST, A, B, C, Structure


class Coordinates:
    """Maps between the parameters and a `point`, which no constraint restricts.

    A difficulty b is replaced by the intercept -ab, which stays finite as a passes
    through 0, unless a constraint involves it.

    Attributes
    ----------
    origin, basis : ndarray
        ``origin + basis @ point`` meets the constraints.
    free : ndarray
        The position of the parameter that each coordinate stands for.
    is_intercept : ndarray
        Which parameters are difficulties that an intercept replaces.
    slope_place : ndarray
        For each b, the position of its a. Other parameters have their own position.
    is_slope, is_guessing : ndarray
        Which coordinates are an a, and which a c.
    bounds : (ndarray, ndarray)
        The least and greatest value of each coordinate.
    """

    def __init__(self, structure: Structure, constraints: Constraints) -> None:
        """Solve the constraints."""
        self.structure = structure
        self.origin, self.basis, self.free = constraints.solve()
        self.is_intercept = np.zeros(len(self.origin), dtype=bool)
        self.is_intercept[structure.places("b")] = True
        self.is_intercept &= ~constraints.matrix.any(axis=0)
        self.slope_place = np.arange(len(self.origin))
        self.slope_place[structure.slots[:, B]] = structure.slots[:, A]
        self.is_guessing = np.isin(self.free, structure.places("c"))
        self.is_slope = np.isin(self.free, structure.places("a"))
        upper = np.where(self.is_slope, STEEPEST, np.inf)
        lower = np.where(self.is_guessing, 0, -upper)
        self.bounds = lower, upper

    @cached_property
    def estimated_slopes(self) -> tuple[Ints, Floats]:
        """The positions of the slopes that are not fixed, and their shares of a prior.

        Slopes that the constraints make equal count as one.
        """
        places = self.structure.places("a")
        places = places[self.basis[places].any(axis=1)]
        formulas = np.column_stack([self.origin, self.basis])[places]
        _, firsts, sets = np.unique(
            formulas, axis=0, return_index=True, return_inverse=True
        )
        shares = [self.structure.prior_shares.get(place, 1.0) for place in places]
        return places[firsts], np.minimum(np.bincount(sets.ravel(), shares), 1)

    def full(self, point: Floats) -> Floats:
        """Return all parameters, with intercepts in place of difficulties."""
        return self.origin + self.basis @ point

    def params(self, point: Floats) -> Floats:
        """Return all parameters as they are reported, with difficulties."""
        full = self.full(point)
        return np.where(self.is_intercept, -full / full[self.slope_place], full)

    def point(self, params: Floats) -> Floats:
        """Return the coordinates of some parameters, made to meet the constraints."""
        constrained = self.origin + self.basis @ params[self.free]
        intercepts = -constrained * constrained[self.slope_place]
        return np.where(self.is_intercept, intercepts, constrained)[self.free]

    def jacobian(self, point: Floats) -> Floats:
        """Return the derivatives of `params` by the coordinates."""
        a = self.full(point)[self.slope_place, None]
        b = self.params(point)[:, None]
        # b = -intercept / a, so db = -(d intercept + b da) / a.
        of_difficulty = -(self.basis + b * self.basis[self.slope_place]) / a
        return np.where(self.is_intercept[:, None], of_difficulty, self.basis)

    def item_params(self, point: Floats, group: int) -> Floats:
        """Return slopes, intercepts and guessing for a group's standardised trait.

        Unlike `Structure.item_params` of `params`, this never divides by a.
        """
        full = self.full(point)
        slots = self.structure.slots[group]
        a, b_or_intercept, c = full[slots]
        mean, sd = self.structure.trait(full, group)
        is_intercept = self.is_intercept[slots[B]]
        intercept = np.where(is_intercept, b_or_intercept, -a * b_or_intercept)
        return np.array([a * sd, a * mean + intercept, c])

    @cached_property
    def n_guesses(self) -> int:
        """How many guessing parameters the derivatives of a group's items need.

        That is 0 if every c is fixed, 1 if they move together within each group, and
        otherwise one for each item.
        """
        moves = self.basis[self.structure.slots[:, C]]  # groups, items, coordinates
        if not moves.any():
            return 0
        return 1 if (moves == moves[:, :1]).all() else int(moves.shape[1])

    def item_jacobian(self, point: Floats, group: int) -> Floats:
        """Return the derivatives of the flattened `item_params` by the coordinates.

        Of the rows for c there are only the first `n_guesses`.
        """
        full = self.full(point)
        slots = self.structure.slots[group]
        a, b, _ = full[slots]
        mean, sd = self.structure.trait(full, group)
        is_difficulty = ~self.is_intercept[slots[B]]
        items = np.arange(len(a))
        jacobian = np.zeros((3, len(a), len(full)))
        of_slope, of_intercept, of_c = jacobian  # views, which are filled in place
        of_slope[items, slots[A]] = sd
        of_intercept[items, slots[A]] = np.where(is_difficulty, mean - b, mean)
        of_intercept[items, slots[B]] = np.where(is_difficulty, -a, 1)
        of_c[items, slots[C]] = 1
        if group:
            mean_place, variance_place = self.structure.traits[group - 1]
            of_slope[:, variance_place] = a / (2 * sd)
            of_intercept[:, mean_place] = a
        n_rows = 2 * len(a) + self.n_guesses
        return jacobian.reshape(-1, len(full))[:n_rows] @ self.basis

    def item_curvature(self, point: Floats, group: int, gradient: Floats) -> Floats:
        """Return what the chain rule adds to a Hessian since `item_params` is curved.

        That is the sum of their second derivatives by the coordinates, each times its
        element of `gradient`, the log likelihood's derivatives by them.
        """
        full = self.full(point)
        slots = self.structure.slots[group]
        by_slope, by_intercept = gradient[: 2 * slots.shape[1]].reshape(2, -1)
        is_difficulty: Bools = ~self.is_intercept[slots[B]]
        half = np.zeros((len(full), len(full)))  # its transpose is the other half
        half[slots[A], slots[B]] = np.where(is_difficulty, -by_intercept, 0)
        if group:
            a = full[slots[A]]
            _, sd = self.structure.trait(full, group)
            mean_place, variance_place = self.structure.traits[group - 1]
            # These accumulate, because items may share an a.
            np.add.at(half[:, mean_place], slots[A], by_intercept)
            np.add.at(half[:, variance_place], slots[A], by_slope / (2 * sd))
            half[variance_place, variance_place] = -(by_slope @ a) / (8 * sd**3)
        return self.basis.T @ (half + half.T) @ self.basis
