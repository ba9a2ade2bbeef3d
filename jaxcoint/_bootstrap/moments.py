"""The tuned path: the design's factor from moments, without storing the sample.

A scan makes a few periods at a time and adds their products to the autocovariances of the
levels. Every block of the design's moment matrix is a difference of those, corrected at the
two ends of the sample, and the Cholesky factor of that matrix is the R of the design's QR.
"""

import functools
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, Matrices, jnp, lax, row, set_row, split, take, total
from jaxcoint._bootstrap.generator import Source, next_levels, period_input
from jaxcoint._bootstrap.random import Resampling, variates
from jaxcoint._linalg import LANEWISE, Algebra
from jaxcoint._model import Terms

# Up to this many lags each autocovariance is its own loop, which is faster but compiles longer.
_SEPARATE_LAGS = 4


class _Sums(NamedTuple):
    rows: Float[Array, "lags+length p lanes"]  # the latest segment, after the rows that it started from
    products: list[Float[Array, "count p p lanes"]]
    weighted: Float[Array, "sums p lanes"]


def _segment_length(terms: Terms) -> int:
    """Periods per scan step: enough to amortise the sums' memory traffic, few enough for L1."""
    return min(range(12, 6, -1), key=lambda length: -terms.nobs % length + abs(length - 10) / 4)


def _sums(
    source: Source, draws: Int[Array, " lanes"], resampling: Resampling, terms: Terms
) -> tuple[Float[Array, "lags+1 p p lanes"], Float[Array, "sums p lanes"], Float[Array, "lags p lanes"]]:
    """Return sum X[t] X[t-d]' by d, sum carrier[t] X[t]', and the last `lags` rows."""
    generator, fixed, key = source
    p, k, nobs, lanes = terms.series, terms.lags, terms.nobs, len(draws)
    dtype, length = generator.drift.dtype, _segment_length(terms)
    spare = -nobs % length
    carrier = jnp.pad(fixed.carrier, ((0, spare), (0, 0))).reshape(
        (nobs + spare) // length, length, -1 if fixed.carrier.size else 0
    )
    groups = [(d, 1) for d in range(k + 1)] if k <= _SEPARATE_LAGS else [(k, k + 1)]

    def segment(state: _Sums, step: tuple[Array, Array]) -> tuple[_Sums, None]:
        (rows, products, weighted), (first, weights) = state, step
        values = variates(key, draws, first + jnp.arange(length, dtype=jnp.int32), resampling, nobs)

        def period(t: Array, rows: Array) -> Array:
            window = lax.dynamic_slice_in_dim(rows, t, k, allow_negative_indices=False)
            new = next_levels(
                generator.coefficients,
                window,
                period_input(generator, row(values, t)[0], resampling, first + t),
            )
            # Rows past the end of the sample are zero, so they add nothing to the sums.
            return set_row(rows, (jnp.where(first + t < nobs, new, 0) if spare else new)[None], t + k)

        rows = lax.fori_loop(np.int32(0), np.int32(length), period, set_row(rows, rows[length:], 0))
        now = split(rows[k:])
        products = [
            total(
                [old, *(x[:, :, None] * rows[t + k - d : t + k - d + count, None] for t, x in enumerate(now))]
            )
            for old, (d, count) in zip(products, groups, strict=True)
        ]
        weighted = total(
            [weighted, *(w[0, :, None, None] * x for w, x in zip(split(weights), now, strict=True))]
        )
        return _Sums(rows, products, weighted), None

    start = jnp.broadcast_to(generator.start[..., None], (k, p, lanes))
    initial = _Sums(
        jnp.pad(start, ((length, 0), (0, 0), (0, 0))),
        [jnp.zeros((count, p, p, lanes), dtype) for _, count in groups],
        jnp.zeros((carrier.shape[2], p, lanes), dtype),
    )
    firsts = np.arange(0, nobs, length, dtype=np.int32)
    (rows, products, weighted), _ = lax.scan(segment, initial, (firsts, carrier))
    return jnp.concatenate([x[::-1] for x in products]), weighted, rows[length - spare : length - spare + k]


@functools.lru_cache(maxsize=8)
def _places(terms: Terms) -> tuple[np.ndarray, np.ndarray]:
    """Return where the four terms of each moment stand in the table, and each column's scale.

    The table holds 0, 1, the products with the fixed regressors, and then the products of the
    levels lagged a and a + d, by a. A column is one entry minus another, possibly the 0.
    """
    p, k, f = terms.series, terms.lags, terms.free + terms.restricted
    width = (k + 1) * p
    index = np.zeros((width + f + 1,) * 2, np.int32)
    index[width:-1, width:-1] = np.eye(f)
    index[width:-1, :width] = 2 + np.arange(f * width).reshape(k + 1, f, p).transpose(1, 0, 2).reshape(
        f, width
    )
    index[:width, width:-1] = index[width:-1, :width].T
    offset = 2 + f * width
    for a in range(k + 1):
        for b in range(a, k + 1):
            block = offset + np.arange(p * p).reshape(p, p)
            index[b * p : (b + 1) * p, a * p : (a + 1) * p] = block.T
            index[a * p : (a + 1) * p, b * p : (b + 1) * p] = block
            offset += p * p
    zero, free = width + f, width + terms.free
    plus = np.r_[width:free, p : k * p, p : 2 * p, free:zero, :p]
    minus = np.r_[[zero] * terms.free, 2 * p : width, [zero] * (p + terms.restricted), p : 2 * p].astype(int)
    terms4 = np.stack(
        [index[np.ix_(i, j)] for i, j in ((plus, plus), (minus, minus), (plus, minus), (minus, plus))]
    )
    return terms4, index[plus, plus]


def moment_factor(
    source: Source, draws: Int[Array, " lanes"], resampling: Resampling, terms: Terms, algebra: Algebra
) -> tuple[Matrices, Matrices]:
    """Return the draws' factors in `Batch`'s two parts, NaN where pivots show lost precision."""
    generator, fixed, k, lanes = source.generator, source.fixed, terms.lags, len(draws)
    band, weighted, tail = _sums(source, draws, resampling, terms)
    head = jnp.broadcast_to(generator.start[..., None], tail.shape)
    mix = fixed.mix.reshape(fixed.mix.shape[0] * fixed.mix.shape[1], fixed.mix.shape[2], 1)
    constants = jnp.broadcast_to(jnp.arange(2, dtype=tail.dtype)[:, None], (2, lanes))
    table = [constants, LANEWISE.matmul(mix, jnp.concatenate([weighted, head, tail])), band]
    head, tail = head[::-1], tail[::-1]
    for a in range(k):  # lagging both sides once more gains a product at the start and loses one at the end
        band = band[:-1] + head[a, :, None] * head[a:, None] - tail[a, :, None] * tail[a:, None]
        table.append(band)
    entries = jnp.concatenate([part.reshape(-1, lanes) for part in table])
    places, scale = _places(terms)

    def moments(rows: slice, columns: slice) -> Array:
        plus, minus, mixed, mirrored = (take(entries, place) for place in places[:, rows, columns])
        return (plus - mixed) + (minus - mirrored)

    # Differences come from moments of levels, so their rounding error has the levels' size.
    return algebra.cholesky(moments, take(entries, scale), terms.z2.stop)
