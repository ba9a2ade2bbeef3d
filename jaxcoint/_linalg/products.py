"""Products of small matrices, as array operations across lanes."""

import operator
from typing import Any

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, Whole, lax, namespace, split, total, transpose

# From this many multiplications in a lane, BLAS repays moving the lanes to the front.
_BLAS_WORK = 1500
_SEGMENT = 10  # rows


def _numpy_matmul(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    (rows, inner, _), (_, columns, lanes) = left.shape, right.shape
    if left.shape[2] == 1:  # one matrix for all lanes
        return (left[..., 0] @ right.reshape(inner, columns * lanes)).reshape(rows, columns, lanes)
    if lanes == 1:
        return right[..., 0].T @ left
    if rows * inner * columns < _BLAS_WORK:
        return np.einsum("ikl,kjl->ijl", left, right)
    first, second = (np.ascontiguousarray(x.transpose(2, 0, 1)) for x in (left, right))
    return np.ascontiguousarray((first @ second).transpose(1, 2, 0))


def matmul(left: Matrices, right: Matrices) -> Matrices:
    if left.shape[1] == 0:
        return namespace(left, right).zeros(
            (len(left), right.shape[1], max(left.shape[2], right.shape[2])), right.dtype
        )
    if namespace(left, right) is np:
        return _numpy_matmul(np.asarray(left), np.asarray(right))
    return total(map(operator.mul, split(left, 1), split(right)))


def row_products(left: Matrices, right: Matrices) -> Float[Array, "rows 1 lanes"]:
    """Return the inner product of each row with the same row of the other."""
    if namespace(left, right) is np:
        return np.einsum("ikl,ikl->il", left, right)[:, None]
    return total(map(operator.mul, split(left, 1), split(right, 1)))


def tall_products(matrices: Matrices, rows: slice, columns: slice) -> Matrices:
    """Return the products of some columns of tall JAX matrices with others, a few rows at a time."""
    steps, spare = divmod(len(matrices), _SEGMENT)

    def products(part: Array) -> Matrices:
        return matmul(transpose(part[:, rows]), part[:, columns])

    def add(step: Whole, sums: Any) -> Any:
        first = spare + step * _SEGMENT
        return sums + products(
            lax.dynamic_slice_in_dim(matrices, first, _SEGMENT, allow_negative_indices=False)
        )

    return lax.fori_loop(0, steps, add, products(matrices[:spare])) if steps else products(matrices)


def gram(matrices: np.ndarray) -> np.ndarray:
    """Return the products of each lane's columns, by BLAS."""
    first = np.ascontiguousarray(matrices.transpose(2, 0, 1))
    # NumPy hands a matrix times its own view to a slower routine.
    return np.ascontiguousarray((first.mT @ first.copy()).transpose(1, 2, 0))
