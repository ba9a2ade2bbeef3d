"""Minimise log |b' M b| - log |b' b| by damped Newton steps, with each column of b in a space of its own.

The unknowns phi are the weights on the bases of all these spaces, one vector's after another's.
Each search is a lane.
"""

import operator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._arrays import (
    Array,
    Flag,
    Matrices,
    Matrix,
    diagonal,
    each_lane_until,
    loop,
    namespace,
    transpose,
)
from jaxcoint._linalg import Algebra

_MOST_STEPS = 60  # from one start


_ATTEMPTS = 6


def gram_schmidt(vectors: Matrices) -> tuple[Matrices, Matrices]:
    """Return Q and R. Unlike moments, this stays accurate when two vectors are nearly equal."""
    xp, count = namespace(vectors), vectors.shape[1]
    units, rows = [], []
    for j in range(count):
        units.append(vectors[:, :1] / xp.sqrt((vectors[:, :1] ** 2).sum(axis=0)))
        weights = (units[-1] * vectors).sum(axis=0)
        rows.append(xp.concatenate([xp.zeros((j, weights.shape[1]), weights.dtype), weights]))
        vectors = vectors[:, 1:] - units[-1] * weights[1:]
    return xp.concatenate(units, axis=1), xp.stack(rows)


class _Expansion(NamedTuple):
    value: Float[Array, " lanes"]
    gradient: Float[Array, "unknowns lanes"]
    hessian: Float[Array, "unknowns unknowns lanes"]


class _Search(NamedTuple):
    bases: Float[Array, "z1 unknowns lanes"]
    shrunk: Float[Array, "z1 unknowns lanes"]  # (I + K K')^-1/2 times the bases
    phi: Float[Array, "unknowns lanes"]
    value: Float[Array, " lanes"]
    gradient: Float[Array, "unknowns lanes"]
    hessian: Float[Array, "unknowns unknowns lanes"]
    damping: Float[Array, " lanes"]  # in units of the slope

    @property
    def slope(self) -> Float[Array, " lanes"]:
        return (self.gradient**2).sum(axis=0) ** 0.5

    @property
    def converged(self) -> Bool[Array, " lanes"]:
        return self.slope < np.finfo(self.phi.dtype).eps ** 0.35

    @property
    def score(self) -> Float[Array, " lanes"]:
        """The value, by which a search that converged beats one that stopped at the same height."""
        score = self.value + ~self.converged * np.finfo(self.phi.dtype).eps ** 0.4
        return namespace(score).where(score < np.inf, score, np.inf)


@dataclass(frozen=True)
class Objective:
    owners: Int[np.ndarray, " unknowns"]  # the vector that each unknown belongs to
    algebra: Algebra

    @property
    def membership(self) -> Bool[np.ndarray, "unknowns rank 1"]:
        return (self.owners[:, None] == np.arange(self.owners[-1] + 1))[..., None]

    def vectors(self, bases: Matrices, phi: Matrix) -> Float[Array, "z1 rank lanes"]:
        return self.algebra.matmul(bases, phi[:, None] * self.membership)

    def normalised(self, phi: Matrix) -> Matrix:
        """Give each vector unit length, which the objective does not depend on."""
        return phi / (((phi[:, None] * self.membership) ** 2).sum(axis=0) ** 0.5)[self.owners]

    def _log_volume(self, bases: Matrices, phi: Matrix) -> _Expansion:
        """Return log |V' V| for the vectors V, with its derivatives."""
        xp, matmul, owners = namespace(phi), self.algebra.matmul, self.owners
        units, upper = gram_schmidt(self.vectors(bases, phi))
        eye = xp.broadcast_to(xp.eye(len(upper), dtype=phi.dtype)[..., None], upper.shape)
        inverse = self.algebra.solve(upper, eye)
        inside = matmul(transpose(bases), units)
        outside = bases - matmul(units, transpose(inside))
        dual = matmul(inside, transpose(inverse))[:, owners]  # bases' V (V' V)^-1
        precision = matmul(inverse, transpose(inverse))[owners][:, owners]
        hessian = precision * matmul(transpose(outside), outside) - dual * transpose(dual)
        return _Expansion(2 * xp.log(diagonal(upper)).sum(axis=0), 2 * diagonal(dual), 2 * hessian)

    def expansion(self, bases: Matrices, shrunk: Matrices, phi: Matrix) -> _Expansion:
        return _Expansion(*map(operator.sub, self._log_volume(shrunk, phi), self._log_volume(bases, phi)))

    def started(self, bases: Matrices, shrunk: Matrices, phi: Matrix) -> _Search:
        phi = self.normalised(phi)
        return _Search(
            bases, shrunk, phi, *self.expansion(bases, shrunk, phi), namespace(phi).ones_like(phi[0])
        )

    def step(self, search: _Search) -> _Search:
        """Try one step. Take it and damp less if it leads down, and otherwise damp more."""
        xp, phi = namespace(search.phi), search.phi
        # The objective is flat along each vector itself. The second term holds the step off that line.
        along = phi[:, None] * phi[None] * (self.owners[:, None] == self.owners)[..., None]
        ridge = search.damping * search.slope * xp.eye(len(phi), dtype=phi.dtype)[..., None]
        system = search.hessian + along + ridge
        upper = self.algebra.cholesky(lambda rows, columns: system[rows, columns], 0 * phi)[1]
        move = self.algebra.solve(upper, self.algebra.solve(upper, search.gradient[:, None], transposed=True))
        trial = self.normalised(phi - move[:, 0])
        there = self.expansion(search.bases, search.shrunk, trial)
        down = there.value <= search.value + 50 * np.finfo(phi.dtype).eps
        old = (phi, search.value, search.gradient, search.hessian)
        phi, value, gradient, hessian = (
            xp.where(down, *pair) for pair in zip((trial, *there), old, strict=True)
        )
        damping = xp.where(down, xp.maximum(search.damping / 3, 0.1), search.damping * 4)
        return search._replace(phi=phi, value=value, gradient=gradient, hessian=hessian, damping=damping)


def _finished(search: _Search) -> Bool[Array, " lanes"]:
    """Return where the slope is gone or undefined, or no step is short enough to lead down."""
    eps = np.finfo(search.phi.dtype).eps
    return ~(search.slope > eps**0.55) | (search.damping * search.slope > eps**-0.5)


class _Attempts(NamedTuple):
    best: _Search
    made: Any


def minimise(objective: Objective, start: _Search) -> _Search:
    """Descend from a start. A search that stalls, as where two vectors meet, is moved off and rerun."""
    xp = namespace(start.phi)
    moves = np.random.default_rng(1).normal(size=(_ATTEMPTS, len(start.phi), 1)).astype(start.phi.dtype)
    moves[0] = 0

    def either(first: Array, one: _Search, other: _Search) -> _Search:
        return _Search(*(xp.where(first, *pair) for pair in zip(one, other, strict=True)))

    def attempt(state: _Attempts) -> _Attempts:
        best = state.best
        moved = objective.started(best.bases, best.shrunk, best.phi + xp.asarray(moves)[state.made] / 2)
        found = each_lane_until(_finished, objective.step, either(best.converged, best, moved), _MOST_STEPS)
        return _Attempts(either(found.score <= best.score, found, best), state.made + 1)

    def unfinished(state: _Attempts) -> Flag:
        return (state.made < _ATTEMPTS) & (~state.best.converged & xp.isfinite(state.best.value)).any()

    return loop(xp, unfinished, attempt, _Attempts(start, 0)).best
