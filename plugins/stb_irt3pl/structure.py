"""The model's parameters, and how they give each group's item curves."""

from collections.abc import Hashable
from itertools import product
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.estimation import Constraints, Parameter
from pandas_stb.sample import Floats, Levels
from stb_irt3pl.cns import FREE, Clause

# Where the likelihood rises for ever as a curve becomes a step, a stops here.
STEEPEST = 10.0
KINDS = {"a": "Discrim", "b": "Diff", "c": "Guess"}


class Structure:
    """Which parameter serves each item in each group.

    Attributes
    ----------
    parameters : list of Parameter
        Any common a; each item's own a, b and c; the common c; the groups' moments. A
        model without guessing has a last c, fixed at 0, that is not `reported`.
    slots : ndarray
        Their positions, as groups by (a, b, c) by items.
    traits : ndarray
        The positions of each later group's mean and variance.
    constraints : Constraints
        What `cns` fixes or equates.
    """

    def __init__(
        self,
        items: list[Hashable],
        group: Hashable,
        levels: Levels | None,
        clauses: list[Clause],
        sepguessing: bool,
        gsepguessing: bool,
        model: int = 3,
    ) -> None:
        """Lay out the parameters of the `model` that has so many for an item."""
        _check(clauses, model, len(items))
        self.model = model
        self.groups = [f"{text}.{group}" for text in levels.texts] if levels else [""]
        self.parameters: list[Parameter] = []
        self.slots = np.zeros((len(self.groups), 3, len(items)), dtype=np.intp)
        freed = {(i, c.kind) for c in clauses if c.value == FREE for i in c.items}
        if not levels and (freed or gsepguessing):
            raise stb.StbError("gsepguessing, and 'free' in cns, need a group.")
        # Freeing a alone gives each group a b too, and constrains those to be equal.
        tied = sorted({i for i, kind in freed if kind == "a" and (i, "b") not in freed})
        freed |= {(i, "b") for i in tied}
        freed |= {(i, "c") for i in range(len(items)) if gsepguessing}
        own = {
            i
            for c in clauses
            if c.kind == "c" and len(c.items) < len(items)
            for i in c.items
        }
        common = [i for i in range(len(items)) if not (sepguessing or i in own)]

        if model == 1:
            self.slots[:, 0] = self._add(
                "a", "", all((i, "a") in freed for i in common)
            )[:, None]
        for (i, item), (k, kind) in product(enumerate(items), enumerate(KINDS)):
            if kind == "b" or (model > 1 if kind == "a" else i not in common):
                self.slots[:, k, i] = self._add(kind, str(item), (i, kind) in freed)
        if common and model == 3:
            self.slots[:, 2, common] = self._add("c", "", (common[0], "c") in freed)[
                :, None
            ]
        first = len(self.parameters)
        for name in self.groups[1:]:
            self.parameters.append(Parameter("mean", name, True, label="Mean"))
            self.parameters.append(
                Parameter("var", name, True, label="Variance", ancillary=True)
            )
        self.traits = np.arange(first, len(self.parameters)).reshape(-1, 2)
        self.reported = len(self.parameters)
        if model < 3:
            self.slots[:, 2] = self._add("c", "", False)[0]
            clauses = [*clauses, Clause(common, "c", 0.0)]
        self.constraints = self._constraints(clauses, tied)

    def padded(self, values: Floats, missing: float = 0.0) -> Floats:
        """Return values of the `reported` parameters with one for any hidden c."""
        return np.append(values, [missing] * (len(self.parameters) - len(values)))

    def _add(self, kind: str, item: str, by_group: bool) -> Any:
        """Add one parameter, or one for each group; return each group's position."""
        first = len(self.parameters)
        for group in self.groups if by_group else [""]:
            equation = "#".join(filter(None, [group, item]))
            variables = ((item, None),) if item else ()
            self.parameters.append(
                Parameter(
                    kind,
                    equation,
                    bool(equation),
                    "",
                    KINDS[kind],
                    variables,
                    kind == "c",
                    boundary=0.0 if kind == "c" else None,
                )
            )
        return first + np.arange(len(self.groups)) * by_group

    def _constraints(self, clauses: list[Clause], tied: list[int]) -> Constraints:
        unit = np.eye(len(self.parameters))
        fixed: dict[tuple[int, float], None] = {}
        alike: dict[object, list[int]] = {i: self.slots[:, 1, i].tolist() for i in tied}
        for items, kind, value in clauses:
            places = np.unique(self.slots[:, list(KINDS).index(kind), items]).tolist()
            if not isinstance(value, str):
                fixed |= dict.fromkeys((place, value) for place in places)
            elif value != FREE:
                alike.setdefault(value, []).extend(places)
        rows = [unit[place] for place, _ in fixed]
        rows += [
            unit[p] - unit[own[0]]
            for own in alike.values()
            for p in set(own) - {own[0]}
        ]
        values = np.zeros(len(rows))
        values[: len(fixed)] = [value for _, value in fixed]
        return Constraints.of(
            np.reshape(rows, (-1, len(unit))), values, self.parameters
        )

    def places(self, kind: str) -> Any:
        """Return the distinct positions of the a, b or c parameters."""
        return np.unique(self.slots[:, list(KINDS).index(kind)])

    def trait(self, params: Floats, group: int) -> tuple[float, float]:
        """Return the mean and SD of a group's trait."""
        mean, variance = params[self.traits[group - 1]] if group else (0.0, 1.0)
        return mean, np.sqrt(variance)

    def items(self, params: Floats, group: int) -> Floats:
        """Return slopes, intercepts and guessing for a group's standardised trait."""
        (a, b, c), (mean, sd) = params[self.slots[group]], self.trait(params, group)
        return np.array([a * sd, a * (mean - b), c])


def _check(clauses: list[Clause], model: int, items: int) -> None:
    for clause in clauses:
        if clause.kind == "c" and model < 3:
            raise stb.StbError(f"cns: The {model}PL model has no c. Use irt3pl.")
        if (
            clause.kind == "a"
            and model == 1
            and len(clause.items) < items
            and clause.value != FREE
        ):
            raise stb.StbError(
                "cns: The 1PL model has one a for all items. Use irt2pl."
            )


class Coordinates:
    """The free coordinates in which the likelihood is maximised.

    A difficulty b is replaced by the intercept -ab, which stays finite as a passes
    through 0, unless a constraint involves it.
    """

    def __init__(self, structure: Structure, constraints: Constraints) -> None:
        """Solve the constraints."""
        self.structure = structure
        self.origin, self.basis, self.free = constraints.solve()
        self.intercept = np.zeros(len(self.origin), dtype=bool)
        self.intercept[structure.places("b")] = True
        self.intercept &= ~constraints.matrix.any(axis=0)
        self.slope = np.arange(len(self.origin))  # the a that goes with each b
        self.slope[structure.slots[:, 1]] = structure.slots[:, 0]
        self.guessing = np.isin(self.free, structure.places("c"))
        upper = np.where(np.isin(self.free, structure.places("a")), STEEPEST, np.inf)
        self.bounds = np.where(self.guessing, 0, -upper), upper

    def full(self, point: Floats) -> Floats:
        """Return all parameters, with intercepts in place of difficulties."""
        return self.origin + self.basis @ point

    def params(self, point: Floats) -> Floats:
        """Return the parameters."""
        full = self.full(point)
        return np.where(self.intercept, -full / full[self.slope], full)

    def point(self, params: Floats) -> Floats:
        """Return the coordinates that are nearest to some parameters."""
        met = self.origin + self.basis @ params[self.free]
        return np.where(self.intercept, -met * met[self.slope], met)[self.free]

    def jacobian(self, point: Floats) -> Floats:
        """Return the derivatives of `params`."""
        a = self.full(point)[self.slope, None]
        by_intercept = (
            -(self.basis + self.params(point)[:, None] * self.basis[self.slope]) / a
        )
        return np.where(self.intercept[:, None], by_intercept, self.basis)

    def items(self, point: Floats, group: int) -> Floats:
        """Return `Structure.items` without dividing by a."""
        full, slots = self.full(point), self.structure.slots[group]
        (a, b, c), (mean, sd) = full[slots], self.structure.trait(full, group)
        return np.array(
            [a * sd, a * mean + np.where(self.intercept[slots[1]], b, -a * b), c]
        )

    def chain(
        self, point: Floats, group: int, gradient: Floats
    ) -> tuple[Floats, Floats]:
        """Return the Jacobian of `items`, and its curvature along `gradient`."""
        full, slots = self.full(point), self.structure.slots[group]
        (a, b, _), (mean, sd) = full[slots], self.structure.trait(full, group)
        by_slope, by_intercept, _ = gradient.reshape(3, -1)
        raw = ~self.intercept[slots[1]]
        rows = np.arange(len(a))
        jacobian, half = np.zeros((3, len(a), len(full))), np.zeros((len(full),) * 2)
        jacobian[0, rows, slots[0]] = sd
        jacobian[1, rows, slots[0]] = mean - raw * b
        jacobian[1, rows, slots[1]] = np.where(raw, -a, 1)
        jacobian[2, rows, slots[2]] = 1
        half[slots[0], slots[1]] = -by_intercept * raw
        if group:
            of_mean, of_variance = self.structure.traits[group - 1]
            jacobian[0, :, of_variance], jacobian[1, :, of_mean] = a / (2 * sd), a
            np.add.at(half[:, of_mean], slots[0], by_intercept)  # items may share an a
            np.add.at(half[:, of_variance], slots[0], by_slope / (2 * sd))
            half[of_variance, of_variance] = -(by_slope @ a) / (8 * sd**3)
        flat = jacobian.reshape(-1, len(full))
        return flat @ self.basis, self.basis.T @ (half + half.T) @ self.basis
