"""How shocks travel through a model, horizon by horizon and for all lanes at once."""

import itertools
from collections.abc import Iterator

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import transpose
from jaxcoint._base import MAX_HORIZON
from jaxcoint._linalg import LANEWISE
from jaxcoint._methods.dynamics.estimates import Refittable, Var
from jaxcoint._model import coordinates
from jaxcoint._runtime import raise_if_stopped

Effects = Float[np.ndarray, "p shocks lanes"]
_NEGLIGIBLE = 1e-4  # of a profile, whose root is then a hundredth


def propagated(var: Var, impact: Effects) -> Iterator[Effects]:
    """Yield Phi[h] @ impact for h = 0, 1, ..."""
    p, size, lanes = var.levels.shape
    window = np.zeros((size, impact.shape[1], lanes))
    window[:p] = effects = np.broadcast_to(impact, window[:p].shape)
    # The window is a ring, and the coefficients are turned to match it.
    twice = np.concatenate([var.levels, var.levels], axis=1)
    for horizon in itertools.count():
        yield effects
        raise_if_stopped()
        turn = horizon * p % size
        effects = np.asarray(LANEWISE.matmul(twice[:, turn : turn + size], window))
        window[size - turn - p : size - turn] = effects


def cumulated(var: Var, impact: Effects) -> Iterator[Effects]:
    """Yield the sums of the responses up to h = 0, 1, ..."""
    return itertools.accumulate(propagated(var, impact))


def generalised(var: Var) -> Effects:
    """Return the impact of a shock of one standard deviation to each series (Pesaran and Shin, 1998)."""
    return np.asarray(LANEWISE.matmul(var.root, transpose(var.root)) / np.linalg.norm(var.root, axis=1))


def variance_shares(var: Var, impact: Effects) -> Iterator[Effects]:
    """Yield each shock's share of the forecast error's variance, for 1, 2, ... steps."""
    for sums in itertools.accumulate(x**2 for x in propagated(var, impact)):
        yield sums / sums.sum(axis=1, keepdims=True)


def identified_beta(
    fitted: Refittable, beta: Float[np.ndarray, "z1 rank lanes"]
) -> Float[np.ndarray, "p rank lanes"]:
    """Turn each lane's working basis so that every vector obeys its own restrictions, in `Var`'s units."""
    sample, terms = fitted.problem.sample, fitted.problem.terms
    change = coordinates(sample, terms)[0]
    vectors, basis = change @ fitted.beta, np.linalg.qr(beta.transpose(2, 0, 1))[0]
    turned = np.repeat(vectors[..., None], beta.shape[2], axis=2)
    for j, free in enumerate(fitted.freedom or ()):
        space = np.linalg.qr(np.column_stack([vectors[:, j], change @ free]))[0]
        outside = basis - space @ (space.T @ basis)
        turned[:, j, 1:] = (basis @ np.linalg.svd(outside)[2][:, -1, :, None])[1:, :, 0].T
    return np.tensordot(fitted.scales[:, None] * sample.whiten, turned[: terms.series], 1)


def persistence(
    var: Var, beta: Float[np.ndarray, "p rank lanes"]
) -> Iterator[Float[np.ndarray, "rank lanes"]]:
    """Yield the variance that a system-wide shock leaves in each relation (Pesaran and Shin, 1996)."""
    first = None
    for effects in propagated(var, var.root):
        variance = (LANEWISE.matmul(transpose(beta), effects) ** 2).sum(axis=1)
        first = variance if first is None else first
        yield np.asarray(variance / first)


def half_lives(fitted: Refittable) -> Float[np.ndarray, " rank"]:
    """Return when the root of each persistence profile falls to a half for the last time, or infinity.

    Between periods it decays geometrically, so an AR(1) with coefficient rho gives log 0.5 / log |rho|.
    """
    beta = (fitted.scales[:, None] * fitted.beta[: len(fitted.scales)])[..., None]
    logs = []
    gone = 0  # periods in a row; a profile can dip to zero and return while the lags hold its past
    with np.errstate(all="ignore"):
        for profile in itertools.islice(persistence(fitted.var, beta), MAX_HORIZON + 1):
            if not np.isfinite(profile).all():
                break
            logs.append(np.log(profile[:, 0]))
            gone = gone + 1 if (profile < _NEGLIGIBLE).all() else 0
            if gone > fitted.problem.terms.lags:
                break
    return np.array([_last_crossing(x, np.log(0.25)) for x in np.transpose(logs)])


def _last_crossing(values: Float[np.ndarray, " horizons"], level: float) -> float:
    last = int(np.flatnonzero(values > level)[-1])
    if last + 1 == len(values):
        return np.inf
    return float(last + (values[last] - level) / (values[last] - values[last + 1]))
