"""The recursion that builds bootstrap samples, and simulated data too."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float, Int, Shaped

from jaxcoint._arrays import Array, Flag, Key, Whole, jax, jnp, lax, namespace, row, split, total, transpose
from jaxcoint._bootstrap.random import Blocks, Resampling, variates
from jaxcoint._linalg import dot
from jaxcoint._model import Fixed, Model, Sample, Terms, level_coefficients

# Up to this many regressors a step is written out term by term; beyond, it is a matrix product.
_UNROLLED_TERMS = 48


class Generator(NamedTuple):
    """X[t] = sum of X[t-1-j] @ coefficients[j] + drift[t] + a resampled residual.

    It may have more lags than the model that is fitted to its samples. Their first rows are then dropped.
    """

    coefficients: Float[Array, "lags p p"]
    drift: Float[Array, "nobs p"]
    start: Float[Array, "lags p"]
    residuals: Float[Array, "nobs p"]  # centred
    blocks: Blocks | None = None  # if residuals are resampled in runs, or not from all rows


class Source(NamedTuple):
    """What one stage of one test draws from."""

    generator: Generator
    fixed: Fixed
    key: Key
    nobs: Whole | None = None  # the true length, if the arrays are `padded`
    first: Whole | None = None  # the number of the first draw, if earlier ones are made already
    variates: Shaped[Array, "periods lanes"] | None = None  # of the present block, if samples share them

    def padded(self, nobs: int) -> "Source":
        """Lengthen the arrays with zeros, so that samples of many lengths can share a program."""

        def longer(values: Array) -> np.ndarray:
            return np.pad(values, ((0, nobs - len(values)), (0, 0)))

        generator, fixed = self.generator, self.fixed
        return Source(
            generator._replace(drift=longer(generator.drift), residuals=longer(generator.residuals)),
            fixed._replace(basis=longer(fixed.basis), carrier=longer(fixed.carrier)),
            self.key,
            np.int32(len(generator.drift)),
            self.first,
        )


def make_generator(model: Model, sample: Sample, terms: Terms, full: Flag) -> Generator:
    """Turn a model into a recursion. Unless `full`, it starts at zero and has no drift."""
    xp, p = namespace(model.alpha), terms.series
    long = dot(model.beta, transpose(model.alpha))
    drift = dot(sample.fixed.basis, xp.concatenate([model.short[: terms.free], long[p:]]))
    coefficients = level_coefficients(long[:p], model.short[terms.free :])
    start = sample.levels[np.maximum(np.arange(terms.lags - len(coefficients), terms.lags), 0)]
    return Generator(coefficients, drift * full, start * full, model.residuals - model.residuals.mean(axis=0))


def in_blocks(generator: Generator, length: Whole, rows: np.ndarray) -> Generator:
    """Resample moving blocks of the residuals of some rows (Brueggemann, Jentsch and Trenkler, 2016).

    Each place in a block has its own mean, since the ends of the sample reach only some places. The drift
    takes it off.
    """
    xp, nobs, pool = namespace(generator.residuals), len(generator.residuals), generator.residuals[rows]
    pool = pool - pool.mean(axis=0)
    sums, starts = xp.cumsum(xp.pad(pool, ((1, 0), (0, 0))), axis=0), len(pool) - length + 1
    place = xp.arange(nobs, dtype=np.int32) % length
    return generator._replace(
        drift=generator.drift - (sums[place + starts] - sums[place]) / xp.asarray(starts, pool.dtype),
        residuals=xp.pad(pool, ((0, nobs - len(pool)), (0, 0))),
        blocks=Blocks(length, np.int32(len(pool))),
    )


def period_input(
    generator: Generator, values: Shaped[Array, "... lanes"], resampling: Resampling, period: Whole
) -> Float[Array, "... p lanes"]:
    """Return one period's drift plus shock, from its random `values`."""
    drift = row(generator.drift, period).T
    if resampling == "iid":
        numbers = lax.GatherDimensionNumbers((values.ndim - 1,), (0,), (0,))
        sizes = (1, generator.residuals.shape[1])
        return drift + lax.gather(
            generator.residuals, values[..., None], numbers, sizes, mode="promise_in_bounds"
        )
    return drift + row(generator.residuals, period).T * values[..., None, :].astype(drift.dtype)


def window_weights(coefficients: Float[Array, "lags p p"]) -> Float[Array, "p lags*p"]:
    """Arrange coefficients for `next_levels`. Inside a loop, XLA would repeat this in each period."""
    return coefficients[::-1].reshape(-1, coefficients.shape[2]).T


def next_levels(
    weights: Float[Array, "p lags*p"],
    window: Float[Array, "lags ... p lanes"],
    shock: Float[Array, "... p lanes"],
) -> Float[Array, "... p lanes"]:
    """Return the next levels from the last `lags` rows, oldest first."""
    if (size := weights.shape[1]) > _UNROLLED_TERMS:
        return shock + weights @ jnp.moveaxis(window, 0, -3).reshape(*shock.shape[:-2], size, -1)
    state = (x[0] for lag in split(window) for x in split(lag, window.ndim - 2))
    return total([shock, *(w * x for w, x in zip(split(weights, 1), state, strict=True))])


def recurse(
    coefficients: Float[Array, "lags p p"],
    start: Float[Array, "lags p ..."],
    inputs: Float[Array, "periods p lanes"],
) -> Float[Array, "lags+periods p lanes"]:
    """Run the recursion; return the start rows and all that follow."""
    xp, weights = namespace(coefficients, start, inputs), window_weights(coefficients)
    first = xp.broadcast_to(xp.atleast_3d(start), (*start.shape[:2], inputs.shape[2]))
    if xp is np:
        lags, p, lanes = first.shape
        weights = np.ascontiguousarray(weights)
        path = np.concatenate([first, inputs])
        with np.errstate(over="ignore", invalid="ignore"):  # the caller counts paths that overflow
            for t in range(len(inputs)):
                path[t + lags] += weights @ path[t : t + lags].reshape(lags * p, lanes)
        return path

    def step(window: Any, shock: Any) -> tuple[Any, Array]:
        new = next_levels(weights, window, shock)
        return jnp.concatenate([window[1:], new[None]]), new

    return jnp.concatenate([first, lax.scan(step, first, inputs)[1]])


def draw_paths(
    generator: Generator, key: Key, draws: Int[Array, " lanes"], resampling: Resampling
) -> Float[Array, "rows p lanes"]:
    """Return the bootstrap samples with the given draw numbers."""
    xp, nobs = namespace(generator.residuals, draws), len(generator.residuals)
    periods = xp.arange(nobs, dtype=np.int32)
    values = variates(key, draws, periods, resampling, nobs, generator.blocks)
    if xp is not np:
        inputs = jax.vmap(lambda value, period: period_input(generator, value, resampling, period))(
            values, periods
        )
    elif resampling == "iid":
        inputs = generator.drift[..., None] + generator.residuals[values].transpose(0, 2, 1)
    else:
        inputs = generator.drift[..., None] + generator.residuals[..., None] * values[:, None]
    return recurse(generator.coefficients, generator.start, inputs)


def recentred(generator: Generator, terms: Terms) -> Generator:
    """Remove the level and slope of the noiseless path, which no rank statistic depends on.

    Swensen's mixed constant can give that path a slope of thousands of standard deviations,
    and the moments of such samples would all fail the accuracy guard.
    """
    k, dtype = terms.lags, generator.drift.dtype
    time = terms.deterministic.time(terms.rows)
    path = recurse(generator.coefficients, generator.start, generator.drift[..., None])[..., 0]
    trend = time.astype(dtype) @ (np.linalg.pinv(time).astype(dtype) @ path)
    carried = total(trend[k - 1 - j : len(trend) - 1 - j] @ generator.coefficients[j] for j in range(k))
    return generator._replace(drift=generator.drift + carried - trend[k:], start=generator.start - trend[:k])
