"""Singular values and vectors of small matrices, as array operations across lanes."""

import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import (
    Array,
    Flag,
    Matrices,
    Whole,
    diagonal,
    loop,
    namespace,
    repeat,
    split,
    take,
    total,
    transpose,
)
from jaxcoint._linalg.products import matmul, row_products

_MOST_SWEEPS = 30
# A sweep squares the cosines between the vectors, and the values' error is their square again. So the
# last sweep may begin with squared cosines of this power of the rounding error.
_FOR_VECTORS, _FOR_VALUES = 0.5, 0.3


class _Rotating(NamedTuple):
    vectors: Matrices
    worst: Float[Array, "pairs 1 lanes"]  # positive where a pair was not yet orthogonal


class _Sweeping(NamedTuple):
    vectors: Matrices
    moved: Flag
    sweeps: Whole


def _orthogonalise(vectors: Matrices, power: float, fixed: bool) -> Matrices:
    """Rotate the rows of (count, length, lanes) pairwise until they are orthogonal.

    This is one-sided Jacobi. It never squares the matrix, so a small singular value stays
    accurate beside a huge one, as explosive samples need. Pairs follow a round-robin. With a `fixed`
    number of sweeps, a lane that needs more is NaN.
    """
    xp, (count, _, lanes) = namespace(vectors), vectors.shape
    if count == 1:
        return vectors
    half = (count + 1) // 2
    padded = xp.pad(vectors, ((0, 2 * half - count), (0, 0), (0, 0)))
    ring = np.r_[1:half, 2 * half - 1 : half - 1 : -1]
    source = np.arange(2 * half)
    source[ring] = np.roll(ring, 1)
    pair, partner = source % half, (source + half) % (2 * half)
    sign = np.where(source < half, -1, 1).astype(vectors.dtype)[:, None, None]
    tolerance = np.finfo(vectors.dtype).eps ** power

    def rotate(state: _Rotating) -> _Rotating:
        current, worst = state
        top, bottom = current[:half], current[half:]
        a, b, g = row_products(top, top), row_products(bottom, bottom), row_products(top, bottom)
        gap = b - a
        root = xp.abs(gap) + xp.sqrt(gap * gap + 4 * g * g) + np.finfo(vectors.dtype).tiny
        tangent = 2 * g / xp.where(gap < 0, -root, root)
        mixed = take(current, source) + sign * take(tangent, pair) * take(current, partner)
        cosine = 1 / xp.sqrt(1 + tangent * tangent)
        return _Rotating(mixed * take(cosine, pair), xp.maximum(worst, g * g - tolerance * a * b))

    nothing = xp.zeros((half, 1, lanes), vectors.dtype)
    if fixed:
        turns = (2 * half - 1) * (1 if count == 2 else 2 * math.ceil(math.log2(count)) + 2)
        rotated = repeat(xp, turns, lambda x: rotate(_Rotating(x, nothing)).vectors, padded)[:count]
        products = (rotated[:, None] * rotated).sum(axis=2)
        squares = diagonal(products) + np.finfo(vectors.dtype).eps ** 2 * diagonal(products).max(axis=0)
        skew = (products / squares * products > tolerance**2 * squares[:, None]) & ~np.eye(count, dtype=bool)[
            ..., None
        ]
        return xp.where(skew.any(axis=(0, 1)), np.nan, rotated)

    def sweep(state: _Sweeping) -> _Sweeping:
        current, worst = repeat(xp, 2 * half - 1, rotate, _Rotating(state.vectors, nothing))
        return _Sweeping(current, (worst > 0).any(), state.sweeps + 1)

    def unfinished(state: _Sweeping) -> Flag:
        return state.moved & (state.sweeps < _MOST_SWEEPS)

    return loop(xp, unfinished, sweep, _Sweeping(padded, True, 0)).vectors[:count]


def _decompose(matrices: Matrices, power: float, fixed: bool) -> tuple[Matrices, Matrices, Matrices]:
    """Return the rotated short side, its squared lengths, and the matrix that sorts them."""
    tall = matrices.shape[0] >= matrices.shape[1]
    rotated = _orthogonalise(transpose(matrices) if tall else matrices, power, fixed)
    squares = row_products(rotated, rotated)
    index = np.arange(len(squares))[:, None, None]
    place = total(
        ((other > squares) | ((other == squares) & (j < index))).astype(squares.dtype)
        for j, other in enumerate(split(squares))
    )
    return rotated, squares, (transpose(place) == index).astype(squares.dtype)


def singular_values(matrices: Matrices, *, fixed: bool = False) -> Float[Array, "count lanes"]:
    _, squares, order = _decompose(matrices, _FOR_VALUES, fixed)
    return matmul(order, squares)[:, 0]


def singular_vectors(matrices: Matrices, *, fixed: bool = False) -> Matrices:
    rotated, squares, order = _decompose(matrices, _FOR_VECTORS, fixed)
    squares = squares + np.finfo(squares.dtype).tiny  # a singular value of 0 must not spoil the other vectors
    if matrices.shape[0] >= matrices.shape[1]:
        return transpose(matmul(order, rotated / namespace(squares).sqrt(squares)))
    return matmul(matrices, transpose(matmul(order, rotated / squares)))
