"""An equation's design matrix."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb.estimation._design.absorption import AbsorbedFactor
from pandas_stb.estimation._design.columns import Columns
from pandas_stb.estimation._design.equations import (
    Equation,
    check_exposures,
    columns_of,
)
from pandas_stb.estimation._design.factoring import (
    Factored,
    factor_rows,
    is_small,
    weak_columns,
)
from pandas_stb.estimation._design.matrix import Matrix
from pandas_stb.estimation._design.omissions import Omission, multiples_of, violated
from pandas_stb.estimation._design.parameters import CONSTANT, Parameter
from pandas_stb.estimation._design.regressors import ONE, Regressor, regressors
from pandas_stb.estimation._design.terms import Term
from pandas_stb.estimation._design.triangle import (
    Triangle,
    as_removed,
    inverse,
    row_lengths,
)
from pandas_stb.sample import Block, Bools, Column, Floats, Sample, has_column


@dataclass(frozen=True, eq=False)
class Design:
    """An equation's columns in a sample, less the collinear ones.

    Estimation works on whitened columns, which are orthonormal in the sample, so
    that neither the regressors' units nor their correlations cost digits.

    Attributes
    ----------
    whitening : ndarray
        Multiplies `shifted` columns to make them whitened.
    notes : list of str
        What was omitted.
    """

    equation: Equation
    regressors: list[Regressor]
    shifts: Floats
    levels: dict[Hashable, pd.Index]
    whitening: Floats
    notes: list[str]
    _omissions: Sequence[Omission] = ()  # the collinear columns
    _bases: Sequence[Parameter] = ()  # the base levels, which have no column
    _vacant: frozenset[str] = frozenset()  # levels whose rows were all dropped
    _restored: int = 0  # collinear columns that constraints identify
    _sizes: Floats | None = None  # the shifted columns' root mean squares
    _flat: Bools | None = None  # whitened columns that must be formed row by row
    _extreme: bool = False  # whether the columns' squares could overflow
    _absorbed: bool = False  # whether the model absorbs a factor
    _absorbed_factor: AbsorbedFactor | None = None  # once the fit is done
    _under_cuts: bool = False  # so that the constant is 0, and no parameter

    @classmethod
    def build(
        cls, equation: Equation, terms: Sequence[Term], sample: Sample, y: Column = None
    ) -> tuple["Design", Triangle]:
        """Return the design, and the factor of its shifted columns and any `y`."""
        draft = cls._draft(equation, terms, sample, y)
        response = None if y is None else (y, shift_of(sample, y, equation))
        triangle, weak, _ = draft._factor(sample, response)
        return draft._reduced(sample, triangle, weak)

    @classmethod
    def _draft(
        cls, equation: Equation, terms: Sequence[Term], sample: Sample, y: Column = None
    ) -> "Design":
        """Return all the terms' columns, before anything is known of their sums."""
        check_exposures(equation, sample)
        columns, bases, notes = regressors(terms, sample)
        # Only a numeric column that stands alone can be shifted: the constant makes up.
        shifts = [
            shift_of(sample, regressor.numeric[0], equation)
            if len(regressor.parameter.variables) == len(regressor.numeric) == 1
            else 0.0
            for regressor in columns
        ]
        levels = {
            label: sample.levels(label).values
            for label in columns_of(terms, factor=True)
        }
        products = {(y,), *(regressor.numeric for regressor in columns)}
        return cls(
            equation,
            columns,
            np.array(shifts),
            levels,
            np.empty((0, 0)),
            notes,
            _bases=bases,
            _extreme=any(_is_extreme(sample, labels) for labels in products),
        )

    def _factor(
        self,
        sample: Sample,
        response: tuple[Hashable, float] | None,
        rider: Callable[[Block], object] | None = None,
        within: Callable[[Matrix, Block], Matrix] | None = None,
        centred: Floats | None = None,
    ) -> Factored:
        """Factor the shifted columns and any response, given with its shift.

        `within` takes absorbed means out of a block. `factor_rows` tells of the rest.
        """
        columns = self._columns
        direct = self._extreme or (not columns.terms and is_small(sample, len(self)))
        matrix = partial(_block_matrix, columns, response, within)
        return factor_rows(sample, matrix, columns.rows, direct, rider, centred)

    def _reduced(
        self,
        sample: Sample,
        triangle: Triangle,
        weak: Bools,
        explained: Floats | float = 0.0,
    ) -> tuple["Design", Triangle]:
        """Omit a draft's collinear columns, and whiten the others.

        `triangle` is the factor of its columns and any response; it is returned without
        the omitted ones. `explained` is the length that an absorbed factor has taken
        from each column.
        """
        width = len(self)
        root_weight = math.sqrt(weight_sum(sample))
        removed = abs(self._column_shifts) * root_weight
        of_columns = triangle.select(range(width))
        kept = of_columns.independent(removed + as_removed(explained))
        if not kept:
            raise StbError(
                f"The equation of {quote(self.equation.name)} has no columns. If "
                "cut points stand for its constant, declare them as Cuts."
            )
        design = self
        sizes = of_columns.lengths / root_weight
        if len(kept) < width:
            design = self._keeping(kept, of_columns, sizes)
            triangle = triangle.select([*kept, *range(width, len(triangle.r))])
            of_columns = triangle.select(range(len(kept)))
            sizes, weak = sizes[kept], weak[kept]
        if self._columns.terms and weak[: len(kept)].any():
            # With the weak columns last, the others' whitening does not involve them.
            order = np.argsort(weak[: len(kept)], kind="stable")
            whitening = inverse(of_columns.select(order.tolist()).r)[np.argsort(order)]
        else:
            whitening = inverse(of_columns.r)
        whitened = replace(design, whitening=whitening * root_weight, _sizes=sizes)
        if design is self:  # the cached columns still hold
            vars(whitened)["_columns"] = self._columns
        return whitened, triangle

    def _keeping(self, kept: list[int], triangle: Triangle, sizes: Floats) -> "Design":
        """Return the design with only some columns, and a record of those omitted.

        `triangle` and `sizes` are the factor and the root mean squares of all columns.
        """
        n_constants = int(self.equation.constant)
        lost = sorted(set(range(len(self))).difference(kept))
        omissions = []
        for j, multiples in zip(lost, multiples_of(triangle, kept, lost), strict=True):
            place = j - n_constants
            regressor, shift = self.regressors[place], self.shifts[place]
            omissions.append(Omission(regressor, place, shift, sizes[j], multiples))
        places = [j - n_constants for j in kept[n_constants:]]
        return replace(
            self,
            regressors=[self.regressors[place] for place in places],
            shifts=self.shifts[places],
            notes=self.notes + [omission.note for omission in omissions],
            _omissions=omissions,
        )

    @property
    def _column_shifts(self) -> Floats:
        """What is subtracted from each column: 0 from any constant, then `shifts`."""
        if self.equation.constant:
            return np.concatenate([[0.0], self.shifts])
        return self.shifts

    @cached_property
    def _columns(self) -> Columns:
        """What builds a block's shifted columns, with factors as codes if it can."""
        if self._extreme:
            return self._dense_columns()
        sizes = {label: len(levels) for label, levels in self.levels.items()}
        return Columns(self.regressors, self.shifts, self.equation.constant, sizes)

    def _dense_columns(self) -> Columns:
        """Return what builds a block's shifted columns, with all indicators in full."""
        return Columns(self.regressors, self.shifts, self.equation.constant, {})

    def __len__(self) -> int:
        """Count the parameters."""
        if self.equation.constant and not self._under_cuts:
            return len(self.regressors) + 1
        return len(self.regressors)

    @property
    def _all_regressors(self) -> list[Regressor]:
        """The regressor of each parameter, and then the omitted regressors."""
        constant = [ONE] * (len(self) - len(self.regressors))
        return [*self.regressors, *constant, *(o.regressor for o in self._omissions)]

    def parameters(self, qualified: bool = False) -> list[Parameter]:
        """Return the coefficients' descriptions, with the constant last."""
        if qualified not in self._parameters:
            parameters = [regressor.parameter for regressor in self.regressors]
            parameters += [Parameter(CONSTANT)] * (len(self) - len(parameters))
            if len({p.term for p in parameters}) < len(parameters):
                twice = [
                    term
                    for term, n in Counter(p.term for p in parameters).items()
                    if n > 1
                ]
                raise StbError(
                    f"Two parameters would be named {listing(twice)}. Rename it."
                )
            self._parameters[qualified] = self._in_equation(parameters, qualified)
        return list(self._parameters[qualified])

    @cached_property
    def _parameters(self) -> dict[bool, list[Parameter]]:
        """The cache of `parameters`, by whether they are qualified."""
        return {}

    def _in_equation(
        self, parameters: Iterable[Parameter], qualified: bool
    ) -> list[Parameter]:
        """Return parameters with this equation's name filled in.

        If `qualified`, their names begin with it, as in "m:_cons".
        """
        name = str(self.equation.name)
        # _replace would do the same, but costs a small fit several microseconds.
        return [Parameter(p.term, name, qualified, *p[3:]) for p in parameters]

    def _omitted_parameters(self, qualified: bool) -> list[Parameter]:
        """Describe the coefficients that the collinear columns would have had."""
        return self._in_equation(
            (o.regressor.parameter for o in self._omissions), qualified
        )

    def _base_parameters(self, qualified: bool) -> list[Parameter]:
        """Describe the coefficients that the base levels would have had."""
        return self._in_equation(self._bases, qualified)

    @property
    def unshift(self) -> Floats:
        """The matrix from coefficients of `shifted` columns to the parameters."""
        return self._unshifted(np.eye(len(self.whitening)))

    def _unshifted(self, coefficients: Floats) -> Floats:
        """Convert shifted columns' coefficients to parameters, the constant last."""
        if not self.equation.constant:
            return coefficients
        slopes = coefficients[1:]
        return np.concatenate([slopes, [coefficients[0] - self.shifts @ slopes]])

    def _for_shifted(self, params: Floats) -> Floats:
        """Convert parameters to shifted columns' coefficients, the constant first."""
        if not self.equation.constant:
            return params
        if self._under_cuts:
            return np.concatenate([[self.shifts @ params], params])
        return np.concatenate([[params[-1] + self.shifts @ params[:-1]], params[:-1]])

    @property
    def basis(self) -> Floats:
        """The matrix from coefficients of whitened columns to the parameters."""
        return self._unshifted(self.whitening)

    def shifted(self, block: Block, spare: int = 0) -> Floats:
        """Return any constant, the regressors less `shifts`, and `spare` columns."""
        matrix = self._dense_columns().matrix(block)
        return np.pad(matrix.dense, [(0, 0), (0, spare)])

    @cached_property
    def _cancellation(self) -> Floats:
        """For each whitened column, the sum of squares of the terms that give it."""
        sizes = 1 / row_lengths(self.whitening) if self._sizes is None else self._sizes
        terms = self.whitening * sizes[:, None]
        return np.einsum("ij,ij->j", terms, terms)  # type: ignore[no-any-return]

    @cached_property
    def _formed(self) -> Bools:
        """Which whitened columns are formed row by row, as sums would lose digits."""
        weak = weak_columns(self._cancellation)
        if self._flat is not None:
            weak = weak | self._flat
        # Without coded columns, to form them all costs little more than to form one.
        if self._extreme or (weak.any() and not self._columns.terms):
            return np.ones_like(weak)
        return weak

    @cached_property
    def _steps(self) -> Floats:
        """The matrix from coefficients of whitened columns to those of `_working`."""
        formed = self._formed
        if not formed.any():
            return self.whitening
        of_formed = np.eye(len(formed))[formed]
        if formed.all():
            return of_formed
        return np.vstack([self.whitening * ~formed, of_formed])

    def _working(self, shifted: Matrix, whitening: Floats | None = None) -> Matrix:
        """Return the columns on which a fit takes its sums.

        They are the `shifted` ones, and after them the whitened ones that must be
        formed row by row. If all must be, the shifted ones are not needed.
        """
        formed = self._formed
        if not formed.any():
            return shifted
        whitening = self.whitening if whitening is None else whitening
        whitened = Matrix(np.asfortranarray(shifted.times(whitening[:, formed])))
        return whitened if formed.all() else shifted.beside(whitened)

    def _matrix(self, block: Block) -> Matrix:
        """Return the columns of a block on which a fit takes its sums."""
        return self._working(self._columns.matrix(block))

    @property
    def deferred(self) -> Floats | None:
        """The `whitening` still to apply to sums of `working` columns, or None."""
        return None if self._formed.any() else self.whitening

    def working(self, block: Block) -> Floats:
        """Return the whitened columns, or the shifted ones if that is `deferred`."""
        shifted = self.shifted(block)
        return shifted @ self.whitening if self.deferred is None else shifted

    def triangle(
        self, response: tuple[Hashable, float] | None, block: Block
    ) -> Triangle:
        """Factor the shifted columns and a response, given with its shift."""
        matrix = self._dense_columns().matrix(block, response)
        return Triangle.of(matrix.dense, block.weights)

    def offset(self, block: Block) -> Floats | float:
        """Return the part of the index that has no coefficient."""
        parts = [
            np.log(block[label]) if logged else block[label]
            for label, logged in self.equation._offsets
        ]
        return sum(parts[1:], start=parts[0]) if parts else 0.0

    def product(self, block: Block, coefficients: Floats) -> Floats:
        """Return the regressors times `coefficients`, a row for each parameter."""
        return self._columns.matrix(block).times(self._for_shifted(coefficients))

    def estimable(self, block: Block) -> Bools:
        """Return the rows whose index does not depend on which columns were omitted.

        A row in a cell that the sample left empty is not among them.
        """
        if self._absorbed or not self._omissions:
            return np.ones(block.size, dtype=bool)
        shifted = self._columns.matrix(block)
        return ~violated(self._omissions, block, shifted, self._column_shifts)

    def constant_only(self) -> "Design":
        """Return the design without its regressors."""
        return Design(
            self.equation, [], np.empty(0), self.levels, np.eye(1), self.notes
        )

    def on(self, frame: pd.DataFrame, also: Sequence[Hashable] = ()) -> Sample:
        """Return the complete rows of new data, with factors coded as in the fit."""
        numeric = [label for r in self.regressors for label in r.numeric]
        numeric += [*self.equation.fixed, *also]
        # Omitted columns are read if they are there, to check that rows are estimable.
        optional = [
            label
            for omission in self._omissions
            for label in omission.regressor.numeric
            if label not in (*numeric, *self.levels) and has_column(frame, label)
        ]
        rows = Sample(
            frame,
            numeric=numeric + optional,
            factors=self.levels,
            incomplete=optional,
            allow_empty=True,
        )
        return rows.recoded(self.levels)


def _block_matrix(
    columns: Columns,
    response: tuple[Hashable, float] | None,
    within: Callable[[Matrix, Block], Matrix] | None,
    block: Block,
) -> Matrix:
    """Return a block's columns and any response, less any absorbed means."""
    matrix = columns.matrix(block, response)
    return within(matrix, block) if within else matrix


def _is_extreme(sample: Sample, labels: Sequence[Hashable]) -> bool:
    """Tell whether a product of columns is so large or small that only QR is safe."""
    size = math.sqrt(weight_sum(sample) / sample.n_rows)
    for label in labels:
        if label in sample.columns:
            low, high = sample.span(label)
            size *= max(-low, high) or 1
    return not 1e-50 < size < 1e50


def weight_sum(sample: Sample) -> float:
    """Return the sum of the weights that the sample's blocks carry."""
    return sample.N if sample.weight_kind == "aweight" else sample.weight_total


def shift_of(sample: Sample, label: Hashable, equation: Equation) -> float:
    """Return the value nearest zero in a column's range, which is safe to subtract."""
    if not equation.constant or label not in sample.columns:
        return 0.0
    low, high = sample.span(label)
    return min(max(0.0, low), high)
