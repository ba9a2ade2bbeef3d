"""The nulls that one series has a unit root, and that it is stationary."""

import typing
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, namespace, pytree, static
from jaxcoint._bootstrap import Measured
from jaxcoint._methods.equation import (
    BartlettSums,
    Counts,
    EquationNull,
    LagSearch,
    Law,
    Trend,
    bandwidths,
    less_fit,
)
from jaxcoint._model import Batch, Relations, Sample, Terms, unrestricted_long_run

CASES = ("none", "constant", "trend")
_CLEAR_TREND = 3  # a t-ratio of the mean change
_LOCAL_ROOTS = {1: 7.0, 2: 13.5}  # at which GLS detrends (Elliott, Rothenberg and Stock, 1996)


def _by_gls(series: Matrices, trend: Trend) -> Matrices:
    """Remove the trend that least squares finds in the quasi-differences y[t] - (1 - c/n) y[t-1]."""
    root = 1 - _LOCAL_ROOTS[trend.powers] / len(series)
    time = trend.basis(len(series))
    weights = np.linalg.pinv(np.vstack([time[:1], time[1:] - root * time[:-1]]))
    weights[:, :-1] -= root * weights[:, 1:]
    return less_fit(series, time, weights)


@pytree
@dataclass(frozen=True, kw_only=True)
class DickeyFuller(EquationNull):
    search: LagSearch = static()
    effort = 0.25  # a program is slow to compile, and hardly quicker than NumPy

    def counts(self, series: Matrices) -> Counts:
        """Return the lagged differences that each sample takes."""
        return self.search.chosen(series[:, 0], self.trend)

    def statistic(self, series: Matrices) -> Float[Array, " lanes"]:
        series = self.trend.removed(series)
        return self.search.t_ratio(series[:, 0], self.counts(series), self.trend)


@pytree
@dataclass(frozen=True, kw_only=True)
class GlsDickeyFuller(DickeyFuller):
    """The lags are chosen after detrending by least squares (Perron and Qu, 2007)."""

    def statistic(self, series: Matrices) -> Float[Array, " lanes"]:
        return self.search.t_ratio(_by_gls(series, self.trend)[:, 0], self.counts(series))


@pytree
@dataclass(frozen=True, kw_only=True)
class Union(DickeyFuller):
    """The union of rejections (Harvey, Leybourne and Taylor, 2012; Smeekes and Taylor, 2012).

    Each t-ratio is divided by its asymptotic 5% value, and the statistic is minus the largest quotient.
    """

    # Of the draws, in working units; set by `in_working_units`
    slope: Float[Array, " 1"] = field(default_factory=lambda: np.zeros(1))

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        """Give the draws the series' trend if it is clear. It takes the power from the tests without one.

        A slope that chance gave the data would do that to the draws alone.
        """
        own = super().in_working_units(sample, terms)
        if self.trend.powers < 2:
            return own
        series = own.series_of(sample, terms)
        changes = series[1:] - series[:-1]
        mean = changes.mean(axis=0)
        variance = BartlettSums.of(changes - mean, bandwidths(changes - mean, None)).whole[0]
        is_clear = (len(changes) * mean) ** 2 > _CLEAR_TREND**2 * variance
        return replace(own, slope=(mean * is_clear / own.unmixing)[0])

    def measure(self, batch: Batch) -> Measured:
        path = typing.cast(Matrices, batch.path)
        line = np.arange(len(path), dtype=path.dtype)[:, None, None] * self.slope
        return super().measure(replace(batch, path=path + line))

    def parts(self, series: Matrices) -> Float[Array, "tests lanes"]:
        """Return the t-ratios after least squares and after GLS, with a constant and then with a trend."""
        xp = namespace(series)
        trends = [Trend(power) for power in range(1, self.trend.powers + 1)]
        detrended = [x for trend in trends for x in (trend.removed(series), _by_gls(series, trend))]
        counts = xp.tile(self.counts(series), len(detrended))
        return self.search.t_ratio(xp.concatenate(detrended, axis=2)[:, 0], counts).reshape(
            len(detrended), -1
        )

    def statistic(self, series: Matrices) -> Float[Array, " lanes"]:
        laws = [Law(name, case, 1) for case in CASES[1 : self.trend.powers + 1] for name in ("z_t", "dfgls")]
        critical = np.array([law.critical_value(0.05) for law in laws], series.dtype)
        return (self.parts(series) / critical[:, None]).min(axis=0)


@pytree
@dataclass(frozen=True, kw_only=True)
class Stationary(EquationNull):
    """The test of Kwiatkowski, Phillips, Schmidt and Shin (1992)."""

    bandwidth: int | None = static()

    def counts(self, series: Matrices) -> Counts:
        """Return the bandwidth that each sample takes."""
        return bandwidths(self.trend.removed(series), self.bandwidth)

    def statistic(self, series: Matrices) -> Float[Array, " lanes"]:
        errors = self.trend.removed(series)
        sums = namespace(errors).cumsum(errors[:, 0], axis=0)
        return (sums**2).sum(axis=0) / (
            len(errors) * BartlettSums.of(errors, self.counts(series)).whole[0, 0]
        )

    def relations(self, batch: Batch) -> Relations:
        """Keep the root 1/sqrt(T) below 1 (Sul, Phillips and Choi, 2005).

        Without that bound, the draws of a series with a unit root would have one too.
        """
        terms = batch.terms
        pull = unrestricted_long_run(batch)[:1]
        xp = namespace(pull)
        level = np.eye(1 + terms.restricted, 1, dtype=pull.dtype)[..., None]
        return Relations(xp.minimum(pull, -(terms.nobs**-0.5)), level * xp.ones_like(pull))
