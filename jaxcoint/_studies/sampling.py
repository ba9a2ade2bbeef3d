"""Simulate the samples of a process, each from the seed and its own number."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, UInt32

from jaxcoint._arrays import Array, Key, jax, jnp, own_settings
from jaxcoint._base import InputError
from jaxcoint._bootstrap import derive, recurse
from jaxcoint._bootstrap.backends import Backend
from jaxcoint._runtime import host_device, shrinking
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


def refuse_unkeyed(recipe: Recipe, nobs: int, replications: int) -> None:
    """Refuse shocks that do not come from their key. Compiled, they would be the same in every sample."""
    if not recipe.law._is_custom:
        return
    with own_settings(device=host_device()):
        keys = (jax.random.key(x, impl="threefry2x32") for x in (0, 0, 1, 2, 3, 4))
        first, again, *others = (np.asarray(recipe.law._draw(x, recipe.drift.shape, nobs)) for x in keys)
    fixed = (first == np.array(others)).all(axis=(0, 1)) & (np.ptp(first, axis=0) > 0)
    if not np.array_equal(first, again, equal_nan=True) or (replications > 1 and fixed.any()):
        raise InputError(
            "The shock function's random numbers do not come from its key, so every replication would be "
            "the same sample. Draw them with jax.random, as in jax.random.normal(key, shape), and not with "
            "NumPy."
        )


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
