"""The choice of the lag order. All orders are compared on the sample of the longest."""

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, diagonal, namespace
from jaxcoint._base import MAX_CELLS, MAX_COLUMNS, LagRule
from jaxcoint._linalg import DENSE, raw_triangular
from jaxcoint._model.design import Fixed, prepare
from jaxcoint._model.regression import eigenvalue_odds
from jaxcoint._model.terms import Terms


def longest_order(first: Terms) -> int:
    """Return the longest order that may be chosen, given the model with one lag.

    It grows with the sample and covers a year of seasons, but leaves at least twice as many
    observations as an equation has coefficients.
    """
    p, rows, fixed = first.series, first.rows, first.free + first.restricted
    wanted = max(min(12, int(np.ceil(4 * (rows / 100) ** 0.25))), min(13, first.deterministic.seasons + 1))
    affordable = (min(MAX_COLUMNS, MAX_CELLS // rows) - fixed) // p - 1
    return max(1, min(wanted, affordable, (rows - 2 * fixed) // (2 * p + 1)))


def log_determinants(data: Float[Array, "rows p"], fixed: Fixed, terms: Terms) -> Float[Array, "p+1 lags"]:
    """Return log det Omega for each rank 0 .. p and each order 1 .. `terms.lags`."""
    sample = prepare(data, fixed, terms)
    xp, p = namespace(sample.levels), terms.series
    # Dropping the last lagged differences from Z2 frees their rows of the factor. An order is a lane.
    given = terms.free + p * np.arange(terms.lags)
    unexplained = np.arange(terms.columns)[:, None, None] >= given
    upper = raw_triangular(sample.factor[:, terms.z1.start :, None] * unexplained)
    pivots = diagonal(upper)[-p:] * xp.diagonal(sample.unwhiten)[:, None] / terms.nobs**0.5
    losses = xp.log1p(eigenvalue_odds(upper, p, DENSE))
    return (
        2 * xp.log(abs(pivots)).sum(axis=0) + xp.cumsum(xp.pad(losses[::-1], ((1, 0), (0, 0))), axis=0)[::-1]
    )


def criterion_values(
    logdets: Float[np.ndarray, "... p+1 lags"], terms: Terms, criterion: str
) -> Float[np.ndarray, "... lags"]:
    """Return an information criterion of the unrestricted VAR, by order."""
    penalty = {"aic": 2, "bic": np.log(terms.nobs), "hq": 2 * np.log(np.log(terms.nobs))}[criterion]
    coefficients = terms.free + terms.restricted + terms.series * np.arange(1, terms.lags + 1)
    return logdets[..., -1, :] + penalty * terms.series * coefficients / terms.nobs


def chosen_orders(
    logdets: Float[np.ndarray, "... p+1 lags"], terms: Terms, rule: LagRule
) -> Int[np.ndarray, "... p+1"]:
    """Return the order for a model of each rank, or 0 if the sample is singular."""
    values = np.broadcast_to(criterion_values(logdets, terms, rule)[..., None, :], logdets.shape)
    return np.where(np.isfinite(values).all(axis=-1), 1 + np.nan_to_num(values).argmin(axis=-1), 0)
