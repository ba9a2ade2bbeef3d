"""Maximum likelihood under a separate linear restriction on each vector.

In the coordinates b = R11 beta, the concentrated likelihood is, up to a constant,
log |b' (I + K K')^-1 b| - log |b' b|. Each vector's space gets an orthonormal basis there, which
leaves the problem free of the data's scale and trends.
"""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Matrices, Matrix, diagonal, namespace, transpose
from jaxcoint._linalg import DENSE, Algebra
from jaxcoint._methods.restrictions.newton import Objective, gram_schmidt, minimise

_RANDOM_STARTS = 30
_LANEWISE_UNKNOWNS = 24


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


def maximise(
    r11: Float[Array, "z1 z1 lanes"],
    vectors: Float[Array, "z1 roots lanes"],
    mu: Float[Array, "roots lanes"],
    spaces: Sequence[Matrix],
    guess: Float[Array, "z1 rank"] | None,
    algebra: Algebra,
) -> tuple[Float[Array, "z1 rank lanes"], Float[Array, " lanes"], Bool[Array, " lanes"]]:
    """Return beta, its log loss beside the model of full rank, and convergence, for each lane.

    The likelihood can have several peaks. Without a `guess`, as for the observed sample, the search
    starts from many points.
    """
    xp, widths = namespace(r11), [space.shape[1] for space in spaces]
    algebra = algebra if sum(widths) <= _LANEWISE_UNKNOWNS else DENSE
    objective, matmul = Objective(np.repeat(np.arange(len(spaces)), widths), algebra), algebra.matmul
    each = [gram_schmidt(matmul(r11, space[..., None]))[0] for space in spaces]
    bases = xp.concatenate(each, axis=1)
    shrunk = bases + matmul(vectors * ((1 + mu) ** -0.5 - 1), matmul(transpose(vectors), bases))
    starts = [_nearest(each, vectors[:, : len(spaces)], algebra)]
    if guess is None:
        starts += _random_starts(widths, starts[0])
    else:
        starts.append(diagonal(matmul(transpose(bases), matmul(r11, guess[..., None]))[:, objective.owners]))

    tiled, shrunk = xp.tile(bases, len(starts)), xp.tile(shrunk, len(starts))
    with np.errstate(all="ignore"):  # a step whose system is not positive definite is NaN, and is not taken
        found = minimise(objective, objective.started(tiled, shrunk, xp.concatenate(starts, axis=1)))
    lanes = r11.shape[2]
    best = found.score.reshape(len(starts), lanes).argmin(axis=0) * lanes + xp.arange(lanes)
    beta = algebra.solve(r11, objective.vectors(bases, found.phi[:, best]))
    return beta, found.value[best] + xp.log1p(mu).sum(axis=0), found.converged[best]
