"""The null of no cointegration, judged by the residuals u of the first series on the others."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, diagonal, namespace, pytree, static, transpose
from jaxcoint._base import ResidualStatistic
from jaxcoint._linalg import DENSE, tall_factor
from jaxcoint._methods.equation import (
    BartlettSums,
    Counts,
    EquationNull,
    LagSearch,
    bandwidths,
    levels_residuals,
    residuals,
    solved,
)


@pytree
@dataclass(frozen=True, kw_only=True)
class EngleGranger(EquationNull):
    search: LagSearch = static()

    def counts(self, series: Matrices) -> Counts:
        """Return the lagged differences that each sample takes."""
        return self.search.chosen(levels_residuals(series, self.trend)[:, 0])

    def statistic(self, series: Matrices) -> Float[Array, " lanes"]:
        u = levels_residuals(series, self.trend)[:, 0]
        return self.search.t_ratio(u, self.search.chosen(u))


@pytree
@dataclass(frozen=True, kw_only=True)
class PhillipsOuliaris(EquationNull):
    kind: ResidualStatistic = static()
    bandwidth: int | None = static()

    def _errors(self, series: Matrices) -> Matrices:
        """Return the errors of a first-order autoregression: of u for the Z tests, and else of all series."""
        if self.kind.startswith("z"):
            u = levels_residuals(series, self.trend)
            return u[1:] - u[:-1] * (u[1:] * u[:-1]).sum(axis=0) / (u[:-1] ** 2).sum(axis=0)
        return residuals(self.trend.removed(series[1:] - series[:-1]), self.trend.removed(series[:-1]))

    def counts(self, series: Matrices) -> Counts:
        """Return the bandwidth that each sample takes."""
        return bandwidths(self._errors(series), self.bandwidth)

    def statistic(self, series: Matrices) -> Float[Array, " lanes"]:
        xp = namespace(series)
        n = len(series)
        errors = self._errors(series)
        sums = BartlettSums.of(errors, bandwidths(errors, self.bandwidth))
        if self.kind == "p_z":
            upper = tall_factor(self.trend.removed(series) if self.trend.powers else series - series[0])
            half = solved(upper, sums.whole, transposed=True)
            return n * diagonal(solved(upper, transpose(half), transposed=True)).sum(axis=0)
        u = levels_residuals(series, self.trend)[:, 0]
        if self.kind == "p_u":
            turned = sums.whole[::-1, ::-1]  # so that the last pivot is y's, given the others
            upper = DENSE.cholesky(lambda rows, columns: turned[rows, columns], 0 * diagonal(turned))[1]
            return n * upper[-1, -1] ** 2 / (u**2).sum(axis=0)
        size = (u[:-1] ** 2).sum(axis=0)
        z = ((u[:-1] * (u[1:] - u[:-1])).sum(axis=0) - sums.lagged[0, 0]) / size
        return (
            n * z if self.kind == "z_alpha" else z * xp.sqrt(np.array(n, z.dtype) * size / sums.whole[0, 0])
        )
