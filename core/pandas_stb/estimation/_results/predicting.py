"""How a fit gets from a kind of prediction to a column."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._results import block_predictions, kinds
from pandas_stb.estimation._results.block_predictions import OfIndex
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.estimation._results.kinds import Prediction, Request
from pandas_stb.sample import Block, Floats, Sample


class Predicting:
    """The part of `Estimates` that predicts."""

    if TYPE_CHECKING:
        source: Sample | None
        outcomes: list[Hashable]
        coefficients: Floats
        covariance: Covariance
        designs: list[Design]
        prediction_kinds: Mapping[str, Prediction]

        def new_rows(self, design: Design, data: pd.DataFrame, outcome: bool) -> Sample:
            """Return the rows of new data for which `design` can be built."""

    def _rows(self) -> Sample:
        """Return the rows that the model was fitted on."""
        if self.source is None:
            raise StbError("These estimates do not come with the rows that gave them.")
        return self.source

    def _offered(self) -> dict[str, Prediction]:
        """Return the model's declared predictions, and the residuals that follow."""
        return kinds.with_residuals(self.prediction_kinds, self.outcomes)

    def _request(self, kind: str, equation: Hashable) -> Request:
        """Read a kind of prediction, and check that this fit offers it."""
        return kinds.parse_request(kind, self._offered(), equation)

    def _predictions_for(self, request: Request) -> dict[Hashable, Prediction]:
        """Return what a request stands for: one prediction, or one for each outcome."""
        design, _ = self._equation(request.equation)
        if request.kind == "stdp":
            raise StbError(
                "stdp is no function of the parameters, so it has no margins."
            )
        if request.kind == "xb":
            prediction = kinds.linear(self.designs.index(design))
        else:
            prediction = self._offered()[request.kind]
        return kinds.bind_argument(request, prediction)

    def _predict(
        self, data: pd.DataFrame | None, kind: str, equation: Hashable
    ) -> pd.Series:
        """Predict a `kind` for new `data`, or for None the rows of the fit."""
        request = self._request(kind, equation)
        if request.kind == "stdp" or (request.kind == "xb" and request.offset):
            return self._predict_one_equation(data, request)
        wanted = self._predictions_for(request)
        first = next(iter(wanted.values()))  # they all read the same columns
        designs = self.designs
        if not first.offset:
            designs = list(map(block_predictions.without_offset, designs))
        rows = self._rows_for(data, designs, first.columns, outcome=False)
        in_sample = data is None
        of_block = partial(
            block_predictions.of_indices,
            self.designs,
            self.coefficients,
            in_sample,
            wanted,
        )
        return _named_column(rows, of_block, request.kind)

    def _predict_one_equation(
        self, data: pd.DataFrame | None, request: Request
    ) -> pd.Series:
        """Return an index or its standard error, which need no other equation."""
        design, span = self._equation(request.equation)
        function: OfIndex = block_predictions.unchanged
        if request.kind == "stdp":
            root, noise = self.covariance.root[span], self.covariance._noise[span]
            function = block_predictions.index_error_function(design, root, noise)
            design = block_predictions.without_offset(design)
        rows = self._rows_for(data, [design], (), outcome=False)
        in_sample = data is None
        of_block = partial(
            block_predictions.of_index,
            design,
            self.coefficients[span],
            in_sample,
            function,
        )
        return _named_column(rows, of_block, request.kind)

    def _of_index(
        self,
        data: pd.DataFrame | None,
        function: OfIndex,
        name: str,
        *,
        outcome: bool,
        equation: Hashable = None,
        also: Sequence[Hashable] = (),
    ) -> pd.Series:
        """Return a column of ``function(block, index)``, for an equation's index.

        The function may read the columns in `also`, and the outcome if that is set.
        """
        design, span = self._equation(equation)
        rows = self._rows_for(data, [design], also, outcome)
        in_sample = data is None
        of_block = partial(
            block_predictions.of_index,
            design,
            self.coefficients[span],
            in_sample,
            function,
        )
        return _named_column(rows, of_block, name)

    def _rows_for(
        self,
        data: pd.DataFrame | None,
        designs: list[Design],
        also: Sequence[Hashable],
        outcome: bool,
    ) -> Sample:
        """Return the fit's rows, or those of new `data` that have what is needed.

        That is the designs' columns, those in `also`, and the `outcome` if it is set.
        """
        if isinstance(data, str):
            raise StbError(f"predict takes new data first. Write kind={data!r}.")
        if data is None:
            return self._rows()
        data = self.source.read_alike(data) if self.source else data
        others = [label for label in also if label not in self.outcomes]
        needs_outcome = outcome or len(others) < len(also)
        design = block_predictions.design_reading_all(designs, others)
        return self.new_rows(design, data, needs_outcome)

    def _equation(self, name: Hashable) -> tuple[Design, slice]:
        """Find an equation by name or as "#2", and where its coefficients are.

        None stands for the first.
        """
        start = 0
        for number, design in enumerate(self.designs, 1):
            if name is None or str(name) in (str(design.equation.name), f"#{number}"):
                return design, slice(start, start + len(design))
            start += len(design)
        which = "" if name is None else f" {quote(name)}"
        raise StbError(f"These estimates have no equation{which} to predict from.")


def _named_column(
    rows: Sample, of_block: Callable[[Block], object], name: str
) -> pd.Series:
    """Generate a column from each block. A frame of several keeps its own names."""
    generated: pd.Series = rows.generate(of_block)
    return generated.rename(name) if generated.ndim == 1 else generated
