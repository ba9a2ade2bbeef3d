"""Estimate tau, the r + s combinations of the levels that are at most I(1), in

    R0 = alpha (rho' tau' R2 + delta tau_perp' R1) + zeta tau' R1 + errors.

The two-step estimate (Johansen, 1995) is the start of delta switching (Doornik, 2017), which finds the
maximum. Values are log det Omega above that of the unrestricted VAR.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Matrices, diagonal, each_lane_until, namespace, transpose
from jaxcoint._linalg import Algebra, completed
from jaxcoint._model import canonical, log_product

_STRETCHES = (1, 2, 4, 8)  # of a step, among which the best is taken
_MOST_ROUNDS = 400


class Given(NamedTuple):
    """The estimates for one tau."""

    rho: Matrices
    delta: Matrices  # transposed
    alpha: Matrices
    zeta: Matrices  # transposed
    root: Matrices  # of the residuals' moments
    complement: Matrices  # tau_perp


class _Switching(NamedTuple):
    levels: Matrices
    accelerations: Matrices
    tau: Matrices
    solved: Matrices  # the last solution for tau, before it was stretched
    value: Float[Array, " lanes"]
    fall: Float[Array, " lanes"]


@dataclass(frozen=True)
class Estimation:
    rank: int
    trends: int  # that are I(1)
    algebra: Algebra

    def _changes(self, vectors: Matrices, rows: int) -> Matrices:
        """Return R1 times some vectors."""
        return namespace(vectors).pad(vectors, ((0, rows - len(vectors)), (0, 0), (0, 0)))

    def two_step(self, levels: Matrices, accelerations: Matrices) -> tuple[Matrices, Float[Array, " lanes"]]:
        """Return tau and its two-step value."""
        xp = namespace(levels)
        algebra = self.algebra
        rows, n, _ = levels.shape
        p = accelerations.shape[1]
        # R2 is no longer triangular in these coordinates.
        upper = algebra.triangular(xp.concatenate([levels[n:], accelerations[n:]], axis=1))
        k = canonical(upper, p, algebra)
        vectors = algebra.singular_vectors(k)[:, : self.rank]
        beta, beside = completed(algebra.solve(upper[:n, :n], vectors))
        unloaded = completed(algebra.matmul(transpose(upper[:n, n:]), vectors))[1]
        parts = [
            self._changes(beta, rows),
            self._changes(beside, rows),
            algebra.matmul(accelerations, unloaded),
        ]
        second = algebra.triangular(xp.concatenate(parts, axis=1))[self.rank :, self.rank :]
        size = p - self.rank
        k2 = canonical(second, size, algebra)
        eta = algebra.solve(second[:-size, :-size], algebra.singular_vectors(k2)[:, : self.trends])
        value = log_product(algebra.singular_values(k)[self.rank :])
        value = value + log_product(algebra.singular_values(k2)[self.trends :])
        return completed(xp.concatenate([beta, algebra.matmul(beside, eta)], axis=1))[0], value

    def _factor(
        self, levels: Matrices, accelerations: Matrices, tau: Matrices, complement: Matrices
    ) -> Matrices:
        """Factor (R1 tau, R2 tau, R1 tau_perp, R0)."""
        rows = len(levels)
        parts = self._changes(tau, rows), self.algebra.matmul(levels, tau), self._changes(complement, rows)
        return self.algebra.triangular(namespace(tau).concatenate([*parts, accelerations], axis=1))

    def value(self, levels: Matrices, accelerations: Matrices, tau: Matrices) -> Float[Array, " lanes"]:
        """Return the value with everything but tau concentrated out."""
        p = accelerations.shape[1]
        count = tau.shape[1]
        upper = self._factor(levels, accelerations, *completed(tau))[count:, count:]
        ratios = diagonal(upper)[-p:] / diagonal(accelerations[-p:])
        mu = self.algebra.singular_values(canonical(upper, p, self.algebra))
        return namespace(mu).log(ratios.prod(axis=0) ** 2) + log_product(mu[self.rank :])

    def given(self, levels: Matrices, accelerations: Matrices, tau: Matrices, complement: Matrices) -> Given:
        """Estimate the rest by a reduced-rank regression."""
        algebra = self.algebra
        matmul = algebra.matmul
        p = accelerations.shape[1]
        count = tau.shape[1]
        whole = self._factor(levels, accelerations, tau, complement)
        top = whole[:count]
        upper = whole[count:, count:]
        vectors = algebra.singular_vectors(canonical(upper, p, algebra))[:, : self.rank]
        weights = algebra.solve(upper[:-p, :-p], vectors)
        alpha = matmul(transpose(upper[:-p, -p:]), vectors)
        fitted = matmul(weights, transpose(alpha))
        zeta = top[:, -p:] - matmul(top[:, count:-p], fitted)
        zeta = algebra.solve(top[:, :count], zeta) if count else zeta
        root = algebra.triangular(upper[:, -p:] - matmul(upper[:, :-p], fitted))
        return Given(weights[:count], weights[count:], alpha, zeta, root, complement)

    def _next_tau(self, levels: Matrices, accelerations: Matrices, given: Given) -> Matrices:
        """Solve for tau by GLS, with a free coefficient of R1 in the equations along alpha."""
        algebra = self.algebra
        matmul = algebra.matmul
        n = levels.shape[1]
        count = len(given.rho)
        alpha, zeta, white = (
            algebra.solve(given.root, x, transposed=True)
            for x in (given.alpha, transpose(given.zeta), transpose(accelerations))
        )
        along = matmul(alpha, transpose(given.rho))
        outside = completed(alpha)[1]
        across = matmul(outside, matmul(transpose(outside), zeta))
        rest = levels[n:]  # R2 given R1
        target = matmul(transpose(rest), matmul(transpose(white[:, n:]), along))
        target = target + matmul(transpose(white[:, :n]), across)
        system = (
            matmul(transpose(rest), rest)[:, None, :, None] * matmul(transpose(along), along)[None, :, None]
        )
        eye = np.eye(n, dtype=levels.dtype)[:, None, :, None, None]
        system = (system + eye * matmul(transpose(across), across)[None, :, None]).reshape(
            n * count, n * count, -1
        )
        upper = algebra.cholesky(lambda rows, columns: system[rows, columns], 0 * diagonal(system))[1]
        half = algebra.solve(upper, target.reshape(n * count, 1, -1), transposed=True)
        return algebra.solve(upper, half).reshape(n, count, -1)

    def _round(self, state: _Switching) -> _Switching:
        xp = namespace(state.tau)
        matmul = self.algebra.matmul
        levels, accelerations = state[:2]
        given = self.given(levels, accelerations, *completed(state.tau))
        solved, complement = completed(self._next_tau(levels, accelerations, given))
        # The way from the last solution to this one, in this one's basis. Going further saves most rounds.
        step = -matmul(
            complement,
            matmul(matmul(transpose(complement), state.solved), matmul(transpose(state.solved), solved)),
        )
        trials = xp.concatenate([solved + (x - 1) * step for x in _STRETCHES], axis=2)
        values = self.value(xp.tile(levels, len(_STRETCHES)), xp.tile(accelerations, len(_STRETCHES)), trials)
        values = xp.where(xp.isnan(values), np.inf, values)
        lanes = len(state.value)
        best = values.reshape(-1, lanes).argmin(axis=0) * lanes + xp.arange(lanes)
        fall = state.value - values[best]
        return state._replace(
            tau=xp.where(fall > 0, trials[..., best], state.tau),
            solved=solved,
            value=xp.where(fall > 0, values[best], state.value),
            fall=fall,
        )

    def likeliest(
        self, levels: Matrices, accelerations: Matrices, tau: Matrices, tolerance: float
    ) -> tuple[Matrices, Float[Array, " lanes"], Bool[Array, " lanes"]]:
        """Return the tau of maximum likelihood, its value, and whether that had stopped falling."""
        xp = namespace(tau)
        value = self.value(levels, accelerations, tau)
        start = _Switching(levels, accelerations, tau, tau, value, xp.ones_like(value))
        found = each_lane_until(lambda x: ~(x.fall > tolerance), self._round, start, _MOST_ROUNDS)
        return found.tau, found.value, (found.fall <= tolerance) & xp.isfinite(found.fall)
