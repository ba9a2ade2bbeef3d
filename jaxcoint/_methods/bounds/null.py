"""The null that no level enters the first series' equation (Pesaran, Shin and Smith, 2001)."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, Matrix, namespace, pytree, static, transpose
from jaxcoint._linalg import DENSE
from jaxcoint._methods.equation import Ardl, EquationNull, Orders
from jaxcoint._model import Batch, Relations, Terms, canonical

SIGNS = np.array([1, -1, 1])  # turn F, t and the regressors' F so that large values reject


@pytree
@dataclass(frozen=True, kw_only=True)
class NoLevels(EquationNull):
    fixed: Matrix  # all fixed regressors, the free ones first, for at least the sample's rows
    free: int = static()
    orders: tuple[int, ...] = static()  # or the longest that the criterion may choose
    criterion: str | None = static()
    # What each of the regressors' eigenvalue statistics must exceed for the draws to have that relation
    thresholds: Float[Array, " p-1"]

    def shape(self, terms: Terms) -> tuple[int, ...]:
        return (len(SIGNS),)

    def equation(self, series: Matrices) -> Ardl:
        return Ardl.of(series, self.fixed, self.free, max(self.orders)).weighted(self.scales)

    def chosen(self, equation: Ardl) -> Orders:
        if self.criterion is not None:
            return equation.pruned_orders(self.criterion)
        given = np.array(self.orders, np.int32)[:, None]
        return namespace(equation.levels).broadcast_to(given, equation.levels.shape[1:])

    def statistic(self, series: Matrices) -> Float[Array, "3 lanes"]:
        equation = self.equation(series)
        return equation.fitted(self.chosen(equation)).statistics() * SIGNS.astype(series.dtype)[:, None]

    def relations(self, batch: Batch) -> Relations:
        """Give the regressors the relations that they clearly have among themselves, such as being I(0).

        Estimated freely, those would make I(1) regressors look stationary. The first series follows them only
        through the regressors' changes.
        """
        upper = batch.concentrated
        xp = namespace(upper)
        algebra = batch.algebra
        p = batch.terms.series
        regressors = self.unmixing[:, 1:, None]
        levels = xp.concatenate([algebra.matmul(upper[:, :p], regressors), upper[:, p:-p]], axis=1)
        changes = algebra.matmul(upper[:, -p:], self.unmixing[..., None])
        own = algebra.triangular(xp.concatenate([levels, changes[:, 1:]], axis=1))
        odds = canonical(own, p - 1, algebra)
        is_clear = batch.terms.nobs * xp.log1p(algebra.singular_values(odds)) > self.thresholds[:, None]
        vectors = algebra.singular_vectors(odds) * xp.cumprod(is_clear.astype(upper.dtype), axis=0)
        beta = algebra.solve(own[: 1 - p, : 1 - p], vectors)
        alpha = algebra.matmul(transpose(own[: 1 - p, 1 - p :]), vectors)
        errors = changes[:, 1:] - algebra.matmul(levels, algebra.matmul(beta, transpose(alpha)))
        # The null holds in the draws if dy - omega' dx is uncorrelated with the regressors' errors.
        given = algebra.triangular(xp.concatenate([errors, changes[:, :1]], axis=1))
        omega = algebra.solve(given[:-1, :-1], given[:-1, -1:])
        alpha = xp.concatenate([algebra.matmul(transpose(omega), alpha), alpha])
        beta = xp.concatenate([algebra.matmul(regressors, beta[: p - 1]), beta[p - 1 :]])
        unmixing = xp.broadcast_to(self.unmixing[..., None], (p, p, upper.shape[2]))
        alpha = DENSE.solve(unmixing, alpha, transposed=True)
        return Relations(*(xp.pad(x, ((0, 0), (0, 1), (0, 0))) for x in (alpha, beta)))
