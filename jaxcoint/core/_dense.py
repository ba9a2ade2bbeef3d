"""Linear algebra by LAPACK, one matrix at a time, on (rows, columns, lanes) arrays.

This module and ``_lanes`` offer the same functions. Both mark a lane whose factorisation
has lost its precision with NaN, which then reaches the statistic and is counted there.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.custom_batching import sequential_vmap

from jaxcoint.core._arrays import Array, diagonal, namespace

# Computes the block of some rows and columns, so that no more of a matrix is made than is used.
Blocks = Callable[[slice, slice], Array]


def _each(function: Callable[..., Any]) -> Callable[..., Any]:
    """Map a LAPACK-backed function over the leading axis.

    On the CPU a batched LAPACK call waits for XLA's thread pool, and deadlocks when every
    pool thread is inside such a call. Calls on one matrix do not use the pool, so batches
    become loops there, even under a caller's ``vmap``.
    """
    return jax.vmap(
        lambda *args: lax.platform_dependent(*args, cpu=sequential_vmap(function), default=function)
    )


def _first(matrices: Array) -> Array:
    return matrices.transpose(2, 0, 1)


def _last(matrices: Array) -> Array:
    return matrices.transpose(1, 2, 0)


def moment_tolerance(dtype: Any) -> float:
    """The smallest squared pivot, relative to its column, that moments resolve to about 1e-7."""
    return 2e-8 if dtype == np.float64 else 1e-3


def qr_tolerance(dtype: Any) -> float:
    """The smallest pivot, relative to its column, that QR resolves: to 1e-5, or 1e-2 in float32."""
    return 1e-11 if dtype == np.float64 else 1e-5


def matmul(left: Array, right: Array) -> Array:
    """Multiply matrices lane by lane."""
    return _last(_first(left) @ _first(right))


def raw_triangular(matrices: Array) -> Array:
    """Return the R of the QR decomposition, however small its pivots."""
    if namespace(matrices) is np:
        return _last(np.linalg.qr(_first(matrices), mode="r"))
    return _last(_each(lambda matrix: jnp.linalg.qr(matrix, mode="r"))(_first(matrices)))


def triangular(matrices: Array) -> Array:
    """Return the R of the QR decomposition, or NaN where a column is lost in the others."""
    xp = namespace(matrices)
    upper = raw_triangular(matrices)
    sound = abs(diagonal(upper)) > qr_tolerance(upper.dtype) * abs(upper).max(axis=0)
    return xp.where(sound.all(axis=0), upper, xp.nan)


def cholesky(moments: Blocks, reference: Array, given: int = 0) -> tuple[Array, Array]:
    """Return the first ``given`` rows of the upper Cholesky factors, and the square below them.

    The square is NaN where any squared pivot is small beside ``reference``.
    """
    lower = _each(lambda matrix: lax.linalg.cholesky(matrix, symmetrize_input=False))(
        _first(moments(slice(None), slice(None)))
    )
    upper = lower.transpose(2, 1, 0)
    sound = diagonal(upper) ** 2 > moment_tolerance(upper.dtype) * reference
    return upper[:given], jnp.where(sound.all(axis=0), upper[given:, given:], jnp.nan)


def solve(upper: Array, right: Array, *, transposed: bool = False) -> Array:
    """Solve ``upper @ x = right``, or ``upper.T @ x = right``."""
    if 0 in right.shape:
        return right
    if namespace(upper, right) is np:
        return _last(np.linalg.solve(_first(upper).mT if transposed else _first(upper), _first(right)))
    one = _each(lambda a, b: lax.linalg.triangular_solve(a, b, left_side=True, transpose_a=transposed))
    return _last(one(_first(upper), _first(right)))


def _svd(matrices: Array, vectors: bool) -> tuple[Array, Array]:
    xp = namespace(matrices)
    finite = xp.isfinite(matrices).all(axis=(0, 1))
    clean = _first(xp.where(finite, matrices, 0))  # LAPACK may not return on NaN

    def decompose(matrix: Array) -> Any:
        return xp.linalg.svd(matrix, full_matrices=False, compute_uv=vectors)

    return (decompose if xp is np else _each(decompose))(clean), finite


def singular_values(matrices: Array) -> Array:
    """Return the squared singular values in falling order, as (count, lanes)."""
    values, finite = _svd(matrices, vectors=False)
    return namespace(matrices).where(finite, values.T**2, np.nan)


def singular_vectors(matrices: Array) -> Array:
    """Return the left singular vectors in the order of ``singular_values``."""
    (left, _, _), finite = _svd(matrices, vectors=True)
    return namespace(matrices).where(finite, _last(left), np.nan)


def orthonormal(matrix: Array, *, complete: bool = False) -> Array:
    """Return the Q of one matrix's QR decomposition."""
    mode = "complete" if complete else "reduced"
    xp = namespace(matrix)
    if 0 in matrix.shape:
        return xp.eye(len(matrix), dtype=matrix.dtype) if complete else matrix
    if xp is np:
        return xp.linalg.qr(matrix, mode=mode)[0]
    return _each(lambda one: jnp.linalg.qr(one, mode=mode)[0])(matrix[None])[0]


def divide(square: Array, right: Array) -> Array:
    """Solve one square system. A singular one gives NaN."""
    size = len(square)
    xp = namespace(square, right)
    upper = raw_triangular(xp.concatenate([square, right], axis=1)[..., None])
    upper = xp.where((diagonal(upper) != 0).all(), upper, xp.nan)
    return solve(upper[:, :size], upper[:, size:])[..., 0]
