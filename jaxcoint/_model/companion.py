"""The companion form of a model, and the check of its roots."""

from typing import NamedTuple

import numpy as np

from jaxcoint._arrays import Flag, Matrix, Whole, loop, namespace
from jaxcoint._linalg import dot
from jaxcoint._model.estimation import Model
from jaxcoint._model.terms import Terms

_SQUARINGS = 30


def companion(model: Model, terms: Terms) -> Matrix:
    """Return the transition matrix of (beta' X[t], dX[t], ..., dX[t-lags+2]).

    It is equation (6) of Cavaliere, Rahbek and Taylor (2012), and has none of the unit roots.
    """
    xp, p = namespace(model.alpha), terms.series
    beta, lagged = model.beta[:p], p * (terms.lags - 1)
    change = xp.concatenate([model.alpha, model.short[terms.free :].T], axis=1)
    columns, size = beta.shape[1], change.shape[1]
    active = (model.beta != 0).any(axis=0)[:, None]
    top = dot(beta.T, change) + active * xp.eye(columns, size, dtype=beta.dtype)
    if not lagged:
        return top
    return xp.concatenate([top, change, xp.eye(lagged - p, size, columns, dtype=beta.dtype)])


def stationary_roots(model: Model, terms: Terms, rank: int) -> np.ndarray:
    """Return the roots that the rank does not fix at 1. This runs on the host."""
    trimmed = model._replace(alpha=model.alpha[:, :rank], beta=model.beta[:, :rank])
    return np.linalg.eigvals(companion(trimmed, terms))


def all_roots(model: Model, terms: Terms, rank: int) -> np.ndarray:
    """Return the companion matrix's eigenvalues by falling modulus, the unit roots exactly."""
    roots = np.concatenate([np.ones(terms.series - rank, complex), stationary_roots(model, terms, rank)])
    return roots[np.argsort(-abs(roots), kind="stable")]


class _Squaring(NamedTuple):
    power: Matrix
    squarings: Whole


def is_stable(transition: Matrix) -> Flag:
    """Return whether all eigenvalues lie inside the unit circle.

    A power with norm below 1 proves it. Repeated squaring finds one for any root below
    1 - 1e-7, and runs on TPUs, which have no general eigenvalue routine.
    """

    def undecided(state: _Squaring) -> Flag:
        size = (state.power**2).sum()
        return (size >= 1) & (size < 1e18) & (state.squarings < _SQUARINGS)

    def square(state: _Squaring) -> _Squaring:
        return _Squaring(dot(state.power, state.power), state.squarings + 1)

    return (loop(namespace(transition), undecided, square, _Squaring(transition, 0)).power ** 2).sum() < 1


def passes_root_check(model: Model, terms: Terms) -> Flag:
    """Return whether the unit roots that the rank implies are the only ones on or outside the unit circle."""
    return is_stable(companion(model, terms))
