"""GLS detrending (Saikkonen and Luetkepohl, 2000), from the design's factor.

The data are y = F mu + x, with x zero before the sample. Filtering with the estimated A(L)
gives a regression for mu with white errors. Past the first `lags` rows, every filtered
regressor lies in the span of F, so those rows collapse to one block per column of F. The
detrended design is a combination of the design's columns, so the sample is never needed.
"""

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Whole, namespace, transpose
from jaxcoint._model import Batch, Terms, level_coefficients, long_run, make_fixed, reduced_rank, short_run


def lagged_regressors(terms: Terms) -> np.ndarray:
    """Return W[block, a, f]: regressor f lagged a periods, in each block of the regression."""
    k = terms.lags
    fixed = make_fixed(terms)
    values = np.linalg.solve(fixed.triangle.T, terms.deterministic.columns(terms.rows).T).T
    padded = np.pad(values, ((k, 0), (0, 0)))
    lagged = [padded[k - a : len(padded) - a] for a in range(k + 1)]
    return np.stack([np.concatenate([x[:k], fixed.basis.T @ x[k:]]) for x in lagged], axis=1)


def detrended_factor(
    batch: Batch, rank: Whole, weights: Float[Array, "blocks lags+1 fixed"]
) -> Float[Array, "2*p 2*p lanes"]:
    """Return the factor of (lagged levels, differences) of x, given its lagged differences."""
    terms, algebra, upper = batch.terms, batch.algebra, batch.concentrated
    xp, matmul = namespace(upper), algebra.matmul
    factor = xp.concatenate([batch.leading, xp.pad(upper, ((0, 0), (terms.z2.stop, 0), (0, 0)))])
    p, k, lanes = terms.series, terms.lags, factor.shape[2]
    count = weights.shape[2]

    long = long_run(batch, reduced_rank(batch, rank))
    lagged = short_run(batch, long)[terms.free :]
    omega_root = algebra.triangular(upper[:, -p:] - matmul(upper[:, :-p], long))
    eye = xp.broadcast_to(xp.eye(p, dtype=factor.dtype)[..., None], (p, p, lanes))
    # Rows (a, i) hold the coefficient of series i lagged a periods; columns are whitened equations.
    polynomial = xp.concatenate([eye, -level_coefficients(long[:p], lagged).reshape(k * p, p, lanes)])
    polynomial = transpose(algebra.solve(omega_root, transpose(polynomial), transposed=True))

    # The levels lagged 0 .. k periods are combinations of the design's columns.
    fixed = factor[:, terms.fixed_columns]
    products = matmul(transpose(fixed), factor)
    levels = [products[:, terms.z1][:, :p] + products[:, terms.z0], products[:, terms.z1][:, :p]]
    for a in range(k - 1):
        levels.append(levels[-1] - products[:, terms.free + a * p : terms.free + (a + 1) * p])
    padded = xp.pad(batch.start, ((k, 0), (0, 0)))
    early = xp.concatenate([padded[k - a : 2 * k - a] for a in range(k + 1)], axis=1)
    late = xp.concatenate(levels, axis=1)
    data = xp.concatenate([xp.broadcast_to(early[..., None], (*early.shape, lanes)), late])

    by_lag = weights.transpose(0, 2, 1).reshape(-1, k + 1, 1)
    filtered = matmul(xp.asarray(by_lag), polynomial.reshape(k + 1, p * p, lanes))
    filtered = filtered.reshape(-1, count, p, p, lanes).transpose(0, 3, 1, 2, 4)
    system = [filtered.reshape(-1, count * p, lanes), matmul(data, polynomial).reshape(-1, 1, lanes)]
    solved = algebra.triangular(xp.concatenate(system, axis=1))
    mu = algebra.solve(solved[:-1, :-1], solved[:-1, -1:]).reshape(count, p, lanes)

    shifts = weights[k:].transpose(1, 0, 2)
    steps = [shifts[a] - shifts[a + 1] for a in range(k)]
    removed = [matmul(xp.asarray(w)[..., None], mu) for w in (*steps[1:], shifts[1], steps[0])]
    kept = np.setdiff1d(np.arange(terms.columns), terms.fixed_columns)
    design = factor[:, kept] - matmul(fixed, xp.concatenate(removed, axis=1))
    return algebra.triangular(design)[-2 * p :, -2 * p :]
