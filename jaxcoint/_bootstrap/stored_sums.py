"""The sums behind a draw's moments in NumPy: BLAS makes a few samples, and sums them while in cache."""

import numpy as np
from jaxtyping import Float, Int, Shaped

from jaxcoint._arrays import Array
from jaxcoint._bootstrap.generator import Generator, Source
from jaxcoint._bootstrap.random import Resampling, variates
from jaxcoint._bootstrap.segments import SegmentMap
from jaxcoint._model import Terms

_CACHE_BYTES = 2**22
_CIPHER_WORDS = 2**16  # at a time, so that its hundred passes stay in cache
_SEGMENT = 16


def _paths(
    generator: Generator,
    segments: SegmentMap,
    values: Shaped[np.ndarray, "nobs lanes"],
    resampling: Resampling,
) -> Float[np.ndarray, "lanes rows p"]:
    (lags, p), (nobs, lanes), length = generator.start.shape, values.shape, len(segments.from_inputs)
    spare, state = -nobs % length, lags * p
    drift, residuals = (
        np.concatenate([x, np.zeros((spare, p))]) for x in (generator.drift, generator.residuals)
    )
    flat = np.empty((lanes, state + (nobs + spare) * p))
    flat[:, :state] = generator.start.ravel()
    if resampling == "iid":
        matrix = np.vstack([segments.from_state, segments.from_inputs.reshape(length * p, -1)])
        flat[:, state : state + nobs * p] = residuals.take(values.T, axis=0).reshape(lanes, -1)
        flat[:, state + nobs * p :] = 0
        flat[:, state:] += drift.ravel()
    else:
        given = np.ones((state + length + 1, lanes))
    for t in range(0, nobs, length):
        made = flat[:, state + t * p : state + (t + length) * p]
        if resampling == "iid":
            made[:] = flat[:, t * p : state + (t + length) * p] @ matrix
        else:
            weights = values[t : t + length]
            given[:state], given[state : state + len(weights)] = flat[:, t * p : state + t * p].T, weights
            np.matmul(given.T, segments.weighted(drift[t : t + length], residuals[t : t + length]), out=made)
    return flat.reshape(lanes, -1, p)[:, : lags + nobs]


def _lanes_last(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.moveaxis(values, 0, -1))


def stored_sums(
    source: Source, draws: Int[Array, " lanes"], resampling: Resampling, terms: Terms
) -> tuple[Float[Array, "lags+1 p p lanes"], Float[Array, "sums p lanes"], Float[Array, "lags p lanes"]]:
    """Return what `scanned_sums` does."""
    generator, fixed, key = source[:3]
    p, k, nobs, lanes = terms.series, terms.lags, terms.nobs, len(draws)
    segments = SegmentMap.of(generator.coefficients, _SEGMENT // 2 if resampling == "iid" else _SEGMENT)
    band, weighted = np.empty((lanes, k + 1, p, p)), np.empty((lanes, fixed.carrier.shape[1], p))
    tail, size = np.empty((lanes, k, p)), max(16, _CACHE_BYTES // (8 * terms.rows * p))
    periods = np.array_split(np.arange(nobs), min(nobs, 1 + nobs * min(size, lanes) // _CIPHER_WORDS))
    for first in range(0, lanes, size):
        some = slice(first, first + size)
        values = np.concatenate(
            [variates(key, draws[some], x, resampling, nobs, generator.blocks) for x in periods]
        )
        path = _paths(generator, segments, values, resampling)[:, -terms.rows :]
        now = path[:, k:].copy()  # NumPy hands a matrix times its own view to a slower routine
        for d in range(k + 1):
            np.matmul(now.mT, path[:, k - d : k - d + nobs], out=band[some, d])
        np.matmul(fixed.carrier.T, now, out=weighted[some])
        tail[some] = path[:, -k:]
    return _lanes_last(band), _lanes_last(weighted), _lanes_last(tail)
