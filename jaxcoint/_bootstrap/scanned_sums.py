"""The sums behind a draw's moments, under `jit` on a CPU, without storing the sample.

A scan makes a few periods at a time and adds their products to the autocovariances of the levels.
Lanes are cut into tiles of one or two vector registers. The loop over a tile then disappears, and the
compiler keeps operands in registers across the loop outside it.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, Whole, jnp, lax, once, row, set_row, split, total
from jaxcoint._bootstrap.generator import Source, next_levels, period_input, window_weights
from jaxcoint._bootstrap.kernel import sums_differences
from jaxcoint._bootstrap.random import Resampling, variates
from jaxcoint._model import Terms

LONGEST_SEGMENT = 12  # periods


class _Sums(NamedTuple):
    rows: Float[Array, "lags+length tiles p tile"]  # the latest segment, after the rows that it started from
    products: Float[Array, "lags+1 tiles p p tile"]  # with the longest lag first
    weighted: Float[Array, "sums tiles p tile"]


def _segment_length(source: Source, terms: Terms) -> int:
    """Periods per scan step: enough to amortise the sums' memory traffic, few enough for L1."""
    if source.nobs is not None:
        return 10
    return min(range(LONGEST_SEGMENT, 6, -1), key=lambda length: -terms.nobs % length + abs(length - 10) / 4)


def _tile(lanes: int, terms: Terms) -> int:
    """Lanes in a tile. One register is too few where the loops outside it are short."""
    sizes = (16, 8) if terms.series > 4 else (16,)
    return next((size for size in sizes if lanes % size == 0), lanes)


def _part(values: Array, first: Whole, count: int) -> Array:
    return lax.dynamic_slice_in_dim(values, first, count, allow_negative_indices=False)


def _untiled(values: Float[Array, "count tiles ... tile"]) -> Float[Array, "count ... lanes"]:
    moved = jnp.moveaxis(values, 1, -2)
    return moved.reshape(*moved.shape[:-2], values.shape[1] * values.shape[-1])


def scanned_sums(
    source: Source, draws: Int[Array, " lanes"], resampling: Resampling, terms: Terms
) -> tuple[Float[Array, "lags+1 p p lanes"], Float[Array, "sums p lanes"], Float[Array, "lags p lanes"]]:
    """Return the autocovariances that `moments` asks for, sum carrier[t] X[t]', and the last `lags` rows."""
    generator, p, k, tile = source.generator, terms.series, terms.lags, _tile(len(draws), terms)
    nobs: Any = np.int32(terms.nobs) if source.nobs is None else source.nobs
    dtype, length, tiles = generator.drift.dtype, _segment_length(source, terms), len(draws) // tile
    spare, ragged = -nobs % length, source.nobs is not None or terms.nobs % length > 0
    carrier = jnp.pad(source.fixed.carrier, ((0, length), (0, 0)))
    weights = window_weights(generator.coefficients)
    order = len(generator.start)

    def next_rows(rows: Array, values: Array, first: Whole) -> Array:
        def period(t: Array, rows: Any) -> Any:
            shock = period_input(generator, row(values, t).reshape(tiles, tile), resampling, first + t)
            return set_row(rows, next_levels(weights, _part(rows, t, order), shock)[None], t + order)

        def blank(t: Array, rows: Any) -> Any:
            return set_row(rows, jnp.zeros((1, tiles, p, tile), dtype), t + order)

        rows = lax.fori_loop(np.int32(0), np.int32(length), period, set_row(rows, rows[length:], 0))
        # Rows past the end of the sample are zero, so they add nothing to the sums.
        return lax.fori_loop(nobs - first, np.int32(length), blank, rows) if ragged else rows

    def segment(number: Array, sums: _Sums) -> _Sums:
        first = number * length
        periods = first + jnp.arange(length, dtype=jnp.int32)
        if source.variates is None:
            values = variates(source.key, draws, periods, resampling, nobs, generator.blocks)
        else:
            values = _part(source.variates, first, length)
        rows = next_rows(sums.rows, values, first)
        now = split(rows[order:])
        left = now
        if sums_differences(generator.drift):
            lagged = (np.arange(k + 1) < k).astype(dtype)[:, None, None, None]
            left = [x - lagged * (first + t < nobs) * rows[order + t - 1] for t, x in enumerate(now)]
        products = (x[:, :, :, None] * rows[t - k : t + 1, :, None] for t, x in enumerate(left, order))
        weighted = (
            w[0, :, None, None, None] * x
            for w, x in zip(split(_part(carrier, first, length)), now, strict=True)
        )
        return _Sums(rows, total([sums.products, *products]), total([sums.weighted, *weighted]))

    start = jnp.broadcast_to(generator.start[:, None, :, None], (order, tiles, p, tile))
    initial = _Sums(
        jnp.pad(start, ((length, 0), (0, 0), (0, 0), (0, 0))),
        jnp.zeros((k + 1, tiles, p, p, tile), dtype),
        jnp.zeros((carrier.shape[1], tiles, p, tile), dtype),
    )
    # With a length that is known at compile time, this is a `lax.scan`.
    rows, products, weighted = lax.fori_loop(
        np.int32(0), (nobs + spare) // np.int32(length), segment, initial
    )
    return once(
        lambda: (
            _untiled(products)[::-1],
            _untiled(weighted),
            _untiled(_part(rows, length - spare + (order - k), k)),
        ),
        draws,
    )
