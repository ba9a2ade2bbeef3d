"""Maximum likelihood under a separate linear restriction on each vector.

In the coordinates b = R11 beta, the concentrated likelihood is, up to a constant,
log |b' (I + K K')^-1 b| - log |b' b|. Each vector's space gets an orthonormal basis there, which
leaves the problem free of the data's scale and trends.
"""

import operator
from collections.abc import Sequence

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Matrices, Matrix, diagonal, namespace, transpose
from jaxcoint._linalg import DENSE, Algebra
from jaxcoint._methods.restrictions.newton import Expansion, Objective, gram_schmidt, minimise

_RANDOM_STARTS = 30
_LANEWISE_UNKNOWNS = 24


class _Volumes(Objective):
    """The concentrated likelihood. `other` is (I + K K')^-1/2 times the bases."""

    def _log_volume(self, bases: Matrices, phi: Matrix) -> Expansion:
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
        return Expansion(2 * xp.log(diagonal(upper)).sum(axis=0), 2 * diagonal(dual), 2 * hessian)

    def expansion(self, bases: Matrices, other: Matrices, phi: Matrix) -> Expansion:
        return Expansion(*map(operator.sub, self._log_volume(other, phi), self._log_volume(bases, phi)))


def _nearest(bases: Sequence[Matrices], target: Matrices, algebra: Algebra) -> Matrix:
    """Start each vector as close to the unrestricted space as it can be, the tightest first."""
    phi = {}
    for i in sorted(range(len(bases)), key=lambda i: bases[i].shape[1]):
        overlap = algebra.matmul(transpose(bases[i]), target)
        phi[i] = algebra.singular_vectors(overlap)[:, :1]
        taken = algebra.matmul(transpose(overlap), phi[i])
        target = target - algebra.matmul(target, taken) * transpose(taken) / (taken**2).sum(axis=0)
    return namespace(target).concatenate([phi[i][:, 0] for i in range(len(bases))])


def _random_starts(widths: Sequence[int], like: Matrix) -> list[Matrix]:
    values = np.random.default_rng(0).normal(size=(_RANDOM_STARTS, len(widths), max(widths)))
    used = np.arange(max(widths)) < np.array(widths)[:, None]
    return [start[used][:, None].astype(like.dtype) + 0 * like for start in values]


def algebra_for_unknowns(count: int, algebra: Algebra) -> Algebra:
    return algebra if count <= _LANEWISE_UNKNOWNS else DENSE


def starting_points(
    each: Sequence[Matrices], vectors: Matrices, guess: Matrices | None, algebra: Algebra
) -> list[Matrix]:
    """Return weights on each vector's orthonormal basis, from the unrestricted `vectors` and a `guess`.

    The likelihood can have several peaks. Without a guess, as for the observed sample, there are many.
    """
    widths = [x.shape[1] for x in each]
    first = _nearest(each, vectors[:, : len(each)], algebra)
    if guess is None:
        return [first, *_random_starts(widths, first)]
    overlap = algebra.matmul(transpose(namespace(guess).concatenate(each, axis=1)), guess)
    return [first, diagonal(overlap[:, np.repeat(np.arange(len(each)), widths)])]


def maximise(
    r11: Float[Array, "z1 z1 lanes"],
    vectors: Float[Array, "z1 roots lanes"],
    mu: Float[Array, "roots lanes"],
    spaces: Sequence[Matrix],
    guess: Float[Array, "z1 rank"] | None,
    algebra: Algebra,
) -> tuple[Float[Array, "z1 rank lanes"], Float[Array, " lanes"], Bool[Array, " lanes"]]:
    """Return beta, its log loss beside the model of full rank, and convergence, for each lane."""
    xp = namespace(r11)
    widths = [space.shape[1] for space in spaces]
    algebra = algebra_for_unknowns(sum(widths), algebra)
    matmul = algebra.matmul
    objective = _Volumes(np.repeat(np.arange(len(spaces)), widths), algebra)
    each = [gram_schmidt(matmul(r11, space[..., None]))[0] for space in spaces]
    bases = xp.concatenate(each, axis=1)
    shrunk = bases + matmul(vectors * ((1 + mu) ** -0.5 - 1), matmul(transpose(vectors), bases))
    starts = starting_points(each, vectors, None if guess is None else matmul(r11, guess[..., None]), algebra)
    phi, value, converged = minimise(objective, bases, shrunk, starts)
    return algebra.solve(r11, objective.vectors(bases, phi)), value + xp.log1p(mu).sum(axis=0), converged
