"""Singular values by bisection, as JAX array operations across lanes.

This squares the matrix, so it is for factors that came from moments and have no more precision to
lose. In return it moves a tenth of the memory that Jacobi does, and needs no test of convergence.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, jnp, lax, total, transpose
from jaxcoint._linalg.algebra import moment_tolerance

_HALVINGS_IN_A_KERNEL = 13


class _Tridiagonal(NamedTuple):
    diagonal: list[Float[Array, " lanes"]]
    beside: list[Float[Array, " lanes"]]  # squared


def _tridiagonal(matrix: Matrices) -> _Tridiagonal:
    """Reflect a symmetric matrix's first column onto one element, drop it, and repeat."""
    found, tiny = _Tridiagonal([], []), np.finfo(matrix.dtype).tiny
    while len(matrix) > 2:
        column, rest = matrix[1:, 0], matrix[1:, 1:]
        square = (column * column).sum(axis=0)
        length = jnp.where(column[0] < 0, -1, 1) * jnp.sqrt(square)
        first = np.arange(len(rest))[:, None] == 0
        normal = (column + first * length) * lax.rsqrt(
            square + length * column[0] + tiny
        )  # of squared length 2
        image = (rest * normal).sum(axis=1)
        image = image - normal * (image * normal).sum(axis=0) / 2
        found.diagonal.append(matrix[0, 0])
        found.beside.append(square)
        matrix = rest - normal[:, None] * image - image[:, None] * normal
    return _Tridiagonal([*found.diagonal, matrix[0, 0], matrix[1, 1]], [*found.beside, matrix[0, 1] ** 2])


def singular_values(matrices: Matrices) -> Float[Array, "count lanes"]:
    short = matrices if matrices.shape[0] >= matrices.shape[1] else transpose(matrices)
    gram = lax.optimization_barrier((short[:, :, None] * short[:, None]).sum(axis=0))
    if len(gram) == 1:
        return gram[0]
    trace = jnp.trace(gram) + np.finfo(gram.dtype).tiny
    middle, beside = _tridiagonal(gram)
    bands = lax.optimization_barrier(jnp.stack([*middle, *(x / trace for x in beside)]) / trace)
    middle, beside = list(bands[: len(gram)]), list(bands[len(gram) :])
    place, tiny = np.arange(len(gram))[:, None], np.finfo(gram.dtype).tiny

    def halve(lower: Any, share: Array) -> tuple[Any, None]:
        """The signs of the pivots count the eigenvalues above a trial value (Sturm)."""
        trial = lower + share
        pivots = [middle[0] - trial]
        for own, square in zip(middle[1:], beside, strict=True):
            pivots.append(own - trial - (square + tiny) / pivots[-1])
        return jnp.where(total((x >= 0).astype(np.int32) for x in pivots) > place, trial, lower), None

    halvings = _HALVINGS_IN_A_KERNEL * -(-np.finfo(gram.dtype).nmant // _HALVINGS_IN_A_KERNEL)
    shares = (0.5 ** np.arange(1, halvings + 1)).astype(gram.dtype)
    values = lax.scan(halve, jnp.zeros_like(gram[0]), shares, unroll=_HALVINGS_IN_A_KERNEL)[0]
    return jnp.where(trace * moment_tolerance(gram.dtype) < 1, values * trace, jnp.nan)
