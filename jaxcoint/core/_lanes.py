"""Linear algebra for many small matrices, as array operations across draws.

Arrays are (rows, columns, lanes), with one draw per lane, so every operation is a vector
operation. Sums over a matrix axis are written out, because XLA's CPU back end vectorises
element-wise code and not reductions. Loops over rows stay rolled to keep compilation short.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Iterable

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxcoint.core._arrays import Array, diagonal, transpose
from jaxcoint.core._dense import Blocks, moment_tolerance

_MOST_SWEEPS = 30
_PANEL_ROWS = 5  # of a Cholesky factor at a time, so that they stay in the first-level cache


def total(terms: Iterable[Array]) -> Array:
    """Add arrays element by element."""
    return functools.reduce(operator.add, terms)


def split(array: Array, axis: int = 0) -> list[Array]:
    """Return the slices of an array along one axis, keeping that axis."""
    return [lax.slice_in_dim(array, i, i + 1, axis=axis) for i in range(array.shape[axis])]


def row(array: Array, index: Array, axis: int = 0) -> Array:
    """Return one slice at a run-time index, keeping its axis."""
    return lax.dynamic_slice_in_dim(array, index, 1, axis, allow_negative_indices=False)


def set_row(array: Array, value: Array, index: Array) -> Array:
    """Replace leading slices at a run-time index."""
    return lax.dynamic_update_slice_in_dim(array, value, index, 0, allow_negative_indices=False)


def take(array: Array, indices: Array) -> Array:
    """Gather leading slices at indices known to be in range."""
    offsets = tuple(range(indices.ndim, indices.ndim + array.ndim - 1))
    numbers = lax.GatherDimensionNumbers(offsets, (0,), (0,))
    return lax.gather(array, indices[..., None], numbers, (1, *array.shape[1:]), mode="promise_in_bounds")


def matmul(left: Array, right: Array) -> Array:
    """Multiply matrices lane by lane."""
    if left.shape[1] == 0:
        return jnp.zeros((len(left), right.shape[1], max(left.shape[2], right.shape[2])), right.dtype)
    return total(map(operator.mul, split(left, 1), split(right)))


def _fill(
    like: Array,
    order: Callable[[Array], Array],
    remainder: Callable[[Array, Array], Array],
    finish: Callable[[Array, Array], Array],
) -> Array:
    """Fill rows in turn: row j = finish(j, remainder(j, the rows so far)), for j = order(i).

    The remainder travels in the loop's carry. XLA would otherwise fuse it into the in-place
    update, and then copy every row that it reads.
    """

    def step(i: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        filled = set_row(state[0], finish(order(i), state[1]), order(i))
        return filled, remainder(order(i + 1), filled)

    return lax.fori_loop(0, len(like), step, (jnp.zeros_like(like), row(like, order(0))))[0]


def _panel(moments: Array) -> Array:
    """Return the first rows of the Cholesky factor from as many rows of the moments.

    Below the diagonal stands rounding noise, not zero: masking it would cost more than the rest.
    """
    lanes = moments.shape[2]

    def remainder(j: Array, upper: Array) -> Array:
        zero, rest = jnp.zeros_like(j), row(moments, j)
        for i, done in enumerate(split(upper)[:-1]):
            rest = rest - done * lax.dynamic_slice(
                upper, (zero + i, j, zero), (1, 1, lanes), allow_negative_indices=False
            )
        return rest

    return _fill(moments, lambda i: i, remainder, lambda j, rest: rest * (1 / jnp.sqrt(row(rest, j, 1))))


def cholesky(moments: Blocks, reference: Array, given: int = 0) -> tuple[Array, Array]:
    """Return the first ``given`` rows of the upper Cholesky factors, and the square below them.

    The square is NaN where any squared pivot is small beside ``reference``.
    """
    size, lanes = reference.shape
    done: list[Array] = []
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


def triangular(matrices: Array) -> Array:
    """Return the R of the QR decomposition, by way of the moments."""

    def moments(rows: slice, columns: slice) -> Array:
        return matmul(transpose(matrices[:, rows]), matrices[:, columns])

    return cholesky(moments, total(x * x for x in split(matrices))[0])[1]


def solve(upper: Array, right: Array, *, transposed: bool = False) -> Array:
    """Solve ``upper @ x = right``, or ``upper.T @ x = right``."""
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


def _dot(left: Array, right: Array) -> Array:
    return total(map(operator.mul, split(left, 1), split(right, 1)))


def _orthogonalise(vectors: Array) -> Array:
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

    def rotate(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        current, worst = state
        top, bottom = current[:half], current[half:]
        a, b, g = _dot(top, top), _dot(bottom, bottom), _dot(top, bottom)
        gap = b - a
        root = abs(gap) + jnp.sqrt(gap * gap + 4 * g * g) + np.finfo(vectors.dtype).tiny
        tangent = 2 * g / jnp.where(gap < 0, -root, root)
        mixed = take(current, source) + sign * take(tangent, pair) * take(current, partner)
        cosine = 1 / jnp.sqrt(1 + tangent * tangent)
        return mixed * take(cosine, pair), jnp.maximum(worst, g * g - tolerance * a * b)

    def sweep(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        start = (state[0], jnp.zeros((half, 1, lanes), vectors.dtype))
        current, worst = lax.fori_loop(0, 2 * half - 1, rotate, start)
        return current, (worst > 0).any(), state[2] + 1

    return lax.while_loop(lambda state: state[1] & (state[2] < _MOST_SWEEPS), sweep, (padded, True, 0))[0][
        :count
    ]


def _decompose(matrices: Array) -> tuple[Array, Array, Array]:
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


def singular_values(matrices: Array) -> Array:
    """Return the squared singular values in falling order, as (count, lanes)."""
    _, squares, order = _decompose(matrices)
    return matmul(order, squares)[:, 0]


def singular_vectors(matrices: Array) -> Array:
    """Return the left singular vectors in the order of ``singular_values``."""
    rotated, squares, order = _decompose(matrices)
    if matrices.shape[0] >= matrices.shape[1]:
        return transpose(matmul(order, rotated / jnp.sqrt(squares)))
    return matmul(matrices, transpose(matmul(order, rotated / squares)))
