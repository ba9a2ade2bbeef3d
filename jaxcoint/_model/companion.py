"""The companion form of a model, and the check of its roots."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Flag, Matrices, Matrix, each_lane_until, namespace, transpose
from jaxcoint._linalg import dot
from jaxcoint._model.estimation import Model
from jaxcoint._model.terms import Terms

_SQUARINGS = 30


def transition(alpha: Array, beta: Array, lagged: Array) -> Array:
    """Return the transition matrix of (beta' X[t], dX[t], ..., dX[t-lags+2]), with any last axis of lanes.

    It is equation (6) of Cavaliere, Rahbek and Taylor (2012), and has none of the unit roots.
    """
    xp = namespace(alpha)
    p, columns, *lanes = alpha.shape
    change = xp.concatenate([alpha, transpose(lagged)], axis=1)
    size = change.shape[1]

    def eye(rows: int, shift: int) -> Array:
        ones = xp.eye(rows, size, shift, dtype=beta.dtype).reshape(rows, size, *(1 for _ in lanes))
        return xp.broadcast_to(ones, (rows, size, *lanes))

    active = (beta != 0).any(axis=0)[:, None]
    top = dot(transpose(beta[:p]), change) + active * eye(columns, 0)
    return xp.concatenate([top, change, eye(len(lagged) - p, columns)]) if len(lagged) else top


def companion(model: Model, terms: Terms) -> Matrix:
    """Return a model's `transition`."""
    return transition(model.alpha, model.beta, model.short[terms.free :])


def stationary_roots(model: Model, terms: Terms, rank: int) -> np.ndarray:
    """Return the roots that the rank does not fix at 1. This runs on the host."""
    trimmed = model._replace(alpha=model.alpha[:, :rank], beta=model.beta[:, :rank])
    return np.linalg.eigvals(companion(trimmed, terms))


def all_roots(model: Model, terms: Terms, rank: int) -> np.ndarray:
    """Return the companion matrix's eigenvalues by falling modulus, the unit roots exactly."""
    roots = np.concatenate([np.ones(terms.series - rank, complex), stationary_roots(model, terms, rank)])
    return roots[np.argsort(-abs(roots), kind="stable")]


class _Power(NamedTuple):
    matrix: Matrices
    size: Float[Array, " lanes"]

    @classmethod
    def of(cls, matrix: Matrices) -> "_Power":
        return cls(matrix, (matrix * matrix).sum(axis=(0, 1)))


def is_stable(matrix: Float[Array, "size size ..."], squarings: int = _SQUARINGS) -> Flag:
    """Return whether all eigenvalues lie inside the unit circle, for one matrix or for one in each lane.

    A power with norm below 1 proves it. Repeated squaring finds one for any root below
    1 - 1e-7, and runs on TPUs, which have no general eigenvalue routine.
    """
    last = each_lane_until(
        lambda power: ~((power.size >= 1) & (power.size < 1e18)),
        lambda power: _Power.of(dot(power.matrix, power.matrix)),
        _Power.of(namespace(matrix).atleast_3d(matrix)),
        squarings,
    )
    return (last.size < 1).reshape(matrix.shape[2:])[()]


def passes_root_check(model: Model, terms: Terms, margin: float = 0) -> Flag:
    """Return whether all roots but the unit ones that the rank implies have a modulus below 1 + `margin`."""
    return is_stable(companion(model, terms) / (1 + margin))
