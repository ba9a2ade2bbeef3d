"""The null hypothesis of a cointegration rank."""

from dataclasses import dataclass

from jaxcoint._arrays import Real, Whole, namespace, pytree, static
from jaxcoint._base import Detrend, Statistic
from jaxcoint._bootstrap import Measured, Null
from jaxcoint._methods.rank.gls import detrended_factor
from jaxcoint._model import Batch, Model, Terms, eigenvalue_odds, log_product, trace_factor


@pytree
@dataclass(frozen=True)
class RankNull(Null):
    """At most `rank` relations. The rank is a run-time value, so all ranks share one program."""

    rank: Whole
    statistic: Statistic = static(default="trace")
    detrend: Detrend = static(default="ols")

    def measure(self, batch: Batch) -> Measured:
        upper = detrended_factor(batch, self.rank) if self.detrend == "gls" else batch.concentrated
        mu = eigenvalue_odds(upper, batch.terms.series, batch.algebra)
        index = namespace(mu).arange(len(mu))[:, None]
        tested = index >= self.rank if self.statistic == "trace" else index == self.rank
        # A product, not a selection: a NaN in any root must reach the statistic.
        return Measured.exact(batch.terms.nobs * log_product(mu * tested))

    def bartlett(self, model: Model, terms: Terms) -> Real:
        return trace_factor(model, terms, self.rank)
