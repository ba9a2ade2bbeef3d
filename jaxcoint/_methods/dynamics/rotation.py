"""Estimate B = L G under a structure's zeros, for each lane.

With just enough zeros G is orthogonal, and is found column by column. With more, it minimises
log |G G'| + tr (G G')^-1, which is the likelihood with the reduced form held fixed.
"""

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._methods.dynamics.estimates import Var
from jaxcoint._methods.dynamics.structure import Zeros, complement, effect_rows
from jaxcoint._runtime import raise_if_stopped

_STARTS, _MOST_STEPS, _HALVINGS = 40, 200, 30
_LANES = 500  # at a time, which bounds the memory of the Hessians

Squares = Float[np.ndarray, "lanes p p"]


def _orthogonal(rows: np.ndarray, zeros: Zeros) -> Squares:
    turn, order = np.empty((len(rows), *zeros.asked.shape[1:] * 2)), zeros.order
    for place, j in enumerate(order):
        raise_if_stopped()
        bound = np.concatenate([rows[:, zeros.independent[j]], turn[:, :, order[:place]].mT], axis=1)
        turn[:, :, j] = complement(bound)[:, :, 0]
    return turn


def _loss(turn: Squares) -> Float[np.ndarray, " lanes"]:
    squares = np.maximum(np.linalg.svd(turn, compute_uv=False) ** 2, 1e-300)
    return np.asarray((np.log(squares) + 1 / squares - 1).sum(axis=1))


def _newton_step(turn: Squares, bases: np.ndarray, owners: np.ndarray) -> tuple[Squares, np.ndarray]:
    """Return a step that goes downhill even where the loss is not convex, and the fall that it promises."""
    inverse = np.linalg.inv(turn)
    moved, square = inverse @ bases, inverse @ inverse.mT
    plain, weighted = moved[:, owners], (square @ moved)[:, owners]
    slope = np.einsum("laa->la", plain - weighted)
    cross = plain * weighted.mT
    curvature = square[:, owners][:, :, owners] * (moved.mT @ moved) - plain * plain.mT + cross + cross.mT
    values, vectors = np.linalg.eigh(curvature)
    step = -np.einsum("lab,lb->la", vectors, np.einsum("lab,la->lb", vectors, slope) / (abs(values) + 1e-10))
    return (bases * step[:, None]) @ np.eye(turn.shape[1])[owners], -(step * slope).sum(axis=1)


def _minimised(rows: np.ndarray, zeros: Zeros, start: Squares) -> tuple[Squares, Bool[np.ndarray, " lanes"]]:
    spaces = [complement(rows[:, x]) for x in zeros.independent]
    owners = np.repeat(np.arange(len(spaces)), [x.shape[2] for x in spaces])
    turn = np.concatenate([x @ (x.mT @ start[:, :, [j]]) for j, x in enumerate(spaces)], axis=2)
    turn *= np.linalg.norm(np.linalg.inv(turn), axis=2)[:, None]  # the best size for each shock
    bases, active = np.concatenate(spaces, axis=2), np.arange(len(turn))
    for _ in range(_MOST_STEPS):
        raise_if_stopped()
        step, fall = _newton_step(turn[active], bases[active], owners)
        before, worse = _loss(turn[active]), np.arange(len(active))
        for _ in range(_HALVINGS):
            worse = worse[_loss(turn[active[worse]] + step[worse]) > before[worse] + 1e-13]
            if not len(worse):
                break
            step[worse] /= 2
        turn[active] += step
        if not len(active := active[fall > 1e-14]):
            break
    return turn, ~np.isin(np.arange(len(turn)), active)


def _likeliest(rows: np.ndarray, zeros: Zeros) -> tuple[Squares, Bool[np.ndarray, " lanes"]]:
    """Search widely for lane 0, and start the others from its answer."""
    p = rows.shape[2]
    starts = np.random.default_rng(0).normal(size=(_STARTS, p, p))
    found, _ = _minimised(np.repeat(rows[:1], _STARTS, axis=0), zeros, starts)
    starts = np.linalg.solve(rows[:, :p], rows[:1, :p] @ found[_loss(found).argmin()])
    parts = [
        _minimised(rows[i : i + _LANES], zeros, starts[i : i + _LANES]) for i in range(0, len(rows), _LANES)
    ]
    turn, converged = map(np.concatenate, zip(*parts, strict=True))
    return turn, converged


def structural_impact(
    var: Var, zeros: Zeros
) -> tuple[Float[np.ndarray, "p p lanes"], float, Bool[np.ndarray, " lanes"]]:
    """Return B, the rise of lane 0's log det Omega, and which lanes converged."""
    p = len(var.root)
    rows = effect_rows(var, zeros.asked)
    turn, converged = (
        _likeliest(rows, zeros) if zeros.df else (_orthogonal(rows, zeros), np.ones(len(rows), bool))
    )
    impact = np.where(zeros.asked[:p], 0, rows[:, :p] @ turn)
    sizes = abs(impact[0]) / np.linalg.norm(rows[0, :p], axis=1, keepdims=True)
    raised = np.where(np.diagonal(sizes) > 1e-9, np.arange(p), sizes.argmax(axis=0))
    impact[0] *= np.where(impact[0, raised, np.arange(p)] < 0, -1, 1)
    # A draw's shock takes the sign that puts it nearer the estimate's, by b' Omega^-1 b*. Signing it by an
    # effect near zero would pool mirror images.
    white = np.linalg.inv(rows[0, :p]) @ impact
    impact *= np.where((white * white[0]).sum(axis=1, keepdims=True) < 0, -1, 1)
    return np.ascontiguousarray(impact.transpose(1, 2, 0)) + 0.0, float(_loss(turn[:1])[0]), converged
