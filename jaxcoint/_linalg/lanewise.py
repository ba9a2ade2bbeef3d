"""The `Algebra` of many small matrices, as JAX array operations across lanes.

Sums over a matrix axis are written out, because XLA's CPU back end vectorises element-wise code
and not reductions. Loops over rows stay rolled to keep compilation short.
"""

import functools
import itertools
import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import (
    Array,
    Flag,
    Matrices,
    Whole,
    diagonal,
    jnp,
    lax,
    row,
    set_row,
    split,
    take,
    total,
    transpose,
)
from jaxcoint._linalg.algebra import Blocks, moment_tolerance

_MOST_SWEEPS = 30
_PANEL_ROWS = 5  # of a Cholesky factor at a time, so that they stay in the first-level cache


def matmul(left: Matrices, right: Matrices) -> Matrices:
    if left.shape[1] == 0:
        return jnp.zeros((len(left), right.shape[1], max(left.shape[2], right.shape[2])), right.dtype)
    return total(map(operator.mul, split(left, 1), split(right)))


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


def triangular(matrices: Matrices) -> Matrices:

    def moments(rows: slice, columns: slice) -> Matrices:
        return matmul(transpose(matrices[:, rows]), matrices[:, columns])

    return cholesky(moments, total(x * x for x in split(matrices))[0])[1]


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


def _dot(left: Matrices, right: Matrices) -> Matrices:
    return total(map(operator.mul, split(left, 1), split(right, 1)))


class _Rotating(NamedTuple):
    vectors: Matrices
    worst: Float[Array, "pairs 1 lanes"]  # positive where a pair was not yet orthogonal


class _Sweeping(NamedTuple):
    vectors: Matrices
    moved: Flag
    sweeps: Whole


def _orthogonalise(vectors: Matrices) -> Matrices:
    """Rotate the rows of (count, length, lanes) pairwise until they are orthogonal.

    This is one-sided Jacobi. It never squares the matrix, so a small singular value stays
    accurate beside a huge one, as explosive samples need. Pairs follow a round-robin.
    """
    count, _, lanes = vectors.shape
    if count == 1:
        return vectors
    half = (count + 1) // 2
    padded = jnp.pad(vectors, ((0, 2 * half - count), (0, 0), (0, 0)))
    ring = np.r_[1:half, 2 * half - 1 : half - 1 : -1]
    source = np.arange(2 * half)
    source[ring] = np.roll(ring, 1)
    pair, partner = source % half, (source + half) % (2 * half)
    sign = np.where(source < half, -1, 1).astype(vectors.dtype)[:, None, None]
    # A sweep squares the remaining cosines, so one that began below this ends near rounding.
    tolerance = np.sqrt(np.finfo(vectors.dtype).eps)

    def rotate(_: Whole, state: _Rotating) -> _Rotating:
        current, worst = state
        top, bottom = current[:half], current[half:]
        a, b, g = _dot(top, top), _dot(bottom, bottom), _dot(top, bottom)
        gap = b - a
        root = jnp.abs(gap) + jnp.sqrt(gap * gap + 4 * g * g) + np.finfo(vectors.dtype).tiny
        tangent = 2 * g / jnp.where(gap < 0, -root, root)
        mixed = take(current, source) + sign * take(tangent, pair) * take(current, partner)
        cosine = 1 / jnp.sqrt(1 + tangent * tangent)
        return _Rotating(mixed * take(cosine, pair), jnp.maximum(worst, g * g - tolerance * a * b))

    def sweep(state: _Sweeping) -> _Sweeping:
        start = _Rotating(state.vectors, jnp.zeros((half, 1, lanes), vectors.dtype))
        current, worst = lax.fori_loop(0, 2 * half - 1, rotate, start)
        return _Sweeping(current, (worst > 0).any(), state.sweeps + 1)

    def unfinished(state: _Sweeping) -> Flag:
        return state.moved & (state.sweeps < _MOST_SWEEPS)

    return lax.while_loop(unfinished, sweep, _Sweeping(padded, True, 0)).vectors[:count]


def _decompose(matrices: Matrices) -> tuple[Matrices, Matrices, Matrices]:
    """Return the rotated short side, its squared lengths, and the matrix that sorts them."""
    tall = matrices.shape[0] >= matrices.shape[1]
    rotated = _orthogonalise(transpose(matrices) if tall else matrices)
    squares = _dot(rotated, rotated)
    index = np.arange(len(squares))[:, None, None]
    place = total(
        ((other > squares) | ((other == squares) & (j < index))).astype(squares.dtype)
        for j, other in enumerate(split(squares))
    )
    return rotated, squares, (transpose(place) == index).astype(squares.dtype)


def singular_values(matrices: Matrices) -> Float[Array, "count lanes"]:
    _, squares, order = _decompose(matrices)
    return matmul(order, squares)[:, 0]


def singular_vectors(matrices: Matrices) -> Matrices:
    rotated, squares, order = _decompose(matrices)
    if matrices.shape[0] >= matrices.shape[1]:
        return transpose(matmul(order, rotated / jnp.sqrt(squares)))
    return matmul(matrices, transpose(matmul(order, rotated / squares)))
