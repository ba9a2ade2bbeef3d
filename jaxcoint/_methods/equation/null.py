"""What the nulls of single equations share."""

import abc
import typing
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, namespace, static, transpose
from jaxcoint._base import Tail
from jaxcoint._bootstrap import Measured, Needs, Null
from jaxcoint._linalg import quickest
from jaxcoint._methods.equation.regression import Trend
from jaxcoint._model import Batch, Sample, Terms


def sizes_of(sample: Sample) -> Float[Array, " p"]:
    """Return the size of each series' changes."""
    return namespace(sample.unwhiten).abs(sample.unwhiten).max(axis=0)


@dataclass(frozen=True, kw_only=True)
class EquationNull(Null):
    """Its statistic reads the series unmixed, and makes its own choice of lags or bandwidth on each sample.

    The VAR whose order the drivers choose only makes the draws.
    """

    rank: int = static(default=0)
    tail: Tail = static(default="upper")
    trend: Trend = static(default=Trend(0))
    # From working units to each series over its size; set by `in_working_units`
    unmixing: Float[Array, "p p"] = field(default_factory=lambda: np.zeros((0, 0)))
    scales: Float[Array, " nobs"] | None = None  # of the last rows, while a sample with weights is measured
    needs = Needs.FITS

    @abc.abstractmethod
    def statistic(self, series: Matrices) -> Float[Array, "... lanes"]:
        """Measure samples without their seasonal means."""

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        return replace(self, unmixing=sample.unwhiten / sizes_of(sample))

    def series_of(self, sample: Sample, terms: Terms) -> Float[Array, "rows p 1"]:
        """Return the data as `statistic` takes them. They keep their slope, which working units lose."""
        data = sample.data - sample.data[0] * (terms.deterministic.powers > 0)
        return self.trend.adjusted((data / sizes_of(sample))[..., None])

    @np.errstate(all="ignore")  # a singular sample is found by its NaN
    def observed(self, sample: Sample, terms: Terms) -> Measured:
        xp = namespace(sample.levels)
        values = replace(self, scales=sample.fixed.scales).statistic(self.series_of(sample, terms))
        return Measured.exact(xp.where(xp.isfinite(sample.factor).all(), values, np.nan))

    def measure(self, batch: Batch) -> Measured:
        path = typing.cast(Matrices, batch.path)
        series = transpose(quickest(path).matmul(self.unmixing.T[..., None], transpose(path)))
        return Measured.exact(replace(self, scales=batch.fixed.scales).statistic(self.trend.adjusted(series)))
