"""The adaptive likelihood ratio (Boswijk and Zu, 2022), which weighs each row by its volatility.

The volatility is estimated again in every draw. Held fixed, its noise would be missing from the draws,
and the test would reject twice as often as it should.

The weighted regression runs on orthonormal regressors and white residuals, so its normal equations
lose no precision.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import (
    Array,
    Matrices,
    Real,
    branch,
    diagonal,
    each_lane_until,
    namespace,
    pytree,
    transpose,
    triangle,
)
from jaxcoint._bootstrap import Measured, Needs
from jaxcoint._methods.rank.null import RankNull
from jaxcoint._methods.rank.volatility import local_covariances
from jaxcoint._model import Batch, Relations, canonical, regression_factor

_MOST_SWITCHES = 400


def _cholesky(batch: Batch, matrices: Matrices) -> Matrices:
    algebra = batch.for_white(len(matrices))
    return algebra.cholesky(lambda rows, columns: matrices[rows, columns], diagonal(matrices))[1]


def _eye(size: int, like: Array) -> Matrices:
    xp = namespace(like)
    return xp.broadcast_to(xp.eye(size, dtype=like.dtype)[..., None], (size, size, like.shape[-1]))


class _Weighted(NamedTuple):
    """The weighted regression of full rank. Coefficients run by regressor, and then by equation."""

    upper: Matrices  # the factor of its normal equations
    target: Float[Array, "regressors*p 1 lanes"]  # upper times its estimate
    bandwidth: Float[Array, " lanes"]


def _weighted(batch: Batch, bandwidth: Real | None) -> _Weighted:
    terms, p, factor = batch.terms, batch.terms.series, regression_factor(batch)
    xp, nobs, size, lanes = namespace(factor), terms.nobs, terms.z0.start, factor.shape[2]
    algebra = batch.for_white()
    # The design's Q holds the orthonormal regressors, and then the white residuals.
    q = transpose(algebra.solve(factor, transpose(batch.design()), transposed=True))
    regressors, residuals = q[:, :size], q[:, size:]
    covariances, chosen = local_covariances(residuals * nobs**0.5, bandwidth)
    root = _cholesky(batch, covariances.reshape(p, p, -1))
    inverse = algebra.solve(root, _eye(p, root))
    weights = algebra.matmul(inverse, transpose(inverse)).reshape(p, p, nobs, lanes)
    (a, b, by_regressor), (i, j, by_equation) = triangle(size), triangle(p)
    sums = _inner(batch, regressors[:, a] * regressors[:, b], transpose(weights[i, j]))
    upper = _cholesky(batch, sums[by_regressor.repeat(p, 0).repeat(p, 1), np.tile(by_equation, (size, size))])
    scores = _inner(batch, regressors, transpose((weights * transpose(residuals)).sum(axis=1))).reshape(
        -1, 1, lanes
    )
    ordinary = canonical(factor, p, algebra).reshape(-1, 1, lanes)
    target = batch.algebra.matmul(upper, ordinary) + algebra.solve(upper, scores, transposed=True)
    return _Weighted(upper, xp.asarray(target), chosen)


def _inner(batch: Batch, left: Matrices, right: Matrices) -> Matrices:
    """Return left' right, by BLAS where there is one."""
    if namespace(left, right) is np:
        first, second = (np.ascontiguousarray(x.transpose(2, 0, 1)) for x in (left, right))
        return np.ascontiguousarray((first.mT @ second).transpose(1, 2, 0))
    return batch.algebra.matmul(transpose(left), right)


class _Switching(NamedTuple):
    upper: Float[Array, "z1*p z1 p lanes"]
    target: Float[Array, "z1*p 1 lanes"]
    alpha: Float[Array, "p relations lanes"]
    beta: Float[Array, "z1 relations lanes"]
    loss: Float[Array, " lanes"]
    fall: Float[Array, " lanes"]


def _least_squares(
    batch: Batch, regressors: Float[Array, "rows count relations lanes"], target: Matrices, unused: Any
) -> tuple[Matrices, Array]:
    """Return the (count, relations) coefficients and the squared residual. Unused relations get zeros."""
    xp, (rows, count, relations, lanes) = namespace(regressors), regressors.shape
    algebra = batch.for_white()
    flat = regressors.reshape(rows, -1, lanes)
    padding = xp.diag(xp.tile(unused, count).astype(flat.dtype))[..., None]
    root = _cholesky(batch, algebra.matmul(transpose(flat), flat) + padding)
    found = algebra.solve(root, algebra.solve(root, algebra.matmul(transpose(flat), target), transposed=True))
    return found.reshape(count, relations, lanes), ((target - algebra.matmul(flat, found)) ** 2).sum(
        axis=(0, 1)
    )


@pytree
@dataclass(frozen=True, kw_only=True)
class AdaptiveNull(RankNull):
    """At most `rank` relations, with a volatility that changes smoothly."""

    bandwidth: Real | None = None  # None: by cross-validation
    needs = Needs.FITS
    relations_need = Needs.FITS
    effort = 6

    def _reduced(self, batch: Batch, weighted: _Weighted) -> tuple[_Switching, Bool[Array, " lanes"]]:
        """Switch between alpha and beta, from Johansen's beta, until the statistic settles."""
        p, given, xp = batch.terms.series, batch.terms.z2.stop * batch.terms.series, namespace(weighted.upper)
        upper, target = weighted.upper[given:, given:], weighted.target[given:]
        algebra = batch.for_white()
        size, lanes = len(upper), upper.shape[2]
        # Under jit the rank is a run-time value, so there are columns to spare.
        unused = xp.arange(max(int(self.rank), 1) if xp is np else p) >= self.rank
        beta = (
            algebra.singular_vectors(canonical(batch.concentrated, p, algebra))[:, : len(unused)]
            * ~unused[:, None]
        )
        loss, tolerance = (target**2).sum(axis=(0, 1)), max(1e-8, 30 * np.finfo(upper.dtype).eps)
        first = _Switching(upper.reshape(size, -1, p, lanes), target, 0 * beta[:p], beta, loss, loss)

        def switch(state: _Switching) -> _Switching:
            count = state.loss.shape[0]
            by_beta = algebra.matmul(state.upper.swapaxes(1, 2).reshape(size * p, -1, count), state.beta)
            alpha, _ = _least_squares(batch, by_beta.reshape(size, p, -1, count), state.target, unused)
            by_alpha = algebra.matmul(state.upper.reshape(-1, p, count), alpha)
            beta, loss = _least_squares(
                batch, by_alpha.reshape(size, size // p, -1, count), state.target, unused
            )
            return state._replace(alpha=alpha, beta=beta, loss=loss, fall=state.loss - loss)

        def done(state: _Switching) -> Array:
            return ~(state.fall * batch.terms.nobs > tolerance * (1 + state.loss * batch.terms.nobs))

        last = branch(
            self.rank > 0,
            lambda: each_lane_until(done, switch, first, _MOST_SWITCHES),
            lambda: first._replace(fall=0 * loss),
        )
        return last, done(last)

    def measure(self, batch: Batch) -> Measured:
        last, converged = self._reduced(batch, _weighted(batch, self.bandwidth))
        return Measured(batch.terms.nobs * last.loss, converged)

    def relations(self, batch: Batch) -> Relations:
        terms = batch.terms
        algebra = batch.for_white()
        matmul = algebra.matmul
        weighted = _weighted(batch, self.bandwidth)
        last, p, given = self._reduced(batch, weighted)[0], terms.series, terms.z2.stop * terms.series
        lanes, white = last.loss.shape[0], batch.concentrated[-p:, -p:]
        long = matmul(last.beta, transpose(last.alpha)).reshape(-1, 1, lanes)
        rest = weighted.target[:given] - batch.algebra.matmul(weighted.upper[:given, given:], long)
        short = matmul(
            algebra.solve(weighted.upper[:given, :given], rest).reshape(terms.z2.stop, p, lanes), white
        )
        # Back from orthonormal regressors and white equations
        alpha, beta = (
            matmul(transpose(white), last.alpha),
            algebra.solve(batch.concentrated[:-p, :-p], last.beta),
        )
        short = short - matmul(batch.leading[:, terms.z1], matmul(beta, transpose(alpha)))
        return Relations(alpha, beta, algebra.solve(batch.leading[:, terms.z2], short))

    def chosen_bandwidth(self, batch: Batch) -> float:
        """Return the bandwidth of a batch of one."""
        return float(_weighted(batch, self.bandwidth).bandwidth[0])
