"""The independent units of a sample: rows or clusters, within strata."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from pandas_stb._errors import StbError, listing, quote
from pandas_stb.estimation._covariance import Covariance
from pandas_stb.estimation._options import Settings
from pandas_stb.sample import Block, Floats, Ints, Sample


@dataclass(frozen=True)
class Units:
    """A cluster is known by its key: clusters in different strata are different."""

    cluster: Hashable
    strata: Hashable
    n_clusters: int
    n_strata: int

    @classmethod
    def of(cls, sample: Sample, settings: Settings) -> Self:
        """Read the design from an estimator's options."""
        labels = settings.cluster, settings.strata
        return cls(
            *labels, *(1 if c is None else len(sample.levels(c)) for c in labels)
        )

    def strata_codes(self, block: Block) -> Ints:
        """Return each row's stratum."""
        if self.strata is None:
            return np.zeros(block.size, dtype=np.intp)
        return block.codes(self.strata)

    def keys(self, block: Block) -> Ints:
        """Return each row's cluster."""
        return self.strata_codes(block) * self.n_clusters + block.codes(self.cluster)

    def stratum_of(self, keys: Ints) -> Ints:
        """Return each cluster's stratum."""
        return keys // self.n_clusters

    def observations(self, block: Block) -> Any:
        """Count a block's observations by stratum."""
        return np.bincount(self.strata_codes(block), block.counts, self.n_strata)

    def checked(self, sample: Sample, sizes: Any) -> Floats:
        """Return the number of units in each stratum, which must be two or more."""
        if sizes.min() >= 2:
            return np.asarray(sizes, dtype=float)
        unit = (
            "observation"
            if self.cluster is None
            else f"cluster of {quote(self.cluster)}"
        )
        if self.strata is None:
            raise StbError(f"There is only one {unit}; a variance needs two.")
        lonely = listing(compress(sample.levels(self.strata).labels, sizes < 2))
        raise StbError(
            f"The stratum {lonely} of {quote(self.strata)} has only one {unit}. Merge "
            "it with a similar stratum."
        )

    def described(
        self, covariance: Covariance, sample: Sample, sizes: Floats
    ) -> Covariance:
        """Add the design's counts to what the covariance records."""
        stored: dict[str, Any] = dict(covariance.stored)
        notes, n = list(covariance.notes), int(sizes.sum())
        if self.cluster is not None:
            stored["N_clust"] = n
            notes.append(
                f"Standard errors allow for {n:,} clusters in {quote(self.cluster)}."
            )
        if self.strata is not None or covariance.vce == "linearized":
            stored |= {"N_strata": len(sizes), "N_psu": n, "N_pop": sample.weight_total}
        return replace(covariance, stored=stored, notes=notes)
