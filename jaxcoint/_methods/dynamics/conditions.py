"""Forecasts that assume a path for some series (Waggoner and Zha, 1999).

Stack the future levels as y = m + M u, with white shocks u. Given that the entries R y equal c, the likeliest
shocks are (R M)^+ (c - R m). Correcting a simulated y in the same way gives a draw from y given c.
"""

import itertools

import numpy as np
from jaxtyping import Float

from jaxcoint._base import InputError
from jaxcoint._methods.dynamics.estimates import Var
from jaxcoint._methods.dynamics.propagation import propagated
from jaxcoint._runtime import raise_if_stopped

_MOST_VALUES = 1000  # steps times series
_PART_VALUES = 2**22


def _effects(var: Var, steps: int) -> Float[np.ndarray, "lanes steps*p steps*p"]:
    """Return M, whose block (h, s) is the response after h - s periods."""
    p, _, lanes = var.root.shape
    responses = np.stack(list(itertools.islice(propagated(var, var.root), steps))).transpose(3, 0, 1, 2)
    blocks = np.zeros((lanes, steps, p, steps, p))
    for s in range(steps):
        blocks[:, s:, :, s] = responses[:, : steps - s]
    return blocks.reshape(lanes, steps * p, steps * p)


def refuse_long(given: Float[np.ndarray, "steps p"]) -> None:
    if given.size > _MOST_VALUES:
        raise InputError(
            f"With a given path, a forecast of {given.shape[1]} series has at most "
            f"{_MOST_VALUES // given.shape[1]} steps. Ask for fewer."
        )


def conditioned(
    paths: Float[np.ndarray, "steps p lanes"],
    given: Float[np.ndarray, "steps p"],
    var: Var,
    scales: np.ndarray,
) -> Float[np.ndarray, "steps p lanes"]:
    """Move each lane's path to the given values, by that lane's own model. Paths are in the user's units."""
    fixed = ~np.isnan(given)
    lanes = paths.shape[2]
    gaps = ((given[..., None] - paths) / scales[:, None])[fixed].T
    size = max(_PART_VALUES // given.size**2, 1)
    moves = []
    for first in range(0, lanes, size):
        raise_if_stopped()
        part = slice(first, first + size)
        effects = _effects(var.lanes(part), len(given))
        basis, triangle = np.linalg.qr(effects[:, fixed.ravel()].mT)
        moves.append(effects @ (basis @ np.linalg.solve(triangle.mT, gaps[part, :, None])))
    moved = paths + np.concatenate(moves)[..., 0].T.reshape(paths.shape) * scales[:, None]
    return np.where(fixed[..., None], given[..., None], moved)


def conditional_errors(
    given: Float[np.ndarray, "steps p"], var: Var, scales: np.ndarray
) -> Float[np.ndarray, "steps p"]:
    """Return the standard errors that the given values leave, with the estimates taken as true."""
    fixed = ~np.isnan(given)
    effects = _effects(var, len(given))[0]
    basis = np.linalg.qr(effects[fixed.ravel()].T)[0]
    left = np.linalg.norm(effects - effects @ basis @ basis.T, axis=1).reshape(given.shape)
    return np.where(fixed, 0, left * scales)
