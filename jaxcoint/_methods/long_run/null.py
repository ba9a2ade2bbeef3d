"""The nulls that each long-run coefficient has some value, given one relation."""

from dataclasses import dataclass, replace
from typing import Self

from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, namespace, pytree, static
from jaxcoint._base import LongRunMethod
from jaxcoint._linalg import DENSE
from jaxcoint._methods.equation import EquationNull, sizes_of
from jaxcoint._methods.long_run.estimators import Estimates, dynamic, fully_modified
from jaxcoint._model import Model, Sample, Terms


@pytree
@dataclass(frozen=True, kw_only=True)
class Coefficients(EquationNull):
    """The statistics are absolute t-ratios. Draws take theirs about the relation that made them."""

    method: LongRunMethod = static()
    lagged: int = static()
    leads: int = static()
    bandwidth: int | None = static()
    values: Float[Array, " p-1"]

    def shape(self, terms: Terms) -> tuple[int, ...]:
        return (terms.series - 1,)

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        sizes = sizes_of(sample)
        return replace(super().in_working_units(sample, terms), values=self.values * sizes[1:] / sizes[0])

    def starting_from(self, model: Model) -> Self:
        beta = DENSE.solve(self.unmixing[..., None], model.beta[: len(self.unmixing), :1, None])[:, 0, 0]
        return replace(self, values=-beta[1:] / beta[0])

    def estimates(self, series: Matrices) -> Estimates:
        if self.method == "dols":
            return dynamic(series, self.trend, self.lagged, self.leads, self.bandwidth)
        return fully_modified(series, self.trend, self.bandwidth)

    def statistic(self, series: Matrices) -> Float[Array, "p-1 lanes"]:
        coefficients, errors, _ = self.estimates(series)
        count = len(self.values)
        return namespace(series).abs(coefficients[:count] - self.values[:, None]) / errors[:count]
