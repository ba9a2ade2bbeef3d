"""The sums behind a draw's moments on an accelerator, in few passes over memory.

A sample is cut into segments, whose rows are linear in the rows before them and in their inputs. A short
recursion finds where each segment starts. One kernel then makes all rows, and one more sums their products.
Barriers mark where a kernel ends; left to itself, XLA stores far more.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, jnp, lax, take, total
from jaxcoint._bootstrap.generator import Generator, Source, window_weights
from jaxcoint._bootstrap.kernel import sums_differences
from jaxcoint._bootstrap.random import Resampling, variates
from jaxcoint._model import Terms

_WILD_PERIODS, _IID_PERIODS = 25, 10  # of a segment; its work per period grows with its inputs
_SEGMENTS_WRITTEN_OUT = 10  # more take a loop
_MOST_TERMS = 25  # of a sum that XLA leaves inside the kernel that uses it


def _responses(coefficients: Float[Array, "lags p p"], length: int) -> Float[Array, "lags+length p lags*p"]:
    """Return how a segment's rows depend on its first `lags`. Each product doubles the known rows."""
    lags, p, _ = coefficients.shape
    first = window_weights(coefficients)
    known = jnp.concatenate([jnp.eye(lags * p, dtype=first.dtype), first])
    for _ in range(math.ceil(math.log2(length))):
        known = jnp.concatenate([known, (known[lags * p :, :, None] * known[-lags * p :]).sum(axis=1)])
    return known.reshape(-1, p, lags * p)[: lags + length]


class _Linear(NamedTuple):
    """Values that are linear in a segment's first rows and in its random inputs."""

    constant: Float[Array, "count values"]
    from_state: Float[Array, "count lags*p values"]  # or one for all segments, as the next
    from_inputs: Float[Array, "count inputs values"]

    def driven(self, inputs: Float[Array, "count inputs lanes"]) -> Float[Array, "count values lanes"]:
        """Return the values of segments that start from zeros."""
        return self.constant[..., None] + _times(self.from_inputs, inputs)


def _times(weights: Float[Array, "... terms values"], values: Float[Array, "... terms lanes"]) -> Array:
    parts = (np.s_[..., i : i + _MOST_TERMS, :] for i in range(0, values.shape[-2], _MOST_TERMS))
    return total((weights[x][..., None] * values[x][..., None, :]).sum(axis=-3) for x in parts)


def _segment_map(generator: Generator, resampling: Resampling, count: int, length: int) -> _Linear:
    """Return the map to a segment's rows, the first `lags` included. Inputs are shocks, or wild weights."""
    k, p = generator.start.shape
    responses = _responses(generator.coefficients, length)
    # An input moves its own row and the later ones as the newest row of the state does, and none before.
    ago = np.arange(k + length) - np.arange(length)[:, None] - 1
    impulses = responses[np.maximum(ago, 0), :, -p:] * (ago >= k - 1)[..., None, None]
    impulses = impulses.transpose(0, 3, 1, 2).reshape(length, p, -1)

    def effects(inputs: Array) -> Float[Array, "count length values"]:
        return (_by_segment(inputs, count, length)[..., None] * impulses).sum(axis=2)

    return _Linear(
        effects(generator.drift).sum(axis=1),
        responses.reshape(1, -1, k * p).mT,
        impulses.reshape(1, length * p, -1) if resampling == "iid" else effects(generator.residuals),
    )


def _by_segment(values: Array, count: int, length: int) -> Array:
    return jnp.pad(values, ((0, count * length - len(values)), (0, 0))).reshape(
        count, length, values.shape[1]
    )


def _states(
    step: Float[Array, "lags*p lags*p"],
    start: Float[Array, "lags p"],
    driven: Float[Array, "count lags*p lanes"],
) -> Array:
    """Return the rows that each segment starts from, given its last rows if it started from zeros."""

    def onward(state: Any, own: Array) -> Any:
        return lax.optimization_barrier(own + _times(step, state))

    first = jnp.broadcast_to(start.reshape(-1, 1), driven.shape[1:])
    if len(driven) <= _SEGMENTS_WRITTEN_OUT:
        return jnp.stack(list(itertools.accumulate(driven[:-1], onward, initial=first)))
    return lax.scan(lambda x, own: (onward(x, own), x), first, driven)[1]


def fused_sums(
    source: Source, draws: Int[Array, " lanes"], resampling: Resampling, terms: Terms
) -> tuple[Float[Array, "lags+1 p p lanes"], Float[Array, "sums p lanes"], Float[Array, "lags p lanes"]]:
    """Return what `scanned_sums` does."""
    generator, p, k, lanes = source.generator, terms.series, terms.lags, len(draws)
    order = len(generator.start)
    nobs: Any = terms.nobs if source.nobs is None else source.nobs
    count = math.ceil(terms.nobs / (_IID_PERIODS if resampling == "iid" else _WILD_PERIODS))
    length = math.ceil(terms.nobs / count)
    rows, carrier = (
        _segment_map(generator, resampling, count, length),
        _by_segment(source.fixed.carrier, count, length),
    )

    def carried(values: Array) -> Array:
        made = values[..., order * p :].reshape(len(values), -1, length, 1, p)
        return (
            (made * carrier[:, None, :, :, None])
            .sum(axis=2)
            .reshape(count, *values.shape[1:-1], carrier.shape[2] * p)
        )

    periods = jnp.arange(count * length, dtype=np.int32)
    inputs = variates(source.key, draws, periods, resampling, nobs, generator.blocks)
    if resampling == "iid":
        inputs = take(generator.residuals, inputs).mT
    size = order * p
    ends = (jnp.broadcast_to(x[..., -size:], (count, *x.shape[1:-1], size)) for x in rows)
    # One pass over the inputs gives each segment's last rows, and its part of the weighted sums.
    summary = _Linear(*(jnp.concatenate([x, carried(y)], axis=-1) for x, y in zip(ends, rows, strict=True)))
    rows, summary, inputs = lax.optimization_barrier((rows, summary, inputs.reshape(count, -1, lanes)))
    driven = lax.optimization_barrier(summary.driven(inputs))
    states = _states(summary.from_state[0, :, :size], generator.start, driven[:, :size])
    weighted = driven[:, size:] + _times(summary.from_state[..., size:], states)
    rows = _Linear(*(x[..., (order - k) * p :] for x in rows))
    # Added in another order, these get a layout on a TPU that doubles the bytes of a draw.
    varying = _times(rows.from_state, states) + _times(rows.from_inputs, inputs)
    segments = lax.optimization_barrier(rows.constant[..., None] + varying)

    def products(t: int) -> Float[Array, "count p (lags+1)*p lanes"]:
        window = segments[:, t * p : (t + k + 1) * p]
        left = segments[:, (t + k) * p : (t + k + 1) * p, None]
        if sums_differences(generator.drift):
            lagged = (np.arange((k + 1) * p) < k * p).astype(np.float32)[:, None]
            left = left - lagged * segments[:, (t + k - 1) * p : (t + k) * p, None]
        found = left * window[:, None]
        within = np.arange(count, dtype=np.int32) * length + t < nobs
        is_whole = source.nobs is None and within.all()
        return found if is_whole else jnp.where(within[:, None, None, None], found, 0)

    band, sums = lax.optimization_barrier(
        (total(map(products, range(length))).sum(axis=0), weighted.sum(axis=0))
    )
    last = (nobs - 1) // length
    corner = [jnp.asarray(x, np.int32) for x in (last, (nobs - last * length) * p, 0)]
    tail = lax.dynamic_slice(segments, corner, (1, k * p, lanes))
    return (
        band.reshape(p, k + 1, p, lanes).swapaxes(0, 1)[::-1],
        sums.reshape(-1, p, lanes),
        tail.reshape(k, p, lanes),
    )
