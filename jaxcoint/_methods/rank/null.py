"""The null hypothesis of a cointegration rank."""

from dataclasses import dataclass, replace
from typing import Self

from jaxtyping import Float

from jaxcoint._arrays import Array, Real, Whole, namespace, pytree, static
from jaxcoint._base import Detrend, Statistic
from jaxcoint._bootstrap import Measured, Null
from jaxcoint._methods.rank.gls import detrended_factor, lagged_regressors
from jaxcoint._model import Batch, Model, Sample, Terms, eigenvalue_odds, log_product, trace_factor


@pytree
@dataclass(frozen=True)
class RankNull(Null):
    """At most `rank` relations. The rank is a run-time value, so all ranks share one program."""

    rank: Whole
    statistic: Statistic = static(default="trace")
    detrend: Detrend = static(default="ols")
    gls_weights: Float[Array, "blocks lags+1 terms"] | None = None  # set by `in_working_units`

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        if self.detrend == "ols":
            return self
        return replace(self, gls_weights=lagged_regressors(terms).astype(sample.levels.dtype))

    @property
    def side_by_side(self) -> bool:
        return type(self) is RankNull and self.detrend == "ols"

    def odds(self, batch: Batch) -> Float[Array, "roots lanes"]:
        """Return lambda / (1 - lambda) for the eigenvalues of the model with its deterministic terms."""
        return eigenvalue_odds(batch.concentrated, batch.terms.series, batch.algebra)

    def measure(self, batch: Batch) -> Measured:
        if self.gls_weights is None:
            mu = self.odds(batch)
        else:
            upper = detrended_factor(batch, self.rank, self.gls_weights)
            mu = eigenvalue_odds(upper, batch.terms.series, batch.algebra)
        return Measured.exact(self.of_odds(mu, batch.terms))

    def of_odds(self, mu: Float[Array, "roots lanes"], terms: Terms) -> Float[Array, " lanes"]:
        """Return the statistic that some eigenvalues give."""
        index = namespace(mu).arange(len(mu))[:, None]
        tested = index >= self.rank if self.statistic == "trace" else index == self.rank
        # A product, not a selection: a NaN in any root must reach the statistic.
        return terms.nobs * log_product(mu * tested)

    def bartlett(self, model: Model, terms: Terms) -> Real:
        return trace_factor(model, terms, self.rank)
