"""Control flow that lets one function run on NumPy arrays or under `jit`.

Numerics are written against `xp = namespace(x)`. On NumPy arrays they run at once, with nothing
to compile. Studies and the pure functions trace the same code.
"""

import functools
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from jaxcoint._arrays.lazy import jax, jnp, lax
from jaxcoint._arrays.types import Array, Flag

T = TypeVar("T")
Item = TypeVar("Item")
Row = TypeVar("Row", bound=tuple[Any, ...])


def namespace(*arrays: object) -> Any:
    """Return `jax.numpy` if any argument is a JAX array, and NumPy otherwise."""
    others = (array for array in arrays if type(array) is not np.ndarray)  # looking up `jax` is slow
    return jnp if "jax" in sys.modules and any(isinstance(array, jax.Array) for array in others) else np


def branch(condition: Flag, yes: Callable[[], T], no: Callable[[], T]) -> T:
    """Evaluate one of two functions."""
    if namespace(condition) is np:
        return yes() if condition else no()
    return lax.cond(condition, yes, no)


def once(compute: Callable[[], T], draws: Array) -> T:
    """Compute and store arrays that XLA would otherwise compute again in each kernel that reads them.

    No kernel reaches into a branch. The compiler cannot know that draw numbers are never negative.
    """
    if namespace(draws) is np:
        return compute()
    return lax.cond(draws[0] >= 0, compute, lambda: jax.tree.map(jnp.zeros_like, jax.eval_shape(compute)))


def loop(xp: Any, proceed: Callable[[T], Flag], step: Callable[[T], T], state: T) -> T:
    """Apply `step` while `proceed` holds."""
    if xp is not np:
        return lax.while_loop(proceed, step, state)
    while proceed(state):
        state = step(state)
    return state


def repeat(xp: Any, times: int, step: Callable[[T], T], state: T) -> T:
    """Apply `step` a fixed number of times."""
    if xp is not np:
        return lax.fori_loop(0, times, lambda _, current: step(current), state)
    for _ in range(times):
        state = step(state)
    return state


def each_lane_until(done: Callable[[Row], Array], step: Callable[[Row], Row], state: Row, most: int) -> Row:
    """Step the lanes of a named tuple until each is `done`, or `most` times. NumPy drops those that are."""
    kind = type(state)
    if namespace(*state) is not np:

        def advance(carry: tuple[Row, Any]) -> tuple[Row, Any]:
            old, steps = carry
            return kind(*map(functools.partial(jnp.where, done(old)), old, step(old))), steps + 1

        return lax.while_loop(lambda carry: ~done(carry[0]).all() & (carry[1] < most), advance, (state, 0))[0]
    final, lanes = [np.array(values) for values in state], np.arange(state[0].shape[-1])
    for steps in range(most + 1):
        if (finished := done(state) | (steps == most)).any():
            for whole, values in zip(final, state, strict=True):
                whole[..., lanes[finished]] = values[..., finished]
            state, lanes = kind(*(values.compress(~finished, axis=-1) for values in state)), lanes[~finished]
        if not len(lanes):
            break
        state = step(state)
    return kind(*final)


def stacked(rows: Sequence[Row]) -> Row:
    """Turn named tuples of values into one named tuple of arrays. A field may be a plain tuple."""

    def joined(values: tuple[Any, ...]) -> Any:
        plain = type(values[0]) is tuple
        return tuple(map(np.stack, zip(*values, strict=True))) if plain else np.stack(values)

    return type(rows[0])(*map(joined, zip(*rows, strict=True)))


def scan(xp: Any, step: Callable[[T, Item], tuple[T, Row]], state: T, items: Sequence[Item]) -> Row:
    """Carry a state through items of one structure, and stack the named tuples that they give."""
    if xp is not np:
        return lax.scan(step, state, jax.tree.map(lambda *leaves: jnp.stack(leaves), *items))[1]
    rows = []
    for item in items:
        state, row = step(state, item)
        rows.append(row)
    return stacked(rows)


def running_sums(values: Array) -> Array:
    """Return the cumulative sums along the first axis. On a CPU, XLA's `cumsum` takes ten times as long."""
    if namespace(values) is np:
        return np.cumsum(values, axis=0)
    return lax.scan(lambda so_far, row: (so_far + row,) * 2, jnp.zeros_like(values[0]), values)[1]


def along_sums(
    function: Callable[[Array, Array], Array], terms: Callable[[Array], Array], rows: Array, counts: range
) -> Array:
    """Return `function` of the sum of the first rows' `terms` and the sum of all, for each count of rows.

    Both work on lanes. NumPy takes all counts at once, and a program one at a time, which stores no sums.
    """
    if namespace(rows) is np:
        by_row = terms(rows.transpose(1, 0, 2).reshape(rows.shape[1], -1)).reshape(-1, *rows.shape[::2])
        sums = by_row.cumsum(axis=1)
        wanted = sums[:, counts.start - 1 : counts.stop - 1].reshape(len(sums), -1)
        return function(wanted, np.tile(sums[:, -1], len(counts))).reshape(len(counts), -1)

    def summed(start: Array, some: Array) -> Array:
        return lax.scan(lambda so_far, row: (so_far + terms(row), None), start, some)[0]

    first = summed(terms(rows[0]), rows[1 : counts.start])
    whole = summed(first, rows[counts.start :])
    following = rows[counts.start : counts.stop]
    return lax.scan(lambda so_far, row: (so_far + terms(row), function(so_far, whole)), first, following)[1]


def map_samples(function: Callable[[Any], Any], samples: Any, width: int = 1) -> Any:
    """Apply a function along the first axis of an array or a named tuple, `width` at a time under `jit`."""
    fields = samples if isinstance(samples, tuple) else (samples,)
    if namespace(*fields) is not np:
        return lax.map(function, samples, batch_size=width if width > 1 else None)
    items = map(type(samples), *samples) if isinstance(samples, tuple) else samples
    results = [function(item) for item in items]
    return stacked(results) if isinstance(results[0], tuple) else np.stack(results)


def cast(tree: T, dtype: DTypeLike) -> T:
    """Convert the floating-point leaves of a pytree."""
    return jax.tree.map(
        lambda leaf: leaf.astype(dtype) if jnp.issubdtype(jnp.result_type(leaf), jnp.floating) else leaf, tree
    )
