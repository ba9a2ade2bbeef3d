"""Slices and sums, in the forms that XLA's CPU back end turns into vector code."""

import functools
import operator
from collections.abc import Iterable

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays.control import namespace
from jaxcoint._arrays.lazy import lax
from jaxcoint._arrays.types import Array, Matrices, Whole


def transpose(matrices: Matrices) -> Matrices:
    """Transpose the matrix of each lane."""
    return matrices.swapaxes(0, 1)


def diagonal(matrices: Matrices) -> Float[Array, "rows lanes"]:
    """Return the diagonal of each lane."""
    rows, columns, lanes = matrices.shape
    return matrices.reshape(rows * columns, lanes)[:: columns + 1][: min(rows, columns)]


def pad_rows(array: Array, before: int) -> Array:
    """Put rows of zeros before those of an array."""
    return namespace(array).pad(array, [(before, 0)] + [(0, 0)] * (array.ndim - 1))


def total(terms: Iterable[Array]) -> Array:
    """Add arrays element by element."""
    return functools.reduce(operator.add, terms)


def split(array: Array, axis: int = 0) -> list[Array]:
    """Return the slices of an array along one axis, keeping that axis."""
    if isinstance(array, np.ndarray):
        return [array[(slice(None),) * axis + (slice(i, i + 1),)] for i in range(array.shape[axis])]
    return [lax.slice_in_dim(array, i, i + 1, axis=axis) for i in range(array.shape[axis])]


def row(array: Array, index: Whole, axis: int = 0) -> Array:
    """Return one slice at a run-time index, keeping its axis."""
    return lax.dynamic_slice_in_dim(array, index, 1, axis, allow_negative_indices=False)


def set_row(array: Array, value: Array, index: Whole) -> Array:
    """Replace leading slices at a run-time index. A NumPy array is changed in place."""
    if isinstance(array, np.ndarray) and isinstance(value, np.ndarray):
        array[index : index + len(value)] = value  # type: ignore[misc]
        return array
    return lax.dynamic_update_slice_in_dim(array, value, index, 0, allow_negative_indices=False)


def take(array: Array, indices: Array) -> Array:
    """Gather leading slices at indices known to be in range."""
    if isinstance(array, np.ndarray):
        return array[indices]
    offsets = tuple(range(indices.ndim, indices.ndim + array.ndim - 1))
    numbers = lax.GatherDimensionNumbers(offsets, (0,), (0,))
    return lax.gather(array, indices[..., None], numbers, (1, *array.shape[1:]), mode="promise_in_bounds")


def triangle(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows and columns of a symmetric matrix's distinct elements, and each one's place."""
    (rows, columns), places = np.triu_indices(size), np.zeros((size, size), int)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return rows, columns, places
