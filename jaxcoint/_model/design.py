"""The regression behind every test, in working coordinates that keep it well conditioned."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, Matrix, jnp, namespace, once, total
from jaxcoint._linalg import DENSE, LANEWISE, SIDE_BY_SIDE, Algebra, dot, orthonormal
from jaxcoint._model.terms import Terms

T = TypeVar("T")


class Fixed(NamedTuple):
    """The fixed regressors, which all draws share."""

    basis: Float[Array, "nobs fixed"]  # orthonormal, the free ones first
    triangle: Float[Array, "fixed fixed"]  # the user's regressors are basis @ triangle
    carrier: Float[Array, "nobs sums"]  # the weights that the recursion sums the levels with
    mix: Float[Array, "lags+1 fixed sums+2*lags"]  # see `_lagged_products`
    scales: Float[Array, " nobs"] | None = None  # of the regression's rows, if they are weighted


class Sample(NamedTuple):
    """Observed data in working coordinates: `levels = (data - time @ removed) @ whiten`.

    Samples that are fitted side by side give all arrays but `fixed` a last axis of lanes.
    """

    data: Float[Array, "rows p"]
    levels: Float[Array, "rows p"]
    removed: Float[Array, "terms p"]
    whiten: Float[Array, "p p"]
    unwhiten: Float[Array, "p p"]
    design: Float[Array, "nobs columns"]
    factor: Float[Array, "columns columns"]  # the design's R, or NaN if it is singular
    fixed: Fixed

    @classmethod
    def of_factor(cls, factor: Matrices, fixed: Fixed, terms: Terms) -> "Sample":
        """Return samples side by side that have no rows, and so give statistics but no residuals."""
        p = terms.series
        lanes = factor.shape[2]
        start = np.zeros((terms.lags, p, lanes))
        eye = np.broadcast_to(np.eye(p)[..., None], (p, p, lanes))
        return cls(start, start, start[:0], eye, eye, factor[:0], factor, fixed)


def _lagged_products(basis: Matrix, terms: Terms) -> tuple[Matrix, Array]:
    """Express the products of the fixed regressors with each lag of the levels in few sums.

    With v = (carrier' X[lags:], the first `lags` rows of X, the last `lags` rows),
    `mix[a] @ v` is basis' times the levels lagged a periods. A shifted polynomial or
    seasonal dummy is a combination of the unshifted ones, so they need one sum each. A break's
    terms need impulses in the rows before it too.
    """
    xp = namespace(basis)
    k, (nobs, count) = terms.lags, basis.shape
    weights = [xp.pad(basis, ((k - a, a), (0, 0))) for a in range(k + 1)]
    if terms.deterministic.has_exog:
        carrier = xp.concatenate([w[k:] for w in weights], axis=1)
        shifts = np.split(np.eye(count * (k + 1)), k + 1, axis=1)
    else:
        before = [
            x.row - k - a for x in terms.deterministic.breaks for a in range(1, k + 1) if x.row >= k + a
        ]
        carrier = np.column_stack([basis, *(np.arange(nobs) == row for row in before)])
        shifts = [np.linalg.lstsq(carrier[: nobs - k], w[k:nobs])[0] for w in weights]
    mix = [
        xp.concatenate([c, w[:k], w[nobs:] - carrier[-k:] @ c]).T
        for c, w in zip(shifts, weights, strict=True)
    ]
    return carrier, xp.stack(mix)


def make_fixed(terms: Terms, exog: Matrix | None = None, restricted_exog: Matrix | None = None) -> Fixed:
    """Orthonormalise the fixed regressors over the effective sample."""
    values = terms.deterministic.columns(terms.rows, exog, restricted_exog)[terms.lags :]
    basis = orthonormal(values)
    triangle = namespace(values).triu(basis.T @ values)
    return Fixed(basis, triangle, *_lagged_products(basis, terms))


def arrange(
    levels: Float[Array, "rows p lanes"], basis: Matrix, terms: Terms
) -> Float[Array, "nobs columns lanes"]:
    """Arrange levels as the design."""
    xp = namespace(levels, basis)
    k = terms.lags
    change = levels[1:] - levels[:-1]
    fixed = xp.broadcast_to(basis[..., None], (*basis.shape, levels.shape[2]))
    lagged = [change[k - 1 - a : len(change) - a] for a in range(1, k)]
    parts = [fixed[:, : terms.free], *lagged, levels[k - 1 : -1], fixed[:, terms.free :], change[k - 1 :]]
    return xp.concatenate(parts, axis=1)


def detrended(
    data: Float[Array, "rows p"], terms: Terms
) -> tuple[Float[Array, "rows p"], Float[Array, "terms p"]]:
    """Remove the levels and slopes that the model is invariant to; return the rest and them."""
    time = terms.deterministic.time(terms.rows)
    if terms.deterministic.powers == 0:
        return data, data[:0]
    shifted = data - data[0]  # exact for a large common level, which least squares is not
    if data.ndim == 3 and time.shape[1] <= 2:  # a line through both ends serves as well, in one pass
        ends = namespace(data).stack([shifted[0], shifted[-1]])
        fitted = LANEWISE.matmul(np.linalg.pinv(time[[0, -1]])[..., None], ends)
        line = total(time[:, j, None, None] * fitted[j] for j in range(len(fitted)))
    else:
        fitted = dot(np.linalg.pinv(time).astype(data.dtype), shifted)
        line = dot(time.astype(data.dtype), fitted)
    return shifted - line, namespace(data).concatenate([fitted[:1] + data[:1], fitted[1:]])


def algebra_for(data: Float[Array, "rows p ..."]) -> Algebra:
    """Return how to factor one sample, by QR, or samples side by side, by their moments."""
    return DENSE if data.ndim == 2 else SIDE_BY_SIDE


def _stored(compute: Callable[[], T], data: Array) -> T:
    """Keep a compiler from computing the levels of many samples again for each of their lags."""
    return compute() if data.ndim == 2 else once(compute, namespace(data).isnan(data[0, 0]).astype(np.int32))


def whitened(
    data: Float[Array, "rows p ..."], terms: Terms, mix: bool = True
) -> tuple[Array, Matrices, Matrices, Matrices]:
    """Return `Sample`'s removed, levels, whiten and unwhiten. The last three always have lanes."""
    xp = namespace(data)
    algebra = algebra_for(data)
    centred, removed = _stored(lambda: detrended(data, terms), data)
    centred = xp.atleast_3d(centred)
    eye = xp.broadcast_to(
        xp.eye(terms.series, dtype=data.dtype)[..., None], (terms.series, *centred.shape[1:])
    )
    if not mix:
        return removed, centred, eye, eye
    change = centred[1:] - centred[:-1]
    if terms.deterministic.free_powers:
        change = change - (centred[-1] - centred[0]) / len(change)
    unwhiten = algebra.triangular(change) / terms.nobs**0.5
    whiten = algebra.solve(unwhiten, eye)
    return removed, _stored(lambda: dot(centred, whiten), data), whiten, unwhiten


def prepare(data: Float[Array, "rows p ..."], fixed: Fixed, terms: Terms, *, mix: bool = True) -> Sample:
    """Detrend data, whiten them if they may `mix`, and factor their design."""
    data = np.ascontiguousarray(data) if namespace(data, fixed.basis) is np else jnp.asarray(data)
    removed, levels, whiten, unwhiten = whitened(data, terms, mix)
    design = arrange(levels, fixed.basis, terms)
    parts = levels, whiten, unwhiten, design, algebra_for(data).triangular(design)
    levels, whiten, unwhiten, design, factor = (x[..., 0] if data.ndim == 2 else x for x in parts)
    return Sample(data, levels, removed, whiten, unwhiten, design, factor, fixed)
