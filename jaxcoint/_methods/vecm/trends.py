"""The common trends of a model (Johansen, 1996)."""

import numpy as np
from jaxtyping import Float

from jaxcoint._linalg import independent_rows
from jaxcoint._methods.dynamics import Refittable


def long_run_impact(fitted: Refittable) -> Float[np.ndarray, "p p"]:
    """Return C in the user's units."""
    return fitted.scales[:, None] * fitted.var.long_run_impact()[..., 0] / fitted.scales


def trend_weights(fitted: Refittable) -> tuple[Float[np.ndarray, "p p-rank"], list[int]]:
    """Return alpha_perp, and its rows that are the identity: those of the series that adjust least."""
    weights = np.linalg.qr(fitted.var.alpha[..., 0], mode="complete")[0][:, fitted.rank :]
    rows = sorted(independent_rows(weights, 1e-8))
    weights = weights @ np.linalg.inv(weights[rows])
    weights[rows] = np.eye(len(rows))
    return np.where(abs(weights) < 1e-13, 0, weights) / fitted.scales[:, None] * fitted.scales[rows], rows
