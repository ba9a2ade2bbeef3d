"""Triangular factors and systems of small matrices, as JAX array operations across lanes.

Sums over a matrix axis are written out, because XLA's CPU back end vectorises element-wise code
and not reductions. Loops over rows stay rolled to keep compilation short.
"""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, Whole, diagonal, jnp, lax, row, set_row, split, transpose
from jaxcoint._linalg.algebra import Blocks, moment_tolerance
from jaxcoint._linalg.products import matmul

_PANEL_ROWS = 5  # of a Cholesky factor at a time, so that they stay in the first-level cache


class _Filling(NamedTuple):
    filled: Matrices
    remainder: Matrices  # of the next row


def _fill(
    like: Matrices,
    order: Callable[[Whole], Whole],
    remainder: Callable[[Whole, Matrices], Matrices],
    finish: Callable[[Whole, Matrices], Matrices],
) -> Matrices:
    """Fill rows in turn: row j = finish(j, remainder(j, the rows so far)), for j = order(i).

    The remainder travels in the loop's carry. XLA would otherwise fuse it into the in-place
    update, and then copy every row that it reads.
    """

    def step(i: Whole, state: _Filling) -> _Filling:
        filled = set_row(state.filled, finish(order(i), state.remainder), order(i))
        return _Filling(filled, remainder(order(i + 1), filled))

    return lax.fori_loop(0, len(like), step, _Filling(jnp.zeros_like(like), row(like, order(0)))).filled


def _panel(moments: Matrices) -> Matrices:
    """Return the first rows of the Cholesky factor from as many rows of the moments.

    Below the diagonal stands rounding noise, not zero: masking it would cost more than the rest.
    """
    lanes = moments.shape[2]

    def remainder(j: Whole, upper: Matrices) -> Matrices:
        zero, rest = jnp.zeros_like(j), row(moments, j)
        for i, done in enumerate(split(upper)[:-1]):
            rest = rest - done * lax.dynamic_slice(
                upper, (zero + i, j, zero), (1, 1, lanes), allow_negative_indices=False
            )
        return rest

    return _fill(moments, lambda i: i, remainder, lambda j, rest: rest * (1 / jnp.sqrt(row(rest, j, 1))))


def cholesky(
    moments: Blocks, reference: Float[Array, "columns lanes"], given: int = 0
) -> tuple[Matrices, Matrices]:
    size, lanes = reference.shape
    done: list[Matrices] = []
    parts, margins = [], []
    for start, stop in ((0, given), (given, size)):
        edges = np.linspace(start, stop, 1 - (start - stop) // _PANEL_ROWS).astype(int).tolist()
        panels = [jnp.zeros((0, size - start, lanes), reference.dtype)]
        for first, last in itertools.pairwise(edges):
            rest = moments(slice(first, last), slice(first, size))
            for earlier in done:
                above = earlier[:, first - size :]
                rest = rest - matmul(transpose(above[:, : last - first]), above)
            done.append(_panel(rest))
            margins += split(diagonal(done[-1]) ** 2 - moment_tolerance(rest.dtype) * reference[first:last])
            panels.append(jnp.pad(done[-1], ((0, 0), (first - start, 0), (0, 0))))
        parts.append(jnp.concatenate(panels))
    # The division keeps XLA from repeating this test for every element.
    return parts[0], parts[1] * (1 / jnp.where(functools.reduce(jnp.minimum, margins) > 0, 1, jnp.nan))


def solve(upper: Matrices, right: Matrices, *, transposed: bool = False) -> Matrices:
    size = len(upper)
    if 0 in right.shape:
        return right

    rows = transpose(upper) if transposed else upper
    inverse = 1 / diagonal(upper)[:, None]
    return _fill(
        right,
        lambda i: i if transposed else size - 1 - i,
        lambda j, solution: row(right, j) - matmul(row(rows, j), solution),
        lambda j, rest: rest * row(inverse, j),
    )
