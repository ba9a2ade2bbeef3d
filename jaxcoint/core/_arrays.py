"""Helpers that let one function run on NumPy arrays or under ``jit``.

Work that is done once per test, such as fitting the observed sample, is written against
``namespace(x)``. A single test runs it in NumPy, which needs no compilation. Studies and
the public pure functions trace the same code.
"""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

Array: TypeAlias = Any  # a NumPy array, a JAX array or a tracer
T = TypeVar("T")
P = ParamSpec("P")


def namespace(*arrays: Array) -> Any:
    """Return ``jax.numpy`` if any argument is a JAX array, and NumPy otherwise."""
    return jnp if any(isinstance(array, jax.Array) for array in arrays) else np


def branch(xp: Any, condition: Array, yes: Callable[[], T], no: Callable[[], T]) -> T:
    """Evaluate one of two functions."""
    if xp is np or not isinstance(condition, jax.Array):
        return yes() if condition else no()
    return lax.cond(condition, yes, no)


def loop(xp: Any, proceed: Callable[[T], Array], step: Callable[[T], T], state: T) -> T:
    """Apply ``step`` while ``proceed`` holds."""
    if xp is not np:
        return lax.while_loop(proceed, step, state)
    while proceed(state):
        state = step(state)
    return state


def via_jax(xp: Any, function: Callable[..., T], *args: Any) -> T:
    """Call a JAX-only function and return its result in the caller's namespace."""
    return jax.tree.map(xp.asarray, function(*args))


def cast(tree: T, dtype: Any) -> T:
    """Convert the floating-point leaves of a pytree."""
    return jax.tree.map(
        lambda leaf: leaf.astype(dtype) if jnp.issubdtype(jnp.result_type(leaf), jnp.floating) else leaf, tree
    )


def full_precision(function: Callable[P, T]) -> Callable[P, T]:
    """Trace with exact matrix products: GPUs and TPUs default to fewer bits in float32."""

    @functools.wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> T:
        with jax.default_matmul_precision("highest"):
            return function(*args, **kwargs)

    return wrapped


def transpose(matrices: Array) -> Array:
    """Transpose each matrix of a (rows, columns, lanes) array."""
    return matrices.swapaxes(0, 1)


def diagonal(matrices: Array) -> Array:
    """Return the diagonals of a (rows, columns, lanes) array, as (rows, lanes)."""
    rows, columns, lanes = matrices.shape
    return matrices.reshape(rows * columns, lanes)[:: columns + 1][: min(rows, columns)]
