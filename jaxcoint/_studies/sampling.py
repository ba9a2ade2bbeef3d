"""Simulate the samples of a process, each from the seed and its own number."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, UInt32

from jaxcoint._arrays import Array, Key, jax, jnp
from jaxcoint._bootstrap import derive, recurse
from jaxcoint._bootstrap.backends import Backend
from jaxcoint._runtime import shrinking
from jaxcoint.shocks import Law


class Recipe(NamedTuple):
    """A process, written out for one length of sample."""

    coefficients: Float[Array, "lags p p"]
    start: Float[Array, "lags p"]
    drift: Float[Array, "periods p"]
    added: Float[Array, "rows p"]
    root: Float[Array, "p p"]  # of omega
    law: Law
    key: Key


def simulate_chunk(recipe: Recipe, numbers: Array, nobs: int) -> tuple[Array, Array]:
    """Return the samples of some replications, and the keys of their bootstraps."""

    def shocks(number: Array) -> Array:
        key = jax.random.wrap_key_data(jnp.asarray(derive(recipe.key, number, 0)), impl="threefry2x32")
        return recipe.law._draw(key, recipe.drift.shape, nobs) @ recipe.root.T + recipe.drift

    path = recurse(recipe.coefficients, recipe.start, jax.vmap(shocks, out_axes=2)(numbers))
    samples = jnp.moveaxis(path[-len(recipe.added) :], 2, 0) + recipe.added
    return samples, jax.vmap(lambda number: derive(recipe.key, number, 1))(numbers)


def draw_samples(
    recipe: Recipe, nobs: int, numbers: range, backend: Backend
) -> tuple[Float[np.ndarray, "samples rows p"], UInt32[np.ndarray, "samples 2"]]:
    """Return the samples with the given numbers, and the keys of their bootstraps."""

    def attempt(size: int) -> tuple[np.ndarray, np.ndarray]:
        # Aligned chunks give a replication the same lane, and so the same rounding, in every run.
        skip = numbers.start % size
        firsts = range(numbers.start - skip, numbers.stop, size)
        chunks = (np.arange(first, first + size, dtype=np.uint32) for first in firsts)
        parts = zip(*backend.host.map(simulate_chunk, nobs, recipe, chunks), strict=True)
        samples, keys = (np.concatenate(part)[skip : skip + len(numbers)] for part in parts)
        return samples, keys

    return shrinking(attempt, backend.host.samples_that_fit(64 * (recipe.start.size + recipe.drift.size)))
