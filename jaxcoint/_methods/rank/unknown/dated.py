"""The model with a break, for samples that each have it at a date of their own."""

from dataclasses import replace

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, Matrices, Whole, namespace, pad_rows, total, transpose
from jaxcoint._bootstrap import has_few_series
from jaxcoint._linalg import DENSE, quickest, tall_factor
from jaxcoint._methods.rank.gls import whitened_polynomial
from jaxcoint._model import Batch, Break, Fixed, Terms, arrange

Dates = Int[Array, " lanes"]


def _since(rows: int, dates: Dates, like: Array) -> Float[Array, "rows 1 lanes"]:
    """Return each row's distance from its lane's date."""
    return (np.arange(rows, dtype=np.int32)[:, None, None] - dates).astype(like.dtype)


def _dated_batch(path: Matrices, fixed: Fixed, terms: Terms, dates: Dates, trend: bool) -> Batch:
    """Factor the regression with the terms that `Deterministics` gives a break."""
    xp = namespace(path)
    design = arrange(path, fixed.basis, terms)
    since = _since(terms.rows, dates, path)[terms.lags :]
    free = [since >= 0] if trend else []
    free += [since == i for i in range(terms.lags)]
    inside = xp.maximum(since, 0) / terms.rows if trend else since > 0
    parts = [*free, design[:, : terms.z0.start], inside, design[:, terms.z0]]
    factor = tall_factor(xp.concatenate([x.astype(path.dtype) for x in parts], axis=1))
    broken = replace(terms.deterministic, breaks=(Break(0, trend, ""),), impulses=terms.lags)
    terms = replace(terms, deterministic=broken)
    given = terms.z2.stop
    algebra = quickest(path) if has_few_series(terms) and path.shape[2] > 1 else DENSE
    return Batch(factor[:given], factor[given:, given:], path[:0], path[:0], fixed, terms, algebra)


def gls_parts(
    path: Matrices, fixed: Fixed, terms: Terms, rank: Whole, dates: Dates, trend: bool
) -> tuple[Matrices, Matrices]:
    """Estimate the level, trend and seasons by GLS, and the break. Return those two parts of the series.

    As for a known date, the filter A(L) comes from the model with the break, at the null rank.
    """
    xp = namespace(path)
    rows, p, lanes = path.shape
    matmul = quickest(path).matmul
    polynomial = whitened_polynomial(_dated_batch(path, fixed, terms, dates, trend), rank)
    usual = np.hstack([terms.deterministic.time(rows), terms.deterministic.season_dummies(rows)])
    usual = (usual / abs(usual).max(axis=0)).astype(path.dtype)
    since = _since(rows, dates, path)
    own = [(since >= 0).astype(path.dtype), *([xp.maximum(since + 1, 0) / rows] if trend else [])]
    columns = xp.concatenate([xp.broadcast_to(usual[..., None], (*usual.shape, lanes)), *own], axis=1)

    def lagged(values: Matrices, lag: int) -> Matrices:
        return pad_rows(values, lag)[:rows]

    by_lag = [polynomial[lag * p : (lag + 1) * p] for lag in range(terms.lags + 1)]
    data = total(matmul(lagged(path, lag), x) for lag, x in enumerate(by_lag))
    # (row, equation, term, series): what a term in one series adds to a whitened equation
    filtered = total(
        lagged(columns, lag)[:, None, :, None] * transpose(x)[None, :, None] for lag, x in enumerate(by_lag)
    )
    stacked = [filtered.reshape(rows * p, -1, lanes), data.reshape(rows * p, 1, lanes)]
    upper = tall_factor(xp.concatenate(stacked, axis=1))
    sizes = quickest(path).solve(upper[:-1, :-1], upper[:-1, -1:]).reshape(-1, p, lanes)
    count = usual.shape[1]
    return matmul(columns[:, :count], sizes[:count]), matmul(columns[:, count:], sizes[count:])
