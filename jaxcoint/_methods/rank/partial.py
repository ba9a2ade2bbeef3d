"""The rank of a partial system (Harbo et al., 1998; Pesaran, Shin and Smith, 2000).

The weakly exogenous series have zero rows in alpha, so their differences are conditioned on. The draws
come from the whole system, since those series may still respond to the others' lagged differences.
"""

from dataclasses import dataclass, replace
from typing import Self

from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, namespace, pytree, static, transpose
from jaxcoint._linalg import dot, orthonormal
from jaxcoint._methods.rank.null import RankNull
from jaxcoint._model import Batch, Relations, Sample, Terms, canonical, conditioned_factor, eigenvalue_odds


@pytree
@dataclass(frozen=True, kw_only=True)
class PartialNull(RankNull):
    """At most `rank` relations, to which only the modelled series adjust."""

    equations: Float[Array, "p p"]  # the modelled ones first
    modelled: int = static()

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        loaded = dot(sample.whiten.T, self.equations[:, : self.modelled])
        return replace(self, equations=orthonormal(loaded, complete=True))

    def _conditioned(self, batch: Batch) -> Matrices:
        """Return the factor of (Z1, modelled differences), given Z2 and the other differences."""
        p, upper, m = batch.terms.series, batch.concentrated, self.modelled
        given, modelled = self.equations[:, m:], self.equations[:, :m]
        return conditioned_factor(batch, given, upper[:, :-p], modelled)[p - m :, p - m :]

    def odds(self, batch: Batch) -> Float[Array, "roots lanes"]:
        return eigenvalue_odds(self._conditioned(batch), self.modelled, batch.algebra)

    def relations(self, batch: Batch) -> Relations:
        algebra, upper, m = batch.algebra, self._conditioned(batch), self.modelled
        vectors = algebra.singular_vectors(canonical(upper, m, algebra))
        vectors = vectors * (namespace(vectors).arange(m) < self.rank)[:, None]
        psi = algebra.matmul(transpose(upper[:-m, -m:]), vectors)
        return Relations(
            algebra.matmul(self.equations[:, :m, None], psi), algebra.solve(upper[:-m, :-m], vectors)
        )
