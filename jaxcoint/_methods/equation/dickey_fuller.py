"""The augmented Dickey-Fuller regression, and the choice of its q lagged differences:

dy[t] = deterministic terms + gamma y[t-1] + phi[1] dy[t-1] + ... + phi[q] dy[t-q] + e[t]
"""

from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, namespace, transpose
from jaxcoint._base import InputError
from jaxcoint._engine import ModelOptions
from jaxcoint._linalg import DENSE, observed_factor, suits_moments, unless_lost
from jaxcoint._methods.equation.regression import (
    Counts,
    Series,
    Trend,
    in_lanes,
    lagged,
    least,
    masked,
    products,
    solved,
)
from jaxcoint._model import decaying_sums, penalty

_MOST_COMPARED = 24
_BANDWIDTH = 0.07  # of the local variance's kernel, as a share of the rows
_NO_TREND = Trend(0)


def _design(series: Series, fixed: np.ndarray, count: int) -> Matrices:
    """Return the columns (fixed terms, y[t-1], dy[t], dy[t-1], ..., dy[t-count]) from the second row on."""
    change = (series[1:] - series[:-1])[:, None]
    parts = in_lanes(fixed, series), series[:-1, None], change, lagged(change, count)
    return namespace(series).concatenate(parts, axis=1)


def _moments(series: Series, fixed: np.ndarray, count: int, skipped: Counts) -> Matrices:
    """Return the moments of `_design` without each lane's first rows, at a cost that is linear in the lags.

    With `count` more rows, in which the lags run out, the changes' block would be their autocovariances.
    """
    xp = namespace(series)
    change = series[1:] - series[:-1]
    rows = len(change)
    size = fixed.shape[1] + 1

    def by_lag(values: Series) -> Float[Array, "count+1 lanes"]:
        return xp.stack([xp.einsum("tl,tl->l", values[j:], change[: rows - j]) for j in range(count + 1)])

    others = _design(series, fixed, 0)[:, :size]
    mixed = xp.stack([by_lag(others[:, i]) for i in range(size)])
    own = by_lag(change)[abs(np.arange(count + 1) - np.arange(count + 1)[:, None])]
    top = xp.concatenate([xp.einsum("til,tjl->ijl", others, others), mixed], axis=1)
    whole = xp.concatenate([top, xp.concatenate([transpose(mixed), own], axis=1)])
    head = _design(series[: count + 1], fixed[:count], count) * (np.arange(count)[:, None, None] < skipped)
    tail = lagged(xp.pad(change[rows - count :, None], ((0, count), (0, 0), (0, 0))), count)[count:]
    edges = xp.concatenate([head, xp.pad(tail, ((0, 0), (size + 1, 0), (0, 0)))])
    return whole - products(edges, edges)


def _factor(series: Series, trend: Trend, most: int, counts: Counts, *, level_first: bool) -> Matrices:
    """Factor (fixed terms, the level and the lags in either order, dy[t]), with each lane's own lags."""
    fixed = trend.basis(len(series) - 1)
    level = [trend.powers]
    lags = list(range(trend.powers + 2, trend.powers + 2 + most))
    order = np.array(
        [*range(trend.powers), *(level + lags if level_first else lags + level), trend.powers + 1]
    )
    used = (order - trend.powers - 1)[:, None] <= counts

    def from_rows() -> Matrices:
        return DENSE.triangular(masked(_design(series, fixed, most)[:, order], counts, used))

    if not suits_moments(series, len(order)):
        return from_rows()
    moments = _moments(series, fixed, most, counts)[order[:, None], order]
    moments = namespace(series).where(used & used[:, None], moments, np.eye(len(order))[..., None])
    return unless_lost(observed_factor(moments), from_rows)


def _evened(detrended: Series) -> Series:
    """Divide the changes by their local size, which would otherwise pass for dynamics.

    The step is that of Cavaliere, Phillips, Smeekes and Taylor (2015), with an exponential kernel.
    """
    xp = namespace(detrended)
    change = detrended[1:] - detrended[:-1]
    decay = np.exp(-1 / max(_BANDWIDTH * len(change), 1))

    def around(values: Array) -> Array:
        return decaying_sums(values, decay) + decaying_sums(values[::-1], decay)[::-1] - values

    variance = around(change**2) / around(np.ones((len(change), 1), change.dtype))
    variance = variance + 0.01 * variance.mean(axis=0)  # a stretch may stand still
    return xp.cumsum(xp.concatenate([0 * change[:1], change / xp.sqrt(variance)]), axis=0)


class LagSearch(NamedTuple):
    """A number of lagged differences, or the most among which a criterion chooses."""

    most: int
    criterion: str | None = None  # "maic" is Ng and Perron's (2001)

    @classmethod
    def of(cls, options: ModelOptions, rows: int, auto: str) -> Self:
        """Read a test's options. `auto` is the criterion that `lags="auto"` stands for."""
        if not isinstance(options.lags, str):
            return cls(options.lags - 1)
        usual = min(round(12 * (rows / 100) ** 0.25), max(rows - 6, 0) // 4, _MOST_COMPARED)
        most = usual if options.max_lags is None else int(options.max_lags) - 1
        if rows < 2 * most + 6:
            raise InputError(
                f"Too few rows: a choice among {most + 1} lag orders needs {2 * most + 6}, and there are "
                f"{rows}. Lower max_lags, or use a longer sample."
            )
        return cls(most, auto if options.lags == "auto" else options.lags)

    @property
    def words(self) -> str:
        name = "the modified AIC" if self.criterion == "maic" else str(self.criterion).upper()
        return "" if self.criterion is None else f"chosen by {name} from 1 to {self.most + 1}"

    def chosen(self, series: Series, trend: Trend = _NO_TREND) -> Counts:
        """Return each lane's q. All are compared on the rows of the longest."""
        xp = namespace(series)
        if self.criterion is None:
            return xp.full(series.shape[1], self.most, np.int32)
        if self.criterion == "maic":
            series = trend.removed(_evened(trend.removed(series[:, None])[:, 0])[:, None])[:, 0]
            trend = _NO_TREND
        longest = xp.full(series.shape[1], self.most, np.int32)
        upper = _factor(series, trend, self.most, longest, level_first=True)[trend.powers :, trend.powers :]
        nobs = len(series) - 1 - self.most
        variances = xp.cumsum(upper[:0:-1, -1] ** 2, axis=0)[::-1] / nobs
        counts = np.arange(self.most + 1, dtype=series.dtype)[:, None]
        if self.criterion == "maic":
            first = in_lanes(np.eye(self.most + 1, 1), upper)
            gammas = xp.cumsum(solved(upper[:-1, :-1], first, transposed=True)[:, 0] * upper[:-1, -1], axis=0)
            charge = 2 * (counts + (gammas * upper[0, 0]) ** 2 / variances)
        else:
            charge = penalty(self.criterion, nobs) * counts
        return least(nobs * xp.log(variances) + charge)

    def t_ratio(self, series: Series, counts: Counts, trend: Trend = _NO_TREND) -> Float[Array, " lanes"]:
        """Return gamma's t-ratio with so many lagged differences, on all the rows that they leave."""
        xp = namespace(series)
        upper = _factor(series, trend, self.most, counts, level_first=False)
        freedom = (len(series) - 2 * counts - trend.powers - 2).astype(series.dtype)
        return xp.sign(upper[-2, -2]) * upper[-2, -1] / abs(upper[-1, -1]) * xp.sqrt(freedom)
