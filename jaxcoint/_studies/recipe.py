"""An error-correction process as a program that makes samples side by side."""

import functools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, jax, jnp, lax, own_settings, pad_rows, split, total
from jaxcoint._base import InputError
from jaxcoint._bootstrap import recurse
from jaxcoint._bootstrap.backends import Backend, Trial, choose_backend, spread
from jaxcoint._studies.sampling import as_jax_key
from jaxcoint.shocks import Law

_MOST_WRITTEN_OUT = 12  # series


class Recipe(NamedTuple):
    """A process, written out for one length of sample."""

    coefficients: Float[Array, "lags p p"]
    start: Float[Array, "lags p"]
    drift: Float[Array, "periods p"]
    added: Float[Array, "rows p"]
    root: Float[Array, "p p"]  # of omega
    ma: tuple[Float[Array, "p p"], ...]
    law: Law


def _times(matrix: Array, rows: Float[Array, "periods p lanes"]) -> Float[Array, "periods p lanes"]:
    """Multiply the vector of each period and lane by a matrix."""
    if len(matrix) > _MOST_WRITTEN_OUT:
        return matrix @ rows
    return total(column * x for column, x in zip(split(matrix, 1), split(rows, 1), strict=True))


def _simulated(recipe: Recipe, keys: Array, nobs: int) -> Float[Array, "samples rows p"]:

    flat = jax.vmap(lambda key: recipe.law._draw(as_jax_key(key), recipe.drift.shape, nobs).ravel())(keys)
    # Left to itself, XLA would make the random numbers again for each use, in a layout that is slow.
    noise = lax.optimization_barrier(flat).T.reshape(*recipe.drift.shape, len(keys))
    shocks = _times(recipe.root, noise)
    earlier = (pad_rows(_times(x, shocks), j + 1)[: len(shocks)] for j, x in enumerate(recipe.ma))
    path = recurse(recipe.coefficients, recipe.start, total([shocks, *earlier, recipe.drift[..., None]]))
    return jnp.moveaxis(path[-len(recipe.added) :], 2, 0) + recipe.added


def simulate_chunk(recipe: Recipe, keys: Array, static: tuple[int, int]) -> Float[Array, "samples rows p"]:
    """Return the samples of some replications, made in blocks that fit a CPU's cache."""
    nobs, lanes = static
    blocks = keys.reshape(-1, math.gcd(lanes, len(keys)), 2)
    found = lax.map(lambda some: _simulated(recipe, some, nobs), blocks)
    return found.reshape(len(keys), *found.shape[2:])


def simulated(
    backend: Backend, recipe: Recipe, static: tuple[int, int], chunks: Iterable[np.ndarray]
) -> Iterator[np.ndarray]:
    """Yield the samples of each chunk of keys. NumPy cannot simulate, so their trial is beside JAX's CPU."""

    def trial(keys: np.ndarray, found: np.ndarray) -> Trial:
        places = spread(len(keys))
        (expected,) = choose_backend("cpu").map(simulate_chunk, static, recipe, [keys[places]])
        return Trial(found[places], expected)

    chunks = list(chunks)
    for keys, found in zip(chunks, backend.map(simulate_chunk, static, recipe, chunks), strict=True):
        backend.vouch("samples", (static, len(keys)), recipe, functools.partial(trial, keys, found))
        yield found


def refuse_unkeyed(recipe: Recipe, nobs: int, replications: int, device: Any) -> None:
    """Refuse shocks that do not come from their key. Compiled, they would be the same in every sample."""
    if not recipe.law._is_custom:
        return
    with own_settings(device=device):
        keys = (jax.random.key(x, impl="threefry2x32") for x in (0, 0, 1, 2, 3, 4))
        first, again, *others = (np.asarray(recipe.law._draw(x, recipe.drift.shape, nobs)) for x in keys)
    fixed = (first == np.array(others)).all(axis=(0, 1)) & (np.ptp(first, axis=0) > 0)
    if not np.array_equal(first, again, equal_nan=True) or (replications > 1 and fixed.any()):
        raise InputError(
            "The shock function's random numbers do not come from its key, so every replication would be "
            "the same sample. Draw them with jax.random, as in jax.random.normal(key, shape), and not with "
            "NumPy."
        )
