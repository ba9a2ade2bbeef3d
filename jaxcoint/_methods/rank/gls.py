"""GLS detrending (Saikkonen and Luetkepohl, 2000), from the design's factor.

The data are y = a mu + x, with x zero before the sample. The terms a are a level, a trend, seasons
and breaks (Trenkler, Saikkonen and Luetkepohl, 2008). Filtering with the estimated A(L) gives a
regression for mu with white errors. Past the first `lags` rows, every filtered term lies in the span
of the fixed regressors F, so those rows collapse to one block per column of F. The detrended design
is a combination of the design's columns, so the sample is never needed.
"""

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Whole, namespace, transpose
from jaxcoint._model import (
    Batch,
    Terms,
    fixed_products,
    level_coefficients,
    long_run,
    make_fixed,
    reduced_rank,
    short_run,
)


def lagged_regressors(terms: Terms) -> np.ndarray:
    """Return W[block, a, f]: term f, lagged a periods, in each block of the regression."""
    k = terms.lags
    fixed = make_fixed(terms)
    values = np.hstack([terms.deterministic.time(terms.rows), terms.deterministic.season_dummies(terms.rows)])
    values = np.linalg.solve(np.linalg.qr(values[k:])[1].T, values.T).T
    padded = np.pad(values, ((k, 0), (0, 0)))
    lagged = [padded[k - a : len(padded) - a] for a in range(k + 1)]
    return np.stack([np.concatenate([x[:k], fixed.basis.T @ x[k:]]) for x in lagged], axis=1)


def whitened_polynomial(batch: Batch, rank: Whole) -> Float[Array, "(lags+1)*p p lanes"]:
    """Return A(L). Rows (a, i) are for series i lagged a periods, and columns are whitened equations."""
    algebra, upper, p = batch.algebra, batch.concentrated, batch.terms.series
    xp, lanes = namespace(upper), upper.shape[2]
    long = long_run(batch, reduced_rank(batch, rank))
    levels = level_coefficients(long[:p], short_run(batch, long)[batch.terms.free :]).reshape(-1, p, lanes)
    omega_root = algebra.triangular(upper[:, -p:] - algebra.matmul(upper[:, :-p], long))
    eye = xp.broadcast_to(xp.eye(p, dtype=upper.dtype)[..., None], (p, p, lanes))
    return transpose(algebra.solve(omega_root, transpose(xp.concatenate([eye, -levels])), transposed=True))


def _levels_by_block(batch: Batch) -> Float[Array, "blocks (lags+1)*p lanes"]:
    """Return the levels lagged 0 .. k periods: their first k rows, and then their products with F."""
    terms, upper, products = batch.terms, batch.concentrated, fixed_products(batch)
    xp, p, k, free = namespace(upper), terms.series, terms.lags, terms.free
    levels = [products[:, terms.z1][:, :p] + products[:, terms.z0], products[:, terms.z1][:, :p]]
    for a in range(k - 1):
        levels.append(levels[-1] - products[:, free + a * p : free + (a + 1) * p])
    padded = xp.pad(batch.start, ((k, 0), (0, 0)))
    early = xp.concatenate([padded[k - a : 2 * k - a] for a in range(k + 1)], axis=1)
    early = xp.broadcast_to(early[..., None], (*early.shape, upper.shape[2]))
    return xp.concatenate([early, xp.concatenate(levels, axis=1)])


def _without(batch: Batch, removed: Float[Array, "fixed (lags+1)*p lanes"]) -> Float[Array, "2*p 2*p lanes"]:
    """Subtract F @ removed from (lagged differences, levels, differences), and factor as the caller does.

    Regressed on F too, the last two leave the residuals that they did before. Leaving F out adds back
    one row for each of its columns, so the lagged differences need no second factorisation.
    """
    terms, algebra, top = batch.terms, batch.algebra, batch.leading
    xp, p, free, given, inside = namespace(top), terms.series, terms.free, terms.z2.stop, terms.restricted
    order = np.r_[p : p + inside, :p, p + inside : 2 * p + inside]  # the restricted terms come first
    upper = algebra.triangular(batch.concentrated[:, order])
    rows = xp.concatenate(
        [
            xp.concatenate([top[:, :given], top[:, given + order]], axis=1),
            xp.pad(upper[:inside], ((0, 0), (given, 0), (0, 0))),
        ]
    )
    eye = xp.broadcast_to(
        xp.eye(len(removed), dtype=top.dtype)[..., None], (len(removed), *removed[:, 0].shape)
    )
    # These combinations of the old coefficients are the new ones of F.
    mix = xp.concatenate([eye[:free], transpose(removed[:, : -2 * p]), eye[free:]])
    weights = algebra.solve(rows[:, : -2 * p], mix, transposed=True)
    coefficients = algebra.matmul(transpose(weights), rows[:, -2 * p :]) - removed[:, -2 * p :]
    added = algebra.solve(algebra.triangular(weights), coefficients, transposed=True)
    return algebra.triangular(xp.concatenate([upper[inside:, inside:], added]))


def detrended_factor(
    batch: Batch, rank: Whole, weights: Float[Array, "blocks lags+1 terms"]
) -> Float[Array, "2*p 2*p lanes"]:
    """Return the factor of (lagged levels, differences) of x, given its lagged differences."""
    algebra, p, k, count = batch.algebra, batch.terms.series, batch.terms.lags, weights.shape[2]
    polynomial = whitened_polynomial(batch, rank)
    xp, matmul, lanes = namespace(polynomial), algebra.matmul, polynomial.shape[2]

    by_lag = weights.transpose(0, 2, 1).reshape(-1, k + 1, 1)
    filtered = matmul(xp.asarray(by_lag), polynomial.reshape(k + 1, p * p, lanes))
    filtered = filtered.reshape(-1, count, p, p, lanes).transpose(0, 3, 1, 2, 4).reshape(-1, count * p, lanes)
    data = matmul(_levels_by_block(batch), polynomial).reshape(-1, 1, lanes)
    solved = algebra.triangular(xp.concatenate([filtered, data], axis=1))
    mu = algebra.solve(solved[:-1, :-1], solved[:-1, -1:]).reshape(count, p, lanes)

    shifts = weights[k:].transpose(1, 0, 2)
    steps = [shifts[a] - shifts[a + 1] for a in range(k)]
    removed = [matmul(xp.asarray(w)[..., None], mu) for w in (*steps[1:], shifts[1], steps[0])]
    return _without(batch, xp.concatenate(removed, axis=1))
