"""One cell of the I(2) table: at most `rank` relations and `trends` I(1) trends. The others are I(2)."""

from dataclasses import dataclass, replace

import numpy as np

from jaxcoint._arrays import Matrices, namespace, pytree, static, transpose
from jaxcoint._base import I2Statistic
from jaxcoint._bootstrap import Measured, Null
from jaxcoint._linalg import completed
from jaxcoint._methods.i2.estimation import Estimation
from jaxcoint._methods.i2.regression import Regression
from jaxcoint._model import Batch, Relations, Sample, Terms

_FOR_DRAWS = 1e-5  # the fall of the statistic in a round, at which the switching stops
_FOR_DATA = 1e-11


@pytree
@dataclass(frozen=True, kw_only=True)
class I2Null(Null):
    rank: int = static()
    trends: int = static()
    statistic: I2Statistic = static()
    tolerance: float = static(default=_FOR_DRAWS)

    root_margin = 1e-4  # each I(2) trend leaves a unit root among the others, and rounding moves it

    def tau(self, batch: Batch, regression: Regression) -> tuple[Matrices, Measured]:
        """Estimate tau as the statistic does, and return that too."""
        xp = namespace(batch.concentrated)
        nobs = batch.terms.nobs
        estimation = Estimation(self.rank, self.trends, batch.algebra)
        tau, value = estimation.two_step(*regression[:2])
        if self.statistic == "two_step" or not self.rank:  # at rank 0 the two agree
            return tau, Measured.exact(nobs * value)
        tolerance = xp.maximum(self.tolerance / nobs, 30 * np.finfo(value.dtype).eps)
        tau, value, converged = estimation.likeliest(*regression[:2], tau, tolerance)
        return tau, Measured(nobs * value, converged)

    def measure(self, batch: Batch) -> Measured:
        return self.tau(batch, Regression.of(batch))[1]

    def observed(self, sample: Sample, terms: Terms) -> Measured:
        return replace(self, tolerance=_FOR_DATA).measure(Batch.observed(sample, terms))

    def relations(self, batch: Batch) -> Relations:
        matmul = batch.algebra.matmul
        regression = Regression.of(batch)
        tau, complement = completed(self.tau(batch, regression)[0])
        given = Estimation(self.rank, self.trends, batch.algebra).given(*regression[:2], tau, complement)
        by_changes = matmul(tau, given.zeta) + matmul(matmul(complement, given.delta), transpose(given.alpha))
        return regression.as_relations(batch, given.alpha, matmul(tau, given.rho), by_changes)
