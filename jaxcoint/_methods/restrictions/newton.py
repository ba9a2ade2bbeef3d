"""Minimise a function of some vectors by damped Newton steps, with each vector in a space of its own.

The unknowns phi are the weights on the bases of all these spaces, one vector's after another's.
Each search is a lane.
"""

import abc
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._arrays import (
    Array,
    Flag,
    Matrices,
    Matrix,
    each_lane_until,
    loop,
    namespace,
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


class Expansion(NamedTuple):
    value: Float[Array, " lanes"]
    gradient: Float[Array, "unknowns lanes"]
    hessian: Float[Array, "unknowns unknowns lanes"]


class _Search(NamedTuple):
    bases: Float[Array, "z1 unknowns lanes"]
    other: Matrices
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
class Objective(abc.ABC):
    """A function that does not depend on the length of any vector."""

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

    @abc.abstractmethod
    def expansion(self, bases: Matrices, other: Matrices, phi: Matrix) -> Expansion:
        """Return the value and its derivatives. `other` holds whatever else a lane needs."""

    def directions(self, phi: Matrix) -> Matrix:
        """Return the unknowns whose length is held at 1, and zero for the others."""
        return phi

    def solved(self, system: Matrices, target: Matrix) -> Matrix:
        """Solve a system in each lane. The answer is NaN where it is not positive definite."""
        upper = self.algebra.cholesky(lambda rows, columns: system[rows, columns], 0 * target)[1]
        return self.algebra.solve(upper, self.algebra.solve(upper, target[:, None], transposed=True))[:, 0]

    def started(self, bases: Matrices, other: Matrices, phi: Matrix) -> _Search:
        phi = self.normalised(phi)
        return _Search(
            bases, other, phi, *self.expansion(bases, other, phi), namespace(phi).ones_like(phi[0])
        )

    def step(self, search: _Search) -> _Search:
        """Try one step. Take it and damp less if it leads down, and otherwise damp more."""
        xp, phi = namespace(search.phi), search.phi
        # The objective is flat along each vector itself. The second term holds the step off that line.
        held = self.directions(phi)
        along = held[:, None] * held[None] * (self.owners[:, None] == self.owners)[..., None]
        ridge = search.damping * search.slope * xp.eye(len(phi), dtype=phi.dtype)[..., None]
        system = search.hessian + along + ridge
        trial = self.normalised(phi - self.solved(system, search.gradient))
        there = self.expansion(search.bases, search.other, trial)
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


def _minimised(objective: Objective, start: _Search) -> _Search:
    """Descend from a start. A search that stalls, as where two vectors meet, is moved off and rerun."""
    xp = namespace(start.phi)
    moves = np.random.default_rng(1).normal(size=(_ATTEMPTS, len(start.phi), 1)).astype(start.phi.dtype)
    moves[0] = 0

    def either(first: Array, one: _Search, other: _Search) -> _Search:
        return _Search(*(xp.where(first, *pair) for pair in zip(one, other, strict=True)))

    def attempt(state: _Attempts) -> _Attempts:
        best = state.best
        moved = objective.started(best.bases, best.other, best.phi + xp.asarray(moves)[state.made] / 2)
        found = each_lane_until(_finished, objective.step, either(best.converged, best, moved), _MOST_STEPS)
        return _Attempts(either(found.score <= best.score, found, best), state.made + 1)

    def unfinished(state: _Attempts) -> Flag:
        return (state.made < _ATTEMPTS) & (~state.best.converged & xp.isfinite(state.best.value)).any()

    return loop(xp, unfinished, attempt, _Attempts(start, 0)).best


def minimise(
    objective: Objective, bases: Matrices, other: Matrices, starts: Sequence[Matrix]
) -> tuple[Matrix, Float[Array, " lanes"], Bool[Array, " lanes"]]:
    """Search from every start. Return each lane's best unknowns, their value, and whether they converged."""
    xp = namespace(bases)
    lanes = bases.shape[2]
    tiled = (xp.tile(x, len(starts)) for x in (bases, other))
    with np.errstate(all="ignore"):  # a step whose system is not positive definite is NaN, and is not taken
        found = _minimised(
            objective, objective.started(next(tiled), next(tiled), xp.concatenate(starts, axis=1))
        )
    best = found.score.reshape(len(starts), lanes).argmin(axis=0) * lanes + xp.arange(lanes)
    return found.phi[:, best], found.value[best], found.converged[best]
