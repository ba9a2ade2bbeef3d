"""The null that a constant or a trend enters only through the relations."""

from dataclasses import dataclass

import numpy as np

from jaxcoint._arrays import namespace, pytree, static
from jaxcoint._bootstrap import Measured, Null
from jaxcoint._model import Batch, eigenvalue_odds, log_product


@pytree
@dataclass(frozen=True, kw_only=True)
class TermInside(Null):
    """The model's own restricted term, against the same term left free.

    The two agree at full rank, so the likelihood ratio is the difference of their trace statistics.
    """

    rank: int = static()

    def measure(self, batch: Batch) -> Measured:
        p = batch.terms.series
        inside = batch.concentrated
        term_first = np.r_[p, :p, p + 1 : len(inside)]
        outside = batch.algebra.triangular(inside[:, term_first])[1:, 1:]
        first, second = (
            log_product(eigenvalue_odds(x, p, batch.algebra)[self.rank :]) for x in (inside, outside)
        )
        return Measured.exact(batch.terms.nobs * namespace(inside).maximum(first - second, 0))
