"""The null of no cointegration, judged by the least of a residual statistic over the dates of a shift."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, diagonal, loop, namespace, pytree, static, total
from jaxcoint._base import ShiftModel, ShiftStatistic
from jaxcoint._linalg import quickest
from jaxcoint._methods.equation import EquationNull
from jaxcoint._methods.regime_shift.residuals import ByDate, Residuals
from jaxcoint._model import candidate_rows


def _t_ratios(u: Residuals, lags: int) -> ByDate:
    """Return the Dickey-Fuller t-ratios with `lags` - 1 lagged differences."""
    xp = namespace(u.w)
    rows = len(u.w)
    whole = [u.products(lag) for lag in range(lags + 1)]
    edge = {row: u.at(row) for row in (*range(lags), *range(rows - lags, rows))}
    levels = {}  # the products of u[t - i] and u[t - j] over the regression's rows
    for i, j in itertools.combinations_with_replacement(range(lags + 1), 2):
        outside = (*range(j - i, lags - i), *range(rows - i, rows))
        levels[i, j] = levels[j, i] = total([whole[j - i], *(-edge[t] * edge[t - j + i] for t in outside)])
    # The columns, by their weights on those lags: the lagged differences, the level, and the difference
    columns = [*({i: 1, i + 1: -1} for i in range(1, lags)), {1: 1}, {0: 1, 1: -1}]

    def product(left: dict[int, int], right: dict[int, int]) -> Array:
        return total(a * b * levels[i, j] for i, a in left.items() for j, b in right.items()).ravel()

    moments = xp.stack([xp.stack([product(x, y) for y in columns]) for x in columns])
    upper = quickest(u.w).cholesky(lambda rows, columns: moments[rows, columns], diagonal(moments))[1]
    return (upper[-2, -1] / upper[-1, -1] * (rows - 2 * lags) ** 0.5).reshape(len(u.dates), -1)


class _Summing(NamedTuple):
    lag: Any
    previous: ByDate  # the products of u at the lag before
    present: ByDate
    weighted: ByDate


def _corrected(u: Residuals, is_t_ratio: bool) -> ByDate:
    """Return Z_t or Z_alpha, with Andrews' bandwidth and the quadratic spectral kernel cut off there."""
    xp = namespace(u.w)
    rows = len(u.w)
    squares, first, second = (u.products(lag) for lag in range(3))
    start = u.at(0)
    end = u.at(rows - 1)
    size = squares - end**2
    rho = first / size

    def autocovariance(lag: Any, previous: ByDate, present: ByDate, following: ByDate) -> ByDate:
        """Sum v[t] v[t - lag], for v[t] = u[t] - rho u[t - 1] and a lag of 1 or more."""
        inner = previous - u.at(lag - 1) * start - end * u.at(rows - lag)
        return (
            present
            - u.at(lag) * start
            - rho * (following + inner)
            + rho**2 * (present - end * u.at(rows - 1 - lag))
        )

    variance = squares - start**2 - rho * first
    slope = autocovariance(1, squares, first, second) / (variance - (end - rho * u.at(rows - 2)) ** 2)
    bandwidth = 1.3221 * (4 * slope**2 * (rows - 1) / (1 - slope) ** 4) ** 0.2
    longest = xp.minimum(xp.nan_to_num(bandwidth).max(), rows - 2)

    def add(state: _Summing) -> _Summing:
        following = u.products(state.lag + 1)
        angle = 1.2 * np.pi * xp.asarray(state.lag, size.dtype) / xp.maximum(bandwidth, 1)
        weight = 3 * (xp.sin(angle) / angle - xp.cos(angle)) / angle**2 * (state.lag <= bandwidth)
        term = weight * autocovariance(state.lag, state.previous, state.present, following)
        return _Summing(state.lag + 1, state.present, following, state.weighted + term)

    weighted = loop(
        xp, lambda x: x.lag <= longest, add, _Summing(np.int32(1), squares, first, 0 * size)
    ).weighted
    z = rho - 1 - weighted / size
    return z * xp.sqrt((rows - 1) * size / (variance + 2 * weighted)) if is_t_ratio else rows * z


@pytree
@dataclass(frozen=True, kw_only=True)
class GregoryHansen(EquationNull):
    model: ShiftModel = static()
    kind: ShiftStatistic = static()
    lags: int = static()
    trim: float = static()

    def by_date(self, series: Matrices) -> ByDate:
        """Return the statistic for a shift at each of the `candidate_rows`."""
        dates = candidate_rows(len(series), self.lags, self.trim)
        u = Residuals.of(series, self.trend, dates, self.model == "regime")
        return _t_ratios(u, self.lags) if self.kind == "adf" else _corrected(u, self.kind == "z_t")

    def statistic(self, series: Matrices) -> Float[Array, " lanes"]:
        return self.by_date(series).min(axis=0)
