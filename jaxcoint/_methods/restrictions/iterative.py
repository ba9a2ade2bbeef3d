"""Maximum likelihood under a separate linear restriction on each vector, by L-BFGS.

In the coordinates b = R11 beta, the concentrated likelihood is, up to a constant,
log |b' (I + K K')^-1 b| - log |b' b|. Each vector's space gets an orthonormal basis there,
which leaves the problem free of the data's scale and trends.
"""

from typing import Any, NamedTuple

import numpy as np
import optax
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrix, Real, Whole, full_precision, jax, jnp, lax, namespace
from jaxcoint._linalg import DENSE, orthonormal

_MOST_STEPS = 300
_RANDOM_STARTS = 30


def _volume(vectors: list[Array]) -> Array:
    """Return log |V' V| by Gram-Schmidt, which is cheap to differentiate and needs no LAPACK."""
    done: list[Array] = []
    product: Real = 1.0
    for vector in vectors:
        for unit in done:
            vector = vector - unit * (unit @ vector)
        square = vector @ vector
        done.append(vector / jnp.sqrt(square))
        product = product * square
    return jnp.log(product)


def _nearest(bases: list[Array], target: Array) -> list[Array]:
    """Start each vector as close to the unrestricted space as it can be, the tightest first."""
    phi: dict[int, Array] = {}
    for i in sorted(range(len(bases)), key=lambda i: bases[i].shape[1]):
        phi[i] = DENSE.singular_vectors((bases[i].T @ target)[..., None])[:, 0, 0]
        taken = target.T @ (bases[i] @ phi[i])
        target = target - (target @ taken)[:, None] * taken / (taken @ taken)
    return [phi[i] for i in range(len(bases))]


class _Descent(NamedTuple):
    phi: Float[Array, "rank width"]
    solver: Any
    slope: Real
    steps: Whole


def _descend(start: Array, bases: Array, shrink: Array) -> tuple[Array, Array, Array]:
    """Minimise from one start. `bases` is (rank, length, width), padded with zero columns."""

    def objective(phi: Array) -> Array:
        vectors = jnp.einsum("rlw,rw->rl", bases, phi)
        return _volume(list(vectors @ shrink)) - _volume(list(vectors))

    eps = jnp.finfo(start.dtype).eps
    search = optax.scale_by_backtracking_linesearch(
        max_backtracking_steps=25, decrease_factor=0.5, store_grad=True, increase_factor=float("inf")
    )
    solver = optax.lbfgs(memory_size=8, linesearch=search)
    value_and_grad = optax.value_and_grad_from_state(objective)

    def steepness(phi: Array, grad: Array) -> Array:
        # The objective ignores each vector's length, so the gradient is weighed by it.
        return jnp.sqrt(((grad**2).sum(axis=1) * (phi**2).sum(axis=1)).sum())

    def step(carry: _Descent) -> _Descent:
        phi, state, _, count = carry
        value, grad = value_and_grad(phi, state=state)
        update, state = solver.update(grad, state, phi, value=value, grad=grad, value_fn=objective)
        moved = optax.apply_updates(phi, update)
        return _Descent(moved, state, steepness(moved, optax.tree.get(state, "grad")), count + 1)

    first = _Descent(start, solver.init(start), jnp.asarray(jnp.inf, start.dtype), 0)
    phi, _, slope, _ = lax.while_loop(
        lambda c: (c.slope > 10 * eps**0.5) & (c.steps < _MOST_STEPS), step, first
    )
    return phi, objective(phi), slope < eps**0.35


def _maximise_one(
    r11: Array, vectors: Array, mu: Array, spaces: tuple[Array, ...], guess: Matrix | None
) -> tuple[Array, Array, Array]:
    rank, width = len(spaces), max(space.shape[1] for space in spaces)
    bases = [orthonormal(r11 @ space) for space in spaces]
    padded = jnp.stack([jnp.pad(basis, ((0, 0), (0, width - basis.shape[1]))) for basis in bases])
    shrink = jnp.eye(len(r11), dtype=r11.dtype) + (vectors * (lax.rsqrt(1 + mu) - 1)) @ vectors.T
    nearest = jnp.stack([jnp.pad(phi, (0, width - len(phi))) for phi in _nearest(bases, vectors[:, :rank])])
    others: Any
    if guess is None:  # the observed sample: the likelihood can have several peaks
        used = np.arange(width) < np.array([space.shape[1] for space in spaces])[:, None]
        others = (np.random.default_rng(0).normal(size=(_RANDOM_STARTS, rank, width)) * used).astype(
            r11.dtype
        )
    else:
        others = jnp.einsum("rlw,lr->rw", padded, r11 @ guess)[None]
    starts = jnp.concatenate([nearest[None], others])
    starts = starts / jnp.linalg.norm(starts, axis=2, keepdims=True)
    phi, value, converged = jax.vmap(_descend, (0, None, None))(starts, padded, shrink)
    # Among starts that reach the same peak, prefer one that converged.
    score = value + ~converged * jnp.finfo(r11.dtype).eps ** 0.6
    best = jnp.argmin(jnp.where(jnp.isfinite(score), score, jnp.inf))
    found = jnp.einsum("rlw,rw->lr", padded, phi[best])
    beta = DENSE.solve(r11[..., None], (found / jnp.linalg.norm(found, axis=0))[..., None])[..., 0]
    return beta, value[best] + jnp.log1p(mu).sum(), converged[best]


_maximise_each = jax.jit(full_precision(jax.vmap(_maximise_one, (2, 2, 1, None, None), (2, 0, 0))))


def maximise(
    r11: Array, vectors: Array, mu: Array, spaces: tuple[Array, ...], guess: Matrix | None
) -> tuple[Array, Array, Array]:
    """Return beta, its log loss beside the model of full rank, and convergence, for each lane."""
    if namespace(r11) is not np:
        return _maximise_each(r11, vectors, mu, spaces, guess)
    with jax.enable_x64(True):
        return jax.device_get(_maximise_each(r11, vectors, mu, spaces, guess))
