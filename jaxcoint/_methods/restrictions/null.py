"""Null hypotheses that restrict alpha and beta, and their likelihood ratio.

With alpha = A psi, the equations A_perp' dX carry no error correction, so they are conditioned
on. Known vectors are conditioned on in the same way. What remains is a reduced-rank
regression if the other vectors share one space, and is solved by `iterative` if not.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Matrices, Matrix, Real, diagonal, namespace, pytree, static, transpose
from jaxcoint._bootstrap import Measured, Null
from jaxcoint._linalg import orthonormal
from jaxcoint._methods.restrictions.iterative import maximise
from jaxcoint._model import (
    Batch,
    Model,
    Relations,
    Sample,
    Terms,
    beta_factor,
    canonical,
    conditioned_factor,
    coordinates,
    eigenvalue_odds,
    log_product,
)


class _Solution(NamedTuple):
    conditioned: Matrices  # see `_conditioned`
    loss: Float[Array, " lanes"]  # in log det Omega, from reducing the rank
    beta: Float[Array, "z1 rank lanes"]
    converged: Bool[Array, " lanes"]


@pytree
@dataclass(frozen=True, kw_only=True)
class RestrictionNull(Null):
    """beta = (known, space phi) or (spaces[0] phi_0, ...), and alpha = loadings psi."""

    rank: int = static()
    known: Float[Array, "z1 known"]
    space: Float[Array, "z1 s"]  # the identity when `spaces` is used
    spaces: tuple[Matrix, ...] = ()  # one per vector, or empty for the closed form
    loadings: Float[Array, "p m"]
    unloaded: Float[Array, "p p-m"] = field(default_factory=lambda: np.zeros((0, 0)))  # in working units only
    guess: Float[Array, "z1 rank"] | None = None  # where draws start from; None searches widely

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        change, _ = coordinates(sample, terms)
        both = orthonormal(change @ namespace(change).concatenate([self.known, self.space], axis=1))
        equations = orthonormal(sample.whiten.T @ self.loadings, complete=True)
        known, loaded = self.known.shape[1], self.loadings.shape[1]
        return replace(
            self,
            known=both[:, :known],
            space=both[:, known:],
            spaces=tuple(both.T @ orthonormal(change @ space) for space in self.spaces),
            loadings=equations[:, :loaded],
            unloaded=equations[:, loaded:],
        )

    def starting_from(self, model: Model) -> Self:
        return replace(self, guess=model.beta)

    def bartlett(self, model: Model, terms: Terms) -> Real:
        return beta_factor(model, terms, self.known.shape[1] + self.space.shape[1] - terms.restricted)

    def _conditioned(self, batch: Batch, vectors: Matrices) -> Matrices:
        """Return the factor of (unloaded equations, vectors' Z1, loaded equations)."""
        levels = batch.algebra.matmul(batch.concentrated[:, : -batch.terms.series], vectors)
        return conditioned_factor(batch, self.unloaded, levels, self.loadings)

    def _solve(self, batch: Batch) -> _Solution:
        xp, algebra = namespace(batch.concentrated), batch.algebra
        lanes, loaded = batch.concentrated.shape[2], self.loadings.shape[1]
        upper = self._conditioned(batch, xp.concatenate([self.known, self.space], axis=1)[..., None])
        beta = xp.broadcast_to(self.known[..., None], (*self.known.shape, lanes))
        loss, converged = xp.zeros(lanes, upper.dtype), xp.ones(lanes, bool)
        free = self.rank - self.known.shape[1]
        if free == 0:
            return _Solution(upper, loss, beta, converged)
        given = self.unloaded.shape[1] + self.known.shape[1]
        rest = upper[given:, given:]
        r11, k = rest[:-loaded, :-loaded], canonical(rest, loaded, algebra)
        mu, vectors = algebra.singular_values(k), algebra.singular_vectors(k)
        if self.spaces:
            guess = None if self.guess is None else self.space.T @ self.guess
            phi, loss, converged = maximise(r11, vectors, mu, self.spaces, guess, algebra)
        else:
            phi = algebra.solve(r11, vectors[:, :free])
            loss = log_product(mu[free:]) if len(mu) > free else 0 * mu[0]
        beta = xp.concatenate([beta, algebra.matmul(self.space[..., None], phi)], axis=1)
        return _Solution(upper, loss, beta, converged)

    def measure(self, batch: Batch) -> Measured:
        """Return the likelihood ratio."""
        xp, p = namespace(batch.concentrated), batch.terms.series
        upper, loss, _, converged = self._solve(batch)
        pivots, unloaded = diagonal(upper), self.unloaded.shape[1]
        ratios = (
            xp.concatenate([pivots[:unloaded], pivots[unloaded - p :]]) / diagonal(batch.concentrated)[-p:]
        )
        mu = eigenvalue_odds(batch.concentrated, p, batch.algebra)
        ratio = math.prod(ratios[i] for i in range(p))
        gap = xp.log(ratio * ratio) + loss - log_product(mu[self.rank :])
        return Measured(batch.terms.nobs * xp.maximum(gap, 0), converged)

    def relations(self, batch: Batch) -> Relations:
        beta = self._solve(batch).beta
        unloaded = self.unloaded.shape[1]
        rest = self._conditioned(batch, beta)[unloaded : unloaded + self.rank, unloaded:]
        psi = batch.algebra.solve(rest[:, : self.rank], rest[:, self.rank :])
        return Relations(batch.algebra.matmul(self.loadings[..., None], transpose(psi)), beta)
