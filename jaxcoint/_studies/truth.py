"""The true responses and variance shares of a process."""

import numpy as np
from jaxtyping import Float

from jaxcoint._base import InputError
from jaxcoint._model import level_coefficients
from jaxcoint._studies.process import Process


def _impact(process: Process, shocks: str) -> Float[np.ndarray, "p p"]:
    if shocks == "plain":
        return np.eye(process.series)
    if np.isnan(variances := process.shocks._variance).any():
        raise InputError(
            "The variance of these shocks is unknown or changes, so the size of a true shock is too. Give "
            "`truth`, or use shocks='plain'."
        )
    root = np.linalg.cholesky(process.omega) * np.sqrt(variances)
    return root if shocks == "cholesky" else root @ root.T / np.linalg.norm(root, axis=1)


def true_responses(process: Process, shocks: str, horizon: int) -> Float[np.ndarray, "horizon+1 p p"]:
    """Return Psi[h] times the impact, where Psi[h] = M[h] + the sum of A[j] Psi[h-j]."""
    p = process.series
    if process.ma:
        companion = np.vstack(
            [-np.hstack(process.ma), np.eye(p * (len(process.ma) - 1), p * len(process.ma))]
        )
        if abs(np.linalg.eigvals(companion)).max() >= 1:
            raise InputError("No VAR recovers the shocks of this moving average. Give `truth`.")
    lagged = np.vstack([np.zeros((0, p)), *(gamma.T for gamma in process.gammas)])
    levels = level_coefficients(process.beta @ process.alpha.T, lagged).mT
    found = [np.eye(p)]
    for h in range(horizon):
        own = process.ma[h] if h < len(process.ma) else np.zeros((p, p))
        found.append(own + sum(a @ psi for a, psi in zip(levels, found[::-1], strict=False)))
    return np.array(found) @ _impact(process, shocks)


def true_shares(process: Process, shocks: str, horizon: int) -> Float[np.ndarray, "horizon+1 p p"]:
    """Return each shock's share of the squared responses up to each horizon."""
    sums = (true_responses(process, shocks, horizon) ** 2).cumsum(axis=0)
    return np.asarray(sums / sums.sum(axis=2, keepdims=True))
