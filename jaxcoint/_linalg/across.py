"""Linear algebra for an accelerator: no library call, few kernels, and loops of a fixed length.

There every kernel reads its operands from memory, so each step touches only the rows that it needs.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, Matrix, Whole, jnp, lax, row, total, transpose
from jaxcoint._linalg import jacobi
from jaxcoint._linalg.algebra import Blocks, moment_tolerance

_WRITTEN_OUT = 4  # rows of a triangular system; more take a loop
_PANELS = 6  # of a Cholesky factor: the rows of one are updated together
_MOST_STAGES = 3


def matmul(left: Matrices, right: Matrices) -> Matrices:
    return (left[:, :, None] * right[None]).sum(axis=1)


class _Orthogonalising(NamedTuple):
    rest: Matrices  # the columns, less their projections so far
    upper: Matrices


def _gram_schmidt(matrices: Matrices, count: int) -> _Orthogonalising:
    """Take the first columns out of those that follow them."""
    index = np.arange(matrices.shape[1], dtype=np.int32)[:, None]

    def step(j: Whole, state: _Orthogonalising) -> _Orthogonalising:
        column = lax.optimization_barrier(row(state.rest, j, 1))  # or the update would need a copy
        products = (column * state.rest).sum(axis=0)
        square = row(products, j)
        weights = jnp.where((index >= j) & (square != 0), products / square, 0)
        upper = lax.dynamic_update_index_in_dim(state.upper, weights * jnp.sqrt(square), j, 0)
        return _Orthogonalising(state.rest - column * weights, upper)

    start = _Orthogonalising(matrices, jnp.zeros((count, *matrices.shape[1:]), matrices.dtype))
    return lax.fori_loop(np.int32(0), np.int32(count), step, start)


def raw_triangular(matrices: Matrices) -> Matrices:
    """Return the R of the QR decomposition, by modified Gram-Schmidt.

    Its R is as accurate as Householder's (Bjoerck and Paige, 1992). A tall matrix is done in
    stages, each of which drops the columns that are finished.
    """
    rows, columns, lanes = matrices.shape
    stages = _MOST_STAGES if lanes > 1 and rows > 4 * columns else 1
    rest, parts = jnp.asarray(matrices), []
    edges = np.unique(np.linspace(0, min(rows, columns), stages + 1).astype(int)).tolist()
    for first, stop in itertools.pairwise(edges):
        done = _gram_schmidt(rest, stop - first)
        rest = jnp.asarray(done.rest[:, stop - first :])
        parts.append(jnp.pad(done.upper, ((0, 0), (first, 0), (0, 0))))
    return jnp.concatenate(parts) if parts else rest[:0]


def _panel(moments: Matrices, least: Float[Array, "rows lanes"]) -> Matrices:
    """Return the first rows of the Cholesky factor from as many rows of the moments."""
    rows, rest = [], moments
    for i in range(len(moments)):
        rows.append(jnp.pad(rest[:1], ((0, 0), (i, 0), (0, 0))))
        shares = transpose(rest[:1, 1 : len(rest)]) / rest[0, 0]
        rest = rest[1:, 1:] - shares * rest[:1, 1:]
        rest = lax.optimization_barrier(rest) if len(rest) > 1 else rest  # the last row needs no kernel
    pivots = jnp.stack([x[0, i] for i, x in enumerate(rows)])
    # A lost pivot gives NaN, which the panels below inherit.
    scale = lax.rsqrt(jnp.where(pivots > least, pivots, jnp.nan))
    return lax.optimization_barrier(jnp.concatenate(rows) * scale[:, None])


def cholesky(
    moments: Blocks, reference: Float[Array, "columns lanes"], given: int = 0
) -> tuple[Matrices, Matrices]:
    size, lanes = reference.shape
    rows = max(2, size // _PANELS)
    places = [np.mgrid[first : min(first + rows, size), first:size] for first in range(0, size, rows)]
    packed, least = lax.optimization_barrier(
        (
            moments(*np.hstack([x.reshape(2, -1) for x in places])),
            moment_tolerance(reference.dtype) * reference,
        )
    )
    panels: list[Matrices] = []
    for place in places:
        (count, width), first = place.shape[1:], size - place.shape[2]
        rest, packed = packed[: count * width].reshape(count, width, lanes), packed[count * width :]
        if panels:
            above = jnp.concatenate([x[:, -width:] for x in panels])
            rest = lax.optimization_barrier(rest - matmul(transpose(above[:, :count]), above))
        panels.append(_panel(rest, least[first : first + count]))
    upper = jnp.concatenate([jnp.pad(x, ((0, 0), (size - x.shape[1], 0), (0, 0))) for x in panels])
    return upper[:given], upper[given:, given:]


def solve(upper: Matrices, right: Matrices, *, transposed: bool = False) -> Matrices:
    size, rows = len(upper), jnp.asarray(transpose(upper) if transposed else upper)
    order = np.arange(size, dtype=np.int32)[:: 1 if transposed else -1]
    if 0 in right.shape:
        return right
    if size <= _WRITTEN_OUT:
        found: dict[int, Array] = {}
        for j in order.tolist():
            found[j] = total([right[j], *(-rows[j, i] * x for i, x in found.items())]) / rows[j, j]
        return jnp.stack([found[j] for j in range(size)])

    def step(solution: Any, j: Array) -> tuple[Any, None]:
        own = row(rows, j)
        new = (row(right, j) - matmul(own, solution)) / row(own, j, 1)
        return lax.dynamic_update_slice_in_dim(solution, new, j, 0), None

    lanes = max(upper.shape[2], right.shape[2])
    return lax.scan(step, jnp.zeros((*right.shape[:2], lanes), right.dtype), order)[0]


def singular_values(matrices: Matrices) -> Float[Array, "count lanes"]:
    return jacobi.singular_values(jnp.asarray(matrices), fixed=True)


def singular_vectors(matrices: Matrices) -> Matrices:
    return jacobi.singular_vectors(jnp.asarray(matrices), fixed=True)


def orthonormal(matrix: Matrix, complete: bool) -> Matrix:
    """Return the Q of one matrix's QR decomposition, by Householder reflections."""
    rows, columns = matrix.shape
    index = np.arange(rows, dtype=np.int32)[:, None]

    def normal_of(rest: Any, j: Array) -> tuple[Any, Array]:
        column = jnp.where(index >= j, row(rest, j, 1), 0)
        length = jnp.where(row(column, j) < 0, -1, 1) * jnp.sqrt((column**2).sum())
        normal = column + (index == j) * length
        normal = normal * lax.rsqrt((normal**2).sum() / 2 + np.finfo(matrix.dtype).tiny)
        return reflected(rest, normal)[0], normal

    def reflected(rest: Any, normal: Array) -> tuple[Any, None]:
        return rest - normal * (normal * rest).sum(axis=0), None

    count = min(rows, columns)
    normals = lax.scan(normal_of, jnp.asarray(matrix), np.arange(count, dtype=np.int32))[1]
    return lax.scan(
        reflected, jnp.eye(rows, rows if complete else count, dtype=matrix.dtype), normals, reverse=True
    )[0]
