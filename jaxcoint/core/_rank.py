"""The null hypothesis of a cointegration rank, and the sequential rule."""

from dataclasses import dataclass, field

import jax

from jaxcoint.core import _gls
from jaxcoint.core._arrays import Array, namespace
from jaxcoint.core._regression import Batch, Relations, canonical, log_product, reduced_rank


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class RankNull:
    """At most ``rank`` relations. The rank is a run-time value, so all ranks share one program."""

    rank: Array
    trace: bool = field(default=True, metadata={"static": True})
    gls: bool = field(default=False, metadata={"static": True})

    def roots(self, batch: Batch) -> Array:
        """Return mu = lambda / (1 - lambda), as (p, lanes)."""
        upper = _gls.detrended_factor(batch, self.rank) if self.gls else batch.concentrated
        return batch.algebra.singular_values(canonical(upper, batch.terms.series, batch.algebra))

    def statistic(self, batch: Batch) -> tuple[Array, Array]:
        """Return the statistic of each lane, and whether its estimator converged."""
        mu = self.roots(batch)
        xp = namespace(mu)
        index = xp.arange(len(mu))[:, None]
        # A product, not a selection: a NaN in any root must reach the statistic.
        value = batch.terms.nobs * log_product(
            mu * (index >= self.rank if self.trace else index == self.rank)
        )
        return value, xp.ones(value.shape, bool)

    def relations(self, batch: Batch) -> Relations:
        """Estimate alpha and beta under the null."""
        return reduced_rank(batch, self.rank)


def sequential_rank(rejected: Array, known: Array) -> Array:
    """Return the first null rank that stands, p if none does, or -1 if a test on the way is missing.

    Both arguments have the null ranks 0 .. p-1 on their last axis.
    """
    xp = namespace(rejected, known)
    rank = xp.cumprod(rejected & known, axis=-1).sum(axis=-1)
    missing = (~known & (xp.arange(known.shape[-1]) == rank[..., None])).any(axis=-1)
    return xp.where(missing, -1, rank)
