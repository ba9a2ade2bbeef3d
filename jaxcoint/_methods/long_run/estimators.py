"""Efficient estimates of theta in y = theta' x + deterministic terms + u, for a stationary u."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, diagonal, namespace
from jaxcoint._linalg import DENSE, tall_factor
from jaxcoint._methods.equation import (
    BartlettSums,
    Counts,
    Trend,
    bandwidths,
    in_lanes,
    inverse,
    levels_residuals,
    solved,
)


class Estimates(NamedTuple):
    """Of the regressors, and then of the constant and the trend."""

    coefficients: Float[Array, "count lanes"]
    errors: Float[Array, "count lanes"]
    bandwidth: Counts


def _times(columns: Matrices, weights: Float[Array, "columns lanes"]) -> Float[Array, "rows lanes"]:
    return (columns * weights).sum(axis=1)


def dynamic(series: Matrices, trend: Trend, lagged: int, leads: int, bandwidth: int | None) -> Estimates:
    """Add the regressors' lagged and future changes (Saikkonen, 1991; Stock and Watson, 1993)."""
    xp = namespace(series)
    levels = series[lagged + 1 : len(series) - leads]
    nobs = len(levels)
    changes = series[1:, 1:] - series[:-1, 1:]
    around = [changes[first : first + nobs] for first in range(lagged + leads + 1)]
    design = xp.concatenate(
        [levels[:, 1:], in_lanes(trend.time(nobs), series), *around, levels[:, :1]], axis=1
    )
    upper = tall_factor(design)
    root = inverse(upper[:-1, :-1])
    coefficients = _times(root, upper[:-1, -1])
    errors = (design[:, -1] - _times(design[:, :-1], coefficients))[:, None]
    m = bandwidths(errors, bandwidth)
    variances = BartlettSums.of(errors, m).whole[0, 0] / nobs * (root**2).sum(axis=1)
    count = series.shape[1] - 1 + trend.powers
    return Estimates(coefficients[:count], xp.sqrt(variances[:count]), m)


def fully_modified(series: Matrices, trend: Trend, bandwidth: int | None) -> Estimates:
    """Correct y and its moments for the regressors' changes v (Phillips and Hansen, 1990)."""
    xp = namespace(series)
    nobs = len(series) - 1
    detrended = trend.removed(series[:, 1:])
    errors = xp.concatenate([detrended[1:] - detrended[:-1], levels_residuals(series, trend)[1:]], axis=1)
    m = bandwidths(errors, bandwidth)
    sums = BartlettSums.of(errors, m)
    whole = sums.whole
    long_run = DENSE.cholesky(lambda rows, columns: whole[rows, columns], 0 * diagonal(whole))[1]
    g = solved(long_run[:-1, :-1], long_run[:-1, -1:])[:, 0]
    one_sided = sums.own + sums.lagged
    bias = one_sided[-1, :-1] - (g[:, None] * one_sided[:-1, :-1]).sum(axis=0)
    bias = xp.pad(bias, ((0, trend.powers), (0, 0)))
    corrected = series[1:, 0] - _times(errors[:, :-1], g)
    time = in_lanes(trend.time(nobs + 1)[1:], series)
    upper = tall_factor(xp.concatenate([series[1:, 1:], time, corrected[:, None]], axis=1))
    root = inverse(upper[:-1, :-1])
    coefficients = _times(root, upper[:-1, -1] - (root * bias[:, None]).sum(axis=0))
    return Estimates(
        coefficients, long_run[-1, -1] * xp.sqrt((root**2).sum(axis=1) / np.array(nobs, g.dtype)), m
    )
