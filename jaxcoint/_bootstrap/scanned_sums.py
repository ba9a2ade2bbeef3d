"""The sums behind a draw's moments, under `jit`, without storing the sample.

A scan makes a few periods at a time and adds their products to the autocovariances of the levels.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, jnp, lax, row, set_row, split, total
from jaxcoint._bootstrap.generator import Source, next_levels, period_input
from jaxcoint._bootstrap.random import Resampling, variates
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


def scanned_sums(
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
