"""The null hypothesis that some series do not Granger-cause others.

The VAR has full rank and one lag to spare, which is not tested. That keeps the Wald statistic
chi-squared whatever the unit roots (Toda and Yamamoto, 1995; Dolado and Luetkepohl, 1996).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, Matrix, namespace, pytree, static, transpose
from jaxcoint._bootstrap import Measured, Null
from jaxcoint._linalg import dot, orthonormal
from jaxcoint._model import Batch, Relations, Sample, Terms, regression_factor


def _regression(batch: Batch) -> tuple[Matrices, Matrices]:
    """Return the factor's rows and columns of all regressors, and their rows of the differences."""
    p, factor = batch.terms.series, regression_factor(batch)
    return factor[:-p, :-p], factor[:-p, -p:]


@pytree
@dataclass(frozen=True, kw_only=True)
class NoCausality(Null):
    """causing' A[j] caused = 0 for the levels' coefficients A[j], which have regressors as rows."""

    rank: int = static()  # the number of series
    caused: Float[Array, "p caused"]
    causing: Float[Array, "p causing"]

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        caused, causing = dot(sample.unwhiten, self.caused), dot(sample.whiten.T, self.causing)
        return replace(self, caused=orthonormal(caused), causing=orthonormal(causing))

    def _picked(self, terms: Terms, lags: int) -> Matrix:
        """Return the combinations of the regressors' coefficients that are the first lags of `causing`."""
        p, size = terms.series, terms.z0.start
        # A[j] = Gamma[j] - Gamma[j-1], where Gamma[0] is minus the levels' coefficients. Its I drops out.
        units = np.eye(size)
        gammas = np.hstack(
            [-units[:, terms.z1][:, :p], units[:, terms.free : terms.z2.stop], np.zeros((size, p))]
        )
        weights = (gammas[:, p:] - gammas[:, :-p])[:, : lags * p].reshape(size * lags, p)
        return dot(weights.astype(self.causing.dtype), self.causing).reshape(size, -1)

    def _excess(self, batch: Batch, lags: int) -> tuple[Matrices, Matrices, Matrices]:
        """Return an orthonormal basis of what those lags explain, its part in `caused`, and their errors."""
        algebra, (regressors, explained) = batch.algebra, _regression(batch)
        picked = self._picked(batch.terms, lags)[..., None]
        picked = namespace(regressors).broadcast_to(picked, (*picked.shape[:2], regressors.shape[2]))
        spread = algebra.solve(regressors, picked, transposed=True)
        basis = algebra.solve(algebra.triangular(spread), transpose(spread), transposed=True)
        p, caused = batch.terms.series, self.caused[..., None]
        errors = algebra.matmul(batch.concentrated[-p:, -p:], caused)
        return basis, algebra.matmul(basis, algebra.matmul(explained, caused)), errors

    def measure(self, batch: Batch) -> Measured:
        _, part, errors = self._excess(batch, batch.terms.lags - 1)
        scaled = batch.algebra.solve(batch.algebra.triangular(errors), transpose(part), transposed=True)
        return Measured.exact(batch.terms.nobs * (scaled**2).sum(axis=(0, 1)))

    def relations(self, batch: Batch) -> Relations:
        """Estimate by maximum likelihood. The null is true of the spare lag too, so it is left out."""
        algebra, terms, (regressors, explained) = batch.algebra, batch.terms, _regression(batch)
        basis, part, errors = self._excess(batch, terms.lags)
        p, root = terms.series, algebra.triangular(errors)
        moments = algebra.matmul(transpose(errors), batch.concentrated[-p:, -p:])
        spill = algebra.solve(root, algebra.solve(root, moments, transposed=True))  # into the other equations
        found = algebra.solve(
            regressors, explained - algebra.matmul(transpose(basis), algebra.matmul(part, spill))
        )
        xp = namespace(found)
        eye = xp.broadcast_to(xp.eye(p, dtype=found.dtype)[..., None], (p, p, found.shape[2]))
        return Relations(eye, found[terms.z1], found[terms.z2])
