"""The recursion that builds bootstrap samples, and simulated data too."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxcoint.core._arrays import Array, full_precision, namespace
from jaxcoint.core._design import Sample, Terms, time_powers
from jaxcoint.core._lanes import row, split, total
from jaxcoint.core._model import Model
from jaxcoint.core._random import Law, variates
from jaxcoint.core._regression import level_coefficients

# Up to this many regressors a step is written out term by term; beyond, it is a matrix product.
_UNROLLED_TERMS = 24


class Generator(NamedTuple):
    """X[t] = sum of X[t-1-j] @ coefficients[j] + drift[t] + a resampled residual."""

    coefficients: Array  # (lags, p, p)
    drift: Array  # (nobs, p)
    start: Array  # (lags, p)
    residuals: Array  # (nobs, p), centred


def make_generator(model: Model, sample: Sample, terms: Terms, full: Array) -> Generator:
    """Turn a model into a recursion. Unless ``full``, it starts at zero and has no drift."""
    xp, p = namespace(model.alpha), terms.series
    long = model.beta @ model.alpha.T
    drift = sample.fixed.basis @ xp.concatenate([model.short[: terms.free], long[p:]])
    return Generator(
        level_coefficients(long[:p], model.short[terms.free :]),
        drift * full,
        sample.levels[: terms.lags] * full,
        model.residuals - model.residuals.mean(axis=0),
    )


def shocks(generator: Generator, values: Array, law: Law, period: Array) -> Array:
    """Return one period's (p, lanes) drift plus shock, from its (lanes,) random ``values``."""
    drift = row(generator.drift, period).T
    if law == "iid":
        numbers = lax.GatherDimensionNumbers((0,), (0,), (0,))
        sizes = (1, generator.residuals.shape[1])
        return drift + lax.gather(
            generator.residuals, values[:, None], numbers, sizes, mode="promise_in_bounds"
        )
    return drift + row(generator.residuals, period).T * values.astype(drift.dtype)


def advance(coefficients: Array, window: Array, shock: Array) -> Array:
    """Return the next (p, lanes) levels from the last ``lags`` rows, oldest first."""
    lags, p, lanes = window.shape
    weights, state = coefficients[::-1].reshape(lags * p, p).T, window.reshape(lags * p, lanes)
    if lags * p > _UNROLLED_TERMS:
        return shock + weights @ state
    return total([shock, *(w * x for w, x in zip(split(weights, 1), split(state), strict=True))])


def recurse(coefficients: Array, start: Array, inputs: Array) -> Array:
    """Run the recursion on (periods, p, lanes) inputs; return the start rows and all that follow."""

    def step(window: Array, shock: Array) -> tuple[Array, Array]:
        new = advance(coefficients, window, shock)
        return jnp.concatenate([window[1:], new[None]]), new

    first = jnp.broadcast_to(start[..., None], (*start.shape, inputs.shape[2]))
    return jnp.concatenate([first, lax.scan(step, first, inputs)[1]])


def samples(generator: Generator, key: Array, draws: Array, law: Law) -> Array:
    """Return the (rows, p, lanes) bootstrap samples with the given draw numbers."""
    nobs = len(generator.residuals)
    periods = jnp.arange(nobs, dtype=jnp.int32)
    values = variates(key, draws, periods, law, nobs)
    inputs = jax.vmap(lambda value, period: shocks(generator, value, law, period))(values, periods)
    return recurse(generator.coefficients, generator.start, inputs)


@functools.partial(jax.jit, static_argnames="terms")
@full_precision
def recentred(generator: Generator, terms: Terms) -> Generator:
    """Remove the level and slope of the noiseless path, which no rank statistic depends on.

    Swensen's mixed constant can give that path a slope of thousands of standard deviations,
    and the moments of such samples would all fail the accuracy guard.
    """
    k, dtype = terms.lags, generator.drift.dtype
    time = time_powers(terms)
    path = recurse(generator.coefficients, generator.start, generator.drift[..., None])[..., 0]
    trend = time.astype(dtype) @ (np.linalg.pinv(time).astype(dtype) @ path)
    carried = total(trend[k - 1 - j : len(trend) - 1 - j] @ generator.coefficients[j] for j in range(k))
    return generator._replace(drift=generator.drift + carried - trend[k:], start=generator.start - trend[:k])
