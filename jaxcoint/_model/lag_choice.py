"""The choice of the lag order. All orders are compared on the sample of the longest.

The usual criteria judge the unrestricted VAR, in which the levels stand in for a missing lag. That
hides the lag from them, and the rank test then reads it as cointegration. The rule "auto" departs
from AIC in three ways, whose constants were chosen by simulation (`benchmarks/lag_choice.py`):

* It judges a model of reduced rank, in which the last relation counts only in part.
* Its penalties suit what the order is for.
* It weighs rows down where the variance is high, which would otherwise pass for dynamics.
"""

import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, diagonal, namespace
from jaxcoint._base import MAX_CELLS, MAX_COLUMNS, LagRule
from jaxcoint._linalg import DENSE, dot, raw_triangular
from jaxcoint._model.design import Fixed, prepare
from jaxcoint._model.regression import eigenvalue_odds
from jaxcoint._model.terms import Terms

_VARIANCE_FLOOR = 0.05  # of the mean, so that a stretch where nothing moves cannot take all the weight


class LagAim(NamedTuple):
    """What "auto" chooses an order for."""

    rank: float  # of the model that is judged; a fraction mixes two models
    first_penalty: float  # per coefficient of the first lagged difference
    later_penalty: float

    @classmethod
    def rank_test(cls, null_rank: int) -> "LagAim":
        """Aim at a test of a rank, which is hurt most by the loss of the first lagged difference.

        Under the null rank alone a true relation looks like a long lag, which costs power. Under the
        next rank alone a missing lag can still hide in the further relation.
        """
        return cls(null_rank + 0.85, 1.1, 2.0)

    @classmethod
    def given_rank(cls, rank: int) -> "LagAim":
        """Aim at estimates and restriction tests.

        Counted in full, the last relation would favour the order at which it fits best by chance,
        and true restrictions on it would be rejected too often.
        """
        return cls(max(rank - 0.5, 0), 2.0, 2.5)


def longest_order(first: Terms, rule: int | str, year: int = 1) -> int:
    """Return the longest order to compare, given the model with one lag and the calendar's periods a year.

    It grows with the sample and covers a year plus one, but leaves at least twice as many
    observations as an equation has coefficients. The usual criteria know a year by `seasons` alone.
    """
    p, rows, fixed = first.series, first.rows, first.free + first.restricted
    at_100_rows, year = (6, year) if rule == "auto" else (4, 1)
    by_length = min(12, int(np.ceil(at_100_rows * (rows / 100) ** 0.25)))
    wanted = max(by_length, min(13, max(year, first.deterministic.seasons) + 1))
    affordable = (min(MAX_COLUMNS, MAX_CELLS // rows) - fixed) // p - 1
    breaks = len(first.deterministic.breaks)  # each has an impulse per lag
    return max(1, min(wanted, affordable, (rows - 2 * (fixed - breaks)) // (2 * (p + breaks) + 1)))


def _local_variance(changes: Float[Array, "nobs p"]) -> Float[Array, " nobs"]:
    """Return the mean square of whitened differences within the square root of nobs of each row."""
    xp, nobs = namespace(changes), len(changes)
    squares = ((changes - changes.mean(axis=0)) ** 2).sum(axis=1)
    sums, rows, reach = xp.cumsum(xp.pad(squares, (1, 0))), np.arange(nobs), math.isqrt(nobs)
    first, stop = np.maximum(rows - reach, 0), np.minimum(rows + reach + 1, nobs)
    return (sums[stop] - sums[first]) / (stop - first) / squares.mean() + _VARIANCE_FLOOR


def log_determinants(
    data: Float[Array, "rows p"], fixed: Fixed, terms: Terms, rule: int | str
) -> Float[Array, "p+1 lags"]:
    """Return log det Omega for each rank 0 .. p and each order 1 .. `terms.lags`, as a rule sees it."""
    sample = prepare(data, fixed, terms)
    xp, p, factor = namespace(sample.levels), terms.series, sample.factor[..., None]
    if rule == "auto":
        changes = sample.design[:, terms.z0]
        if terms.deterministic.seasons > 1:  # a seasonal pattern is no sign of variance, so whiten without it
            free = fixed.basis[:, : terms.free]
            changes = changes - dot(free, dot(free.T, changes))
            changes = changes - changes.mean(axis=0)
            changes = DENSE.solve(DENSE.triangular(changes[..., None]), changes.T[..., None], transposed=True)
            changes = changes[..., 0].T
        elif terms.deterministic.breaks:  # nor is a jump
            changes = changes * np.isin(np.arange(terms.nobs), terms.residual_rows)[:, None]
        weighted = sample.design / xp.sqrt(_local_variance(changes))[:, None]
        factor = DENSE.triangular(weighted[..., None])
    # Dropping the last lagged differences from Z2 frees their rows of the factor. An order is a lane.
    given = terms.free + p * np.arange(terms.lags)
    unexplained = np.arange(terms.columns)[:, None, None] >= given
    upper = raw_triangular(factor[:, terms.z1.start :] * unexplained)
    pivots = diagonal(upper)[-p:] * xp.diagonal(sample.unwhiten)[:, None] / terms.nobs**0.5
    losses = xp.log1p(eigenvalue_odds(upper, p, DENSE))
    beyond_rank = xp.cumsum(xp.pad(losses[::-1], ((1, 0), (0, 0))), axis=0)[::-1]
    return 2 * xp.log(abs(pivots)).sum(axis=0) + beyond_rank


def _penalty(criterion: str, nobs: int) -> float:
    return {"aic": 2, "bic": math.log(nobs), "hq": 2 * math.log(math.log(nobs))}[criterion]


def criterion_values(
    logdets: Float[np.ndarray, "... p+1 lags"], terms: Terms, criterion: str
) -> Float[np.ndarray, "... lags"]:
    """Return an information criterion of the unrestricted VAR, by order."""
    coefficients = terms.free + terms.restricted + terms.series * np.arange(1, terms.lags + 1)
    return logdets[..., -1, :] + _penalty(criterion, terms.nobs) * terms.series * coefficients / terms.nobs


def chosen_order(
    logdets: Float[np.ndarray, "... p+1 lags"], terms: Terms, rule: LagRule, aim: LagAim
) -> Int[np.ndarray, "..."]:
    """Return the order that a rule takes, or 0 if the sample is singular."""
    if rule == "auto":
        weights = np.maximum(1 - abs(np.arange(terms.series + 1) - aim.rank), 0)
        penalties = np.cumsum([0, aim.first_penalty, *[aim.later_penalty] * terms.lags])[: terms.lags]
        values = weights @ logdets + penalties * terms.series**2 / terms.nobs
    else:
        values = criterion_values(logdets, terms, rule)
    return np.where(np.isfinite(values).all(axis=-1), 1 + np.nan_to_num(values).argmin(axis=-1), 0)


def joint_criterion(
    logdets: Float[np.ndarray, "p+1 lags"], terms: Terms, criterion: str
) -> Float[np.ndarray, "p+1 lags"]:
    """Return T log det Omega plus a criterion's penalty, by rank and order (Cavaliere et al., 2018)."""
    p, rank, lagged = terms.series, np.arange(terms.series + 1)[:, None], np.arange(terms.lags)
    coefficients = rank * (2 * p - rank + terms.restricted) + p * terms.free + p * p * lagged
    return terms.nobs * logdets + _penalty(criterion, terms.nobs) * coefficients
