"""The `Algebra` of LAPACK, one matrix at a time, for NumPy and JAX arrays.

An accelerator's libraries are slow on tiny matrices, and some do not compile for a TPU. A program
that is traced `without_libraries` gets the routines of `across` in their place.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Matrices, Matrix, diagonal, jax, jnp, lax, namespace
from jaxcoint._linalg import across
from jaxcoint._linalg.algebra import Blocks, moment_tolerance, qr_tolerance

_libraries = ContextVar("libraries", default=True)


@contextmanager
def without_libraries() -> Iterator[None]:
    """Trace array operations in place of library calls."""
    token = _libraries.set(False)
    try:
        yield
    finally:
        _libraries.reset(token)


def written_out(*arrays: Array) -> bool:
    return not _libraries.get() and namespace(*arrays) is not np


def _each(function: Callable[..., Any]) -> Callable[..., Any]:
    """Map a LAPACK-backed function over the leading axis.

    On the CPU a batched LAPACK call waits for XLA's thread pool, and deadlocks when every
    pool thread is inside such a call. Calls on one matrix do not use the pool, so batches
    become loops there, even under a caller's `vmap`.
    """
    return jax.vmap(
        lambda *args: lax.platform_dependent(
            *args, cpu=jax.custom_batching.sequential_vmap(function), default=function
        )
    )


def _first(matrices: Matrices) -> Float[Array, "lanes rows columns"]:
    return matrices.transpose(2, 0, 1)


def _last(matrices: Float[Array, "lanes rows columns"]) -> Matrices:
    return matrices.transpose(1, 2, 0)


def matmul(left: Matrices, right: Matrices) -> Matrices:
    if written_out(left, right):
        return across.matmul(left, right)
    return _last(_first(left) @ _first(right))


def dot(left: Matrix, right: Matrix) -> Matrix:
    """Multiply two matrices of one sample."""
    return (left[:, :, None] * right).sum(axis=1) if written_out(left, right) else left @ right


def raw_triangular(matrices: Matrices) -> Matrices:
    """Return the R of the QR decomposition, however small its pivots."""
    if written_out(matrices):
        return across.raw_triangular(matrices)
    if namespace(matrices) is np:
        return _last(np.asarray(np.linalg.qr(_first(matrices), mode="r")))
    return _last(_each(lambda matrix: jnp.linalg.qr(matrix, mode="r"))(_first(matrices)))


def triangular(matrices: Matrices) -> Matrices:
    xp = namespace(matrices)
    upper = raw_triangular(matrices)
    sound = abs(diagonal(upper)) > qr_tolerance(upper.dtype) * xp.abs(upper).max(axis=0)
    return xp.where(sound.all(axis=0), upper, xp.nan)


def _cholesky_or_nan(matrix: Matrix) -> np.ndarray:
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return np.full(matrix.shape, np.nan)


def cholesky(
    moments: Blocks, reference: Float[Array, "columns lanes"], given: int = 0
) -> tuple[Matrices, Matrices]:
    if written_out(reference):
        return across.cholesky(moments, reference, given)
    xp, matrices = namespace(reference), _first(moments(slice(None), slice(None)))
    if xp is np:
        upper = _last(np.stack([_cholesky_or_nan(matrix) for matrix in matrices]).mT)
    else:  # LAPACK stores by columns, so these two transposes each save a copy
        upper = _last(_each(lambda x: lax.linalg.cholesky(x.T, symmetrize_input=False).T)(matrices))
    sound = diagonal(upper) ** 2 > moment_tolerance(upper.dtype) * reference
    return upper[:given], xp.where(sound.all(axis=0), upper[given:, given:], np.nan)


def solve(upper: Matrices, right: Matrices, *, transposed: bool = False) -> Matrices:
    if 0 in right.shape:
        return right
    if written_out(upper, right):
        return across.solve(upper, right, transposed=transposed)
    if namespace(upper, right) is np:
        return _last(np.linalg.solve(_first(upper).mT if transposed else _first(upper), _first(right)))
    one = _each(lambda a, b: lax.linalg.triangular_solve(a, b, left_side=True, transpose_a=transposed))
    return _last(one(_first(upper), _first(right)))


def _svd(matrices: Matrices, vectors: bool) -> tuple[Any, Bool[Array, " lanes"]]:
    xp = namespace(matrices)
    finite = xp.isfinite(matrices).all(axis=(0, 1))
    clean = _first(xp.where(finite, matrices, 0))  # LAPACK may not return on NaN

    def decompose(matrix: Array) -> Any:
        return xp.linalg.svd(matrix, full_matrices=False, compute_uv=vectors)

    return (decompose if xp is np else _each(decompose))(clean), finite


def singular_values(matrices: Matrices) -> Float[Array, "count lanes"]:
    if written_out(matrices):
        return across.singular_values(matrices)
    values, finite = _svd(matrices, vectors=False)
    return namespace(matrices).where(finite, values.T**2, np.nan)


def singular_vectors(matrices: Matrices) -> Matrices:
    if written_out(matrices):
        return across.singular_vectors(matrices)
    (left, _, _), finite = _svd(matrices, vectors=True)
    return namespace(matrices).where(finite, _last(left), np.nan)


def orthonormal(matrix: Matrix, *, complete: bool = False) -> Matrix:
    """Return the Q of one matrix's QR decomposition."""
    mode = "complete" if complete else "reduced"
    xp = namespace(matrix)
    if 0 in matrix.shape:
        return xp.eye(len(matrix), dtype=matrix.dtype) if complete else matrix
    if xp is np:
        return xp.linalg.qr(matrix, mode=mode)[0]
    if written_out(matrix):
        return across.orthonormal(matrix, complete)
    return _each(lambda one: jnp.linalg.qr(one, mode=mode)[0])(matrix[None])[0]


def divide(square: Matrix, right: Matrix) -> Matrix:
    """Solve one square system. A singular one gives NaN."""
    size = len(square)
    xp = namespace(square, right)
    upper = raw_triangular(xp.concatenate([square, right], axis=1)[..., None])
    upper = xp.where((diagonal(upper) != 0).all(), upper, xp.nan)
    return solve(upper[:, :size], upper[:, size:])[..., 0]
