"""The sums behind a draw's moments, under `jit`, without storing the sample.

A scan makes a few periods at a time and adds their products to the autocovariances of the levels.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, Whole, jnp, lax, row, set_row, split, total
from jaxcoint._bootstrap.generator import Source, next_levels, period_input
from jaxcoint._bootstrap.random import Resampling, variates
from jaxcoint._model import Terms

# Up to this many lags each autocovariance is its own loop, which is faster but compiles longer.
_SEPARATE_LAGS = 4


class _Sums(NamedTuple):
    rows: Float[Array, "lags+length p lanes"]  # the latest segment, after the rows that it started from
    products: list[Float[Array, "count p p lanes"]]
    weighted: Float[Array, "sums p lanes"]


def _segment_length(source: Source, terms: Terms) -> int:
    """Periods per scan step: enough to amortise the sums' memory traffic, few enough for L1."""
    if source.nobs is not None:
        return 10
    return min(range(12, 6, -1), key=lambda length: -terms.nobs % length + abs(length - 10) / 4)


def scanned_sums(
    source: Source, draws: Int[Array, " lanes"], resampling: Resampling, terms: Terms
) -> tuple[Float[Array, "lags+1 p p lanes"], Float[Array, "sums p lanes"], Float[Array, "lags p lanes"]]:
    """Return sum X[t] X[t-d]' by d, sum carrier[t] X[t]', and the last `lags` rows."""
    generator, p, k, lanes = source.generator, terms.series, terms.lags, len(draws)
    nobs: Any = np.int32(terms.nobs) if source.nobs is None else source.nobs
    dtype, length = generator.drift.dtype, _segment_length(source, terms)
    spare, ragged = -nobs % length, source.nobs is not None or terms.nobs % length > 0
    carrier = jnp.pad(source.fixed.carrier, ((0, length), (0, 0)))
    groups = [(d, 1) for d in range(k + 1)] if k <= _SEPARATE_LAGS else [(k, k + 1)]

    def part(values: Array, first: Whole, count: int = length) -> Array:
        return lax.dynamic_slice_in_dim(values, first, count, allow_negative_indices=False)

    def next_rows(rows: Array, values: Array, first: Whole) -> Array:
        def period(t: Array, rows: Any) -> Any:
            shock = period_input(generator, row(values, t)[0], resampling, first + t)
            new = next_levels(generator.coefficients, part(rows, t, k), shock)
            return set_row(rows, new[None], t + k)

        def blank(t: Array, rows: Any) -> Any:
            return set_row(rows, jnp.zeros((1, p, lanes), dtype), t + k)

        rows = lax.fori_loop(np.int32(0), np.int32(length), period, set_row(rows, rows[length:], 0))
        # Rows past the end of the sample are zero, so they add nothing to the sums.
        return lax.fori_loop(nobs - first, np.int32(length), blank, rows) if ragged else rows

    def segment(number: Array, sums: _Sums) -> _Sums:
        first = number * length
        values = variates(source.key, draws, first + jnp.arange(length, dtype=jnp.int32), resampling, nobs)
        rows = next_rows(sums.rows, values, first)
        now = split(rows[k:])
        products = [
            total(
                [old, *(x[:, :, None] * rows[t + k - d : t + k - d + count, None] for t, x in enumerate(now))]
            )
            for old, (d, count) in zip(sums.products, groups, strict=True)
        ]
        each = zip(split(part(carrier, first)), now, strict=True)
        return _Sums(rows, products, total([sums.weighted, *(w[0, :, None, None] * x for w, x in each)]))

    start = jnp.broadcast_to(generator.start[..., None], (k, p, lanes))
    initial = _Sums(
        jnp.pad(start, ((length, 0), (0, 0), (0, 0))),
        [jnp.zeros((count, p, p, lanes), dtype) for _, count in groups],
        jnp.zeros((carrier.shape[1], p, lanes), dtype),
    )
    # With a length that is known at compile time, this is a `lax.scan`.
    rows, products, weighted = lax.fori_loop(
        np.int32(0), (nobs + spare) // np.int32(length), segment, initial
    )
    return jnp.concatenate([x[::-1] for x in products]), weighted, part(rows, length - spare, k)
