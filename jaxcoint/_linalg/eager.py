"""Triangular factors and systems of small matrices, as NumPy operations across lanes, row by row."""

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, diagonal, transpose
from jaxcoint._linalg.algebra import Blocks, moment_tolerance


def cholesky(
    moments: Blocks, reference: Float[Array, "columns lanes"], given: int = 0
) -> tuple[Matrices, Matrices]:
    size, lanes = reference.shape
    upper = np.zeros((size, size, lanes))
    for j in range(size):
        rest = moments(slice(j, j + 1), slice(j, size))[0] - np.einsum(
            "kl,kjl->jl", upper[:j, j], upper[:j, j:]
        )
        np.multiply(rest, 1 / np.sqrt(rest[0]), out=upper[j, j:])
    sound = (diagonal(upper) ** 2 > moment_tolerance(upper.dtype) * reference).all(axis=0)
    return upper[:given], np.where(sound, upper[given:, given:], np.nan)


def solve(upper: Matrices, right: Matrices, *, transposed: bool = False) -> Matrices:
    size, rows = len(upper), transpose(upper) if transposed else upper
    solution = np.empty((*right.shape[:2], max(upper.shape[2], right.shape[2])))
    for j in range(size) if transposed else reversed(range(size)):
        known = slice(0, j) if transposed else slice(j + 1, size)
        solution[j] = (right[j] - np.einsum("kl,kjl->jl", rows[j, known], solution[known])) / rows[j, j]
    return solution
