"""A level shift at an unknown date (Luetkepohl, Saikkonen and Trenkler, 2004).

The date is that at which a step most lowers log det Omega of the VAR in levels. With Q the residuals' basis
and s the step's own residual on the other regressors, it falls by the factor 1 - |Q' s|^2 / s' s. Running
sums give that for all dates at once. The GLS test at that date has the limit of the one without a shift.
"""

from dataclasses import dataclass, replace

import numpy as np

from jaxcoint._arrays import Matrices, namespace, pytree, split, total
from jaxcoint._linalg import quickest, tall_factor
from jaxcoint._methods.rank.unknown.dated import gls_parts
from jaxcoint._methods.rank.unknown.null import Found, SearchingNull, orthonormal_rows, sums_from
from jaxcoint._model import Deterministics, Fixed, Terms, arrange, eigenvalue_odds


@pytree
@dataclass(frozen=True)
class UnknownShift(SearchingNull):
    trend = False

    def search(self, path: Matrices, fixed: Fixed, terms: Terms) -> Found:
        xp = namespace(path)
        p = terms.series
        rows = self.candidates(terms)
        sums = sums_from(orthonormal_rows(path, fixed, terms)[0])[rows[0] - terms.lags :][: len(rows)]
        squares = [x[:, 0] ** 2 for x in split(sums, 1)]
        left = (terms.rows - rows).astype(path.dtype)[:, None] - total(squares[:-p])
        shares = total(squares[-p:]) / left
        dates = rows[0] + xp.argmax(shares, axis=0).astype(np.int32)
        usual, shift = gls_parts(path, fixed, terms, self.rank, dates, self.trend)
        bare = replace(terms, deterministic=Deterministics("none"))
        upper = tall_factor(arrange(path - usual - shift, fixed.basis[:, :0], bare))
        statistic = self.of_odds(eigenvalue_odds(upper[-2 * p :, -2 * p :], p, quickest(path)), terms)
        gains = -terms.nobs * xp.log1p(-shares)
        return Found(gains, dates, xp.ones(len(dates), bool), statistic, statistic)
