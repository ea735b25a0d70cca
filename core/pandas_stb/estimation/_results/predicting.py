"""How a fit gets from a kind of prediction to a column."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._results import kinds as _kinds
from pandas_stb.estimation._results import predictions as _predictions
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.sample import Floats, Sample


class Predicting:
    """The part of `Estimates` that predicts."""

    if TYPE_CHECKING:
        source: Sample | None
        outcomes: list[Hashable]
        coefficients: Floats
        covariance: Covariance
        designs: list[Design]
        prediction_kinds: Mapping[str, _kinds.Prediction]

        def new_rows(self, design: Design, data: pd.DataFrame, outcome: bool) -> Sample:
            """Return the rows of new data for which `design` can be built."""

    def _rows(self) -> Sample:
        if self.source is None:
            raise StbError("These estimates do not come with the rows that gave them.")
        return self.source

    def _offered(self) -> dict[str, _kinds.Prediction]:
        return _kinds.with_residuals(self.prediction_kinds, self.outcomes)

    def _request(self, kind: str, equation: Hashable) -> _kinds.Request:
        return _kinds.requested(kind, self._offered(), equation)

    def _chosen(self, request: _kinds.Request) -> dict[Hashable, _kinds.Prediction]:
        design = self._equation(request.equation)[0]
        if request.kind == "stdp":
            raise StbError(
                "stdp is no function of the parameters, so it has no margins."
            )
        if request.kind == "xb":
            return _kinds.bound(request, _kinds.linear(self.designs.index(design)))
        return _kinds.bound(request, self._offered()[request.kind])

    def _predict(self, data: Any, kind: str, equation: Hashable) -> Any:
        request = self._request(kind, equation)
        design, place = self._equation(request.equation)
        function: _predictions.OfIndex = _predictions.index
        if request.kind == "stdp":
            roots = self.covariance.root[place], self.covariance._noise[place]
            function = _predictions.index_error(design, *roots)
            design = _predictions.without_offset(design)
        if request.kind == "stdp" or (request.kind == "xb" and request.offset):
            rows = self._rows_for(data, [design], (), False)
            index = design, self.coefficients[place], data is None, function
            return _generated(
                rows, partial(_predictions.of_index, *index), request.kind
            )
        chosen = self._chosen(request)
        first, designs = next(iter(chosen.values())), self.designs
        if not first.offset:
            designs = list(map(_predictions.without_offset, designs))
        rows = self._rows_for(data, designs, first.columns, False)
        own = self.designs, self.coefficients, data is None, chosen
        return _generated(rows, partial(_predictions.of_indices, *own), request.kind)

    def _of_index(
        self,
        data: Any,
        function: Any,
        name: str,
        outcome: bool,
        equation: Any,
        also: Any,
    ) -> pd.Series:
        design, place = self._equation(equation)
        rows = self._rows_for(data, [design], also, outcome)
        own = design, self.coefficients[place], data is None, function
        found: pd.Series = _generated(rows, partial(_predictions.of_index, *own), name)
        return found

    def _rows_for(
        self, data: Any, designs: list[Design], also: Any, outcome: bool
    ) -> Sample:
        if isinstance(data, str):
            raise StbError(f"predict takes new data first. Write kind={data!r}.")
        if data is None:
            return self._rows()
        data = self.source.read_alike(data) if self.source else data
        others = [label for label in also if label not in self.outcomes]
        design = _predictions.reading(designs, others)
        return self.new_rows(design, data, outcome or len(others) < len(also))

    def _equation(self, name: Hashable) -> tuple[Design, slice]:
        start = 0
        for i, design in enumerate(self.designs, 1):
            if name is None or str(name) in (str(design.equation.name), f"#{i}"):
                return design, slice(start, start + len(design))
            start += len(design)
        which = "" if name is None else f" {quote(name)}"
        raise StbError(f"These estimates have no equation{which} to predict from.")


def _generated(rows: Sample, function: Any, name: str) -> Any:
    found = rows.generate(function)
    return found.rename(name) if found.ndim == 1 else found
