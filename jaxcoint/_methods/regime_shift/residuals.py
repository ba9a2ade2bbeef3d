"""The residuals u of a regression that shifts, for every date at once and without making them.

With w the regressors and the residual of the regression without a shift, u[t] is `before`' w[t] up to the
date, and `after`' w[t] from it on. So a sum of products of u is a quadratic form in running sums of products
of w.
"""

from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import (
    Array,
    Matrices,
    Whole,
    diagonal,
    namespace,
    pad_rows,
    running_sums,
    take,
    total,
    transpose,
)
from jaxcoint._linalg import quickest, tall_factor
from jaxcoint._methods.equation import Trend, in_lanes, inverse

ByDate = Float[Array, "dates lanes"]
_Weights = Float[Array, "columns dates lanes"]


def _form(left: _Weights, sums: Float[Array, "dates columns columns lanes"], right: _Weights) -> ByDate:
    return total(x * total(sums[:, i, j] * y for j, y in enumerate(right)) for i, x in enumerate(left))


def _sums_before(values: Array) -> Array:
    """Return, for each row and for the end, the sum of the rows before it."""
    return pad_rows(running_sums(values), 1)


class Residuals(NamedTuple):
    w: Matrices  # orthonormal
    before: _Weights
    after: _Weights
    dates: Int[np.ndarray, " dates"]

    @classmethod
    def of(cls, series: Matrices, trend: Trend, dates: np.ndarray, slopes_shift: bool) -> Self:
        """Regress the first series on the trend, the others, and a shift of the constant or of all."""
        xp = namespace(series)
        algebra = quickest(series)
        rest = trend.removed(xp.concatenate([series[:, 1:], series[:, :1]], axis=1))
        rest = algebra.matmul(rest, inverse(tall_factor(rest)))
        w = xp.concatenate([in_lanes(trend.basis(len(series)), series), rest], axis=1)
        size = w.shape[1]
        shifted = size - 1 if slopes_shift else 1
        later = _sums_before((w[:, :shifted, None] * w[:, None])[::-1])[::-1][dates[0] : dates[-1] + 1]
        later = later.transpose(1, 2, 0, 3).reshape(shifted, size, -1)
        fitted = later[:, :-1]  # the shifted regressors, regressed on the others
        moments = later[:, :shifted] - algebra.matmul(fitted, transpose(fitted))
        upper = algebra.cholesky(lambda rows, columns: moments[rows, columns], diagonal(later))[1]
        change = algebra.solve(upper, algebra.solve(upper, later[:, -1:], transposed=True))
        before = xp.concatenate([algebra.matmul(transpose(fitted), change), xp.ones_like(change[:1])])
        after = before - xp.pad(change, ((0, size - shifted), (0, 0), (0, 0)))
        return cls(w, before.reshape(size, len(dates), -1), after.reshape(size, len(dates), -1), dates)

    def at(self, row: Whole) -> ByDate:
        """Return u at one row."""
        xp = namespace(self.w)
        weights = xp.where((row >= self.dates)[:, None], self.after, self.before)
        return total(x * y for x, y in zip(weights, self.w[row], strict=True))

    def products(self, lag: Whole) -> ByDate:
        """Return the sum of u[t] u[t - lag] over all rows that have both."""
        xp = namespace(self.w)
        rows = len(self.w)
        earlier = take(pad_rows(self.w, 1), xp.maximum(xp.arange(1, rows + 1, dtype=np.int32) - lag, 0))
        sums = _sums_before(self.w[:, :, None] * earlier[:, None])
        first = sums[self.dates[0] : self.dates[-1] + 1]
        second = take(sums, xp.minimum(self.dates + lag, rows))
        return (
            _form(self.before, first, self.before)
            + _form(self.after, second - first, self.before)
            + _form(self.after, sums[-1:] - second, self.after)
        )
