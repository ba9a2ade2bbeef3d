"""The error-correction form of an autoregressive distributed lag model, with y first among the series:

dy[t] = fixed terms + pi_y y[t-1] + pi_x' x[t-1] + omega' dx[t] + lagged differences + e[t]

A series of order k has k - 1 lagged differences. A regressor of order 0 enters as x[t] alone.
"""

from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._arrays import Array, Matrices, Matrix, diagonal, namespace, transpose
from jaxcoint._engine import ModelOptions, Specification
from jaxcoint._linalg import DENSE, tall_factor
from jaxcoint._methods.equation.regression import (
    Counts,
    in_lanes,
    inverse,
    lagged,
    least,
    masked,
    products,
    solved,
)
from jaxcoint._model import longest_order, penalty

Orders = Int[Array, "p lanes"]


def longest_compared(options: ModelOptions, specification: Specification) -> int:
    """Return the longest order that a criterion may choose, and check the model at that order."""
    if options.max_lags is None:
        return min(longest_order(specification.terms(1), "bic"), specification.longest_compared)
    return specification.terms(options.max_lags).lags


class Ardl(NamedTuple):
    """The columns of that equation from the second row on, up to a longest order."""

    free: Matrices
    lags: Matrices
    restricted: Matrices  # fixed regressors that belong to the relation
    levels: Matrices
    changes: Matrices

    @classmethod
    def of(cls, series: Matrices, fixed: Matrix, free: int, longest: int) -> Self:
        changes = series[1:] - series[:-1]
        fixed = in_lanes(fixed[1 - len(series) :], series)
        return cls(fixed[:, :free], lagged(changes, longest - 1), fixed[:, free:], series[:-1], changes)

    def weighted(self, scales: Float[Array, " nobs"] | None) -> "Ardl":
        """Multiply the last rows by any scales, and those before them by the first."""
        if scales is None:
            return self
        scales = namespace(scales).pad(scales, (len(self.levels) - len(scales), 0), mode="edge")
        return Ardl(*(x * scales[:, None, None] for x in self))

    @property
    def series(self) -> int:
        return self.levels.shape[1]

    @property
    def longest(self) -> int:
        return 1 + self.lags.shape[1] // self.series

    def _compared(self, *last: Matrices) -> tuple[Matrices, int]:
        """Return the factor of some columns given the fixed terms and levels, and the number of rows."""
        design = namespace(self.levels).concatenate([self.free, self.restricted, self.levels, *last], axis=1)
        size = sum(x.shape[1] for x in last)
        return tall_factor(design[self.longest - 1 :])[-size:, -size:], len(design) - self.longest + 1

    def pruned_orders(self, criterion: str) -> Orders:
        """From the longest lag down, drop each series' last lagged difference if that lowers a criterion."""
        xp = namespace(self.levels)
        p = self.series
        orders = [xp.full(self.levels.shape[2], self.longest, np.int32)] * p
        if self.longest == 1:
            return xp.stack(orders)
        upper, nobs = self._compared(self.changes[:, 1:], self.lags, self.changes[:, :1])
        root = inverse(upper[p - 1 : -1, p - 1 : -1])
        variances = products(transpose(root), transpose(root))
        estimates = (root * upper[p - 1 : -1, -1]).sum(axis=1)
        squares = upper[-1, -1] ** 2
        bearable = float(np.expm1(penalty(criterion, nobs) / nobs))
        for j in reversed(range(len(estimates))):
            loss = estimates[j] ** 2 / variances[j, j]
            dropped = (orders[j % p] == j // p + 2) & (loss < bearable * squares)
            slopes = dropped * variances[:j, j] / variances[j, j]
            orders[j % p] = orders[j % p] - dropped
            squares = squares + dropped * loss
            estimates = estimates[:j] - slopes * estimates[j]
            variances = variances[:j, :j] - slopes[:, None] * variances[j, :j]
        return xp.stack(orders)

    def common_order(self, criterion: str) -> Counts:
        """Return the order that a criterion gives the VAR of all series."""
        xp = namespace(self.levels)
        p = self.series
        upper, nobs = self._compared(self.lags, self.changes)
        values = [
            2 * nobs * xp.log(abs(diagonal(DENSE.triangular(upper[q * p :, -p:])))).sum(axis=0)
            + penalty(criterion, nobs) * q * p**2
            for q in range(self.longest)
        ]
        return 1 + least(xp.stack(values))

    def design(self, orders: Orders) -> tuple[Matrices, Bool[Array, "columns lanes"]]:
        """Return the columns (free, lags, dx, restricted, y's level, x's levels, dy), and which are used."""
        xp = namespace(self.levels)
        levels = self.levels + self.changes * (orders == 0)
        parts = self.free, self.lags, self.changes[:, 1:], self.restricted, levels, self.changes[:, :1]
        used = [xp.ones(x.shape[1:], bool) for x in parts]
        used[1] = (orders > np.arange(1, self.longest)[:, None, None]).reshape(used[1].shape)
        used[2] = orders[1:] > 0
        return xp.concatenate(parts, axis=1), xp.concatenate(used)

    def fitted(self, orders: Orders) -> "ArdlFit":
        design, used = self.design(orders)
        skipped = orders.max(axis=0) - 1
        given = self.free.shape[1] + self.lags.shape[1]
        nobs = (len(design) - skipped).astype(design.dtype)
        freedom = nobs - (used.sum(axis=0) - 1).astype(design.dtype)
        return ArdlFit(tall_factor(masked(design, skipped, used))[given:, given:], self.series, nobs, freedom)


class ArdlFit(NamedTuple):
    upper: Matrices  # the factor of (dx, restricted, y's level, x's levels, dy), given the other columns
    series: int
    nobs: Float[Array, " lanes"]
    freedom: Float[Array, " lanes"]

    def statistics(self) -> Float[Array, "3 lanes"]:
        """Return F for the whole relation, y's t-ratio, and F for the regressors' levels."""
        xp = namespace(self.upper)
        p = self.series
        ratios = self.upper[p - 1 : -1, -1] / abs(self.upper[-1, -1]) * xp.sqrt(self.freedom)
        levels = self.upper[-1 - p : -1, -1 - p : -1]
        weights = solved(levels, in_lanes(np.eye(p, 1), levels), transposed=True)[:, 0]
        t = (weights * ratios[-p:]).sum(axis=0) / xp.sqrt((weights**2).sum(axis=0))
        return xp.stack([(ratios**2).mean(axis=0), t, (ratios[1 - p :] ** 2).mean(axis=0)])
