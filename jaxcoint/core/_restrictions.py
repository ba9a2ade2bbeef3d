"""Null hypotheses that restrict alpha and beta, and their likelihood ratio.

With alpha = A psi, the equations A_perp' dX carry no error correction, so they are conditioned
on. Known vectors are conditioned on in the same way. What remains is a reduced-rank
regression if the other vectors share one space, and is solved by ``_iterative`` if not.
"""

import math
from dataclasses import dataclass, field, replace

import jax

from jaxcoint.core import _dense
from jaxcoint.core._arrays import Array, diagonal, namespace, transpose, via_jax
from jaxcoint.core._design import Sample, Terms, coordinates
from jaxcoint.core._regression import Batch, Relations, canonical, log_product


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class RestrictionNull:
    """beta = (known, space phi) or (spaces[0] phi_0, ...), and alpha = loadings psi."""

    known: Array  # (p + restricted, known vectors)
    space: Array  # (p + restricted, s): the identity when `spaces` is used
    spaces: tuple[Array, ...]  # one per vector, or empty for the closed form
    loadings: Array  # (p, m)
    unloaded: Array  # (p, p - m), orthogonal to `loadings`; set by `localised`
    guess: Array  # (p + restricted, rank): where draws start from, or None to search widely
    rank: int = field(metadata={"static": True})

    def localised(self, sample: Sample, terms: Terms) -> "RestrictionNull":
        """Return the same hypothesis in the sample's working coordinates."""
        change, _ = coordinates(sample, terms)
        both = _dense.orthonormal(change @ namespace(change).concatenate([self.known, self.space], axis=1))
        equations = _dense.orthonormal(sample.whiten.T @ self.loadings, complete=True)
        known, loaded = self.known.shape[1], self.loadings.shape[1]
        return replace(
            self,
            known=both[:, :known],
            space=both[:, known:],
            spaces=tuple(both.T @ _dense.orthonormal(change @ space) for space in self.spaces),
            loadings=equations[:, :loaded],
            unloaded=equations[:, loaded:],
        )

    def _conditioned(self, batch: Batch, vectors: Array) -> Array:
        """Return the factor of (unloaded equations, vectors' Z1, loaded equations)."""
        p, upper, matmul = batch.terms.series, batch.concentrated, batch.algebra.matmul
        levels, changes = upper[:, :-p], upper[:, -p:]
        parts = [
            matmul(changes, self.unloaded[..., None]),
            matmul(levels, vectors),
            matmul(changes, self.loadings[..., None]),
        ]
        return batch.algebra.triangular(namespace(upper).concatenate(parts, axis=1))

    def _solve(self, batch: Batch) -> tuple[Array, Array, Array, Array]:
        """Return the conditioned factor, the log loss from rank reduction, beta, and convergence."""
        xp, algebra = namespace(batch.concentrated), batch.algebra
        lanes, loaded = batch.concentrated.shape[2], self.loadings.shape[1]
        upper = self._conditioned(batch, xp.concatenate([self.known, self.space], axis=1)[..., None])
        beta = xp.broadcast_to(self.known[..., None], (*self.known.shape, lanes))
        loss, converged = xp.zeros(lanes, upper.dtype), xp.ones(lanes, bool)
        free = self.rank - self.known.shape[1]
        if free == 0:
            return upper, loss, beta, converged
        given = self.unloaded.shape[1] + self.known.shape[1]
        rest = upper[given:, given:]
        r11, k = rest[:-loaded, :-loaded], canonical(rest, loaded, algebra)
        mu, vectors = algebra.singular_values(k), algebra.singular_vectors(k)
        if self.spaces:
            from jaxcoint.core._iterative import maximise  # optax is slow to import

            guess = None if self.guess is None else self.space.T @ self.guess
            phi, loss, converged = via_jax(xp, maximise, r11, vectors, mu, self.spaces, guess)
        else:
            phi = algebra.solve(r11, vectors[:, :free])
            loss = log_product(mu[free:]) if len(mu) > free else 0 * mu[0]
        return (
            upper,
            loss,
            xp.concatenate([beta, algebra.matmul(self.space[..., None], phi)], axis=1),
            converged,
        )

    def statistic(self, batch: Batch) -> tuple[Array, Array]:
        """Return the likelihood ratio of each lane, and whether its estimator converged."""
        xp, p = namespace(batch.concentrated), batch.terms.series
        upper, loss, _, converged = self._solve(batch)
        pivots, unloaded = diagonal(upper), self.unloaded.shape[1]
        ratios = (
            xp.concatenate([pivots[:unloaded], pivots[unloaded - p :]]) / diagonal(batch.concentrated)[-p:]
        )
        mu = batch.algebra.singular_values(canonical(batch.concentrated, p, batch.algebra))
        ratio = math.prod(ratios[i] for i in range(p))
        gap = xp.log(ratio * ratio) + loss - log_product(mu[self.rank :])
        return batch.terms.nobs * xp.maximum(gap, 0), converged

    def relations(self, batch: Batch) -> Relations:
        """Estimate alpha and beta under the null."""
        beta = self._solve(batch)[2]
        unloaded = self.unloaded.shape[1]
        rest = self._conditioned(batch, beta)[unloaded : unloaded + self.rank, unloaded:]
        psi = batch.algebra.solve(rest[:, : self.rank], rest[:, self.rank :])
        return Relations(batch.algebra.matmul(self.loadings[..., None], transpose(psi)), beta)
