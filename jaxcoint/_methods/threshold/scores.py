"""The LM statistic for a second regime, at every threshold (Hansen and Seo, 2002).

Let Z hold the spread, the constant and the lagged differences, as an orthonormal basis, and e the residuals.
With M the sum of Z Z' over the lower regime, the score is s = sum of e (x) Z there. Its variance has the
blocks

    V = L - M L - L M + M W M = L - G - G',  G = M (L - W M / 2),

where L sums e[i] e[j] Z Z' over the lower regime and W over all rows. Running sums give every threshold.

If a column of Z follows from the others inside a regime, as a spread with one value there does, V is
singular. That coefficient has no second value to test, so the elimination skips it.
"""

import functools
import itertools

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import (
    Array,
    Matrices,
    along_sums,
    namespace,
    split,
    total,
    transpose,
    triangle,
)
from jaxcoint._linalg import moment_tolerance, quickest, tall_factor
from jaxcoint._methods.equation import inverse
from jaxcoint._methods.threshold.ordering import ROUNDING, Ordered

_Sums = Float[Array, "products lanes"]  # Z Z', then that times each pair of residuals, and then e (x) Z
_PAIRS = ((0, 0), (0, 1), (1, 1))
_MOST_WRITTEN_OUT = 4  # columns of Z; the time to compile grows with their cube


def _products(row: Float[Array, "columns lanes"]) -> _Sums:
    *z, first, second = (x[0] for x in split(row))
    errors = first, second
    left, right, _ = triangle(len(z))
    squares = [z[i] * z[j] for i, j in zip(left, right, strict=True)]
    weighted = [errors[i] * errors[j] * x for i, j in _PAIRS for x in squares]
    return namespace(row).stack([*squares, *weighted, *(e * x for e in errors for x in z)])


def _reciprocal(pivot: Array, variance: Array, whole: Array) -> Array:
    """Return one over a pivot of V, or 0 to skip it. Float32 cannot tell small from none, and fails."""
    xp = namespace(pivot)
    is_lost = pivot <= moment_tolerance(pivot.dtype) * variance + ROUNDING * whole
    return 1 / xp.where(is_lost, np.inf if pivot.dtype == np.float64 else np.nan, pivot)


def _totals(size: int, whole: _Sums) -> list[Array]:
    """Return the diagonal of W."""
    left, _, places = triangle(size)
    return [whole[n * len(left) + int(places[a, a])] for n in (1, 3) for a in range(size)]


def _by_matrices(size: int, lower: _Sums, whole: _Sums) -> Float[Array, " lanes"]:
    xp = namespace(lower)
    algebra = quickest(lower)
    left, _, places = triangle(size)
    share = lower[places]
    blocks = {}
    for n, (i, j) in enumerate(_PAIRS, 1):
        own = lower[n * len(left) + places]
        half = algebra.matmul(share, own - algebra.matmul(whole[n * len(left) + places], share) / 2)
        blocks[i, j] = blocks[j, i] = own - half - transpose(half)
    variance = xp.concatenate([xp.concatenate([blocks[i, 0], blocks[i, 1]], axis=1) for i in range(2)])
    score = lower[-2 * size :]
    rest = variance
    found = xp.zeros_like(lower[0])
    for k, all_rows in enumerate(_totals(size, whole)):
        reciprocal = _reciprocal(rest[0, 0], variance[k, k], all_rows)
        found = found + score[0] ** 2 * reciprocal
        factors = rest[1:, 0] * reciprocal
        score = score[1:] - factors * score[0]
        rest = rest[1:, 1:] - factors[:, None] * rest[0, 1:]
    return found


def _written_out(size: int, lower: _Sums, whole: _Sums) -> Float[Array, " lanes"]:
    """Return the same, entry by entry. XLA then keeps them in registers, and is six times as fast."""
    xp = namespace(lower)
    left, _, places = triangle(size)
    cells = list(itertools.product(range(size), repeat=2))
    order = 2 * size

    def matrix(sums: _Sums, block: int) -> dict[tuple[int, ...], Array]:
        return {x: sums[block * len(left) + int(places[x])] for x in cells}

    def product(
        x: dict[tuple[int, ...], Array], y: dict[tuple[int, ...], Array]
    ) -> dict[tuple[int, ...], Array]:
        return {(a, b): total(x[a, c] * y[c, b] for c in range(size)) for a, b in cells}

    share = matrix(lower, 0)
    bordered = {(a, order): lower[a - order] for a in range(order)}  # the upper half of (V, s; s', 0)
    bordered[order, order] = xp.zeros_like(lower[0])
    for n, (i, j) in enumerate(_PAIRS, 1):
        own = matrix(lower, n)
        spread = product(matrix(whole, n), share)
        half = product(share, {x: own[x] - spread[x] / 2 for x in cells})
        for a, b in cells:
            if i < j or a <= b:
                bordered[i * size + a, j * size + b] = own[a, b] - half[a, b] - half[b, a]
    variances = [bordered[k, k] for k in range(order)]
    for k, all_rows in enumerate(_totals(size, whole)):  # elimination leaves -s' V^-1 s in the corner
        reciprocal = _reciprocal(bordered[k, k], variances[k], all_rows)
        for a in range(k + 1, order + 1):
            factor = bordered[k, a] * reciprocal
            for b in range(a, order + 1):
                bordered[a, b] = bordered[a, b] - factor * bordered[k, b]
    return -bordered[order, order]


def lm_statistics(
    spread: Float[Array, "nobs lanes"], others: Matrices, changes: Matrices, counts: np.ndarray
) -> Float[Array, "counts lanes"]:
    """Return s' V^-1 s for so many rows in the lower regime. It is -inf where those would split a tie."""
    xp = namespace(changes)
    ordered = Ordered.of(spread, xp.concatenate([others, spread[:, None], changes], axis=1))
    columns = quickest(changes).matmul(ordered.rows, inverse(tall_factor(ordered.rows)))
    size = others.shape[1] + 1
    statistic = functools.partial(_written_out if size <= _MOST_WRITTEN_OUT else _by_matrices, size)
    values = along_sums(statistic, _products, columns, range(counts[0], counts[-1] + 1))
    return xp.where(ordered.separates(counts), values, -np.inf)
