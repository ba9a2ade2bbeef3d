"""The null of linear adjustment, against two regimes (Hansen and Seo, 2002)."""

from dataclasses import dataclass, replace
from typing import Self

from jaxtyping import Float

from jaxcoint._arrays import (
    Array,
    pytree,
    static,
)
from jaxcoint._bootstrap import Estimator, Measured, Needs, Null
from jaxcoint._linalg import quickest
from jaxcoint._methods.threshold.ordering import regime_counts
from jaxcoint._methods.threshold.scores import lm_statistics
from jaxcoint._model import Batch, Relations, Sample, Terms


@pytree
@dataclass(frozen=True, kw_only=True)
class LinearAdjustment(Null):
    """One relation, which the `estimator` estimates or knows, and to which the series adjust linearly."""

    estimator: Estimator
    trim: float = static()
    rank: int = static(default=1)

    needs = Needs.FITS
    effort = 20

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        return replace(self, estimator=self.estimator.in_working_units(sample, terms))

    def relations(self, batch: Batch) -> Relations:
        return self.estimator.relations(batch)

    def by_threshold(self, batch: Batch) -> Float[Array, "counts lanes"]:
        terms = batch.terms
        design = batch.design()
        spread = quickest(design).matmul(design[:, terms.z1], self.relations(batch).beta[:, :1])[:, 0]
        return lm_statistics(
            spread, design[:, terms.z2], design[:, terms.z0], regime_counts(terms.nobs, self.trim)
        )

    def measure(self, batch: Batch) -> Measured:
        return Measured.exact(self.by_threshold(batch).max(axis=0))
