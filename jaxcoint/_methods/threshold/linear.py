"""The null of linear adjustment, against two regimes (Hansen and Seo, 2002).

Let Z hold the spread, the constant and the lagged differences, as an orthonormal basis, and e the residuals.
With M the sum of Z Z' over the lower regime, the score is s = sum of e (x) Z there. Its variance has the
blocks

    V = L - M L - L M + M W M,

where L sums e[i] e[j] Z Z' over the lower regime and W over all rows. Running sums give every threshold.
"""

import itertools
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import (
    Array,
    Matrices,
    diagonal,
    namespace,
    pytree,
    split,
    static,
    total,
    transpose,
    triangle,
)
from jaxcoint._bootstrap import Estimator, Measured, Needs, Null
from jaxcoint._linalg import quickest, tall_factor
from jaxcoint._methods.equation import inverse
from jaxcoint._methods.threshold.ordering import Ordered, regime_counts
from jaxcoint._model import Batch, Relations, Sample, Terms


def lm_statistics(
    spread: Float[Array, "nobs lanes"], others: Matrices, changes: Matrices, counts: np.ndarray
) -> Float[Array, "counts lanes"]:
    """Return s' V^-1 s for so many rows in the lower regime. It is -inf where those would split a tie."""
    xp = namespace(changes)
    algebra = quickest(changes)
    ordered = Ordered.of(spread, xp.concatenate([others, spread[:, None], changes], axis=1))
    columns = algebra.matmul(ordered.rows, inverse(tall_factor(ordered.rows)))
    *z, first, second = (x[:, 0] for x in split(columns, 1))
    errors = first, second
    size = len(z)
    left, right, places = triangle(size)
    pairs = list(itertools.combinations_with_replacement(range(2), 2))
    squares = [z[i] * z[j] for i, j in zip(left, right, strict=True)]
    parts = [*squares, *(errors[i] * errors[j] * x for i, j in pairs for x in squares)]
    sums = xp.cumsum(xp.stack([*parts, *(e * x for e in errors for x in z)], axis=1), axis=0)
    lower = transpose(sums[counts[0] - 1 : counts[-1]]).reshape(sums.shape[1], -1)
    whole = xp.tile(sums[-1], (1, len(counts)))
    share = lower[places]
    blocks = {}
    for n, (i, j) in enumerate(pairs, 1):
        own = lower[n * len(squares) + places]
        half = algebra.matmul(share, own - algebra.matmul(whole[n * len(squares) + places], share) / 2)
        blocks[i, j] = blocks[j, i] = own - half - transpose(half)
    variance = xp.concatenate([xp.concatenate([blocks[i, 0], blocks[i, 1]], axis=1) for i in range(2)])
    upper = algebra.cholesky(lambda rows, columns: variance[rows, columns], diagonal(variance))[1]
    white = algebra.solve(upper, lower[-2 * size :, None], transposed=True)
    values = total(x * x for x in split(white)).reshape(len(counts), -1)
    return xp.where(ordered.separates(counts), values, -np.inf)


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
