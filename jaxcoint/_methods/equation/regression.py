"""Least squares on many samples, each of which may have its own lags."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._arrays import Array, Matrices, namespace, pad_rows, transpose
from jaxcoint._linalg import DENSE, dot, quickest, tall_factor
from jaxcoint._model import Deterministics

Series = Float[Array, "rows lanes"]
Counts = Int[Array, " lanes"]
_MOST_LANEWISE = 24


class Trend(NamedTuple):
    """The deterministic part of a series' level."""

    powers: int  # of (1, t)
    seasons: int = 1

    def time(self, rows: int) -> Float[np.ndarray, "rows powers"]:
        """Return the powers, with t = 1 in the first row."""
        return np.vander(np.arange(1.0, rows + 1), self.powers, increasing=True)

    def basis(self, rows: int) -> Float[np.ndarray, "rows powers"]:
        return np.linalg.qr(self.time(rows))[0]

    def removed(self, values: Matrices) -> Matrices:
        """Return the residuals of least squares on the powers."""
        basis = self.basis(len(values))
        return less_fit(values, basis, basis.T)

    def adjusted(self, values: Matrices) -> Matrices:
        """Take out the seasonal means."""
        if self.seasons == 1:
            return values
        dummies = Deterministics("none", self.seasons).season_dummies(len(values))
        # A level or a slope must not pass for a season, whether or not the test allows for it.
        weights = np.linalg.pinv(np.hstack([dummies, Trend(2).basis(len(values))]))
        return less_fit(values, dummies, weights[: self.seasons - 1])


def less_fit(values: Matrices, regressors: np.ndarray, weights: np.ndarray) -> Matrices:
    """Subtract fixed regressors, whose coefficients are `weights @ values`."""
    if not len(weights):
        return values
    return values - dot(regressors.astype(values.dtype), dot(weights.astype(values.dtype), values))


def in_lanes(regressors: Array, like: Array) -> Matrices:
    """Repeat fixed regressors for each lane."""
    return namespace(like).broadcast_to(
        regressors.astype(like.dtype)[..., None], (*regressors.shape, like.shape[-1])
    )


def lagged(values: Matrices, count: int) -> Matrices:
    """Return lags 1 to `count` of all columns, lag by lag. They are zero before the first row."""
    padded = pad_rows(values, count)
    parts = [padded[count - lag : len(padded) - lag] for lag in range(1, count + 1)]
    return namespace(values).concatenate([values[:, :0], *parts], axis=1)


def masked(design: Matrices, skipped: Counts, used: Bool[Array, "columns lanes"]) -> Matrices:
    """Blank each lane's first rows. A column that is not used gets a lone 1, in a further row."""
    kept = (np.arange(len(design))[:, None] >= skipped)[:, None] & used
    spare = np.eye(len(used), dtype=design.dtype)[..., None] * ~used
    return namespace(design).concatenate([design * kept, spare])


def least(values: Float[Array, "orders lanes"]) -> Counts:
    """Return where a criterion is least. A singular sample gets the longest order, at which it then fails."""
    xp = namespace(values)
    return xp.where(xp.isfinite(values).all(axis=0), xp.argmin(values, axis=0), len(values) - 1).astype(
        np.int32
    )


def solved(upper: Matrices, right: Matrices, *, transposed: bool = False) -> Matrices:
    algebra = quickest(upper) if len(upper) <= _MOST_LANEWISE else DENSE
    return algebra.solve(upper, right, transposed=transposed)


def inverse(upper: Matrices) -> Matrices:
    return solved(upper, in_lanes(np.eye(len(upper)), upper))


def products(left: Matrices, right: Matrices) -> Matrices:
    """Return left' right."""
    return DENSE.matmul(transpose(left), right)


def residuals(values: Matrices, regressors: Matrices) -> Matrices:
    """Return what some regressors leave of each column."""
    size = regressors.shape[1]
    upper = tall_factor(namespace(values).concatenate([regressors, values], axis=1))[:size]
    return values - quickest(upper).matmul(regressors, solved(upper[:, :size], upper[:, size:]))


def levels_residuals(series: Matrices, trend: Trend) -> Float[Array, "rows 1 lanes"]:
    """Return the residuals of the first series on the others and the trend."""
    detrended = trend.removed(series)
    return residuals(detrended[:, :1], detrended[:, 1:])
