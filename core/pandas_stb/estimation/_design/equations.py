"""What a model is made of: linear indices, and scalars."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pandas_stb._basics.errors import StbError, quote
from pandas_stb.estimation._design.terms import Term, Terms
from pandas_stb.sample import Column, Sample


class Offset(NamedTuple):
    """A column that is added to an index, perhaps as its logarithm."""

    label: Hashable
    logged: bool

    def __str__(self) -> str:
        return f"ln({self.label})" if self.logged else str(self.label)


@dataclass(frozen=True)
class OffsetSum:
    """A formula's several offsets, which stand in for the one column of `offset`."""

    parts: tuple[Offset, ...]

    def __str__(self) -> str:
        return " + ".join(map(str, self.parts))


@dataclass(frozen=True)
class Equation:
    """A linear index: ``x @ b``, a constant, and `offset` or ``log(exposure)``."""

    name: Hashable
    x: Terms = ()
    constant: bool = True
    offset: Column = None
    exposure: Column = None

    @property
    def _offsets(self) -> list[Offset]:
        """What is added to the index without a coefficient."""
        if self.offset is not None and self.exposure is not None:
            raise StbError("Give offset or exposure, not both.")
        if isinstance(self.offset, OffsetSum):
            return list(self.offset.parts)
        if self.exposure is not None:
            return [Offset(self.exposure, logged=True)]
        return [] if self.offset is None else [Offset(self.offset, logged=False)]

    @property
    def fixed(self) -> list[Hashable]:
        """The columns of any offset or exposure, whose coefficients are 1."""
        return [offset.label for offset in self._offsets]


@dataclass(frozen=True)
class Ancillary:
    """A scalar parameter.

    Attributes
    ----------
    derived : (str, callable), optional
        A function of it to report, such as ``("sigma", np.exp)``.
    grid : callable, optional
        For a likelihood that may have several maxima in it: from the sample to the
        ascending values at which to look. Begin with -inf if it is the logarithm of
        what may be 0; the likelihood must then accept that. One parameter may have it.
    """

    name: str
    derived: tuple[str, Callable[[Any], Any]] | None = None
    grid: Callable[[Sample], Any] | None = None


@dataclass(frozen=True)
class Cuts:
    """Makes the outcome ordinal, with cut1, cut2, ... in place of the constant.

    The likelihood is then ``f(lower, upper)``: the cuts below and above each row's
    level, less its index. The outermost are infinite.
    """


def columns_of(terms: Sequence[Term], *, factor: bool) -> list[Hashable]:
    """Return the columns that the terms use as factors, or as numbers."""
    return [v.label for term in terms for v in term if v.factor == factor]


def check_exposures(equation: Equation, sample: Sample) -> None:
    """Refuse an exposure whose logarithm cannot be taken."""
    for offset in equation._offsets:
        if not offset.logged:
            continue
        lowest, _ = sample.span(offset.label)
        if lowest <= 0:
            raise StbError(
                f"The exposure {quote(offset.label)} must be above 0, but holds "
                f"{lowest:g}. Leave such rows out."
            )
