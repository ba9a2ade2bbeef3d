"""The I(2) model's regression, from the factor of the usual one (Rahbek, Kongsted and Joergensen, 1999).

R0, R1 and R2 are the residuals of d2X[t], (dX[t-1], 1) and (X[t-1], t) on the lagged second differences and
any seasons. All of these are combinations of the usual design's columns.
"""

from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, Matrix, namespace, transpose
from jaxcoint._model import Batch, Fixed, Relations, Terms, regression_factor


def _combinations(terms: Terms, fixed: Fixed) -> Matrix:
    """Return the design's weights in (seasons, lagged second differences, R1's, R2's and R0's columns)."""
    p = terms.series
    eye = np.eye(terms.columns, dtype=fixed.triangle.dtype)
    own = eye[:, terms.fixed_columns] @ fixed.triangle  # the constant, the seasons and the trend
    lagged = [eye[:, terms.free + p * i :][:, :p] for i in range(terms.lags - 1)]
    second = [lagged[i] - lagged[i + 1] for i in range(terms.lags - 2)]
    has_trend = terms.restricted
    parts = [
        own[:, has_trend : terms.free],
        *second,
        lagged[0],
        own[:, :has_trend],
        eye[:, terms.z1][:, :p],
        own[:, terms.free :],
        eye[:, terms.z0] - lagged[0],
    ]
    return namespace(fixed.triangle).concatenate(parts, axis=1)


class Regression(NamedTuple):
    """The factor of (R1, R2, R0), in coordinates for R1 and R2 alike in which R1 is orthonormal."""

    levels: Float[Array, "n+n+p n lanes"]  # R2
    accelerations: Float[Array, "n+n+p p lanes"]  # R0
    metric: Float[Array, "n n lanes"]  # a vector in those coordinates is this times the working one
    factor: Matrices  # of all the columns, in working coordinates

    @classmethod
    def of(cls, batch: Batch) -> Self:
        terms = batch.terms
        algebra = batch.algebra
        n = terms.series + terms.restricted
        mix = _combinations(terms, batch.fixed)[..., None]
        factor = algebra.triangular(algebra.matmul(regression_factor(batch), mix))
        factor = factor * np.tri(len(factor), dtype=factor.dtype).T[..., None]
        given = terms.columns - 2 * n - terms.series
        upper = factor[given:, given:]
        levels = transpose(algebra.solve(upper[:n, :n], transpose(upper[:, n : 2 * n]), transposed=True))
        return cls(levels, upper[:, 2 * n :], upper[:n, :n], factor)

    def as_relations(self, batch: Batch, alpha: Matrices, beta: Matrices, by_changes: Matrices) -> Relations:
        """Return the usual model's coefficients, for R0 = R2 beta alpha' + R1 `by_changes` + errors."""
        terms = batch.terms
        algebra = batch.algebra
        xp = namespace(alpha)
        p = terms.series
        n = len(beta)
        beta, by_changes = (algebra.solve(self.metric, x) for x in (beta, by_changes))
        rest = xp.concatenate([by_changes, algebra.matmul(beta, transpose(alpha))])
        given = terms.columns - 2 * n - p
        if given:
            top = self.factor[:given]
            rest = xp.concatenate(
                [algebra.solve(top[:, :given], top[:, -p:] - algebra.matmul(top[:, given:-p], rest)), rest]
            )
        mix = _combinations(terms, batch.fixed)[..., None]
        short = algebra.matmul(mix[terms.z2, :-p], rest) - mix[terms.z2, -p:]
        beta = algebra.matmul(mix[terms.z1, -p - n : -p], beta)
        unused = (0, 0), (0, p - alpha.shape[1]), (0, 0)
        return Relations(xp.pad(alpha, unused), xp.pad(beta, unused), short)
