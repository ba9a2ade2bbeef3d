"""When Gaussian random walks are a poor stand-in for the data, the test takes its bootstrap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, namespace
from jaxcoint._bootstrap import Cure, Null, Treated
from jaxcoint._methods.diagnostics import WARNING_LEVEL, constant_variance_test
from jaxcoint._model import Model, Sample, Terms, estimate, with_design

_PERSISTENT = 0.1  # the mean autocorrelation of growth from which it matters


class Growth(NamedTuple):
    """The series' changes, each with mean 0 and variance 1."""

    values: Float[Array, "steps p"]

    @classmethod
    def of(cls, data: Float[Array, "rows p"]) -> "Growth":
        changes = namespace(data).diff(data, axis=0)
        return cls((changes - changes.mean(axis=0)) / changes.std(axis=0))

    @property
    def persistence(self) -> Float[Array, ""]:
        """The mean autocorrelation."""
        return (self.values[1:] * self.values[:-1]).mean()

    @property
    def is_persistent(self) -> Bool[Array, ""]:
        least = max(_PERSISTENT, 2 / len(self.values) ** 0.5)
        return namespace(self.values).abs(self.persistence) > least

    @property
    def changes_variance(self) -> bool:
        return constant_variance_test(np.linalg.norm(self.values, axis=1)).pvalue < WARNING_LEVEL


@dataclass(frozen=True)
class OwnDraws(Cure):
    words = (
        "the series' variance changes, or their growth is autocorrelated, so the p-value comes from the "
        "bootstrap and not from Gaussian random walks"
    )
    clause = "takes the place of Gaussian random walks, which do not resemble these data"

    def is_needed(self, sample: Sample, terms: Terms) -> Bool[np.ndarray, " lanes"]:
        each = map(Growth.of, np.atleast_3d(sample.data).transpose(2, 0, 1))
        return np.array([x.is_persistent or x.changes_variance for x in each])

    def treat(self, null: Null, model: Model, sample: Sample, terms: Terms) -> Treated:
        """A model without lagged differences gets one for its draws, with the same coefficient for all."""
        if terms.lags > 1:
            return Treated(model)
        xp = namespace(sample.design)
        growth = Growth.of(sample.data)
        slope = growth.persistence
        slope = (slope + (1 + 3 * slope) / terms.nobs) * growth.is_persistent  # Kendall's (1954) bias
        slope = xp.clip(slope, -0.99, 0.99)
        changes = sample.design[:, terms.z0]
        lagged = xp.concatenate([changes.mean(axis=0, keepdims=True), changes[:-1]])
        design = xp.concatenate([sample.design[:, : terms.z0.start], changes - slope * lagged], axis=1)
        model = estimate(with_design(sample, design), terms, null.relations)
        first = (np.arange(terms.nobs) == 0)[:, None] * slope * lagged[0]  # the recursion starts from rest
        return Treated(model, later=slope * xp.eye(terms.series, dtype=changes.dtype), drift=first)
