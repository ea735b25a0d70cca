"""Linear constraints on a model's parameters."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Self, TypeAlias

import numpy as np

from pandas_stb._basics.errors import StbError, quote
from pandas_stb.checks import quiet
from pandas_stb.estimation._design.constraint_parser import EquationParser
from pandas_stb.estimation._design.parameters import Parameter
from pandas_stb.sample import Floats, Ints

ConstraintSpec: TypeAlias = Annotated[str | Sequence[str] | None, "constraints"]
"""One equation, such as ``"2.race = 3.race"``, or a list of them."""

_NOTHING_FREE = "itself, or the 0 of a base level or an omitted column"


@dataclass(frozen=True, eq=False)
class Constraints:
    """The equations ``matrix @ params == values``.

    Attributes
    ----------
    texts : list of str
        Each equation in standard form.
    notes : list of str
        Which equations were dropped as redundant.
    """

    matrix: Floats
    values: Floats
    texts: list[str]
    notes: list[str] = field(default_factory=list)

    @classmethod
    @quiet
    def parse(
        cls,
        spec: ConstraintSpec,
        parameters: Sequence[Parameter],
        absent: Sequence[Parameter] = (),
    ) -> Self:
        """Read equations as they are written; `independent` then checks them.

        They may also name the `absent` parameters, such as base levels, which are 0.
        """
        named = [*parameters, *absent]
        rows = []
        for text in _as_texts(spec):
            rows += EquationParser(text, named).equations()
        augmented = np.reshape(rows, (len(rows), len(named) + 1))
        # Subtracting from 0, unlike negating, gives no -0 to be printed.
        written = cls.of(augmented[:, :-1], 0 - augmented[:, -1], named)
        return replace(written, matrix=written.matrix[:, : len(parameters)])

    @classmethod
    def of(
        cls, matrix: Floats, values: Floats, parameters: Sequence[Parameter]
    ) -> Self:
        """Return the equations of a matrix."""
        texts = [
            _equation_text(row, value, parameters)
            for row, value in zip(matrix, values, strict=True)
        ]
        return cls(matrix, values, texts)

    @classmethod
    def zero(cls, places: Sequence[int], parameters: Sequence[Parameter]) -> Self:
        """Return the equations that set some parameters, by position, to zero."""
        matrix = np.zeros((len(places), len(parameters)))
        for row, place in zip(matrix, places, strict=True):
            row[place] = 1
        texts = [f"{parameters[place].name} = 0" for place in places]
        return cls(matrix, np.zeros(len(places)), texts)

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, other: "Constraints") -> "Constraints":
        return Constraints(
            np.vstack([self.matrix, other.matrix]),
            np.concatenate([self.values, other.values]),
            self.texts + other.texts,
        )

    def independent(
        self, given: "Constraints | None" = None, *, strict: bool = True
    ) -> "Constraints":
        """Drop each equation that follows from `given` and from those before it.

        One that contradicts them is an error, or is dropped too if not `strict`.
        """
        if not given and _have_separate_parameters(self.matrix):
            return Constraints(self.matrix, self.values, self.texts)
        echelon = _Echelon(given)
        kept, notes = [], []
        for i, text in enumerate(self.texts):
            remainder = echelon.add(np.append(self.matrix[i], self.values[i]))
            if remainder[:-1].any():
                kept.append(i)
            elif remainder[-1] and strict:
                contradicted = "the others" if self.matrix[i].any() else _NOTHING_FREE
                raise StbError(f"The constraint {text!r} contradicts {contradicted}.")
            else:
                notes.append(f"The constraint {text!r} is redundant and was dropped.")
        texts = [self.texts[i] for i in kept]
        return Constraints(self.matrix[kept], self.values[kept], texts, notes)

    def solve(self) -> tuple[Floats, Floats, Ints]:
        """Return (origin, basis, free): ``params = origin + basis @ params[free]``."""
        rows = _Echelon(self).rows
        size = self.matrix.shape[1]
        free = np.array([j for j in range(size) if j not in rows], dtype=np.intp)
        origin = np.zeros(size)
        basis = np.eye(size)[:, free]
        for pivot, row in rows.items():
            origin[pivot] = row[-1]
            basis[pivot] = 0 - row[free]
        return origin, basis, free

    def on_boundary(self, parameters: Sequence[Parameter]) -> list[str]:
        """Return the parameters that the equations fix at the end of their range."""
        if all(parameter.boundary is None for parameter in parameters):
            return []
        origin, basis, _ = self.solve()
        return [
            parameter.name
            for parameter, value, row in zip(parameters, origin, basis, strict=True)
            if value == parameter.boundary and not row.any()
        ]

    def within(self, origin: Floats, basis: Floats) -> tuple[Floats, Floats]:
        """Return a point and orthonormal directions that span the solutions in u.

        The parameters are ``origin + basis @ u``.
        """
        if not self:
            return np.zeros(basis.shape[1]), np.eye(basis.shape[1])
        matrix = self.matrix @ basis
        values = self.values - self.matrix @ origin
        q, r = np.linalg.qr(matrix.T, mode="complete")
        m = len(self)
        return q[:, :m] @ np.linalg.solve(r[:m].T, values), q[:, m:]

    def impose(self, params: Floats, root: Floats) -> tuple[Floats, Floats]:
        """Clear the rounding errors from estimates that meet the constraints.

        Equal parameters become identical, and a fixed one has no variance at all.
        """
        origin, basis, free = self.solve()
        params, root = params.copy(), root.copy()
        for j in np.setdiff1d(np.arange(len(params)), free):
            used = basis[j] != 0
            params[j] = origin[j] + basis[j, used] @ params[free[used]]
            root[j] = basis[j, used] @ root[free[used]]
        return params, root


def _as_texts(spec: object) -> list[str]:
    """Return none, one or several constraints as a list, checked to be strings."""
    if spec is None:
        return []
    entries: Iterable[object] = [spec]
    if isinstance(spec, Iterable) and not isinstance(spec, str):
        entries = spec
    texts = []
    for text in entries:
        if not isinstance(text, str):
            raise StbError(
                f"A constraint is a string such as 'x1 = x2'; got {quote(text)}."
            )
        texts.append(text)
    return texts


def _have_separate_parameters(matrix: Floats) -> bool:
    """Tell whether each equation has a parameter, and no two equations share one."""
    used = matrix != 0
    return bool(used.any(axis=1).all() and used.sum(axis=0).max(initial=0) < 2)


class _Echelon:
    """Equations in reduced row echelon form, by pivot."""

    def __init__(self, constraints: Constraints | None) -> None:
        self.rows: dict[int, Floats] = {}
        if constraints is not None:
            for row in np.column_stack([constraints.matrix, constraints.values]):
                self.add(row)

    def add(self, row: Floats) -> Floats:
        """Reduce an equation by the earlier ones, store it if new, and return it.

        `row` is the multipliers and then the right side. If the returned multipliers
        are all 0, the equation is redundant, or contradictory if its right side is not
        0.
        """
        for pivot in self.rows.keys() & np.flatnonzero(row).tolist():
            row = _eliminate(row, self.rows[pivot], pivot)
        if row[:-1].any():
            # The largest multiplier, and of equal ones the last.
            multipliers = abs(row[:-1])
            pivot = len(multipliers) - 1 - int(multipliers[::-1].argmax())
            row = row / row[pivot]
            self.rows = {
                j: _eliminate(earlier, row, pivot) for j, earlier in self.rows.items()
            }
            self.rows[pivot] = row
        return row


def _eliminate(row: Floats, pivot_row: Floats, pivot: int) -> Floats:
    """Subtract enough of `pivot_row` to clear an entry; mere rounding becomes 0."""
    if not row[pivot]:
        return row
    remainder = row - row[pivot] * pivot_row
    return np.where(abs(remainder) > 1e-12 * abs(row), remainder, 0.0)


def _equation_text(row: Floats, value: float, parameters: Sequence[Parameter]) -> str:
    """Write an equation in standard form, such as ``x1 - 2*x2 = 0``."""
    text = ""
    for j in np.flatnonzero(row).tolist():
        if text:
            text += " - " if row[j] < 0 else " + "
        elif row[j] < 0:
            text = "-"
        if abs(row[j]) != 1:
            text += f"{abs(row[j]):.10g}*"
        text += parameters[j].name
    return f"{text or 0} = {value:.10g}"
