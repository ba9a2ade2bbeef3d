"""The null of no cointegration, judged by Fisher's combination of four tests (Bayer and Hanck, 2013)."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, namespace, pytree, static, total
from jaxcoint._linalg import DENSE
from jaxcoint._methods.equation import Ardl, Counts, EquationNull, LagSearch, Law, levels_residuals
from jaxcoint._model import eigenvalue_odds


@pytree
@dataclass(frozen=True, kw_only=True)
class Combined(EquationNull):
    search: LagSearch = static()
    laws: tuple[Law, ...] = static()  # of the first parts, which are those that count

    def _equation(self, series: Matrices) -> Ardl:
        fixed = self.trend.basis(len(series))
        return Ardl.of(series, fixed, self.trend.powers, self.search.most + 1).weighted(self.scales)

    def counts(self, series: Matrices) -> Counts:
        """Return the lagged differences that each sample takes, in all four tests."""
        if self.search.criterion is None:
            return self.search.chosen(series[:, 0])
        return self._equation(series).common_order(self.search.criterion) - 1

    def parts(self, series: Matrices) -> Float[Array, "4 lanes"]:
        """Return Engle and Granger's t, Johansen's largest eigenvalue, Banerjee's t and Boswijk's F."""
        xp = namespace(series)
        series = self.trend.removed(series)
        p = series.shape[1]
        counts = self.counts(series)
        fit = self._equation(series).fitted(xp.tile(counts + 1, (p, 1)))
        f, t, _ = fit.statistics()
        levels_first = DENSE.triangular(fit.upper[:, np.r_[p - 1 : 2 * p, : p - 1]])
        largest = fit.nobs * xp.log1p(eigenvalue_odds(levels_first, p, DENSE)[0])
        return xp.stack(
            [self.search.t_ratio(levels_residuals(series, self.trend)[:, 0], counts), largest, t, f]
        )

    def statistic(self, series: Matrices) -> Float[Array, " lanes"]:
        return -2 * total(law.log_pvalues(x) for law, x in zip(self.laws, self.parts(series), strict=False))
